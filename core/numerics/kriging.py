"""Kriging of a potential field whose strength varies from place to place, at every scale.

The field is a plane, noise, and a sum of random fields, each broader than the last. Each has
its own strength at each place, learnt by MacKay's updates of the restricted likelihood. So a quiet
stretch fixes the regional, and a strong anomaly is carried only as far as its own width.

Places are complex numbers, in survey sides from its middle. So is a slope.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial import distance

from ..arrays import Array

WIDTHS = np.geomspace(1 / 16, 2, 5)
# A survey holds too little of the broadest fields to learn their strengths. They start as a power
# of the width, which is this for a survey of broad anomalies, and less for one of fine ones.
STEEPEST, FLATTEST = 0.9, -1.0
FIRST_NOISE = 0.15
# More updates fit the survey better, and predict its surroundings worse.
UPDATES = 4
# A strength is held to its last value as if by this many data.
HOLD = 2.0
JITTER = 1e-10


@dataclass(frozen=True, eq=False)
class Kriging:
    places: Array
    values: Array
    strengths: Array
    """Of each random field at each place."""
    factor: tuple[Array, bool]
    """Cholesky's, of the covariance."""
    slope: complex
    slope_covariance: Array

    @classmethod
    def of(cls, places: Array, values: Array, breadth: float) -> "Kriging":
        """`breadth` is as `OutlineMeans` has it."""
        squared = _squared_distances(places, places)
        shapes = [_correlation(squared, width) for width in WIDTHS]
        pools = [np.exp(np.maximum(squared * (-0.5 / w**2), -30)) for w in WIDTHS]
        design = np.stack([np.ones(places.size), places.real, places.imag], axis=1)
        power = np.clip(0.6 + 0.8 * np.log(breadth + 1e-9), FLATTEST, STEEPEST)
        strengths = np.outer((WIDTHS / WIDTHS[0]) ** power, np.ones(places.size))
        noise = np.full(places.size, FIRST_NOISE)
        for update in range(UPDATES + 1):
            factor = _factor(shapes, strengths, noise)
            solved = linalg.cho_solve(factor, design, check_finite=False)
            doubt = np.linalg.pinv(design.T @ solved, 1e-12, hermitian=True)
            plane = doubt @ (values @ solved)
            weights = linalg.cho_solve(factor, values - design @ plane, check_finite=False)
            variance = (values - design @ plane) @ weights / max(places.size - 3, 1)
            if update == UPDATES or variance <= 0:
                break
            precision = _inverse(factor) - solved @ doubt @ solved.T
            seen = (noise * weights) ** 2 / variance
            noise *= _change(pools[1], seen, noise**2 * np.diag(precision))
            for strength, shape, pool in zip(strengths, shapes, pools, strict=True):
                seen = strength * weights * (shape @ (strength * weights)) / variance
                strength[:] *= _change(pool, seen, strength * ((precision * shape) @ strength))
        return cls(places, values, strengths, factor, complex(*plane[1:]), variance * doubt[1:, 1:])

    def errors_in(self, slope: complex) -> float:
        """The size of a slope, in standard errors of the one that the data give."""
        parts = np.array([slope.real, slope.imag])
        return float(np.sqrt(abs(parts @ np.linalg.pinv(self.slope_covariance) @ parts)))

    def at(self, places: Array, slope: complex) -> Array:
        """The most likely field, given the slope of its plane."""
        sides = np.stack([self.values - _rise(self.places, slope), np.ones(self.values.size)])
        from_values, from_level = linalg.cho_solve(self.factor, sides.T, check_finite=False).T
        level = from_values.sum() / from_level.sum()
        sources = self.strengths * (from_values - level * from_level)
        squared = _squared_distances(places, self.places)
        # The strength at a new place is that of the nearest data.
        nearness = 1 / (squared + 1e-5)
        nearness *= nearness * nearness
        there = self.strengths @ nearness.T / nearness.sum(axis=1)
        field = level + _rise(places, slope)
        for width, strength, own in zip(WIDTHS, there, sources, strict=True):
            field += strength * (_correlation(squared, width) @ own)
        return np.asarray(field)


def _rise(places: Array, slope: complex) -> Array:
    return (places * slope.conjugate()).real


def _factor(shapes: list[Array], strengths: Array, noise: Array) -> tuple[Array, bool]:
    covariance, part = np.zeros_like(shapes[0]), np.empty_like(shapes[0])
    for shape, strength in zip(shapes, strengths, strict=True):
        np.multiply(shape, strength, out=part)
        covariance += np.multiply(part, strength[:, np.newaxis], out=part)
    covariance.flat[:: noise.size + 1] += noise**2 + JITTER * np.diag(covariance).max()
    return linalg.cholesky(covariance.T, overwrite_a=True, check_finite=False), False


def _inverse(factor: tuple[Array, bool]) -> Array:
    upper = linalg.lapack.dpotri(factor[0])[0]
    whole = upper + upper.T
    whole.flat[:: len(whole) + 1] /= 2
    return np.asarray(whole)


def _change(pool: Array, seen: Array, expected: Array) -> Array:
    """What brings the power that a strength leads one to expect nearby to the power seen."""
    pooled = np.maximum(pool @ np.stack([seen, expected], axis=1), 0) + HOLD
    return np.sqrt(pooled[:, 0] / pooled[:, 1])


def _squared_distances(first: Array, second: Array) -> Array:
    points = (np.stack([each.real, each.imag], axis=1) for each in (first, second))
    return distance.cdist(*points, "sqeuclidean")


def _correlation(squared: Array, width: float) -> Array:
    result = squared + width**2
    return np.divide(width**2, result, out=result)
