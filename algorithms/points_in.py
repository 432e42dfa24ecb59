"""From a point layer, or a table of distances, to `Points`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from osgeo import ogr
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsProviderRegistry
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.formats.tables.coordinates import distance_column
from ..core.memory import require_memory
from ..core.progress import Progress
from ..core.survey.numbers import blank_out
from ..core.survey.points import Points, bounds_of_points
from ..core.survey.table import Table, distinct_names, text_column
from .features import BATCH, UNIT_TAG, WKB_TYPES, Features, SourceFeatures
from .job import Job
from .projections import frame_of, wkt_of

Shape = TypeVar("Shape")


@dataclass(frozen=True)
class Survey:
    """The input's stations, with the field to work on."""

    points: Points
    name: str
    field: str
    elevation_field: str
    source: Any

    def features(self, result: Points) -> Features:
        """The input's own features, with the columns that `result` has gained."""
        is_mapped = self.source.wkbType() != WKB_TYPES.NoGeometry
        return SourceFeatures(result.table, result if is_mapped else None, self.source)


def read_survey(job: Job, progress: Progress) -> Survey:
    """Reads INPUT, FIELD and UNIT, and ELEVATION_FIELD and DISTANCE_FIELD where they exist."""
    source = job.source("INPUT")
    table, places = read_features(job, "INPUT", place_of, progress)
    x, y, z = np.array(places).T
    field = table.require(job.text("FIELD"))
    if job.is_given("UNIT") and (unit := job.text("UNIT")):
        table = replace(table, units={**table.units, field: unit})
    declared = {parameter.name() for parameter in job.algorithm.parameterDefinitions()}
    elevation = job.text("ELEVATION_FIELD") if "ELEVATION_FIELD" in declared else ""
    if "ELEVATION_FIELD" in declared and not elevation and np.nan_to_num(z).any():
        progress.info("Heights are taken from the points' z, in metres.")
        elevation = distinct_names([*table.columns, "z"])[-1]
        table = table.with_columns({elevation: z})
    if source.wkbType() != WKB_TYPES.NoGeometry:
        crs = wkt_of(source.sourceCrs())
        points = Points(x, y, table, crs, frame_of(crs, bounds_of_points(x, y)))
    elif "DISTANCE_FIELD" in declared:
        name = distance_column(table, job.text("DISTANCE_FIELD"))
        progress.info(f"The table has no geometry. Distances are taken from {name}.")
        points = Points.along(table, name, progress)
    else:
        raise InputError(
            f"{source.sourceName()} is a plain table. Map it first, with Import table."
        )
    return Survey(points, source.sourceName(), field, elevation, source)


def read_features(
    job: Job, name: str, shape_of: Callable[[Any], Shape], progress: Progress
) -> tuple[Table, list[Shape]]:
    """Every attribute of a source, and what `shape_of` makes of each feature."""
    source, units = job.source(name), _stored_units(job.layer(name))
    if source is None:
        raise InputError(
            f"QGIS cannot open {job.parameters.get(name)}. Bring it in with Import table."
        )
    fields, total = list(source.fields()), max(source.featureCount(), 1)
    needed = total * sum((16 if field.isNumeric() else 80 for field in fields), 250.0)
    require_memory(needed, f"Reading {source.sourceName()}", "Select part of it.")
    # Faulty shapes are named by their readers, and not dropped or refused by QGIS.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks  # type: ignore[attr-defined]
    features = (feature for feature in source.getFeatures(QgsFeatureRequest(), unchecked))
    if getattr(job.parameters.get(name), "selectedFeaturesOnly", False):
        # A selection comes in any order, and the order of tracks, layers and bodies matters.
        features = (feature for feature in sorted(features, key=lambda feature: feature.id()))
    parts, ids, places = [], [], list[Shape]()
    while batch := list(islice(features, BATCH)):
        columns = zip(*(feature.attributes() for feature in batch), strict=True)
        parts.append([_column(field, cells) for field, cells in zip(fields, columns, strict=True)])
        ids += [feature.id() for feature in batch]
        places += map(shape_of, batch)
        progress.step(min(len(ids) / total, 1))
    if not ids:
        raise InputError(f"{source.sourceName()} has no features. Check any selection or filter.")
    names = distinct_names(field.name() for field in fields)
    table = {
        name: np.concatenate(part)
        for name, part in zip(names, zip(*parts, strict=True), strict=True)
    }
    units = {name: unit for name, unit in units.items() if name in table}
    return Table(table, units, np.array(ids), row_word="feature"), places


def _column(field: Any, cells: tuple[Any, ...]) -> Array:
    if not field.isNumeric():
        return text_column(map(_text, cells))
    values = np.array([cell if isinstance(cell, int | float) else math.nan for cell in cells])
    numbers = values.astype(float)
    blank_out(numbers)
    return numbers if np.isnan(numbers).any() else values


def _text(cell: Any) -> str:
    if isinstance(cell, QDate | QDateTime | QTime):
        return str(cell.toString(Qt.DateFormat.ISODate))
    # An empty cell is None in QGIS 4, and a null QVariant before.
    return "" if cell is None or hasattr(cell, "isNull") else str(cell)


def place_of(feature: Any) -> tuple[float, float, float]:
    geometry = feature.geometry()
    if geometry.isEmpty():
        return math.nan, math.nan, math.nan
    if geometry.constGet().nCoordinates() != 1:
        raise InputError(
            f"Feature {feature.id()} is not a single point. Use Multipart to singleparts, or "
            "Extract vertices, first."
        )
    point = geometry.vertexAt(0)
    return point.x(), point.y(), point.z()


def _stored_units(layer: Any) -> dict[str, str]:
    """The units that an earlier run left with a scratch layer or a GeoPackage."""
    if layer is None:
        return {}
    tags = {key: str(layer.customProperty(key)) for key in layer.customPropertyKeys()}
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if str(parts.get("path")).lower().endswith(".gpkg") and (package := ogr.Open(parts["path"])):
        stored = package.GetLayer(parts.get("layerName") or 0)
        tags |= stored.GetMetadata() if stored else {}
    return {
        key.removeprefix(UNIT_TAG): unit for key, unit in tags.items() if key.startswith(UNIT_TAG)
    }
