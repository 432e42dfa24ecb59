"""Scratch layers for the tests."""

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer

# On the central meridian of a projection whose scale there is one.
LOCAL = "+proj=tmerc +lat_0=60 +lon_0=15 +datum=WGS84"


def layer_of(kind, shapes, crs=f"PROJ:{LOCAL}", **columns):
    fields = "&".join(
        f"field={n}:{'string' if isinstance(v[0], str) else 'double'}" for n, v in columns.items()
    )
    layer = QgsVectorLayer(f"{kind}?{fields}", "model", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for index, shape in enumerate(shapes):
        feature = QgsFeature()
        feature.setAttributes([values[index] for values in columns.values()])
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        layer.dataProvider().addFeatures([feature])
    return layer


def polygon(ring):
    return f"Polygon(({', '.join(f'{x} {y}' for x, y in [*ring, ring[0]])}))"


def polygons(rings, crs=f"PROJ:{LOCAL}", **columns):
    return layer_of("Polygon", [polygon(ring) for ring in rings], crs, **columns)


def lines(paths, crs=f"PROJ:{LOCAL}", **columns):
    shapes = [f"LineString({', '.join(f'{x} {y}' for x, y in path)})" for path in paths]
    return layer_of("LineString", shapes, crs, **columns)


def points(x, y, crs=f"PROJ:{LOCAL}", **columns):
    columns = {name: list(map(float, values)) for name, values in columns.items()}
    return layer_of("Point", [f"Point({a} {b})" for a, b in zip(x, y, strict=True)], crs, **columns)
