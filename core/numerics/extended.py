"""A grid with its holes filled and its edges carried on, transformed a block at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from ..arrays import Array
from ..progress import Progress
from .blocks import in_blocks, side_by_side
from .edges import TRAINING_LINES, Plane, extension, regional_lines
from .fill import fill_holes
from .lattice import Lattice
from .regional import Regional

# In a large void the fill eases to the regional over this share of the grid's side.
FILL_REACH = 0.1
ALL = slice(None)


@dataclass(frozen=True)
class Anomaly:
    """A north-up grid less its plane. One with no holes is never held whole."""

    shape: tuple[int, ...]
    dtype: np.dtype
    write: Callable[[slice, slice, Array], object]
    """Puts some rows and columns into an array."""

    def columns(self, columns: slice) -> Array:
        part = np.empty((self.shape[0], len(range(self.shape[1])[columns])), self.dtype)
        self.write(ALL, columns, part)
        return part.T


def less_plane(values: Array, plane: Plane, dtype: np.dtype) -> Anomaly:
    down, across = plane.parts(np.result_type(values.dtype, dtype))

    def write(rows: slice, columns: slice, out: Array) -> None:
        np.subtract(values[rows, columns] - down[rows], across[columns], out=out)

    return Anomaly(values.shape, dtype, write)


def filled(
    anomaly: Anomaly,
    known: Array,
    cell: tuple[float, float],
    regional: Regional,
    progress: Progress,
) -> Anomaly:
    """With its holes filled so that, far from the data, they ease to the regional."""
    rows, columns = anomaly.shape
    down, across = regional.factors(np.arange(rows), np.arange(columns), anomaly.dtype)
    rest = np.empty(anomaly.shape, anomaly.dtype)

    def less_regional(block: slice) -> None:
        anomaly.write(block, ALL, rest[block])
        rest[block] -= down[block] @ across

    def write(some_rows: slice, some_columns: slice, out: Array) -> None:
        np.add(rest[some_rows, some_columns], down[some_rows] @ across[:, some_columns], out=out)

    in_blocks(less_regional, rows, columns, progress.part(0, 0.1))
    reach = FILL_REACH * math.sqrt(rest.size * math.prod(cell))
    fill_holes(rest, known, cell, reach, progress.part(0.1, 1))
    return Anomaly(anomaly.shape, anomaly.dtype, write)


def transform(
    anomaly: Anomaly,
    lattice: Lattice,
    eased: tuple[int, int],
    regional: Regional,
    progress: Progress,
) -> Array:
    """The coefficients, with column frequencies first. The padded grid is never held whole."""
    coefficients = _along_rows(anomaly, lattice, eased[1], regional, progress.part(0, 0.5))
    _down_columns(
        coefficients, anomaly.shape[0], lattice, eased[0], regional, progress.part(0.5, 1)
    )
    return coefficients


def _along_rows(
    anomaly: Anomaly, lattice: Lattice, eased: int, regional: Regional, progress: Progress
) -> Array:
    (rows, columns), (height, width) = anomaly.shape, lattice.shape
    cell_width, cell_height = np.hypot(*lattice.steps)
    along = np.pi * np.arange(rows) / rows * cell_width / cell_height
    # The margin, with the two columns of data at each end of it.
    margin = np.arange(columns - 2, width + 2)
    down, across = regional.factors(np.arange(rows), margin, anomaly.dtype)
    down_spectra = fft.dct(down.T)

    def beside(last_columns: slice, broad: Array) -> Array:
        under = broad[:, : regional_lines(eased)].T @ down_spectra
        spectra = extension(fft.dct(anomaly.columns(last_columns)), along, eased, under)
        return fft.idct(spectra, overwrite_x=True).T

    right, left = side_by_side(
        partial(beside, slice(-TRAINING_LINES, None), across),
        partial(beside, slice(TRAINING_LINES - 1, None, -1), across[:, ::-1]),
        rows * TRAINING_LINES,
    )
    coefficients = np.zeros((width // 2 + 1, height), np.result_type(anomaly.dtype, np.complex64))

    def transform_rows(block: slice) -> None:
        padded = np.empty((block.stop - block.start, width), anomaly.dtype)
        anomaly.write(block, ALL, padded[:, :columns])
        padded[:, columns:] = down[block] @ across[:, 2:-2]
        padded[:, columns : columns + eased] += right[block]
        padded[:, width - eased :] += left[block, ::-1]
        coefficients[:, block] = fft.rfft(padded).T

    in_blocks(transform_rows, rows, width, progress)
    return coefficients


def _down_columns(
    coefficients: Array,
    rows: int,
    lattice: Lattice,
    eased: int,
    regional: Regional,
    progress: Progress,
) -> None:
    """Extend the rows' spectra above and below the first `rows`, and transform them in place."""
    height, width = lattice.shape
    cell_width, cell_height = np.hypot(*lattice.steps)
    along = 2 * np.pi * fft.rfftfreq(width) * cell_height / cell_width
    data = coefficients.T[:rows]
    waves = width * regional.row_spectra(np.arange(rows - 2, height + 2))
    coefficients[: waves.shape[1], rows:] = waves[2:-2].T

    def beyond(lines: Array, broad: Array) -> Array:
        under = np.zeros((regional_lines(eased), lines.shape[1]), lines.dtype)
        under[:, : broad.shape[1]] = broad[: len(under)]
        return extension(lines[-TRAINING_LINES:], along, eased, under)

    below, above = side_by_side(
        partial(beyond, data, waves),
        partial(beyond, data[::-1], waves[::-1]),
        width * TRAINING_LINES,
    )

    def transform_columns(block: slice) -> None:
        lines = coefficients[block]
        lines[:, rows : rows + eased] += below[:, block].T
        lines[:, height - eased :] += above[::-1, block].T
        lines[:] = fft.fft(lines, overwrite_x=True)

    in_blocks(transform_columns, len(coefficients), height, progress)
