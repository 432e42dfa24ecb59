"""Polygons that touch, nest or overlap, cut into sides that meet only at their ends.

Places are complex numbers, x + iy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from ..arrays import Array, runs
from ..errors import InputError

# Vertices and sides closer than this share of the whole's size are joined.
WELDED = 1e-9
MOST_PASSES = 8


@dataclass(frozen=True, eq=False)
class Arrangement:
    vertices: Array
    sides: Array
    """The two vertices of each."""
    members: Any
    """Sparse: for each side, the polygons that it bounds."""

    @property
    def size(self) -> float:
        return float(np.hypot(np.ptp(self.vertices.real), np.ptp(self.vertices.imag)))

    def cover(self, places: Array) -> Any:
        """Sparse: for each place, the polygons that hold it."""
        return _odd(_sides_above(self.vertices[self.sides], places) @ self.members)

    def cover_beside(self) -> tuple[Any, Any]:
        """The same just left and just right of each side. It is exact however thin a sliver is."""
        ends = self.vertices[self.sides]
        is_steep = np.abs(np.diff(ends.imag))[:, 0] > np.abs(np.diff(ends.real))[:, 0]
        left = sparse.csr_matrix(self.members.shape, dtype=int)
        for turned, is_own in ((ends, ~is_steep), (1j * ends, is_steep)):
            above = _sides_above(turned, turned.mean(axis=1))
            runs_back = turned[:, 1].real < turned[:, 0].real
            above = above - _diagonal(above.diagonal()) + _diagonal(runs_back)
            left = left + _diagonal(is_own) @ above @ self.members
        return _odd(left), _odd(left + self.members)


def arrange(polygons: Sequence[Sequence[Array]], names: Sequence[str]) -> Arrangement:
    """Each polygon is its rings of (x, y) vertices. One that crosses itself is refused."""
    rings = [ring for polygon in polygons for ring in polygon]
    counts = np.array([len(ring) for ring in rings])
    vertices = np.vstack(rings) @ np.array([1, 1j])
    following = np.arange(vertices.size) + 1
    following[counts.cumsum() - 1] -= counts
    owners = np.repeat(np.repeat(np.arange(len(polygons)), list(map(len, polygons))), counts)
    first = np.arange(vertices.size)
    members = _ones(first, owners, (vertices.size, len(polygons)))
    result = Arrangement(vertices, np.c_[first, following], members)
    tolerance = WELDED * result.size
    for _ in range(MOST_PASSES):
        result = _welded(result, tolerance)
        sides, places = _meetings(result, tolerance, names)
        if not sides.size:
            return result
        result = _cut(result, sides, places)
    raise InputError("The outlines nearly meet in too many ways. Snap them to each other.")


def cross(first: Array, second: Array) -> Array:
    return first.real * second.imag - first.imag * second.real


def _ones(rows: Array, columns: Array, shape: tuple[int, int]) -> Any:
    return sparse.csr_matrix((np.ones(rows.size, int), (rows, columns)), shape)


def _diagonal(values: Array) -> Any:
    return sparse.diags(values.astype(int), dtype=int)


def _odd(counts: Any) -> Any:
    counts = counts.tocsr()
    counts.data %= 2
    counts.eliminate_zeros()
    return counts


def _sides_above(ends: Array, places: Array) -> Any:
    order = np.argsort(places.real)
    first, last = np.sort(np.searchsorted(places.real[order], ends.real), axis=1).T
    side, rank = runs(first, last)
    start = ends[side, 0]
    step = ends[side, 1] - ends[side, 0]
    place = order[rank]
    is_above = cross(step, places[place] - start) * step.real < 0
    return _ones(place[is_above], side[is_above], (places.size, len(ends)))


def _welded(loose: Arrangement, tolerance: float) -> Arrangement:
    vertices, which = np.unique(loose.vertices, return_inverse=True)
    tree = spatial.cKDTree(np.c_[vertices.real, vertices.imag])
    close = tree.query_pairs(tolerance, output_type="ndarray")
    links = _ones(close[:, 0], close[:, 1], (vertices.size, vertices.size))
    labels = csgraph.connected_components(links, directed=False)[1]
    kept = np.unique(labels, return_index=True)[1]
    sides, same = np.unique(np.sort(labels[which][loose.sides]), axis=0, return_inverse=True)
    merged = _ones(same.ravel(), np.arange(same.size), (len(sides), same.size))
    members = _odd(merged @ loose.members)
    is_real = (sides[:, 0] != sides[:, 1]) & (np.diff(members.indptr) > 0)
    used, sides = np.unique(sides[is_real], return_inverse=True)
    return Arrangement(vertices[kept][used], sides.reshape(-1, 2), members[is_real])


def _neighbours(ends: Array, tolerance: float) -> tuple[Array, Array]:
    """The pairs of sides whose boxes meet."""
    order = np.argsort(ends.real.min(axis=1))
    (west, east), (south, north) = np.sort(ends.real[order]).T, np.sort(ends.imag[order]).T
    one, other = runs(np.arange(len(ends)) + 1, np.searchsorted(west, east + tolerance, "right"))
    meet = (south[one] <= north[other] + tolerance) & (south[other] <= north[one] + tolerance)
    return order[one[meet]], order[other[meet]]


def _meetings(whole: Arrangement, tolerance: float, names: Sequence[str]) -> tuple[Array, Array]:
    """The sides that another touches or crosses between their ends, and where."""
    ends = whole.vertices[whole.sides]
    one, other = _neighbours(ends, tolerance)
    one, other = np.r_[one, other], np.r_[other, one]
    step = np.diff(ends[one])
    # The other's ends, along and across the one.
    seen = (ends[other] - ends[one, :1]) * np.abs(step) / step
    is_shared = (whole.sides[other, :, np.newaxis] == whole.sides[one, np.newaxis]).any(axis=2)
    is_on_line = is_shared | (np.abs(seen.imag) <= tolerance)
    pair, end = np.nonzero(is_on_line & ~is_shared & (seen.real > 0) & (seen.real < np.abs(step)))
    straddles = ~is_on_line.any(axis=1) & (seen.imag.prod(axis=1) < 0)
    crossing = np.flatnonzero(np.logical_and(*straddles.reshape(2, -1)))
    share = seen.imag[crossing, 0] / (seen.imag[crossing, 0] - seen.imag[crossing, 1])
    places = ends[other[crossing], 0] + share * np.diff(ends[other[crossing]])[:, 0]
    at, polygon = whole.members[one[crossing]].multiply(whole.members[other[crossing]]).nonzero()
    if at.size:
        where = places[at[0]]
        raise InputError(
            f"{names[polygon[0]]} crosses itself, near ({where.real:.6g}, {where.imag:.6g}). "
            "Redraw it there."
        )
    return (
        np.r_[one[pair], one[crossing], other[crossing]],
        np.r_[ends[other[pair], end], places, places],
    )


def _cut(whole: Arrangement, sides: Array, places: Array) -> Arrangement:
    count, vertices = len(whole.sides), np.r_[whole.vertices, places]
    side = np.r_[np.tile(np.arange(count), 2), sides]
    vertex = np.r_[whole.sides.T.ravel(), whole.vertices.size + np.arange(places.size)]
    order = np.lexsort((np.abs(vertices[vertex] - vertices[whole.sides[side, 0]]), side))
    side, vertex = side[order], vertex[order]
    piece = np.flatnonzero(side[1:] == side[:-1])
    return Arrangement(
        vertices, np.c_[vertex[piece], vertex[piece + 1]], whole.members[side[piece]]
    )
