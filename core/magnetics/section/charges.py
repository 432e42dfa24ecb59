"""The magnetic charge on a section's boundaries, and its field.

In uniform rock M = κH + M_r has no divergence, so the charges of the mesh's inner sides cancel, and
only sides between different rocks are unknown. The normal field is matched on average over each
panel. Vectors in the plane are complex: along + i·up.
"""

import numpy as np
from scipy import linalg

from ...arrays import Array
from ...numerics.blocks import in_blocks
from ...numerics.krylov import generalised_residual
from ...progress import Progress
from .influence import influence_of, log_ratios
from .layout import sharpness
from .multipoles import Multipoles
from .panels import Panels

# Up to this many panels a dense matrix is the quicker.
MOST_DENSE = 1200
TOLERANCE, MOST_STEPS = 1e-8, 300
# Beyond this many half-lengths, the slope and bend of a panel's charge are lost in rounding.
REMOTE = 1e4


def influence_for(panels: Panels, progress: Progress) -> Array | Multipoles:
    return (Multipoles if len(panels.ends) > MOST_DENSE else influence_of)(panels, progress)


def charges_on(
    panels: Panels,
    influence: Array | Multipoles | None,
    rocks: Array,
    field: complex,
    progress: Progress,
) -> Array:
    """Without `influence`, the rock feels the outer field alone."""
    left, right = rocks[panels.owners.T]
    contrast, steps = right - left, panels.steps
    jump = contrast[:, 0] * field + contrast[:, 1] + 1j * contrast[:, 2]
    plain = (jump * np.abs(steps) / steps).imag
    if influence is None:
        return plain
    diagonal = 1 + (left[:, 0] + right[:, 0]) / 2
    if isinstance(influence, Multipoles):
        fast, gains = influence, contrast[:, 0] / diagonal
        charges, state = generalised_residual(
            lambda own: own - gains * (fast @ own.real),
            plain / diagonal + 0j,
            TOLERANCE,
            MOST_STEPS,
            MOST_STEPS,
            progress,
        )
        if state.converged:
            return charges.real
        influence = influence_of(panels, progress.without_steps())
    matrix = influence * -contrast[:, :1]
    np.fill_diagonal(matrix, diagonal)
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
        zeroth = -log_ratios(panels, places[rows], touching)
        first = (seen * zeroth - 2) * (np.abs(seen.real) + np.abs(seen.imag) < REMOTE)
        second = (1.5 * seen * first - 0.5 * zeroth) * (first != 0)
        terms = zip((zeroth, first, second), (mean, slope, bend), strict=True)
        return np.sum([np.einsum("ij,j->i", *term) for term in terms], axis=0).conj()

    return np.concatenate([places[:0], *in_blocks(some, places.size, 4 * steps.size, progress)])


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
