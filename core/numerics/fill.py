"""Smooth filling of a grid's holes, by cascadic multigrid.

The fill minimises |(∇² − 1/reach²) u|²: minimum curvature near the data, easing to zero beyond
`reach`. A coarser grid is filled first. Its answer stands wherever the data are far, so each
level solves only in a band beside them, and the cost follows the length of the outline.

Minimum curvature would carry the slope of a spike far out into a void. So a level on which the
data are rough is put under tension, and a smooth field is left without.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..progress import SILENT, Progress
from .blocks import in_blocks
from .krylov import conjugate_gradients

BAND = 8
ROUGHNESS_LINES = 256
COARSEST = 12
# Steps times unknowns that one level may spend; holes peppered everywhere converge in few steps.
EFFORT = 2_000_000
# Steps that a band needs for each coarse cell of its width.
STEPS_PER_CELL = 5
FEWEST_STEPS, MOST_STEPS = 5, 120
# Beyond this share of the cells, whole-array stencils beat a sparse matrix.
DENSE_SHARE = 0.1


@dataclass(frozen=True)
class _Stiffness:
    """The weights of one level's energy, in units of its smaller cell side."""

    across: float
    down: float
    decay: float
    tension: float

    @property
    def centre(self) -> float:
        return -2 * (self.across + self.down) - self.decay


def fill_holes(
    values: Array,
    known: Array,
    cell: tuple[float, float],
    reach: float,
    progress: Progress = SILENT,
) -> None:
    """Overwrite `values`, a C-ordered array, where `known` is false."""
    _fill_level(values, known, cell, reach, 0, progress)


def _fill_level(
    values: Array,
    known: Array,
    cell: tuple[float, float],
    reach: float,
    level: int,
    progress: Progress,
) -> None:
    if known.all():
        return
    empty = ~known
    np.copyto(values, 0, where=empty)
    if max(values.shape) > COARSEST:
        coarse, coarse_known, has_data = _coarsen(values, known, progress.part(0, 0))
        doubled = 2 * cell[0], 2 * cell[1]
        _fill_level(coarse, coarse_known, doubled, reach, level + 1, progress.part(0, 0.4))
        _refine(coarse, values, empty, progress.part(0.4, 0.6))
        empty &= _band(has_data)[: values.shape[0], : values.shape[1]]
    unit = min(cell)
    # None on the finest level, where it would put a kink at the data's edge.
    tension = _roughness(values, known) ** 3 if level else 0.0
    stiffness = _Stiffness(
        (unit / cell[0]) ** 2, (unit / cell[1]) ** 2, (unit / reach) ** 2, tension
    )
    unknowns = int(np.count_nonzero(empty))
    dense_cost = DENSE_SHARE * values.size
    steps = int(np.clip(EFFORT / max(min(unknowns, dense_cost), 1), FEWEST_STEPS, MOST_STEPS))
    relax = _relax_dense if unknowns > dense_cost else _relax_sparse
    relax(values, empty, stiffness, steps, progress)
    progress.step(1.0)


