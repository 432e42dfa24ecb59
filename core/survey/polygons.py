"""Polygons as rings of vertices. A place is inside if an odd number of rings surround it."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array


def covered(rings: Sequence[Array], x: Array, y: Array) -> Array:
    """Which nodes of the lattice with rising axes `x` and `y` lie inside. Rows follow y."""
    start, end = np.vstack(list(rings)), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    first, last = np.sort(np.searchsorted(y, [start[:, 1], end[:, 1]]), axis=0)
    side = np.repeat(np.arange(len(start)), last - first)
    row = np.arange(side.size) - np.repeat(np.cumsum(last - first) - last, last - first)
    start, end = start[side], end[side]
    crossing = start[:, 0] + (y[row] - start[:, 1]) / (end[:, 1] - start[:, 1]) * (
        end[:, 0] - start[:, 0]
    )
    flips = np.zeros((y.size, x.size + 1), bool)
    np.logical_xor.at(flips, (row, np.searchsorted(x, crossing)), True)
    return np.logical_xor.accumulate(flips[:, :-1], axis=1)


def width_of(rings: Sequence[Array]) -> float:
    """Twice the area over the perimeter: a strip's width, or half a disc's."""
    area = perimeter = 0.0
    for ring in rings:
        (x, y), (dx, dy) = (ring - ring[0]).T, (np.roll(ring, -1, axis=0) - ring).T
        area, perimeter = (
            max(area, abs(np.sum(x * dy - y * dx)) / 2),
            max(perimeter, np.hypot(dx, dy).sum()),
        )
    return float(2 * area / perimeter) if perimeter else 0.0
