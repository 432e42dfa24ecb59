"""From a layer of bodies and a DEM to a `MagneticModel`."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.magnetics.model import Body, InducingField, MagneticModel, Rock, Terrain
from ...core.survey.grid import Grid
from ...core.survey.points import bounds_of_points
from ...core.survey.table import Table
from ..grids_in import input_raster, read_grid
from ..job import Job
from ..points_in import read_features
from ..projections import frame_of, reproject, wkt_of

UNITS = {"top": "m", "bottom": "m", "kappa": "SI", "rem": "A/m"}
REQUIRED = ("top", "bottom", "kappa")


@dataclass(frozen=True)
class MappedModel:
    model: MagneticModel
    crs: str
    name: str


def read_model(job: Job) -> MappedModel:
    """In the DEM's CRS if there is one, and otherwise in that of the bodies."""
    terrain = _read_terrain(job) if job.is_given("DEM") else None
    if terrain is None and not job.is_given("BODIES"):
        raise InputError("The model is empty. Give bodies, a DEM, or both.")
    if terrain:
        crs, name = terrain.dem.crs, input_raster(job, "DEM").name()
        bodies, frame = _read_bodies(job, crs) if job.is_given("BODIES") else [], terrain.dem.frame
    else:
        bodies, source = _read_bodies(job, ""), job.source("BODIES")
        crs, name = wkt_of(source.sourceCrs()), source.sourceName()
        frame = frame_of(
            crs, bounds_of_points(*np.vstack([ring for body in bodies for ring in body.rings]).T)
        )
    given = [job.number_or_none(part) for part in ("INTENSITY", "INCLINATION", "DECLINATION")]
    earth = InducingField.at(frame, job.text("DATE"), given, job.progress)
    return MappedModel(
        MagneticModel(earth, bodies, terrain, frame, job.number("CELL"), job.flag("DEMAGNETISE")),
        crs,
        name,
    )


def grid_input(job: Job, name: str) -> Grid:
    return read_grid(input_raster(job, name), 1, "", job.progress.part(0, 0))


def sampled(grid: Grid, x: Array, y: Array, crs: str, smooth: bool = True) -> Array:
    """The grid at places that are given in another CRS."""
    from ...core.survey.sampling import sample

    return sample(grid, *reproject(x, y, crs, grid.crs), smooth)


def _read_terrain(job: Job) -> Terrain:
    dem, mapped = grid_input(job, "DEM"), None
    if job.is_given("KAPPA_GRID"):
        mapped = replace(
            dem, values=sampled(grid_input(job, "KAPPA_GRID"), *dem.cell_centres(), dem.crs, False)
        )
        if np.isnan(mapped.values).all():
            raise InputError(
                "The susceptibility grid does not overlap the DEM. Check their extents and CRSs."
            )
    rock = Rock(
        job.number("KAPPA"),
        job.number("REM"),
        job.number_or_none("REM_INC"),
        job.number_or_none("REM_DEC"),
    )
    return Terrain(dem, rock, mapped, job.number_or_none("LEVEL"), job.number_or_none("BASE"))


def _read_bodies(job: Job, crs: str) -> list[Body]:
    table, outlines = read_features(job, "BODIES", _rings, job.progress.part(0, 0))
    own_crs = wkt_of(job.source("BODIES").sourceCrs())
    names = (*REQUIRED, "rem", "rem_inc", "rem_dec", "dip", "dip_dir")
    rows = zip(*(_attribute(job, table, name) for name in names), strict=True)
    bodies = []
    for index, (top, bottom, kappa, remanence, inclination, declination, dip, toward) in enumerate(
        rows
    ):
        label = table.place(index).capitalize()
        if top is None or bottom is None or kappa is None:
            missing = REQUIRED[(top, bottom, kappa).index(None)]
            raise InputError(f"{label} has no value for {missing}. Fill it in.")
        if dip not in (None, 90) and toward is None:
            raise InputError(f"{label} has a dip but no direction of dip. Fill in dip_dir.")
        rings = [
            np.column_stack(reproject(ring[:, 0], ring[:, 1], own_crs, crs))
            for ring in outlines[index]
        ]
        rock = Rock(kappa, remanence or 0, inclination, declination)
        bodies.append(
            Body(rings, top, bottom, rock, 90 if dip is None else dip, toward or 0, label)
        )
    return bodies


def _attribute(job: Job, table: Table, usual: str) -> list[float | None]:
    name = job.text(f"{usual.upper()}_FIELD") or usual
    if name == usual and usual not in REQUIRED and table.find(name) is None:
        return [None] * len(table)
    values = table.numbers(name, UNITS.get(usual, "°"), job.progress)
    return [None if math.isnan(value) else value for value in values.tolist()]


def _rings(feature: Any) -> list[Array]:
    if feature.geometry().isEmpty():
        raise InputError(f"Feature {feature.id()} has no outline. Draw one, or delete it.")
    shape = QgsGeometry(feature.geometry().constGet().segmentize())
    shape.convertToMultiType()
    if not shape.isGeosValid() or not shape.area():
        raise InputError(
            f"Feature {feature.id()} is not a valid polygon: it may cross itself. "
            "Redraw it, or run Fix geometries."
        )
    return [
        np.array([(p.x(), p.y()) for p in ring]) for part in shape.asMultiPolygon() for ring in part
    ]
