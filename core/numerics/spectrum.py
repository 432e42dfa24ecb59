"""A grid's Fourier transform, with its level, holes and edges dealt with."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Array
from ..errors import InputError, require_choice
from ..memory import require_grid_memory, require_memory
from ..progress import SILENT, Progress
from ..survey.grid import Grid
from ..words import rounded
from .blas_threads import one_blas_thread
from .blocks import in_blocks
from .edges import SLOPES, Plane, Slope
from .extended import filled, less_plane, transform
from .lattice import Lattice, laid_out
from .regional import Regional

SMALLEST_SIDE = 4
FEWEST_VALUES = 16

Factors = Callable[[slice], Array]
"""Real or complex, for a block of column frequencies."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    grid: Grid
    lattice: Lattice
    plane: Plane
    known: Array
    count: int
    """Cells that hold data."""
    coefficients: Array
    """Laid out as `Lattice.wavenumbers`, so that the second transform runs along memory."""

    @classmethod
    @one_blas_thread()
    def of(
        cls,
        grid: Grid,
        distance: float,
        progress: Progress = SILENT,
        padding: float = 0.0,
        slope: Slope = "carries on",
        results: int = 1,
        kriged: bool = True,
    ) -> "Spectrum":
        """Transform a grid that is to be continued by `distance` metres.

        `padding` is the margin on each side in metres, or zero to choose it. `results` is how
        many will be combined at once. Unless `kriged`, the regional is the border's plane alone.
        """
        require_choice("rule for the slope", slope, SLOPES)
        values = grid.values[grid.north_up]
        lattice, eased = laid_out(grid, distance, padding)
        needed = working_memory(grid, lattice, results)
        if padding:
            require_memory(needed, f"A padding of {padding:g} m", "Use less, or zero to choose it.")
        require_grid_memory(grid.shape, needed, "Transforming")
        known = np.empty(grid.shape, bool)
        in_blocks(lambda rows: np.isfinite(values[rows], out=known[rows]), *grid.shape)
        count = require_data(known)
        if kriged:
            regional = Regional.of(values, known, grid.cell_size, lattice.shape, slope)
        else:
            regional = Regional.of_plane(Plane.through_border(values, known), lattice.shape)
        progress.step(0.1)
        anomaly = less_plane(values, regional.plane, lattice.dtype)
        if count < known.size:
            anomaly = filled(anomaly, known, grid.cell_size, regional, progress.part(0.1, 0.5))
        coefficients = transform(anomaly, lattice, eased, regional, progress.part(0.5, 1))
        spectrum = cls(grid, lattice, regional.plane, known, count, coefficients)
        spectrum._log(progress)
        return spectrum

    def filtered(self, gain: Callable[[Array], Array], progress: Progress = SILENT) -> Array:
        """The grid's values with each wavenumber scaled by `gain(|k|)`. The plane is kept."""
        return self.scaled(lambda block: gain(self.lattice.wavenumbers(block)), progress)

    def scaled(self, factors: Factors, progress: Progress = SILENT) -> Array:
        """As `filtered`, with the factors given for each block of column frequencies."""
        down, across = self.plane.parts(np.result_type(self.grid.values, self.lattice.dtype))

        def with_plane(rows: slice, anomaly: Array) -> Array:
            field = anomaly + across
            return np.add(field, down[rows], out=field)

        return self.combined(lambda block: [factors(block)], with_plane, progress)

    def combined(
        self,
        factors: Callable[[slice], Sequence[Array]],
        combine: Callable[..., Array],
        progress: Progress = SILENT,
        highest: float = math.inf,
    ) -> Array:
        """One result from several transforms, none of which is held whole or has the plane.

        `combine` is given a run of north-up rows, and then those rows of each. All factors are
        taken as zero beyond the wavenumber `highest`.
        """
        (rows, columns), (height, width) = self.grid.shape, self.lattice.shape
        # No wavenumber in a column is less than this many radians per metre, times its number.
        step = 2 * np.pi / (width * self.grid.cell_size[0])
        alive = int(min(len(self.coefficients), highest / step + 2))
        count = len(factors(slice(1)))
        half_way = np.empty((count, rows, alive), self.coefficients.dtype)

        def invert_columns(block: slice) -> None:
            for each, target in zip(factors(block), half_way, strict=True):
                kind = half_way.dtype if np.iscomplexobj(each) else self.lattice.dtype
                product = self.coefficients[block] * each.astype(kind, copy=False)
                target[:, block] = fft.ifft(product, overwrite_x=True)[:, :rows].T

        in_blocks(invert_columns, alive, height, progress.part(0, 0.6))
        result = np.empty(self.grid.shape, self.grid.values.dtype)
        north_up = result[self.grid.north_up]

        def invert_rows(block: slice) -> None:
            parts = (fft.irfft(each[block], width)[:, :columns] for each in half_way)
            north_up[block] = combine(block, *parts)
            if self.count < result.size:
                np.copyto(north_up[block], np.nan, where=~self.known[block])

        in_blocks(invert_rows, rows, width, progress.part(0.6, 1))
        return result

    @property
    def gradient(self) -> Array:
        """Of the plane, per metre east and north."""
        return np.linalg.solve(self.lattice.steps.T, [self.plane.per_column, self.plane.per_row])

    def _log(self, progress: Progress) -> None:
        grid, (width, height) = self.grid, self.grid.cell_size
        if grid.frame.warning:
            progress.warn(grid.frame.warning)
        slope = 1000 * math.hypot(self.plane.per_column / width, self.plane.per_row / height)
        progress.info(f"Cells are {rounded(width, 4)} × {rounded(height, 4)} m on the ground.")
        progress.info(
            f"Far beyond the edges, the field is taken to have a level of {self.plane.level:.6g}"
            + f" {grid.unit}".rstrip()
            + f" and a slope of {slope:.3g} per km."
        )
        if self.plane.carried < 0.995:
            progress.info(
                f"Only {self.plane.carried:.0%} of the regional slope carries on, since it does "
                "not stand clear of the anomalies."
            )
        if holes := grid.values.size - self.count:
            progress.info(
                f"{holes:,} empty cells ({holes / grid.values.size:.0%}) are filled by minimum "
                "curvature for the transform, and left empty in the result."
            )
        progress.info(
            f"The grid is extended smoothly from {grid.shape[1]} × {grid.shape[0]} to "
            f"{self.lattice.shape[1]} × {self.lattice.shape[0]} cells."
        )


def require_data(known: Array) -> int:
    """The count of cells with data, if they are enough to call a survey."""
    rows, columns = known.shape
    if min(rows, columns) < SMALLEST_SIDE:
        raise InputError(
            f"The grid has only {columns} × {rows} cells, which is too small: it needs at least "
            f"{SMALLEST_SIDE} each way. Use a larger grid."
        )
    count = int(np.count_nonzero(known))
    if count < FEWEST_VALUES:
        state = f"has values in only {count} cells" if count else "is empty: every cell is no-data"
        raise InputError(
            f"The grid {state}, and at least {FEWEST_VALUES} values are needed. Check the band, "
            "and the layer's no-data value."
        )
    return count


def working_memory(grid: Grid, lattice: Lattice, results: int = 1) -> float:
    """Peak bytes beside the input: the mask, the spectrum, its half-way inverse and the result."""
    padded_rows = lattice.shape[0] + results * grid.shape[0]
    transforms = padded_rows * lattice.shape[1] * lattice.dtype.itemsize
    return transforms + grid.values.size * (1 + grid.values.itemsize)
