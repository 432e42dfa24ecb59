"""From a `Grid` to a named, styled raster layer."""

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.PyQt.QtXml import QDomDocument

from ..core.formats.raster_rules import RasterFile
from ..core.progress import SILENT, Progress
from ..core.reports.colours import ColourScale
from ..core.survey.grid import Grid
from .gdal_errors import gdal_failures
from .grids_in import STRIP_CELLS
from .job import Job
from .loading import name_and_style
from .raster_styles import raster_style


def write_grid(
    job: Job, output: str, grid: Grid, title: str, scale: ColourScale | None = None
) -> None:
    destination = job.destinations[output]
    style = save_grid(grid, destination.draft, scale, job.progress.part(0.95, 0.95))
    job.results[output] = destination.path
    job.on_success.append(lambda: name_and_style(job, output, title, style))


def save_grid(
    grid: Grid, path: Path, scale: ColourScale | None = None, progress: Progress = SILENT
) -> QDomDocument:
    """Write the file and its style, and return the style."""
    with gdal_failures(f"write {path.name}", "Check that the disk has room."):
        _write_file(grid, path, progress)
    style = raster_style(scale or ColourScale.stretched(grid.values), grid.unit)
    # QGIS finds the sidecar when the file is opened by hand, but not when Processing loads it.
    path.with_suffix(".qml").write_text(style.toString(), encoding="utf-8")
    return style


def _write_file(grid: Grid, path: Path, progress: Progress) -> None:
    file = RasterFile.of(grid, path)
    rows, columns = grid.shape
    kind, dtype = (gdal.GDT_Float64, "f8") if file.values.itemsize > 4 else (gdal.GDT_Float32, "f4")
    dataset = gdal.GetDriverByName(file.driver).Create(str(path), columns, rows, 1, kind)
    try:
        dataset.SetGeoTransform(file.transform)
        if grid.crs:
            dataset.SetProjection(grid.crs)
        dataset.SetMetadata(file.tags)
        dataset.GetRasterBand(1).SetNoDataValue(file.no_data)
        dataset.GetRasterBand(1).SetUnitType(grid.unit)
        strip = max(1, STRIP_CELLS // columns)
        for start in range(0, rows, strip):
            part = np.ascontiguousarray(file.values[start : start + strip], dtype)
            dataset.WriteRaster(0, start, columns, len(part), part.tobytes(), buf_type=kind)
            progress.step(start / rows)
    finally:
        # Closes the file even while a traceback still holds this frame.
        del dataset
