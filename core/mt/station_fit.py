"""Fitting one station with a smooth layered earth, a Hall conductivity and galvanic distortion.

The distortion is a real matrix on E, so it is the same at every period. The Hall effect is not,
and that alone tells them apart.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..survey.soundings import MU, apparent_resistivity
from .earth import conductivity_tensors
from .layered import layered_impedance
from .matrices import induction

LAYERS_PER_DECADE, MOST_LAYERS, MOST_STEPS = 7, 40, 30
# The deviations that are expected beforehand: of ln σ from layer to layer, as it is eased step by
# step; of σ_H over the usual σ; and of the twist, shear and anisotropy.
ROUGHNESS, HALL_SPREAD, DISTORTION_SPREAD = (0.1, 0.3, 0.8), 30.0, 1.0


@dataclass(frozen=True, eq=False)
class StationFit:
    hall: float
    hall_error: float
    twist: float
    """Degrees by which E is turned clockwise."""
    modelled: Array
    undistorted: Array
    residual: Array
    """Over the errors."""
    misfit: float
    converged: bool


def fit_station(periods: Array, values: Array, errors: Array, along_field: Array) -> StationFit:
    """`values` and `errors` are rows of the four impedances."""
    problem = _Problem(periods, values, errors, along_field)
    unknowns, converged = problem.start, False
    for step in range(MOST_STEPS):
        prior = problem.prior(ROUGHNESS[min(step // 2, len(ROUGHNESS) - 1)])
        excess = np.r_[problem.excess(unknowns), prior @ unknowns]
        slopes = np.vstack([problem.slopes(unknowns), prior])
        covariance = np.linalg.inv(np.einsum("ij,ik->jk", slopes, slopes))
        change = -covariance @ (excess @ slopes)
        change /= max(np.abs(change[:-4]).max() / 1.5, 1)
        gain = 0.0
        for share in (1, 0.3, 0.1, 0.03):
            trial = unknowns + share * change
            gain = excess @ excess - np.sum(np.r_[problem.excess(trial), prior @ trial] ** 2)
            if gain > 0:
                unknowns = trial
                break
        if converged := step >= 2 * len(ROUGHNESS) - 2 and bool(
            gain < 0.05 + 0.002 * excess @ excess
        ):
            break
    undistorted = problem.exact(unknowns)
    modelled = _distorted(undistorted, unknowns)
    residual = (values - modelled) / errors
    misfit = float(np.sqrt(np.mean(np.abs(residual) ** 2) / 2))
    error = problem.usual_sigma * np.sqrt(covariance[-4, -4]) * max(misfit, 1)
    hall = problem.usual_sigma * unknowns[-4]
    twist = np.degrees(unknowns[-3])
    return StationFit(
        float(hall),
        float(error),
        float(twist),
        modelled,
        undistorted.reshape(-1, 4),
        residual,
        misfit,
        converged,
    )


class _Problem:
    """The unknowns: ln σ of each layer, σ_H over the usual σ, twist, shear and anisotropy."""

    def __init__(self, periods: Array, values: Array, errors: Array, along_field: Array) -> None:
        self._periods = periods
        self._values = values
        self._errors = errors
        self._along = along_field
        trace, mean = (values[:, 0] + values[:, 3]) / 2, (values[:, 1] - values[:, 2]) / 2
        rho = apparent_resistivity(np.hypot(np.abs(trace), np.abs(mean)), periods)
        reach = np.maximum.accumulate(np.sqrt(rho * periods / (2 * np.pi * MU)))
        count = min(int(LAYERS_PER_DECADE * np.log10(8 * reach[-1] / reach[0])), MOST_LAYERS)
        depths = np.geomspace(reach[0] / 4, 2 * reach[-1], count)
        self._thickness = np.diff(depths, prepend=0)
        self.usual_sigma = 1 / float(np.median(rho))
        logs = np.interp(np.log(np.r_[depths, depths[-1]]), np.log(reach), -np.log(rho))
        twist = np.arctan2(
            np.median((trace * mean.conj()).real / rho * periods),
            np.median(np.abs(mean) ** 2 / rho * periods),
        )
        twist += np.pi * (np.median(np.cos(np.angle(mean) - np.pi / 4)) < 0)
        self.start = np.r_[logs, 0, twist, 0, 0]

    def prior(self, roughness: float) -> Array:
        each = np.eye(self.start.size)
        spreads = np.array([[HALL_SPREAD], [100], [DISTORTION_SPREAD], [DISTORTION_SPREAD]])
        return np.vstack([np.diff(each[:-4], axis=0) / roughness, each[-4:] / spreads])

    def exact(self, unknowns: Array) -> Array:
        sigma = np.exp(unknowns[:-4])
        tensors = conductivity_tensors(
            sigma, np.full(sigma.size, self.usual_sigma * unknowns[-4]), self._along
        )
        return layered_impedance(self._thickness, tensors, self._periods)

    def excess(self, unknowns: Array) -> Array:
        return (
            ((_distorted(self.exact(unknowns), unknowns) - self._values) / self._errors)
            .view(float)
            .ravel()
        )

    def slopes(self, unknowns: Array) -> Array:
        """With the two normal waves taken as circular, which makes each a scalar problem."""
        trials = unknowns + np.vstack([0 * unknowns, 1e-6 * np.eye(unknowns.size)])
        sigma = np.exp(trials[:, :-4]).T
        hall = self.usual_sigma * trials[:, -4]
        level = sigma + hall**2 * (1 - self._along[2] ** 2) / (2 * sigma)
        waves = np.sqrt(level + 1j * hall * self._along[2] * np.array([[[1]], [[-1]]])).swapaxes(
            0, 1
        )
        root = np.sqrt(induction(self._periods))
        below = waves[-1][..., np.newaxis] * root
        for thickness, own in zip(self._thickness[::-1], waves[-2::-1], strict=True):
            wavenumber = own[..., np.newaxis] * root
            echo = (wavenumber - below) / (wavenumber + below) * np.exp(-2 * thickness * wavenumber)
            below = wavenumber * (1 - echo) / (1 + echo)
        plus, minus = root**2 / below
        along, across = (plus - minus) / 2j, (plus + minus) / 2
        impedance = np.stack([along, across, -across, along], axis=-1).reshape(*along.shape, 2, 2)
        values = (
            np.array([_distorted(*each) for each in zip(impedance, trials, strict=True)])
            / self._errors
        )
        return (values[1:] - values[0]).view(float).reshape(unknowns.size, -1).T / 1e-6


def _distorted(impedance: Array, unknowns: Array) -> Array:
    twist, shear, stretch = unknowns[-3:]
    turn = np.array([[np.cos(twist), -np.sin(twist)], [np.sin(twist), np.cos(twist)]])
    matrix = turn @ [[1 + stretch, shear], [shear, 1 - stretch]]
    return np.ascontiguousarray(np.einsum("ij,pjk->pik", matrix, impedance)).reshape(-1, 4)
