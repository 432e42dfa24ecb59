"""Zones in a map of current: finding them, testing them and outlining them."""

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...survey.coverage import Edges
from ...survey.polygons import rings_through
from .nuisance import Baselines
from .response import Response

# A zone reaches out to this share of the map's greatest current, and is outlined at the second
# share of its own.
FAINT, OUTLINED = 0.003, 0.2
FRINGE, MOST_ZONES = 0.12, 200


def labelled(currents: Array) -> tuple[Array, int]:
    """Connected cells of one sign, numbered from the greatest total down."""
    least = FAINT * np.abs(currents).max()
    (above, count), (below, more) = (ndimage.label(side * currents > least) for side in (1, -1))
    labels = above + (below + count) * (below > 0)
    totals = np.bincount(labels.ravel(), np.abs(currents).ravel(), count + more + 1)[1:]
    ranks = np.r_[0, np.argsort(np.argsort(-totals)) + 1]
    return np.where(ranks > MOST_ZONES, 0, ranks)[labels], min(count + more, MOST_ZONES)


def is_fringe(currents: Array, labels: Array, count: int) -> Array:
    """Which zones are a mere overshoot at the edge of a far stronger one."""
    totals = np.bincount(labels.ravel(), np.abs(currents).ravel(), count + 1) * (
        np.arange(count + 1) > 0
    )
    beside = np.zeros(count + 1)
    np.maximum.at(beside, labels, ndimage.maximum_filter(totals[labels], 5))
    return (totals < FRINGE * beside)[1:]


def significance(
    response: Response,
    baselines: Baselines,
    data: Array,
    currents: Array,
    labels: Array,
    count: int,
    noise: float,
    least: float = -np.inf,
) -> Array:
    """Each zone's strength over its standard error, when all are fitted together.

    Those under `least` are dropped one by one, since two that look alike would hide each other.
    """
    if not count:
        return np.zeros(0)
    shapes = np.empty((count, data.size), np.float32)
    cleaned = baselines.cleaned(data)
    for index in range(count):
        shape = baselines.cleaned(response.forward(currents * (labels == index + 1)))
        shapes[index] = shape / (np.linalg.norm(shape) or 1)
    overlaps = np.einsum("ir,jr->ij", shapes, shapes, dtype=float) + 1e-6 * np.eye(count)
    pulls = np.einsum("ir,r->i", shapes, cleaned)
    kept = np.arange(count)
    scores = np.zeros(count)
    while kept.size:
        covariance = np.linalg.inv(overlaps[np.ix_(kept, kept)])
        strengths = covariance @ pulls[kept]
        variance = max(noise**2, (cleaned @ cleaned - strengths @ pulls[kept]) / data.size)
        scores[kept] = strengths / np.sqrt(variance * np.diag(covariance))
        if scores[kept].min() > least:
            break
        kept = np.delete(kept, scores[kept].argmin())
    return scores


def outline_of(currents: Array, edges: Edges) -> list[Array]:
    """The rings round the strong cells of one zone, along their edges."""
    inside = np.pad(np.abs(currents) >= OUTLINED * np.abs(currents).max(), 1)
    corner = np.arange(edges[0].size * edges[1].size).reshape(-1, edges[0].size)
    sides = []
    for change, start, end in (
        (np.diff(1 * inside[:, 1:-1], axis=0), corner[:, :-1], corner[:, 1:]),
        (np.diff(1 * inside[1:-1], axis=1), corner[1:], corner[:-1]),
    ):
        sides += [
            np.c_[start[change > 0], end[change > 0]],
            np.c_[end[change < 0], start[change < 0]],
        ]
    rings = (np.divmod(ring, edges[0].size) for ring in rings_through(np.vstack(sides)))
    return [np.c_[edges[0][columns], edges[1][rows]] for rows, columns in rings]
