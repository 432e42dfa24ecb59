"""The padded array on which a grid is transformed, and its wavenumbers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Array
from ..survey.grid import Grid

# Larger grids are transformed in single precision, which is good to 1e-6 of the anomaly.
DOUBLE_PRECISION_CELLS = 1 << 20
# The field eases to the regional over this share of the grid's side, or these cells.
EASE_SHARE, EASE_CELLS = 0.125, 64
# The transform makes the grid periodic. Copies this many distances apart are not felt.
PADDING_DISTANCES = 8
MOST_PADDING_SIDES = 2


@dataclass(frozen=True)
class Lattice:
    """The padded, north-up array that is transformed, with the data in its first corner."""

    shape: tuple[int, int]
    steps: Array
    """As `Grid.cell_steps`."""
    dtype: np.dtype

    def wavenumbers(self, columns: slice, rows: slice = slice(None)) -> Array:
        """|k| in radians per metre, for part of the transform. Column frequencies come first."""
        metric = np.linalg.inv(self.steps.T @ self.steps).tolist()
        across = (2 * np.pi * fft.rfftfreq(self.shape[1])[columns, np.newaxis]).astype(self.dtype)
        down = (2 * np.pi * fft.fftfreq(self.shape[0])[rows]).astype(self.dtype)
        squared = metric[0][0] * across**2 + metric[1][1] * down**2
        if abs(metric[0][1]) > 1e-6 * math.sqrt(metric[0][0] * metric[1][1]):
            squared += 2 * metric[0][1] * across * down
        return np.sqrt(squared, out=squared)

    def components(self, columns: slice) -> tuple[Array, Array]:
        """The east and north parts of `wavenumbers`."""
        across = (2 * np.pi * fft.rfftfreq(self.shape[1])[columns, np.newaxis]).astype(self.dtype)
        down = (2 * np.pi * fft.fftfreq(self.shape[0])).astype(self.dtype)
        east, north = (a * across + b * down for a, b in np.linalg.inv(self.steps).T.tolist())
        return east, north


def laid_out(grid: Grid, distance: float, padding: float) -> tuple[Lattice, tuple[int, int]]:
    """The padded lattice, and the rows and columns over which the field eases to the regional."""
    cells = grid.cell_size[::-1]
    longest = max(length * cell for length, cell in zip(grid.shape, cells, strict=True))
    sizes, eased = [], []
    for length, cell in zip(grid.shape, cells, strict=True):
        ease = max(math.ceil(EASE_SHARE * length), EASE_CELLS)
        clear = min(PADDING_DISTANCES * distance, MOST_PADDING_SIDES * longest) / cell
        margin = math.ceil(min(padding / cell if padding else max(ease, clear), 1e9))
        sizes.append(2 * fft.next_fast_len((length + 1) // 2 + margin, real=True))
        eased.append(min(ease, margin))
    flips = [index.step for index in grid.north_up[::-1]]
    dtype = np.dtype(np.float64 if grid.values.size <= DOUBLE_PRECISION_CELLS else np.float32)
    return Lattice((sizes[0], sizes[1]), grid.cell_steps * flips, dtype), (eased[0], eased[1])
