"""Grids to and from files through rasterio, for use outside QGIS."""

import os
import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError

from ..errors import InputError
from ..progress import SILENT, Progress
from ..survey.grid import Grid, bounds_of, physical_values
from . import projections
from . import raster_rules as rules
from .geosoft import is_geosoft, read_geosoft
from .projections import frame_of, wkt_of
from .provenance import settings_of
from .staging import Staging


def read_grid(
    path: str | os.PathLike[str],
    band: int = 1,
    *,
    crs: object = None,
    unit: str = "",
    progress: Progress = SILENT,
) -> Grid:
    """Read one band of a Geosoft grid, or of any raster that GDAL knows.

    `crs` and `unit` replace the file's own.
    """
    name = Path(path).name
    if is_geosoft(path):
        rules.require_band(name, band, 1)
        return read_geosoft(path, projections, wkt_of(crs), unit, progress)
    try:
        with warnings.catch_warnings():
            # The frame gives its own warning, which also names the mend.
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            source = rasterio.open(path)
        with source:
            rules.require_band(name, band, source.count)
            index = band - 1
            stored_type = np.dtype(source.dtypes[index].replace("complex_int16", "complex64"))
            rules.require_measurements(name, stored_type, source.colorinterp[index].name)
            rules.require_room_to_read(source.shape, stored_type)
            stored = source.read(band, masked=True)
            values = physical_values(stored, None, source.scales[index], source.offsets[index])
            wkt = wkt_of(crs or (source.crs and source.crs.to_wkt()))
            transform = source.transform.to_gdal()
            settings = settings_of(source.tags())
            unit = unit or source.units[index] or str(settings.get("unit", ""))
    except (RasterioError, RasterioIOError) as error:
        raise InputError(
            f"Cannot read {path} as a grid: {error.__cause__ or error} "
            "Check the name, and that the file is whole."
        ) from error
    rules.warn_of_undeclared_blanks(name, values, progress)
    frame = frame_of(wkt, bounds_of(transform, values.shape))
    return Grid(values, transform, wkt, frame, unit, settings)


def write_grid(grid: Grid, path: str | os.PathLike[str]) -> None:
    """Write GeoTIFF (.tif) or Surfer 7 (.grd). An earlier file stays whole if this fails."""
    file = rules.RasterFile.of(grid, path)
    with Staging() as staging:
        try:
            with rasterio.open(
                staging.draft(path),
                "w",
                driver=file.driver,
                height=grid.shape[0],
                width=grid.shape[1],
                count=1,
                dtype=file.values.dtype,
                crs=grid.crs or None,
                transform=rasterio.Affine.from_gdal(*file.transform),
                nodata=file.no_data,
            ) as target:
                target.write(file.values, 1)
                target.update_tags(**file.tags)
                target.units = (grid.unit,)
        except (RasterioError, RasterioIOError) as error:
            raise InputError(
                f"Cannot write {path}: {error} Check that the disk has room."
            ) from error
