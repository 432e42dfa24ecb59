"""Stations from points, or from boreholes drawn as lines with z."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.survey.boreholes import along_boreholes
from ...core.survey.points import Points, bounds_of_points
from ...core.survey.table import Table
from ..features import Features, SourceFeatures
from ..job import Job
from ..points_in import place_of, read_features
from ..projections import frame_of, reproject, wkt_of
from .models_in import MappedModel
from .surveys_in import elevations


@dataclass(frozen=True)
class Stations:
    points: Points
    places: tuple[Array, Array, Array]
    """In the model's CRS, with the elevation."""
    axes: Array
    """East, north and up of the hole that each lies in."""
    source: Any = None
    """The features to carry over, if each is one station."""

    def features(self, table: Table) -> Features:
        points = replace(self.points, table=table)
        return (
            Features.of(points)
            if self.source is None
            else SourceFeatures(table, points, self.source)
        )


def read_stations(job: Job, mapped: MappedModel) -> Stations:
    source, progress = job.source("POINTS"), job.progress.part(0, 0.05)
    is_lines = source is not None and "Line" in QgsWkbTypes.displayString(source.wkbType())
    table, shapes = read_features(
        job, "POINTS", _vertices if is_lines else lambda f: np.array([place_of(f)]), progress
    )
    crs, (x, y, z) = wkt_of(source.sourceCrs()), np.vstack(shapes).T
    frame = frame_of(crs, bounds_of_points(x, y))
    if is_lines:
        points, axes = along_boreholes(table, shapes, job.number("STEP"), crs, frame)
        return Stations(
            points, (*reproject(points.x, points.y, crs, mapped.crs), points["elevation"]), axes
        )
    along_x, along_y = reproject(x, y, crs, mapped.crs)
    if field := job.text("ELEVATION_FIELD"):
        z = table.numbers(field, "m", progress)
    elif (
        np.isnan(z).all() or job.number_or_none("ELEVATION") is not None or job.is_given("SURFACE")
    ):
        z = elevations(job, mapped, along_x, along_y, in_air=False)
    if (is_lost := np.isnan(along_x + z)).any():
        progress.warn(
            f"{is_lost.sum():,} stations have no position or no elevation, the first in "
            f"{table.place(int(is_lost.argmax()))}, and are left empty."
        )
    return Stations(
        Points(x, y, table, crs, frame), (along_x, along_y, z), np.array([0, 0, 1.0]), source
    )


def _vertices(feature: Any) -> Array:
    shape = feature.geometry()
    vertices = np.array([(v.x(), v.y(), v.z()) for v in shape.vertices()]).reshape(-1, 3)
    if len(vertices) < 2 or shape.constGet().partCount() > 1 or np.isnan(vertices).any():
        raise InputError(
            f"Feature {feature.id()} is not one line with z at each vertex. Draw a borehole from "
            "its collar down, with elevations as z."
        )
    return vertices
