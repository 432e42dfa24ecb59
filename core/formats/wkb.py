"""Well-known binary, the form in which QGIS and GeoPackages exchange shapes."""

import struct
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..survey.polygons import parts_of

POINT, LINE, POLYGON, LINES, POLYGONS = 1, 2, 3, 5, 6
# A point's code by ISO, and OGR's older one for z: how many numbers it has, and whether one is z.
POINT_FORMS = {1: (2, False), 1001: (3, True), 2001: (3, False), 3001: (4, True)}
POINT_FORMS[0x80000001] = POINT_FORMS[1001]


def of_points(x: Array, y: Array) -> list[bytes | None]:
    records = np.empty(x.size, [("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
    records["order"], records["kind"], records["x"], records["y"] = 1, POINT, x, y
    shapes = records.view(f"V{records.itemsize}").astype(object)
    shapes[np.isnan(x + y)] = None
    return list(shapes)


def of_lines(paths: Sequence[Array]) -> bytes:
    parts = [struct.pack("<BI", 1, LINE) + _path(path) for path in paths]
    return _counted(LINES, parts)


def of_rings(rings: Sequence[Array]) -> bytes:
    """Parts and holes, in any order."""
    polygons = parts_of(rings) if len(rings) > 1 else [rings] * len(rings)
    parts = [_counted(POLYGON, [_path(_closed(ring)) for ring in own]) for own in polygons]
    return _counted(POLYGONS, parts)


def places_in(shapes: Sequence[bytes | None]) -> tuple[Array, Array]:
    """Rows of x, y and z, with NaN for none, and the rows that are some other shape."""
    places = np.full((len(shapes), 3), np.nan)
    lengths = np.array([len(shape) if shape else 0 for shape in shapes])
    is_other = lengths > 0
    for count in (2, 3, 4):
        layout = np.dtype([("order", "u1"), ("kind", "<u4"), ("place", "<f8", count)])
        rows = np.flatnonzero(lengths == layout.itemsize)
        records = np.frombuffer(b"".join([shapes[row] or b"" for row in rows.tolist()]), layout)
        for kind, (own_count, has_z) in POINT_FORMS.items():
            if own_count == count:
                is_point = (records["order"] == 1) & (records["kind"] == kind)
                places[rows[is_point], : 2 + has_z] = records["place"][is_point, : 2 + has_z]
                is_other[rows[is_point]] = False
    return places, np.flatnonzero(is_other)


def _closed(ring: Array) -> Array:
    return np.concatenate([ring, ring[:1]]) if (ring[0] != ring[-1]).any() else ring


def _path(vertices: Array) -> bytes:
    return struct.pack("<I", len(vertices)) + np.asarray(vertices, "<f8").tobytes()


def _counted(kind: int, parts: list[bytes]) -> bytes:
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)
