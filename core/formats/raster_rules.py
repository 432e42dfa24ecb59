"""What reading and writing rasters have in common, through rasterio or inside QGIS."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..memory import require_grid_memory
from ..progress import Progress
from ..survey.grid import GeoTransform, Grid
from .provenance import tags_of

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".grd": "GS7BG"}
SURFER_BLANK = 1.701410009187828e38
COLOUR_CHANNELS = {"red", "green", "blue", "alpha", "cyan", "magenta", "yellow", "black"}
USUAL_BLANKS = (-9999.0, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0)


def require_band(name: str, band: int, bands: int) -> None:
    if not 1 <= band <= bands:
        choice = {0: "Open one of the grids inside it", 1: "Choose band 1"}.get(
            bands, f"Choose a band from 1 to {bands}"
        )
        raise InputError(f"{name} has no band {band}. {choice}.")


def require_measurements(name: str, stored: np.dtype, colour: str) -> None:
    """Refuse a band whose numbers are not field values. `colour` is GDAL's interpretation."""
    is_picture = colour.lower() in COLOUR_CHANNELS or (
        colour.lower() == "palette" and stored.itemsize == 1
    )
    if is_picture and stored.kind in "iu":
        raise InputError(
            f"{name} is a colour image: its numbers are colours, not measurements. "
            "Use the grid of values that the picture was made from."
        )
    if stored.kind == "c":
        raise InputError(f"{name} holds complex numbers. Use a grid of real field values.")


def require_room_to_read(shape: tuple[int, int], stored: np.dtype, copies: int = 1) -> None:
    as_float = 4 if np.can_cast(stored, np.float32) else 8
    require_grid_memory(shape, float(shape[0]) * shape[1] * (copies * as_float + 3), "Reading")


def warn_of_undeclared_blanks(name: str, values: Array, progress: Progress) -> None:
    lowest = np.fmin.reduce(values, axis=None)
    if lowest in np.array(USUAL_BLANKS, values.dtype):
        progress.warn(
            f"{np.count_nonzero(values == lowest):,} cells of {name} hold {lowest:g}, which often "
            "marks an empty cell. They are taken as data. If they are empty, add that no-data "
            "value under Layer Properties ▸ Transparency, and run again."
        )


def driver_for(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in DRIVERS:
        raise InputError(
            f"Cannot write a grid as {Path(path).name}. End the name in .tif for GeoTIFF, "
            "or in .grd for Surfer."
        )
    return DRIVERS[suffix]


@dataclass(frozen=True)
class RasterFile:
    """A grid as its file is to hold it."""

    driver: str
    values: Array
    transform: GeoTransform
    no_data: float
    tags: dict[str, str]

    @classmethod
    def of(cls, grid: Grid, path: str | os.PathLike[str]) -> "RasterFile":
        driver, tags = driver_for(path), tags_of(grid.settings, grid.unit)
        if driver == "GTiff":
            return cls(driver, grid.values, grid.transform, np.nan, tags)
        _, width, x_per_row, _, y_per_column, height = grid.transform
        if x_per_row or y_per_column:
            raise InputError(
                f"The grid is rotated, and the Surfer file {Path(path).name} cannot hold that. "
                "Save it as GeoTIFF (.tif)."
            )
        west, _, _, north = grid.bounds
        values = np.nan_to_num(
            grid.values[grid.north_up].astype(float), copy=False, nan=SURFER_BLANK
        )
        return cls(
            driver, values, (west, abs(width), 0, north, 0, -abs(height)), SURFER_BLANK, tags
        )
