"""A layer's field at scattered places: by FFT on a few level planes, and interpolated between."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from ...arrays import Array
from ...numerics.blocks import WORKERS

MOST_PLANES = 14


@dataclass(frozen=True)
class Sampler:
    """Cubic B-spline weights over a plane, and Lagrange weights across the planes."""

    across: sparse.csr_matrix
    between: Array


class Planes:
    """Periodic planes over the box from `low` to `high` (east, north, height above the layer)."""

    def __init__(self, low: Array, high: Array, cell: float, margin: float) -> None:
        self.cell, self.origin = cell, low[:2] - 2 * cell
        self.shape, self.heights = self.layout(low, high, cell, margin)
        north = fft.fftfreq(self.shape[0])[:, np.newaxis]
        east = fft.rfftfreq(self.shape[1])
        self.k = 2 * np.pi * np.hypot(north, east) / cell
        # A B-spline blurs. Dividing by its transform turns samples into its coefficients.
        sharpen = (np.sinc(north) * np.sinc(east)) ** -4
        self.gains = [
            np.exp(-np.minimum(self.k * height, 300)) * sharpen for height in self.heights
        ]

    @staticmethod
    def layout(
        low: Array, high: Array, cell: float, margin: float
    ) -> tuple[tuple[int, int], Array]:
        """The planes' rows and columns, and their heights: Chebyshev nodes in the logarithm."""
        columns, rows = (
            fft.next_fast_len(math.ceil((length + margin) / cell) + 5, real=True)
            for length in (high - low)[:2]
        )
        span = math.log(high[2] / low[2])
        count = (
            1 if span < 1e-5 else min(2 + math.ceil(2 * math.sqrt(span) + 1.5 * span), MOST_PLANES)
        )
        nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        return (rows, columns), low[2] * np.exp(span * (1 + nodes) / 2)

    def sampler(self, places: Array) -> Sampler:
        (columns, along_x), (rows, along_y) = (
            _spline((places[:, axis] - self.origin[axis]) / self.cell, self.shape[1 - axis])
            for axis in (0, 1)
        )
        cells = rows[:, :, np.newaxis] * self.shape[1] + columns[:, np.newaxis]
        weights = along_y[:, :, np.newaxis] * along_x[:, np.newaxis]
        starts = np.arange(0, weights.size + 1, 16)
        across = sparse.csr_matrix(
            (weights.ravel(), cells.ravel(), starts), (len(places), math.prod(self.shape))
        )
        nodes, level = np.log(self.heights), np.log(places[:, 2])
        between = np.ones((nodes.size, len(places)))
        for own, other in np.argwhere(~np.eye(nodes.size, dtype=bool)):
            between[own] *= (level - nodes[other]) / (nodes[own] - nodes[other])
        return Sampler(across, between)

    def field(self, spectrum: Array, sampler: Sampler) -> Array:
        """The field of the layer with this spectrum."""
        total = np.zeros(sampler.between.shape[1])
        for gain, share in zip(self.gains, sampler.between, strict=True):
            total += share * (sampler.across @ self._plane(gain * spectrum))
        return total

    def spread(self, amounts: Array, sampler: Sampler) -> Array:
        """The transpose of `field`."""
        spectrum = np.zeros(self.k.shape, complex)
        for gain, share in zip(self.gains, sampler.between, strict=True):
            plane = (sampler.across.T @ (share * amounts)).reshape(self.shape)
            spectrum += gain * fft.rfft2(plane, workers=WORKERS)
        return spectrum

    def _plane(self, spectrum: Array) -> Array:
        return fft.irfft2(spectrum, self.shape, overwrite_x=True, workers=WORKERS).ravel()


def _spline(position: Array, period: int) -> tuple[Array, Array]:
    first = np.floor(position)
    t = position - first
    weights = [(1 - t) ** 3, 4 - 3 * t**2 * (2 - t), 4 - 3 * (1 - t) ** 2 * (1 + t), t**3]
    cells = (first[:, np.newaxis].astype(np.int32) + np.arange(-1, 3, dtype=np.int32)) % period
    return cells, np.stack(weights, axis=1) / 6
