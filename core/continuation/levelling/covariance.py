"""The statistics of the field above a random layer.

A layer whose power falls as ((1 − e^(−kT)) / k)^slope gives a field whose covariance has a closed
form. Slope 3 is Forsberg's (1987) planar logarithmic model.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array


@dataclass(frozen=True)
class Covariance:
    slope: int
    reach: float
    """T, in metres. Beyond about this distance the field is no longer correlated."""

    def power(self, k: Array) -> Array:
        return (
            np.where(k > 0, -np.expm1(-k * self.reach) / np.maximum(k, 1e-300), self.reach)
            ** self.slope
        )

    def between(self, squared_distance: Array, summed_heights: Array) -> Array:
        """∫ power · e^(−k (h₁ + h₂)) · J₀(kr) · k dk, with heights counted from the layer."""
        return np.sum(
            [
                (-1) ** term
                * math.comb(self.slope, term)
                * self._term(squared_distance, summed_heights + term * self.reach)
                for term in range(self.slope + 1)
            ],
            axis=0,
        )

    def among(self, places: Array) -> Array:
        """The matrix for points (east, north, height), which lie along the last axis but one."""
        east, north, up = (places[..., axis, np.newaxis] for axis in range(3))
        squared = (east - east.swapaxes(-1, -2)) ** 2 + (north - north.swapaxes(-1, -2)) ** 2
        return self.between(squared, up + up.swapaxes(-1, -2))

    def _term(self, squared: Array, height: Array) -> Array:
        slant = np.sqrt(squared + height**2)
        if self.slope == 1:
            return 1 / slant
        logarithm = np.log((height + slant) / self.reach)
        return -logarithm if self.slope == 2 else height * logarithm - slant
