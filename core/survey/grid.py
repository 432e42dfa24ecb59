"""A survey on regular cells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError, require_positive
from ..memory import require_memory
from ..words import metres
from .frame import Bounds, Frame

GeoTransform = tuple[float, float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Grid:
    """Values on regular cells, NaN where empty, in the order in which they were stored.

    values: floats, by row and column
    transform: GDAL's six numbers; a cell's corner lies at x = t0 + column·t1 + row·t2 and
        y = t3 + column·t4 + row·t5, in the unit of the CRS
    crs: WKT, or empty
    frame: turns x and y into metres on the ground
    unit: of the values, such as "nT"
    settings: how a result was made; they go into its file's metadata
    """

    values: Array
    transform: GeoTransform
    crs: str = ""
    frame: Frame = field(default_factory=Frame)
    unit: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or self.values.dtype.kind != "f":
            raise InputError(
                f"A grid needs a 2D array of floats, not {self.values.ndim}D of "
                f"{self.values.dtype}. Grid.from_array converts other types."
            )
        if not np.isfinite(self.transform).all() or not np.linalg.det(self.cell_steps):
            raise InputError(
                f"The grid's cells have no area (transform {self.transform}). "
                "Its georeferencing is damaged; export it again."
            )

    @classmethod
    def from_array(
        cls,
        values: Array,
        cell: float | tuple[float, float],
        west: float = 0.0,
        north: float = 0.0,
        unit: str = "",
    ) -> "Grid":
        """A grid with its first row to the north, and cells `cell` metres wide (and tall)."""
        width, height = map(float, np.broadcast_to(cell, 2))
        require_positive("cell size", min(width, height))
        transform = (west, width, 0.0, north, 0.0, -height)
        return cls(physical_values(np.asanyarray(values).copy()), transform, unit=unit)

    @classmethod
    def covering(
        cls, bounds: Bounds, pixel: float, crs: str, frame: Frame, bytes_per_cell: float
    ) -> "Grid":
        """North-up zeros, on cells `pixel` metres wide, if work of that size fits in memory."""
        west, south, east, north = bounds
        width, height = frame.pixel_size(pixel)
        rows = max(math.ceil((north - south) / height - 0.01), 1)
        columns = max(math.ceil((east - west) / width - 0.01), 1)
        fitting = metres(pixel * max(rows, columns) / 1000, 1)
        require_memory(
            bytes_per_cell * rows * columns,
            f"A result of {columns:,} × {rows:,} cells",
            f"Use a cell size of about {fitting} for the result.",
        )
        return cls(np.zeros((rows, columns)), (west, width, 0.0, north, 0.0, -height), crs, frame)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.values.shape
        return rows, columns

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.transform, self.shape)

    @property
    def cell_steps(self) -> Array:
        """Metres east and north (rows) of a step to the next column and next row (columns)."""
        return self.frame.to_metres @ np.reshape(self.transform, (2, 3))[:, 1:]

    @property
    def cell_size(self) -> tuple[float, float]:
        """Metres on the ground between columns, and between rows."""
        width, height = np.hypot(*self.cell_steps)
        return float(width), float(height)

    @property
    def north_up(self) -> tuple[slice, slice]:
        """The index that flips the values to run north to south and west to east, and back."""
        return (
            slice(None, None, -1 if self.transform[5] > 0 else 1),
            slice(None, None, -1 if self.transform[1] < 0 else 1),
        )

    def cell_centres(self) -> tuple[Array, Array]:
        """Map x and y of every cell."""
        row, column = np.indices(self.shape, sparse=True)
        return to_map(self.transform, column + 0.5, row + 0.5)

    def trimmed(self) -> "Grid":
        """Without the empty rows and columns round its edges."""
        rows, columns = (np.flatnonzero(np.isfinite(self.values).any(axis=a)) for a in (1, 0))
        if not rows.size:
            return self
        x, y = to_map(self.transform, columns[0], rows[0])
        transform = (float(x), *self.transform[1:3], float(y), *self.transform[4:])
        values = self.values[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return replace(self, values=values, transform=transform)

    def derived(self, values: Array, **settings: object) -> "Grid":
        """New values on the same cells, labelled with the settings that made them."""
        return replace(self, values=values, settings=settings)


def bounds_of(transform: GeoTransform, shape: tuple[int, ...]) -> Bounds:
    rows, columns = shape
    x, y = to_map(transform, np.array([0, columns, 0, columns]), np.array([0, 0, rows, rows]))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def to_map(transform: GeoTransform, column: Array, row: Array) -> tuple[Array, Array]:
    """Map x and y of places that are counted in cells from the grid's first corner."""
    x0, x_column, x_row, y0, y_column, y_row = transform
    return x0 + column * x_column + row * x_row, y0 + column * y_column + row * y_row


# Surfer (1.7e38), Geosoft (-1e32) and ESRI (-3.4e38) blanks often reach a file undeclared.
BLANK_MAGNITUDE = 1e30


def physical_values(
    stored: Array, empty: Array | None = None, scale: float = 1.0, offset: float = 0.0
) -> Array:
    """Stored numbers as floats in the survey's unit, NaN where empty. May reuse `stored`."""
    exact_in_single = np.can_cast(stored.dtype, np.float32) and (scale, offset) == (1, 0)
    values: Array = np.ma.getdata(stored).astype(
        np.float32 if exact_in_single else np.float64, copy=False
    )
    blank = (values > BLANK_MAGNITUDE) | (values < -BLANK_MAGNITUDE) | np.ma.getmask(stored)
    values[blank if empty is None else blank | empty] = np.nan
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    return values
