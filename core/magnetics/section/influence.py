"""The field that charge on one panel makes on another. Places are complex: along + i·up."""

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...memory import require_memory
from ...numerics.blocks import in_blocks
from ...progress import Progress
from .panels import Panels

BYTES_PER_PAIR = 28
SIMPLIFY = "Raise the largest area, or simplify the outlines and the bedrock line."


def influence_of(panels: Panels, progress: Progress) -> Array:
    """The mean field toward the left of each panel (rows) from unit charge on each (columns)."""
    count = len(panels.ends)
    start, end = panels.ends.T
    steps = panels.steps
    require_memory(
        BYTES_PER_PAIR * float(count) ** 2,
        f"A section with {count:,} pieces of boundary",
        SIMPLIFY,
    )
    influence, back = np.empty((count, count)), np.abs(steps) / steps
    last = panels.nodes[end]
    logs = np.empty((panels.nodes.size, count), complex)

    def fill_logs(rows: slice) -> None:
        logs[rows] = log_ratios(panels, panels.nodes[rows], 0.0)

    def fill(rows: slice) -> None:
        weighted = (last[rows, np.newaxis] - panels.nodes) * logs[:, rows].T
        integral = (
            weighted[:, start] - weighted[:, end] - steps[rows, np.newaxis] * logs[start[rows]]
        )
        influence[rows] = (integral * back).imag

    in_blocks(fill_logs, panels.nodes.size, 4 * count, progress.part(0, 0.5))
    in_blocks(fill, count, 4 * count, progress.part(0.5, 1))
    meets = sparse.csr_matrix(
        (np.ones(2 * count), (np.arange(2 * count) // 2, panels.ends.ravel()))
    )
    own, other = sparse.triu(meets @ meets.T, 1).nonzero()
    own, other = np.r_[own, other], np.r_[other, own]
    influence /= -2 * np.pi * np.abs(steps)[:, np.newaxis]
    influence[own, other] = influence_between(*panels.nodes[panels.ends[[own, other]]])
    np.fill_diagonal(influence, 0)
    return influence


def influence_between(own: Array, other: Array) -> Array:
    """One entry of that matrix for each pair of panels, given as rows of their two ends."""
    b, c, d = (place - own[:, 0] for place in (own[:, 1], other[:, 0], other[:, 1]))
    back = np.abs(d - c) / (d - c)
    # Where two panels share a node the terms are infinite and cancel, so one is drawn back from it.
    c, d = c + 1e-8 * (d - c), d - 1e-8 * (d - c)
    integral = (b - c) * _log(1 - b / c) - (b - d) * _log(1 - b / d) - b * _log(d / c)
    return (integral * back).imag / (-2 * np.pi * np.abs(b))


def log_ratios(panels: Panels, places: Array, touching: float) -> Array:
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


def _log(values: Array) -> Array:
    """Several times quicker than numpy's own for complex numbers."""
    return np.log(values.real**2 + values.imag**2) / 2 + 1j * np.angle(values)
