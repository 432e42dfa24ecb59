"""From `Points` or a `Table` to a named, styled vector layer, or to a spreadsheet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaType, QVariant
from qgis.PyQt.QtXml import QDomDocument

from ..core.errors import InputError
from ..core.formats.provenance import tags_of
from ..core.formats.tables.writing import SUFFIXES, rows_of, save_table
from ..core.progress import SILENT, Progress
from ..core.reports.colours import ColourScale
from ..core.survey.points import Points
from ..core.survey.table import Table, distinct_names
from .gdal_errors import gdal_failures
from .job import Job
from .loading import name_and_style
from .vector_styles import graduated_points

BATCH = 5000
UNIT_TAG = "TELLURA_UNIT_OF_"
WKB_TYPES: Any = QgsWkbTypes.Type


def _field(name: str, kind: str) -> QgsField:
    """For a kind of numpy value. QGIS changed its names for the types in 3.38."""
    types = QMetaType.Type if Qgis.versionInt() >= 33800 else QVariant
    text = "QString" if types is not QVariant else "String"
    return QgsField(name, getattr(types, {"f": "Double", "i": "LongLong"}.get(kind, text)))


@dataclass(frozen=True)
class Features:
    """Rows as QGIS takes them."""

    table: Table
    points: Points | None

    @classmethod
    def of(cls, data: Points | Table) -> "Features":
        return cls(data.table, data) if isinstance(data, Points) else cls(data, None)

    @property
    def fields(self) -> QgsFields:
        fields = QgsFields()
        for name, values in self.table.columns.items():
            fields.append(_field(name, values.dtype.kind))
        return fields

    @property
    def kind(self) -> Any:
        return WKB_TYPES.NoGeometry if self.points is None else WKB_TYPES.Point

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return QgsCoordinateReferenceSystem(self.points.crs if self.points else "")

    @property
    def tags(self) -> dict[str, str]:
        units = {UNIT_TAG + name: unit for name, unit in self.table.units.items()}
        return tags_of(self.table.settings) | units

    def batches(self) -> Iterator[list[QgsFeature]]:
        fields = self.fields
        for start in range(0, len(self.table), BATCH):
            part, batch = slice(start, start + BATCH), []
            for row in rows_of(self.table, part):
                batch.append(QgsFeature(fields))
                batch[-1].setAttributes(list(row))
            if self.points is not None:
                places = self.points.x[part].tolist(), self.points.y[part].tolist()
                for feature, x, y in zip(batch, *places, strict=True):
                    if not math.isnan(x):
                        feature.setGeometry(QgsGeometry(QgsPoint(x, y)))
            yield batch

    def pour(self, sink: Any, progress: Progress) -> None:
        for index, batch in enumerate(self.batches()):
            if not sink.addFeatures(batch):
                raise InputError(
                    f"The output did not take every row: {sink.lastError()} "
                    "Check that the disk has room, or save it as a GeoPackage."
                )
            progress.step(min(1, (index + 1) * BATCH / len(self.table)))


@dataclass(frozen=True)
class SourceFeatures(Features):
    """An input's own features, types and geometry, followed by the table's further columns."""

    source: Any

    @property
    def fields(self) -> QgsFields:
        fields, own = QgsFields(), list(self.source.fields())
        for place, field in enumerate(super().fields.toList()):
            kept = QgsField(own[place] if place < len(own) else field)
            kept.setName(field.name())
            fields.append(kept)
        return fields

    @property
    def kind(self) -> Any:
        return self.source.wkbType()

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.source.sourceCrs()

    def batches(self) -> Iterator[list[QgsFeature]]:
        added = Table(dict(list(self.table.columns.items())[len(self.source.fields()) :]))
        fields, originals = self.fields, (feature for feature in self.source.getFeatures())
        for start in range(0, len(self.table), BATCH):
            batch, part = list(islice(originals, BATCH)), slice(start, start + BATCH)
            if self.table.rows is None or [f.id() for f in batch] != self.table.rows[part].tolist():
                raise InputError("The input layer changed during the run. Run it again.")
            for feature, row in zip(batch, rows_of(added, part), strict=True):
                attributes = [*feature.attributes(), *row]
                feature.setFields(fields)
                feature.setAttributes(attributes)
            yield batch


def write_features(
    job: Job,
    output: str,
    features: Features,
    title: str,
    colour_by: str = "",
    scale: ColourScale | None = None,
) -> None:
    progress, style = job.progress.part(0.7, 1), None
    destination = job.destinations.get(output)
    suffix = destination.draft.suffix.lower() if destination else ""
    table = features.table
    is_drawn = colour_by and features.points is not None and suffix not in SUFFIXES
    if is_drawn and np.isfinite(table[colour_by]).any():
        # A shapefile cuts names to ten characters.
        field = colour_by[:10] if suffix == ".shp" else colour_by
        style = graduated_points(field, table.numbers(colour_by), table.unit(colour_by), scale)
    if destination:
        save_features(features, destination.draft, style, progress)
        job.results[output] = destination.path
    else:
        job.results[output] = _fill_sink(job, output, features, style, progress)
    job.on_success.append(lambda: name_and_style(job, output, title, style))


def save_features(
    features: Features, path: Path, style: QDomDocument | None = None, progress: Progress = SILENT
) -> None:
    if path.suffix.lower() in SUFFIXES:
        save_table(features.points or features.table, path, progress)
        return
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = (
        QgsVectorFileWriter.driverForExtension(path.suffix),
        "UTF-8",
    )
    if not options.driverName:
        raise InputError(f"Cannot write a layer as {path.name}. End it in .gpkg, .xlsx or .csv.")
    is_package = options.driverName == "GPKG"
    if is_package:
        # A survey's own "Fid" is the fiducial, and must not be taken for the row's key.
        key, shape = distinct_names([*features.table.columns, "fid", "geom"])[-2:]
        key = _own_key(features.table) or key
        options.layerOptions = [f"FID={key}", f"GEOMETRY_NAME={shape}"]
    elif path.suffix.lower() == ".shp" and max(map(len, features.table.columns)) > 10:
        progress.warn("A shapefile cuts column names to ten characters. A GeoPackage keeps them.")
    context = QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(
        str(path), features.fields, features.kind, features.crs, context, options
    )
    try:
        if writer.hasError():
            raise InputError(f"Cannot write {path.name}: {writer.errorMessage()} Try a GeoPackage.")
        features.pour(writer, progress)
    finally:
        # Closes the file even while a traceback still holds this frame.
        del writer
    if is_package:
        _label_package(path, features, style)
    elif style is not None:
        path.with_suffix(".qml").write_text(style.toString(), encoding="utf-8")


def _own_key(table: Table) -> str | None:
    """The column "fid", if it can go on being the key, as one from a GeoPackage can."""
    values = table.columns.get("fid")
    is_key = (
        values is not None and values.dtype.kind == "i" and (np.diff(values, prepend=0) > 0).all()
    )
    return "fid" if is_key else None


def _label_package(path: Path, features: Features, style: QDomDocument | None) -> None:
    with gdal_failures(f"write {path.name}", "Check that the disk has room."):
        package = ogr.Open(str(path), update=1)
        package.GetLayer(0).SetMetadata(features.tags)
        del package
    if style is not None:
        layer = QgsVectorLayer(str(path), path.stem, "ogr")
        layer.importNamedStyle(style)
        layer.saveStyleToDatabase("Tellura", "", True, "")
        sip.delete(layer)


def _fill_sink(
    job: Job, output: str, features: Features, style: QDomDocument | None, progress: Progress
) -> str:
    """A scratch layer, or a table in a database."""
    sink, key = job.algorithm.parameterAsSink(
        job.parameters, output, job.context, features.fields, features.kind, features.crs
    )
    if sink is None:
        raise InputError(f"The output {output} cannot be made. Choose another destination.")
    features.pour(sink, progress)
    del sink
    layer = QgsProcessingUtils.mapLayerFromString(key, job.context, False)
    if layer is not None:
        for name, value in features.tags.items():
            layer.setCustomProperty(name, value)
        if style is not None:
            layer.importNamedStyle(style)
    return str(key)
