"""Cells of a grid that stand out as no anomaly can. Every transform would spread them."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..progress import Progress
from ..survey.grid import Grid, to_map
from .blocks import in_blocks

# A cell is judged among those up to this many away, after their slope is taken out.
REACH = 3
# By how many times the range of the others one, two, three or more cells must stand beyond them.
# A source that lies a cell deep has a skirt, and stands out less.
STANDS_OUT = np.array([10.0, 12.0, *[60.0] * 7])
FEWEST_OTHERS = 12
ROUNDING = 1e-14
# A cell that bends the grid less than this many others do spreads no more than they, and is let be.
STRONG_CELLS = 2000
SAMPLED, JUDGED_AT_ONCE, PLACES_NAMED = 100_000, 4096, 3

_DOWN, _ACROSS = (each.ravel() for each in np.indices((2 * REACH + 1,) * 2) - REACH)


def without_wild_cells(grid: Grid, keep: bool, progress: Progress) -> tuple[Grid, list[str]]:
    """The grid with each wild cell set from its neighbours, and the warning given if any was."""
    if keep:
        return grid, []
    rows, columns = wild_cells(grid.values, progress.without_steps())
    if not rows.size:
        return grid, []
    values = grid.values.copy()
    values[rows, columns] = np.nan
    parts = np.array_split(np.arange(rows.size), 1 + rows.size // JUDGED_AT_ONCE)
    mended = np.concatenate([_from_neighbours(values, rows[i], columns[i]) for i in parts])
    values[rows, columns] = mended
    given = grid.values[rows, columns]
    worst = np.argsort(-np.abs(given - mended))[:PLACES_NAMED]
    centres = to_map(grid.transform, columns[worst] + 0.5, rows[worst] + 0.5)
    named = "; ".join(
        f"{given[i]:.6g} where {mended[i]:.6g} is expected, at {x:.9g}, {y:.9g}"
        for i, x, y in zip(worst, *centres, strict=True)
    )
    count = "One wild cell is" if rows.size == 1 else f"{rows.size:,} wild cells are"
    warning = (
        f"{count} left out, and filled from the cells around: {named}"
        f"{'; and others' * (rows.size > worst.size)}. No source more than a cell deep stands out "
        "so far. If such anomalies are real, grid more finely, or choose to keep wild cells."
    )
    progress.warn(warning)
    return replace(grid, values=values), [warning]


def wild_cells(values: Array, progress: Progress) -> tuple[Array, Array]:
    """Their rows and columns. Adding a plane or changing the unit finds the same cells."""
    usual, strong = _usual_and_strong_bends(values)
    rows, columns = _suspects(values, max(STANDS_OUT[0] / 2 * usual, strong), progress)
    found = [np.empty(0, int)]
    for start in range(0, rows.size, JUDGED_AT_ONCE):
        progress.check()
        part = slice(start, start + JUDGED_AT_ONCE)
        found.append(_judged(values, rows[part], columns[part], usual))
    return np.divmod(np.unique(np.concatenate(found)), values.shape[1])


def _bends(values: Array) -> Array:
    """The size of the second difference along each row."""
    with np.errstate(invalid="ignore", over="ignore"):
        bends = np.diff(values, 2)
    return np.abs(bends, out=bends)


def _usual_and_strong_bends(values: Array) -> tuple[float, float]:
    """The mean, and the size that `STRONG_CELLS` reach, wild ones apart."""
    rows = np.arange(0, len(values) - REACH, max(len(values) * values.shape[1] // SAMPLED, 1))
    upper, lower = _bends(values[rows]), _bends(values[rows + REACH])
    if not (is_known := np.isfinite(upper + lower)).any():
        return 0.0, math.inf
    share = max(1 - STRONG_CELLS / values.size, 0)
    # A wild cell bends only one of two rows that lie apart.
    tame = np.minimum(upper, lower)[is_known]
    high, strong = np.quantile(tame, [0.99, share])
    usual = float(np.minimum(upper[is_known], high).mean())
    # A plane, such as that under a synthetic impulse, gives nothing to judge by.
    is_plane = usual <= ROUNDING * np.median(np.abs(values[rows, 1:-1][is_known]))
    return usual, math.inf if is_plane else float(strong)


def _suspects(values: Array, least: float, progress: Progress) -> tuple[Array, Array]:
    """Where a row bends by more than `least`, and far more than a little above and below.

    A wild cell lies at or beside such a place, and this is much quicker than judging every cell.
    """
    height, width = values.shape
    inner = max(width - 2, 1)

    def search(block: slice) -> Array:
        return np.flatnonzero(_bends(values[block]) > least) + block.start * inner

    rows, columns = np.divmod(np.concatenate(in_blocks(search, height, width, progress)), inner)
    columns += 1

    def bend(step: int) -> Array:
        return _bends(_around(values, rows, columns, np.full(3, step), np.arange(-1, 2)))[:, 0]

    is_shared = bend(0) < 3 * np.fmax(bend(-REACH), bend(REACH))
    return rows[~is_shared], columns[~is_shared]


def _around(
    values: Array, rows: Array, columns: Array, down: Array = _DOWN, across: Array = _ACROSS
) -> Array:
    """The values at these steps from each cell, and NaN where there are none."""
    row, column = rows[:, np.newaxis] + down, columns[:, np.newaxis] + across
    inside = (row >= 0) & (row < values.shape[0]) & (column >= 0) & (column < values.shape[1])
    found = values[row * inside, column * inside].astype(float)
    return np.where(inside & np.isfinite(found), found, np.nan)


def _judged(values: Array, rows: Array, columns: Array, usual: float) -> Array:
    """The flat numbers of the wild cells at or beside these in their rows."""
    near = _around(values, rows, columns)
    squares = near.reshape(-1, 2 * REACH + 1, 2 * REACH + 1)
    for axis, steps in ((1, _DOWN), (2, _ACROSS)):
        slope = _median(np.diff(squares, axis=axis).reshape(rows.size, -1))
        near = near - np.nan_to_num(slope) * steps
    near -= _median(near)
    order = np.argsort(-np.nan_to_num(np.abs(near), nan=-1), axis=1)
    ranked = np.take_along_axis(near, order, axis=1)
    # Column k holds what is left when the k + 1 furthest cells are taken away.
    high, low = (
        extreme.accumulate(ranked[:, ::-1], axis=1)[:, ::-1][:, 1 : STANDS_OUT.size + 1]
        for extreme in (np.fmax, np.fmin)
    )
    spread, last = np.maximum(high - low, usual), ranked[:, : STANDS_OUT.size]
    stand_out = np.maximum(last - high, low - last) > STANDS_OUT * spread
    stand_out &= np.isfinite(ranked[:, FEWEST_OTHERS:][:, : STANDS_OUT.size])
    is_wild = np.logical_or.accumulate(stand_out[:, ::-1], axis=1)[:, ::-1]
    window, rank = np.nonzero(is_wild)
    down, across = _DOWN[order[window, rank]], _ACROSS[order[window, rank]]
    numbers = (rows[window] + down) * values.shape[1] + columns[window] + across
    return np.asarray(numbers[(down == 0) & (np.abs(across) <= 1)])


def _median(lines: Array) -> Array:
    """Of each line's values, as a column. Quicker than numpy's, and silent if a line has none."""
    count = np.isfinite(lines).sum(axis=1, keepdims=True)
    middle = np.hstack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.take_along_axis(np.sort(lines, axis=1), middle, axis=1).mean(axis=1, keepdims=True)


def _from_neighbours(values: Array, rows: Array, columns: Array) -> Array:
    """The middle of a quadratic surface through the cells around, the nearest above all."""
    near = _around(values, rows, columns)
    level = _median(near)
    weights = np.isfinite(near) / (0.5 + _DOWN**2 + _ACROSS**2) ** 3
    terms = np.stack([1 + 0 * _DOWN, _DOWN, _ACROSS, _DOWN**2, _DOWN * _ACROSS, _ACROSS**2])
    normal = np.einsum("ni,ai,bi->nab", weights, terms, terms)
    # The curvature is held a little, for a cell that has neighbours on one side only.
    normal += np.diag([0, 1e-12, 1e-12, 1e-4, 1e-4, 1e-4])
    moments = (weights * np.nan_to_num(near - level)) @ terms.T
    return np.asarray(level[:, 0] + np.linalg.solve(normal, moments[..., np.newaxis])[:, 0, 0])
