"""A survey at scattered stations or along lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from .frame import Bounds, Frame
from .table import Table


@dataclass(frozen=True, eq=False)
class Points:
    """A table whose rows have map coordinates, which are NaN where a row has no position."""

    x: Array
    y: Array
    table: Table
    crs: str = ""
    frame: Frame = field(default_factory=Frame)

    def __post_init__(self) -> None:
        lengths = {len(self.x), len(self.y), *map(len, self.table.columns.values())}
        if len(lengths) > 1:
            raise InputError(f"Coordinates and columns differ in length: {sorted(lengths)}.")

    @classmethod
    def from_arrays(cls, x: Array, y: Array, columns: Mapping[str, Array]) -> "Points":
        """Points whose coordinates are metres east and north."""
        table = Table({name: np.asarray(values) for name, values in columns.items()})
        return cls(np.asarray(x, float), np.asarray(y, float), table)

    @classmethod
    def along(cls, table: Table, distance: str, progress: Progress = SILENT) -> "Points":
        """A table of distances, laid on the x axis. That is all that a profile needs."""
        return cls(table.numbers(distance, "m", progress), np.zeros(len(table)), table)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, name: str) -> Array:
        return self.table[name]

    @property
    def bounds(self) -> Bounds:
        return bounds_of_points(self.x, self.y)

    def local(self) -> tuple[Array, Array]:
        """Easting and northing in metres."""
        return self.frame.to_local(self.x, self.y)


def bounds_of_points(x: Array, y: Array) -> Bounds:
    placed = np.isfinite(x) & np.isfinite(y)
    if not placed.any():
        raise InputError(
            "No row has a position. Check the coordinates, and any filter or selection."
        )
    x, y = x[placed], y[placed]
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def along_line(
    distance: Array, vertices: Array, frame: Frame, progress: Progress = SILENT
) -> tuple[Array, Array]:
    """Map x and y at ground distances from the start of a line of (x, y) vertices."""
    lengths = np.hypot(*np.diff(frame.to_local(*vertices.T)))
    if not np.isfinite(lengths).all() or not lengths.any():
        raise InputError("The line has no length. Draw it from the first station toward the last.")
    vertices, lengths = vertices[np.r_[True, lengths > 0]], lengths[lengths > 0]
    starts = np.r_[0, np.cumsum(lengths)]
    beyond = np.count_nonzero((distance < 0) | (distance > starts[-1] * 1.001))
    if beyond:
        progress.warn(
            f"{beyond:,} distances lie beyond the ends of the line, which is {starts[-1]:,.1f} m "
            "long. They are placed on its straight extension."
        )
    leg = np.clip(np.searchsorted(starts, distance) - 1, 0, lengths.size - 1)
    share = (distance - starts[leg]) / lengths[leg]
    x, y = vertices[leg].T + share * (vertices[leg + 1] - vertices[leg]).T
    return x, y
