"""Choosing the layer's depth and damping, by how well whole lines or blocks are predicted."""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ...arrays import Array
from ...progress import Progress
from .covariance import Covariance
from .stations import Stations

WINDOWS, WINDOW_STATIONS = 4, 400
SLOPES = (3, 2, 1)
# Noise variance over the field's mean squared change across one spacing, or one depth.
DAMPINGS = 10.0 ** np.arange(-4.5, 1.1, 0.5)
DEPTH_RATIO = 1.6
# Going deeper stops when the score is this much worse than it was.
HOPELESS = 1.08
THINNING = 12


@dataclass(frozen=True)
class Choice:
    """A layer `depth` metres under the lowest station, with its errors at each damping."""

    depth: float
    covariance: Covariance
    variance_unit: float
    """The noise variance of a damping of one."""
    dampings: Array
    errors: Array
    scores: Array
    """The geometric mean of `errors` and of those in thinned copies of the survey."""

    @property
    def score(self) -> float:
        return float(self.scores.min())

    @property
    def error(self) -> float:
        return float(self.errors[self.scores.argmin()])

    @property
    def damping(self) -> float:
        return float(self.dampings[self.scores.argmin()])


def cross_validate(
    stations: Stations,
    spacing: float,
    reach: float,
    depths: tuple[float, float],
    damping: float,
    progress: Progress,
) -> tuple[Choice, list[Choice]]:
    """The best choice with a depth in the range given, and all that were tried.

    Heights count from the lowest station. Exact solutions in a few windows stand in for the
    whole survey, so the cost does not grow with it.
    """
    scales = _scales(stations.merged(min(spacing / 4, depths[1] / 2)))
    dampings = np.array([damping]) if damping else DAMPINGS
    usual = float(np.median(stations.places[:, 2]))
    count = int(np.ceil(np.log(depths[1] / depths[0]) / np.log(DEPTH_RATIO))) + 1
    candidates = np.geomspace(*depths, count).tolist()
    tried = list[Choice]()

    def trial(slope: int, depth: float) -> Choice:
        covariance = Covariance(slope, reach)
        near, far = covariance.between(
            np.array([0, max(spacing, depth) ** 2]), np.full(2, 2 * (depth + usual))
        )
        variances = dampings * (near - far)
        errors = [
            np.sqrt(
                sum(_held_out_squares(each, covariance, depth, variances) for each in windows)
                / sum(map(len, windows))
            )
            for windows in scales
        ]
        scores = np.exp(np.mean(np.log(np.add(errors, 1e-300)), axis=0))
        tried.append(Choice(depth, covariance, float(near - far), dampings, errors[0], scores))
        progress.step(min(1, len(tried) / (len(SLOPES) * count)))
        return tried[-1]

    best = trial(SLOPES[0], candidates[0])
    for slope in SLOPES:
        least = np.inf
        for depth in candidates[slope == SLOPES[0] :]:
            choice = trial(slope, depth)
            best = choice if choice.score < best.score else best
            least = min(least, choice.score)
            if choice.score > HOPELESS * least:
                break
    return best, tried


def _scales(stations: Stations) -> list[list[Stations]]:
    """Windows on the survey, and on ever thinner copies of it.

    A window on a dense survey shows its noise, but is too small to show its anomalies.
    """
    scales = [_windows(stations, WINDOWS)]
    order = np.random.default_rng(1).permutation(len(stations))
    while order.size > THINNING * WINDOW_STATIONS:
        order = order[: order.size // THINNING]
        scales.append(_windows(stations[order], 1))
    return scales


def _windows(stations: Stations, count: int) -> list[Stations]:
    """Patches of neighbouring stations: half where the field is liveliest, the rest spread out."""
    if len(stations) <= 1.5 * WINDOW_STATIONS:
        return [stations]
    flat = stations.places[:, :2]
    tree = spatial.cKDTree(flat)
    centres = np.random.default_rng(0).permutation(len(stations))[:3000]
    nearby = stations.values[tree.query(flat[centres], 40)[1]]
    liveliness = nearby.std(axis=1)
    is_free = np.ones(len(stations), bool)
    windows = list[Stations]()
    while len(windows) < count and is_free[centres].any():
        merit = is_free[centres] * (liveliness + 1e-300 if len(windows) % 2 == 0 else 1)
        members = tree.query(flat[centres[np.argmax(merit)]], WINDOW_STATIONS)[1]
        is_free[members] = False
        windows.append(stations[members])
    return windows


def _held_out_squares(
    window: Stations, covariance: Covariance, depth: float, variances: Array
) -> Array:
    """For each noise variance, the summed squared errors when each group is left out in turn.

    With Q the inverse of the damped covariance, a group's errors are Q_gg⁻¹ (Q d)_g.
    """
    weights = np.sqrt(window.counts)
    matrix = covariance.among(window.places + np.array([0, 0, depth])) * np.outer(weights, weights)
    strengths, shapes = np.linalg.eigh(matrix)
    inverse = 1 / (np.maximum(strengths, 1e-13 * strengths[-1]) + variances[:, np.newaxis])
    pulls = (inverse * (shapes.T @ (weights * (window.values - window.values.mean())))) @ shapes.T
    squares = np.zeros(variances.size)
    for group in np.unique(window.groups):
        rows = np.flatnonzero(window.groups == group)
        blocks = (shapes[rows] * inverse[:, np.newaxis]) @ shapes[rows].T
        errors = np.linalg.solve(blocks, pulls[:, rows, np.newaxis])[..., 0] / weights[rows]
        squares += np.sum(errors**2, axis=1)
    return squares
