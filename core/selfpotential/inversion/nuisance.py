"""What is in the readings besides the seepage: noise, spikes, and each track's offset and drift."""

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ..tracks import Readings

TO_DEVIATION = 1.4826
# Readings count less beyond the first number of deviations, and not at all beyond the second.
DOUBTED, REJECTED = 3.0, 6.0


def noise_of(readings: Readings) -> float:
    """From third differences along the tracks, in which a smooth signal cancels."""
    rough = np.diff(readings.values, 3)[readings.track[3:] == readings.track[:-3]]
    return TO_DEVIATION * float(np.median(np.abs(rough))) / 20**0.5 if rough.size else 0.0


def weights_for(excess: Array, noise: float) -> Array:
    scale = max(noise, TO_DEVIATION * float(np.median(np.abs(excess))))
    return np.clip((REJECTED - np.abs(excess) / scale) / (REJECTED - DOUBTED), 0, 1)


def roughness_of(readings: Readings, values: Array) -> Array:
    """The values less their running median along each track."""
    tracks = np.split(values, np.flatnonzero(np.diff(readings.track)) + 1)
    return values - np.concatenate([ndimage.median_filter(own, 5, mode="mirror") for own in tracks])


class Baselines:
    """Weighted least-squares lines, with up to two terms for each track."""

    def __init__(self, readings: Readings, weights: Array, terms: int) -> None:
        self._track = readings.track
        self.weights = weights
        self._shapes = list[Array]()
        for shape in (np.ones(weights.size), readings.distance)[:terms]:
            rest = shape - self.of(shape)
            size = np.bincount(self._track, (weights * rest) ** 2)
            self._shapes.append(rest / np.sqrt(np.where(size > 1e-12, size, np.inf))[self._track])

    def of(self, values: Array) -> Array:
        total, weighted = np.zeros(values.size), self.weights**2 * values
        for shape in self._shapes:
            total += shape * np.bincount(self._track, shape * weighted)[self._track]
        return total

    def cleaned(self, values: Array) -> Array:
        """Without the baselines, and weighted."""
        return self.weights * (values - self.of(values))
