"""Places at distances along a line, which is given as rows of its vertices."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from .frame import Frame


def travelled(path: Array) -> Array:
    return np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]


def along_path(path: Array, distance: Array, reached: Array | None = None) -> Array:
    """Beyond its ends the path runs straight on. `reached` gives its vertices' own distances."""
    reached = travelled(path) if reached is None else reached
    is_new = np.r_[True, np.diff(reached) > 0]
    path, reached = path[is_new], reached[is_new]
    leg = np.clip(np.searchsorted(reached, distance) - 1, 0, reached.size - 2)
    share = (distance - reached[leg]) / np.diff(reached)[leg]
    return path[leg] + share[:, np.newaxis] * np.diff(path, axis=0)[leg]


def along_line(
    distance: Array, vertices: Array, frame: Frame, progress: Progress = SILENT
) -> tuple[Array, Array]:
    """Map x and y at ground distances from the start of a line of (x, y) vertices."""
    reached = travelled(np.column_stack(frame.to_local(*vertices.T)))
    if not 0 < reached[-1] < np.inf:
        raise InputError("The line has no length. Draw it from the first station toward the last.")
    beyond = np.count_nonzero((distance < 0) | (distance > reached[-1] * 1.001))
    if beyond:
        progress.warn(
            f"{beyond:,} distances lie beyond the ends of the line, which is {reached[-1]:,.1f} m "
            "long. They are placed on its straight extension."
        )
    x, y = along_path(vertices, distance, reached).T
    return x, y
