"""Damped least squares, repeated with the damping eased wherever the last round found current.

Smooth damping alone spreads each zone into a halo and rings it with the opposite sign, which
spoils its total. The current is W·K·ξ, with K a blur, W the current expected in each cell, and ξ of
unit variance; so the damping is the noise over the expected current.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...numerics.krylov import Convergence, conjugate_gradients
from ...progress import Progress
from ..tracks import Readings
from .nuisance import Baselines, roughness_of, weights_for
from .response import Response
from .zones import is_fringe, labelled, significance

ROUNDS, UNPRUNED_ROUNDS = 9, 4
TOLERANCE, MOST_STEPS, MOST_EARLY_STEPS = 3e-6, 3000, 250
# A zone must stand this many standard errors from zero, since it is the best of many places.
SIGNIFICANT = 5.0


@dataclass(frozen=True, eq=False)
class Focused:
    currents: Array
    """Amperes in each cell."""
    labels: Array
    """The zone of each cell, from one."""
    scores: Array
    """Each zone's strength, in standard errors."""
    modelled: Array
    baseline: Array
    residual: Array
    weights: Array
    convergence: Convergence

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.sum((self.weights * self.residual) ** 2) / np.sum(self.weights**2)))


def focused(
    response: Response,
    readings: Readings,
    noise: float,
    sign: int,
    terms: int,
    blur: float,
    progress: Progress,
) -> Focused:
    """`blur` is in cells. `terms` counts those of each track's baseline."""
    data = readings.values
    baselines = Baselines(readings, weights_for(roughness_of(readings, data), noise), terms)
    expected = _first_guess(response, baselines, data, blur)
    currents, modelled, defect = np.zeros(expected.shape), np.zeros(data.size), np.zeros(data.size)
    for index in range(ROUNDS):
        part = progress.part(index / ROUNDS, (index + 1) / ROUNDS)
        most = MOST_STEPS if index >= ROUNDS - 2 else MOST_EARLY_STEPS
        currents, convergence = _damped(
            response, baselines, data - defect, expected, noise, blur, most, part
        )
        currents[sign * currents < 0] = 0
        if index >= UNPRUNED_ROUNDS:
            labels, count = labelled(currents)
            scores = significance(
                response, baselines, data - defect, currents, labels, count, noise, SIGNIFICANT
            )
            is_real = (scores > SIGNIFICANT) & ~is_fringe(currents, labels, count)
            currents *= np.r_[False, is_real][labels]
        modelled = response.exact(currents, part)
        defect = modelled - response.forward(currents)
        part.step(1)
        # A misfit as broad as an anomaly is the model's fault, and no spike.
        baselines = Baselines(
            readings, weights_for(roughness_of(readings, data - modelled), noise), terms
        )
        expected = np.sqrt(_blurred(currents**2, blur)) * response.wet
    labels, count = labelled(currents)
    scores = significance(response, baselines, data - defect, currents, labels, count, noise)
    trend = baselines.of(data - modelled)
    return Focused(
        currents,
        labels,
        scores,
        modelled,
        trend,
        data - modelled - trend,
        baselines.weights,
        convergence,
    )


def _blurred(values: Array, blur: float) -> Array:
    return np.asarray(ndimage.gaussian_filter(values, blur, mode="constant", truncate=3))


def _correlated(white: Array, blur: float) -> Array:
    """Of about unit variance, if the input is."""
    return _blurred(white, blur) * max(2 * np.pi**0.5 * blur, 1)


def _first_guess(response: Response, baselines: Baselines, data: Array, blur: float) -> Array:
    """The same everywhere, and such that random currents give readings of the observed size."""
    trials = np.random.default_rng(0).normal(size=(4, *response.wet.shape))
    sizes = [
        np.sum(baselines.cleaned(response.forward(_correlated(each, blur))) ** 2) for each in trials
    ]
    return response.wet * np.sqrt(np.sum(baselines.cleaned(data) ** 2) / np.mean(sizes))


def _damped(
    response: Response,
    baselines: Baselines,
    data: Array,
    expected: Array,
    noise: float,
    blur: float,
    most_steps: int,
    progress: Progress,
) -> tuple[Array, Convergence]:
    def pulled_back(values: Array) -> Array:
        spread = response.backward(baselines.weights * baselines.cleaned(values))
        return _correlated(expected * spread, blur) / noise**2

    def normal(white: Array) -> Array:
        return white + pulled_back(response.forward(expected * _correlated(white, blur)))

    white, convergence = conjugate_gradients(
        normal, pulled_back(data), TOLERANCE, most_steps, progress=progress
    )
    return expected * _correlated(white, blur), convergence
