"""The panels' influence on each other, for sections too large for a dense matrix.

The panels are halved again and again into clusters. Two clusters that lie well apart act through
power series about their centres, and the rest panel by panel. The cost grows as n log n.
"""

import math

import numpy as np
from scipy import sparse, special

from ...arrays import Array
from ...memory import require_memory
from ...numerics.blocks import in_blocks
from ...progress import Progress
from .influence import SIMPLIFY, influence_between
from .panels import Panels

LEAF_PANELS, TERMS = 12, 18
# Clusters are apart if their radii add up to less than this share of their distance.
APART = 0.5
BYTES_PER_NEAR_PAIR, BYTES_PER_TERM, BYTES_OF_BLOCKS = 24, 20, 8e6
POWERS = np.arange(TERMS)
BINOMIALS = special.comb(POWERS[:, np.newaxis] + POWERS, POWERS) + 0j


class Multipoles:
    """Multiplies charges as the matrix of `influence_of` does, to about 10⁻⁶."""

    def __init__(self, panels: Panels, progress: Progress) -> None:
        self._steps, count = panels.steps, len(panels.ends)
        depth = max(math.ceil(math.log2(count / LEAF_PANELS)), 0)
        # Clusters are of one size, so some panels come twice. The second carries no charge.
        places = _clustered(np.resize(panels.middles, -(-count // 2**depth) * 2**depth), depth)
        self._order, self._is_first = places % count, places < count
        ends = panels.nodes[panels.ends[self._order]]
        self._levels, pairs = list[_Level](), np.zeros((2, 1), int)
        for level in range(1, depth + 1):
            halves = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[:, np.newaxis]
            pairs = (2 * pairs[..., np.newaxis] + halves).reshape(2, -1)
            self._levels.append(_Level(ends.reshape(2**level, -1, 2), pairs))
            pairs = self._levels[-1].near_pairs
        leaves = np.where(self._is_first, self._order, -1).reshape(2**depth, -1)
        require_memory(
            BYTES_PER_NEAR_PAIR * pairs.shape[1] * leaves.shape[1] ** 2
            + BYTES_PER_TERM * TERMS * count * depth
            + BYTES_OF_BLOCKS,
            f"A section with {count:,} pieces of boundary",
            SIMPLIFY,
        )
        self._near = _exact(panels, leaves[pairs[0]], leaves[pairs[1]], progress)

    def __matmul__(self, charges: Array) -> Array:
        lengths = np.abs(self._steps)
        totals = (charges * lengths)[self._order] * self._is_first
        conjugate = np.zeros(charges.size, complex)
        far = sum((level.field_of(totals) for level in self._levels), 0 * totals)
        conjugate[self._order[self._is_first]] = far[self._is_first]
        return self._near @ charges - (conjugate * self._steps / lengths).imag / (2 * np.pi)


class _Level:
    """Clusters of one size, and what those of the given pairs that lie apart do to each other."""

    def __init__(self, ends: Array, pairs: Array) -> None:
        x, y = (part.min(axis=(1, 2)) + part.max(axis=(1, 2)) for part in (ends.real, ends.imag))
        centres = (x + 1j * y) / 2
        offsets = ends - centres[:, np.newaxis, np.newaxis]
        radii = np.abs(offsets).max(axis=(1, 2))
        distances = centres[pairs[0]] - centres[pairs[1]]
        is_apart = radii[pairs].sum(axis=0) < APART * np.abs(distances)
        self.near_pairs = pairs[:, ~is_apart]
        (target, self._source), distances = pairs[:, is_apart], distances[is_apart]
        self._means = _mean_powers(offsets / radii[:, np.newaxis, np.newaxis])
        self._outgoing = np.vander(radii[self._source] / distances, TERMS, increasing=True)
        self._incoming = np.vander(-radii[target] / distances, TERMS, increasing=True)
        entries = 1 / distances, (target, np.arange(target.size))
        self._collect = sparse.csr_matrix(entries, (len(ends), target.size))

    def field_of(self, totals: Array) -> Array:
        """The mean of Σ total / (place − source) on each panel."""
        moments = np.einsum("cpk,cp->ck", self._means, totals.reshape(len(self._means), -1))
        series = (moments[self._source] * self._outgoing) @ BINOMIALS * self._incoming
        return np.einsum("cpk,ck->cp", self._means, self._collect @ series).ravel()


def _clustered(middles: Array, depth: int) -> Array:
    """An order in which each half, each quarter and so on is compact."""
    order: Array = np.arange(middles.size)
    for level in range(depth):
        order = order.reshape(2**level, -1)
        x, y = middles.real[order], middles.imag[order]
        along = np.where(np.ptp(x, axis=1, keepdims=True) > np.ptp(y, axis=1, keepdims=True), x, y)
        order = np.take_along_axis(order, along.argsort(axis=1), axis=1)
    return order.ravel()


def _mean_powers(ends: Array) -> Array:
    """Of the places along each panel. Summed term by term, a short panel loses no digits."""
    start, end = ends[..., 0], ends[..., 1]
    sums = np.vander(start.ravel(), TERMS, increasing=True).reshape(*start.shape, TERMS)
    for power in POWERS[1:]:
        sums[..., power] += end * sums[..., power - 1]
    sums /= POWERS + 1
    return sums


def _exact(panels: Panels, targets: Array, sources: Array, progress: Progress) -> sparse.csr_matrix:
    """Between the panels of each row of `targets` and those of `sources`, where −1 is none."""
    own, other = np.broadcast_arrays(
        targets[:, :, np.newaxis].astype(np.int32), sources[:, np.newaxis].astype(np.int32)
    )
    is_pair = (own >= 0) & (other >= 0) & (own != other)
    own, other, count = own[is_pair], other[is_pair], len(panels.ends)
    values, ends = np.empty(own.size), panels.nodes[panels.ends]

    def fill(part: slice) -> None:
        values[part] = influence_between(ends[own[part]], ends[other[part]])

    in_blocks(fill, own.size, 16, progress)
    return sparse.csr_matrix((values, (own, other)), (count, count))
