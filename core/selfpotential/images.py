"""The image series for a flat bed under water and air.

U = (Iρ_b/4π)(1 + k) Σ (−k)ⁿ [1/√(r² + (2nδ + z)²) + 1/√(r² + (2(n+1)δ − z)²)], with
k = (ρ_w − ρ_b)/(ρ_w + ρ_b), depth δ and height z above the bed. Kazak, Kalinin and Vladov (2007)
print +z in the second root and 2π for 4π; this form agrees with the Hankel integral.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array
from ..numerics.blocks import in_blocks
from ..progress import SILENT, Progress
from ..survey.polygons import following, oriented
from .model import Water

TOLERANCE, NODES_PER_OCTAVE = 1e-10, 11


@dataclass(frozen=True, eq=False)
class Images:
    """A current of 1 A on the bed acts as sources of these strengths at these heights."""

    heights: Array
    strengths: Array
    """In V·m."""

    @classmethod
    def of(cls, water: Water, depth: float) -> "Images":
        """Over each doubling of height every kernel is smooth, so a few nodes stand for all the
        images there. That sums a million terms with two hundred."""
        k = (water.resistivity - water.bed_resistivity) / (
            water.resistivity + water.bed_resistivity
        )
        above_bed = max(depth - water.electrode_depth, 0)
        block = np.array([above_bed, 2 * depth - above_bed])
        shares = np.ones(2)
        heights, strengths, span, factor = [block], [shares], 2 * depth, -k
        while abs(factor) > TOLERANCE and span < 1e15 * depth:
            heights.append(block + span)
            strengths.append(shares * factor)
            block, shares = np.r_[block, heights[-1]], np.r_[shares, strengths[-1]]
            span, factor = 2 * span, factor**2
            if block.size > NODES_PER_OCTAVE:
                nodes = chebyshev.chebpts1(NODES_PER_OCTAVE)
                degree = NODES_PER_OCTAVE - 1
                moments = shares @ chebyshev.chebvander(2 * block / span - 1, degree)
                shares = np.linalg.solve(chebyshev.chebvander(nodes, degree).T, moments)
                block = span * (nodes + 1) / 2
        distinct, which = np.unique(np.concatenate(heights), return_inverse=True)
        scale = water.bed_resistivity * (1 + k) / (4 * np.pi)
        return cls(distinct, scale * np.bincount(which, np.concatenate(strengths)))

    def of_point(self, distance: Array) -> Array:
        """Volts per ampere."""
        return np.sum(self.strengths / np.hypot(distance[..., np.newaxis], self.heights), axis=-1)

    def of_polygon(
        self, rings: Sequence[Array], places: Array, progress: Progress = SILENT
    ) -> Array:
        """Volts per A/m², at rows of (x, y) in metres."""
        rings = oriented(rings)
        start = np.vstack(rings) @ np.array([1, 1j])
        steps = np.vstack([following(ring) for ring in rings]) @ np.array([1, 1j]) - start
        start, steps = start[steps != 0], steps[steps != 0]
        lengths, heights = np.abs(steps), self.heights

        def some(rows: slice) -> Array:
            seen = (start - places[rows, :1] - 1j * places[rows, 1:]) * lengths / steps
            across = -seen.imag[..., np.newaxis]
            squared = np.maximum(across**2 + heights**2, 1e-30)

            def integral(along: Array) -> Array:
                turn = np.arctan2(across * along, squared + heights * np.sqrt(squared + along**2))
                return across * np.arcsinh(along / np.sqrt(squared)) - heights * turn

            ends = (seen.real + lengths)[..., np.newaxis], seen.real[..., np.newaxis]
            return np.einsum("psi,i->p", integral(ends[0]) - integral(ends[1]), self.strengths)

        blocks = in_blocks(some, len(places), 4 * start.size * heights.size, progress)
        return np.concatenate([np.zeros(0), *blocks])
