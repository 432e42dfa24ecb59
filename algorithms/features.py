"""Tables, points and shapes as QGIS features."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.formats.provenance import tags_of
from ..core.formats.tables.writing import rows_of
from ..core.progress import Progress
from ..core.survey.points import Points
from ..core.survey.polygons import parts_of
from ..core.survey.shapes import Shapes
from ..core.survey.table import Table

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
    def of(cls, data: Points | Shapes | Table) -> "Features":
        if isinstance(data, Shapes):
            return ShapeFeatures(data.table, None, data)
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
            for feature, geometry in zip(batch, self.geometries(part), strict=False):
                feature.setGeometry(geometry)
            yield batch

    def geometries(self, part: slice) -> list[QgsGeometry]:
        if self.points is None:
            return []
        places = zip(self.points.x[part].tolist(), self.points.y[part].tolist(), strict=True)
        return [QgsGeometry() if math.isnan(x) else QgsGeometry(QgsPoint(x, y)) for x, y in places]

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
        fields, originals = self.fields, self._originals()
        for start in range(0, len(self.table), BATCH):
            batch = list(islice(originals, BATCH))
            part = slice(start, start + BATCH)
            if self.table.rows is None or [f.id() for f in batch] != self.table.rows[part].tolist():
                raise InputError("The input layer changed during the run. Run it again.")
            for feature, row in zip(batch, rows_of(added, part), strict=True):
                attributes = [*feature.attributes(), *row]
                feature.setFields(fields)
                feature.setAttributes(attributes)
            yield batch

    def _originals(self) -> Iterator[QgsFeature]:
        """In the table's order, which for a selection is not the source's."""
        features = (feature for feature in self.source.getFeatures())
        first = list(islice(features, BATCH))
        if self.table.rows is None or [f.id() for f in first] == self.table.rows[:BATCH].tolist():
            return chain(first, features)
        return iter(sorted(chain(first, features), key=lambda feature: feature.id()))


@dataclass(frozen=True)
class ShapeFeatures(Features):
    shapes: Shapes

    @property
    def kind(self) -> Any:
        return WKB_TYPES.MultiLineString if self.shapes.are_lines else WKB_TYPES.MultiPolygon

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return QgsCoordinateReferenceSystem(self.shapes.crs)

    def geometries(self, part: slice) -> list[QgsGeometry]:
        return [geometry_of(each, self.shapes.are_lines) for each in self.shapes.outlines[part]]


def geometry_of(outline: Sequence[Array], is_line: bool = False) -> QgsGeometry:
    def path(vertices: Array) -> bytes:
        if not is_line and (vertices[0] != vertices[-1]).any():
            vertices = np.concatenate([vertices, vertices[:1]])
        return struct.pack("<I", len(vertices)) + np.asarray(vertices, "<f8").tobytes()

    if is_line:
        parts = [struct.pack("<BI", 1, 2) + path(line) for line in outline]
    else:
        parts = [
            struct.pack("<BII", 1, 3, len(rings)) + b"".join(map(path, rings))
            for rings in (parts_of(outline) if len(outline) > 1 else [outline] * len(outline))
        ]
    geometry = QgsGeometry()
    geometry.fromWkb(struct.pack("<BII", 1, 5 if is_line else 6, len(parts)) + b"".join(parts))
    return geometry
