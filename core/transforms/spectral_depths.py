"""Depths from the straight stretches of a radial spectrum."""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..arrays import Array
from ..numerics.noise_floor import NoiseFloor

FEWEST_RINGS, MOST_STRETCHES = 4, 3
# Power below this share of the greatest comes from the grid's edges.
FAINTEST = 1e-7
# A further stretch must cut the squared misfit to this share, and to no less than this scatter.
WORTH, SCATTER = 0.5, 0.12
# A stretch must be this many times as deep as the next.
APART = 1.4


class SpectralDepth(NamedTuple):
    """A straight stretch of ln(power) against wavenumber.

    depth: half of its downward slope: the mean depth of its sources below the survey, m
    longest: the wavelength at which it starts, m
    shortest: the wavelength at which it ends, m
    intercept: its ln(power) at a wavenumber of zero
    """

    depth: float
    longest: float
    shortest: float
    intercept: float


def spectral_depths(floor: NoiseFloor) -> list[SpectralDepth]:
    """Deepest first. Power falls as exp(−2 |k| depth)."""
    rings = floor.rings
    signal = rings.power - floor.noise**2
    faded = (signal <= max(2 * floor.noise**2, FAINTEST * signal.max())) & (
        np.arange(signal.size) > signal.argmax()
    )
    used = slice(max(int(signal.argmax()), 1), int(np.flatnonzero(faded).min(initial=signal.size)))
    k, level = rings.wavenumber[used], np.log(np.maximum(signal[used], 1e-300))
    ends = sorted({*range(0, k.size - 1, 2), k.size})
    fits = {
        (a, b): _line(k[a:b], level[a:b]) for a, b in combinations(ends, 2) if b - a >= FEWEST_RINGS
    }
    best, least = list[SpectralDepth](), math.inf
    for count in range(MOST_STRETCHES):
        options = []
        for breaks in combinations(ends[1:-1], count):
            lines = [fits.get(pair) for pair in pairwise((0, *breaks, k.size))]
            found = [line[0] for line in lines if line]
            if len(found) > count and _are_apart([each.depth for each in found]):
                options.append((sum(line[1] for line in lines if line), found))
        misfit, found = _added(min(options)[1], k, level) if options else (math.inf, [])
        if misfit < WORTH * least and least > SCATTER**2 * k.size:
            best, least = found, misfit
    return best


def _are_apart(depths: list[float]) -> bool:
    return all(deeper > APART * next_one for deeper, next_one in pairwise([*depths, 0]))


def _added(lines: list[SpectralDepth], k: Array, level: Array) -> tuple[float, list[SpectralDepth]]:
    """The lines refitted so that their powers add up to the spectrum, with the squared misfit.

    Where two groups of sources have about equal power the spectrum bends, and that bend would
    otherwise pass for a third group.
    """
    scaled = k / k[-1]

    def terms(unknowns: Array) -> Array:
        intercepts, slopes = unknowns.reshape(2, -1, 1)
        return np.asarray(intercepts - slopes * scaled)

    start = [line.intercept for line in lines] + [2 * line.depth * k[-1] for line in lines]
    fit = optimize.least_squares(lambda x: special.logsumexp(terms(x), axis=0) - level, start)
    intercepts, slopes = fit.x.reshape(2, -1)
    depths, strongest = (slopes / (2 * k[-1])).tolist(), terms(fit.x).argmax(axis=0)
    stretches = [2 * np.pi / k[strongest == number] for number in range(len(lines))]
    if not _are_apart(depths) or min(each.size for each in stretches) < FEWEST_RINGS:
        return math.inf, []
    return 2 * fit.cost, [
        SpectralDepth(depth, float(each[0]), float(each[-1]), float(intercept))
        for depth, each, intercept in zip(depths, stretches, intercepts, strict=True)
    ]


def _line(k: Array, level: Array) -> tuple[SpectralDepth, float]:
    """With its squared misfit."""
    x, y = k - k.mean(), level - level.mean()
    slope = float(x @ y / (x @ x))
    longest, shortest = (2 * np.pi / k[[0, -1]]).tolist()
    line = SpectralDepth(-slope / 2, longest, shortest, float(level.mean() - slope * k.mean()))
    return line, float(np.sum((y - slope * x) ** 2))
