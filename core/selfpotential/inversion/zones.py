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
) -> Array:
    """Each zone's strength over its standard error, when all are fitted together."""
    if not count:
        return np.zeros(0)
    shapes = np.array(
        [baselines.cleaned(response.forward(currents * (labels == i + 1))) for i in range(count)]
    )
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-300)
    covariance = np.linalg.inv(shapes @ shapes.T + 1e-9 * np.eye(count))
    strengths = covariance @ (shapes @ baselines.cleaned(data))
    left = baselines.cleaned(data) - strengths @ shapes
    return strengths / np.sqrt(np.diag(covariance)) / max(noise, float(np.sqrt(np.mean(left**2))))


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
