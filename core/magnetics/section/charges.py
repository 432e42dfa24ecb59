"""The magnetic charge on a section's boundaries, and its field.

In uniform rock M = κH + M_r has no divergence, so the charges of the mesh's inner sides cancel, and
only sides between different rocks are unknown. The normal field is matched on average over each
panel. Vectors in the plane are complex: along + i·up.
"""

import numpy as np
from scipy import linalg, sparse

from ...arrays import Array
from ...memory import require_memory
from ...numerics.blocks import in_blocks
from ...progress import Progress
from .layout import sharpness
from .panels import Panels

BYTES_PER_PAIR = 28
# Beyond this many half-lengths, the slope and bend of a panel's charge are lost in rounding.
REMOTE = 1e4


def influence_of(panels: Panels, progress: Progress) -> Array:
    """The mean field toward the left of each panel (rows) from unit charge on each (columns)."""
    count = len(panels.ends)
    (start, end) = panels.ends.T
    steps = panels.steps
    require_memory(
        BYTES_PER_PAIR * float(count) ** 2,
        f"A section with {count:,} pieces of boundary",
        "Raise the largest area, or simplify the outlines and the bedrock line.",
    )
    influence, back = np.empty((count, count)), np.abs(steps) / steps
    first, last = panels.nodes[start], panels.nodes[end]
    logs = np.empty((panels.nodes.size, count), complex)

    def fill_logs(rows: slice) -> None:
        logs[rows] = _log_ratios(panels, panels.nodes[rows], 0.0)

    def fill(rows: slice) -> None:
        weighted = (last[rows, np.newaxis] - panels.nodes) * logs[:, rows].T
        integral = (
            weighted[:, start] - weighted[:, end] - steps[rows, np.newaxis] * logs[start[rows]]
        )
        influence[rows] = (integral * back).imag

    in_blocks(fill_logs, panels.nodes.size, 4 * count, progress.part(0, 0.5))
    in_blocks(fill, count, 4 * count, progress.part(0.5, 1))
    # Where two panels share a node the terms are infinite and cancel, so one is drawn back from it.
    meets = sparse.csr_matrix(
        (np.ones(2 * count), (np.arange(2 * count) // 2, panels.ends.ravel()))
    )
    own, other = sparse.triu(meets @ meets.T, 1).nonzero()
    own, other = np.r_[own, other], np.r_[other, own]
    b = steps[own]
    c, d = (ends[other] - first[own] for ends in (first, last))
    c, d = c + 1e-8 * (d - c), d - 1e-8 * (d - c)
    integral = (b - c) * np.log(1 - b / c) - (b - d) * np.log(1 - b / d) - b * np.log(d / c)
    influence[own, other] = (integral * back[other]).imag
    np.fill_diagonal(influence, 0)
    influence /= -2 * np.pi * np.abs(steps)[:, np.newaxis]
    return influence


def charges_on(panels: Panels, influence: Array | None, rocks: Array, field: complex) -> Array:
    """Without `influence`, the rock feels the outer field alone."""
    left, right = rocks[panels.owners.T]
    contrast, steps = right - left, panels.steps
    jump = contrast[:, 0] * field + contrast[:, 1] + 1j * contrast[:, 2]
    plain = (jump * np.abs(steps) / steps).imag
    if influence is None:
        return plain
    matrix = influence * -contrast[:, :1]
    np.fill_diagonal(matrix, 1 + (left[:, 0] + right[:, 0]) / 2)
    # LAPACK wants the other order in memory, and the transpose has it without a copy.
    factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return np.asarray(linalg.lu_solve(factors, plain, trans=1))


def field_of(
    panels: Panels, charges: Array, places: Array, touching: float, progress: Progress
) -> Array:
    """H at the places. One within `touching` of a corner gets the mean over the nearby sides."""
    steps, middles = panels.steps, panels.middles
    mean, slope, bend = _smoothed(panels, charges) * np.abs(steps) / steps / (2 * np.pi)

    def some(rows: slice) -> Array:
        # Twice the Legendre functions of the second kind, of degree 0, 1 and 2.
        seen = (places[rows, np.newaxis] - middles) * (2 / steps)
        zeroth = -_log_ratios(panels, places[rows], touching)
        first = (seen * zeroth - 2) * (np.abs(seen.real) + np.abs(seen.imag) < REMOTE)
        second = (1.5 * seen * first - 0.5 * zeroth) * (first != 0)
        terms = zip((zeroth, first, second), (mean, slope, bend), strict=True)
        return np.sum([np.einsum("ij,j->i", *term) for term in terms], axis=0).conj()

    return np.concatenate([places[:0], *in_blocks(some, places.size, 4 * steps.size, progress)])


def _log_ratios(panels: Panels, places: Array, touching: float) -> Array:
    """ln((end − place) / (start − place)), with a row for each place."""
    offsets = panels.nodes - places[:, np.newaxis]
    squares = offsets.real**2 + offsets.imag**2
    if (is_at := squares <= touching**2).any():
        # The logarithm's mean along a row of equal panels is its value this far from a node.
        squares = np.where(is_at, (panels.shortest_at_nodes() / (2 * np.pi)) ** 2, squares)
    sizes, (start, end) = np.log(squares) / 2, panels.ends.T
    ratios = offsets[:, end] * offsets[:, start].conj()
    ratios.imag = np.angle(ratios)
    ratios.real = sizes[:, end] - sizes[:, start]
    return ratios


def _smoothed(panels: Panels, charges: Array) -> Array:
    """Legendre coefficients of a charge with the same means, and no steps along a straight side.

    A step would be a false corner to a station on the ground.
    """
    weights = np.repeat(1 / np.abs(panels.steps), 2)
    nodes = panels.ends.ravel()
    at_nodes = np.bincount(nodes, weights * np.repeat(charges, 2)) / np.bincount(nodes, weights)
    is_straight = (sharpness(panels.nodes, panels.ends) < 1e-6)[panels.ends]
    rise = (at_nodes[panels.ends] - charges[:, np.newaxis]) * is_straight
    start, end = np.where(is_straight, rise, -rise[:, ::-1]).T
    return np.array([charges, (end - start) / 2, (end + start) / 2])