def _band(has_data: Array) -> Array:
    """The fine cells near data. A long outline gets a narrow band, which needs fewer steps."""
    near = _grown(has_data, 1)
    outline = 4 * int(np.count_nonzero(near) - np.count_nonzero(has_data))
    affordable = (EFFORT / STEPS_PER_CELL / max(outline, 1)) ** 0.5
    near = _grown(near, int(np.clip(affordable, 1, BAND // 2)) - 1)
    # Times 0x0101 doubles each byte, which is much faster than repeating along a row.
    return (near * np.uint16(0x0101)).view(bool).repeat(2, axis=0)


def _roughness(values: Array, known: Array) -> float:
    """Curvature over slope, in mean squares: near 0 for a smooth field, and 3 for noise."""
    slope = curvature = 0.0
    for lines, valid in ((values, known), (values.T, known.T)):
        sample = slice(None, None, -(-len(lines) // ROUGHNESS_LINES))
        steps = np.diff(np.where(valid[sample], lines[sample], np.nan).astype(float))
        whole = np.isfinite(np.diff(steps))
        before, after = steps[:, :-1][whole], steps[:, 1:][whole]
        slope += np.sum(before**2 + after**2) / 2
        curvature += np.sum((after - before) ** 2)
    return float(curvature / slope) if slope else 1.0


def _coarsen(values: Array, known: Array, progress: Progress) -> tuple[Array, Array, Array]:
    """Means of 2 × 2 cells, which of them to trust, and which hold any data."""
    shape = (values.shape[0] + 1) // 2, (values.shape[1] + 1) // 2
    means, counts = np.empty(shape, values.dtype), np.empty(shape, np.uint8)

    def average(rows: slice) -> None:
        fine = slice(2 * rows.start, 2 * rows.stop)
        counts[rows] = _sums_of_four(known[fine].view(np.uint8))
        np.divide(_sums_of_four(values[fine]), np.maximum(counts[rows], 1), out=means[rows])

    in_blocks(average, shape[0], 2 * shape[1], progress)
    # At the rim of a void, the mean of a part-filled cell is off centre and would bend the slope.
    full, has_data = counts == 4, counts > 0
    rim = _grown(full, 1) & _grown(~has_data, 1)
    return means, full | (has_data & ~rim), has_data


def _sums_of_four(fine: Array) -> Array:
    if fine.shape[0] % 2 or fine.shape[1] % 2:
        fine = np.pad(fine, [(0, length % 2) for length in fine.shape], mode="edge")
    pairs = fine[::2] + fine[1::2]
    return pairs[:, ::2] + pairs[:, 1::2]


def _refine(coarse: Array, values: Array, empty: Array, progress: Progress) -> None:
    """Interpolate the coarse grid into the empty cells."""
    padded = np.pad(coarse, 1, mode="edge")

    def interpolate(rows: slice) -> None:
        fine = slice(2 * rows.start, 2 * rows.stop)
        holed = np.flatnonzero(empty[fine].any(axis=0))
        if holed.size:
            first, last = holed[0] // 2, holed[-1] // 2 + 1
            window = fine, slice(2 * first, 2 * last)
            doubled = _doubled(_doubled(padded[rows.start : rows.stop + 2, first : last + 2].T).T)
            height, width = values[window].shape
            np.copyto(values[window], doubled[:height, :width], where=empty[window])

    in_blocks(interpolate, coarse.shape[0], 2 * coarse.shape[1], progress)


def _doubled(padded: Array) -> Array:
    """Twice the rows, interpolated between those given, of which the outer two are margin."""
    doubled = np.empty_like(padded, shape=(2 * padded.shape[0] - 4, padded.shape[1]))
    own, neighbour = 0.75 * padded[1:-1], 0.25 * padded
    np.add(own, neighbour[:-2], out=doubled[::2])
    np.add(own, neighbour[2:], out=doubled[1::2])
    return doubled


def _grown(mask: Array, cells: int) -> Array:
    grown = mask.copy()
    for view in (grown, grown.T) * cells:
        before = view.copy(order="K")
        view[1:] |= before[:-1]
        view[:-1] |= before[1:]
    return grown


def _neighbours(cells: Array, shape: tuple[int, ...]) -> list[Array]:
    """Above, left, self, right and below. At the grid's edge a cell is its own neighbour."""
    rows, columns = shape
    sides = [cells + step for step in (-columns, -1, 0, 1, columns)]
    column = cells - cells // columns * columns
    beyond = sides[0] < 0, column == 0, False, column == columns - 1, sides[4] >= rows * columns
    for side, outside in zip(sides, beyond, strict=True):
        np.copyto(side, cells, where=outside)
    return sides


def _relax_sparse(
    values: Array, free: Array, stiffness: _Stiffness, steps: int, progress: Progress
) -> None:
    flat = values.reshape(-1)
    unknown, cells = np.flatnonzero(free), np.flatnonzero(_grown(free, 1))
    across, down = stiffness.across, stiffness.down
    stencil = np.array([down, across, stiffness.centre, across, down], values.dtype)
    numbers = np.empty(values.size, np.int32)
    numbers[cells] = np.arange(cells.size)
    touched = np.stack([numbers[side] for side in _neighbours(unknown, values.shape)], axis=1)
    starts = np.arange(0, touched.size + 1, 5, dtype=np.int32)
    back = sparse.csr_matrix(
        (np.tile(stencil, unknown.size), touched.ravel(), starts), (unknown.size, cells.size)
    )
    bending, own = back.T, touched[:, 2].astype(np.intp)

    def force(curvature: Array) -> Array:
        result = back @ curvature
        if stiffness.tension:
            result -= stiffness.tension * curvature[own]
        return result

    sides = zip(stencil, _neighbours(cells, values.shape), strict=True)
    unbalanced = force(np.sum([weight * flat[side] for weight, side in sides], axis=0))
    change, _ = conjugate_gradients(
        lambda x: force(bending @ x), unbalanced, 1e-4, steps, progress=progress
    )
    flat[unknown] -= change


def _relax_dense(
    values: Array, free: Array, stiffness: _Stiffness, steps: int, progress: Progress
) -> None:
    across, down = stiffness.across, stiffness.down
    height, width = values.shape

    def laplacian(field: Array) -> Array:
        result = stiffness.centre * field
        for weight, source, target in ((down, field, result), (across, field.T, result.T)):
            scaled = source if weight == 1 else weight * source
            target[1:] += scaled[:-1]
            target[:-1] += scaled[1:]
            target[0] += scaled[0]
            target[-1] += scaled[-1]
        return result

    def force(field: Array) -> Array:
        result = np.empty_like(field)

        def bend(rows: slice) -> None:
            first = max(rows.start - 2, 0)
            curvature = laplacian(field[first : rows.stop + 2])
            bent = laplacian(curvature)
            if stiffness.tension:
                bent -= stiffness.tension * curvature
            np.multiply(bent[rows.start - first : rows.stop - first], free[rows], out=result[rows])

        in_blocks(bend, height, width)
        return result

    change, _ = conjugate_gradients(force, force(values), 1e-4, steps, progress=progress)
    values -= change
