"""A grid summed up in a few hundred means, thin along its outline and wide within."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array

# The data's extent is cut into about this many strips each way, of at most these many cells read.
STRIPS, CELLS_READ = 64, 6
# Strips from the outline at which each shell ends, and the width of its tiles.
SHELLS, TILES = np.array([1, 2, 4, 8]), np.array([2, 2, 4, 8, 12])
MOST_MEANS = 420
# Shares of the survey's side below which an anomaly is fine, and above which it is broad.
FINE, BROAD = 1 / 32, 1 / 8


@dataclass(frozen=True, eq=False)
class OutlineMeans:
    rows: Array
    """The centre of each mean's cells."""
    columns: Array
    values: Array
    is_outer: Array
    """Whether it lies on the outline."""
    breadth: float
    """How many times the broad anomalies exceed the fine ones. A plane counts as neither."""

    @classmethod
    def of(cls, values: Array, known: Array, cell: tuple[float, float]) -> "OutlineMeans":
        """The same means come from a mirrored or transposed grid."""
        lines = [np.flatnonzero(known.any(axis=axis)) for axis in (1, 0)]
        extents = np.array([np.ptp(each) + 1 for each in lines]) * cell[::-1]
        (rows, down), (columns, across) = (
            _strips(each, STRIPS * extent / np.sqrt(extents.prod()))
            for each, extent in zip(lines, extents, strict=True)
        )
        read = np.ix_(rows, columns)
        is_known = known[read]
        counts, totals = (
            each @ across.T for each in (is_known * 1.0, np.where(is_known, values[read], 0))
        )
        sums = np.array(
            [
                down @ counts,
                down * rows @ counts,
                down @ is_known @ (across * columns).T,
                down @ totals,
            ]
        )
        has_data = sums[0] > 0
        shell = _shells(has_data)
        tile = _tiles(has_data, shell)
        count, *moments = (np.bincount(tile, each[has_data]) for each in sums)
        row, column, mean = moments / count
        breadth = _breadth(sums[1:, has_data] / sums[0, has_data], has_data)
        return cls(row, column, mean, np.bincount(tile, shell) == 0, breadth)


def _breadth(blocks: Array, has_data: Array) -> float:
    rows, columns, means = blocks
    design = np.stack([np.ones(rows.size), rows - rows.mean(), columns - columns.mean()], axis=1)
    rest = np.zeros(has_data.shape)
    rest[has_data] = means - design @ np.linalg.lstsq(design, means, rcond=None)[0]

    def blurred(share: float) -> Array:
        width = max(share * np.sqrt(rows.size), 0.5)
        total, weight = (
            ndimage.gaussian_filter(each, width, mode="constant")[has_data]
            for each in (rest, has_data.astype(float))
        )
        return np.asarray(total / weight)

    fine = np.abs(rest[has_data] - blurred(FINE)).mean()
    return float(np.abs(blurred(BROAD)).mean() / fine) if fine else 1.0


def _strips(lines: Array, wanted: float) -> tuple[Array, Array]:
    """Which of the lines to read, and the share of each that lies in each strip."""
    extent = int(np.ptp(lines)) + 1
    count = min(max(round(wanted), 3), extent)
    half = np.linspace(0, lines.size - 1, CELLS_READ * count)[: CELLS_READ * count // 2].round()
    read = lines[np.unique(np.r_[half, lines.size - 1 - half]).astype(int)]
    bounds = lines[0] + np.linspace(0, extent, count + 1)[:, np.newaxis]
    shares = np.minimum(bounds[1:], read + 1) - np.maximum(bounds[:-1], read)
    return read, np.where(shares > 1e-9, shares, 0)


def _shells(has_data: Array) -> Array:
    inside = np.pad(ndimage.binary_fill_holes(has_data), 1)
    return np.searchsorted(SHELLS, ndimage.distance_transform_edt(inside)[1:-1, 1:-1][has_data])


def _tiles(has_data: Array, shell: Array) -> Array:
    """For each block with data, the number of its mean. A long outline gets wider tiles."""
    widths = TILES[shell].astype(float)
    while True:
        key = shell
        for index, length in zip(np.nonzero(has_data), has_data.shape, strict=True):
            from_nearer_end = np.minimum(index, length - 1 - index) // widths
            side = np.sign(2 * index + 1 - length) + 1
            key = (key * 3 + side) * length + from_nearer_end.astype(int)
        keys, tile = np.unique(key, return_inverse=True)
        if keys.size <= MOST_MEANS:
            return tile
        widths *= 1.2
