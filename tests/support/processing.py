"""Running algorithms by id in the tests' own QGIS."""

import geopandas
import numpy as np
from osgeo import ogr, osr
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings = [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        pass

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


def run(algorithm, log=None, **parameters):
    import processing

    parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    parameters = {k: str(v) if hasattr(v, "__fspath__") else v for k, v in parameters.items()}
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return processing.run(
        f"tellura:{algorithm}", parameters, feedback=log or Log(), context=context
    )


def ramp_of(layer):
    return layer.renderer().shader().rasterShaderFunction()


def column(layer, name):
    values = [feature[name] for feature in layer.getFeatures()]
    if layer.fields().field(name).isNumeric():
        return np.array([v if isinstance(v, int | float) else np.nan for v in values])
    return np.array([v if isinstance(v, str) else "" for v in values], object)


def places(layer):
    points = [feature.geometry().vertexAt(0) for feature in layer.getFeatures()]
    return np.array([(point.x(), point.y()) for point in points]).T


def point_layer(path, east, north, crs="EPSG:32633", **columns):
    """A GeoPackage of points, placed in metres from a spot where UTM's scale is one."""
    frame = geopandas.GeoDataFrame(
        columns, geometry=geopandas.points_from_xy(east + 680_000, north + 6e6), crs="EPSG:32633"
    ).to_crs(crs)
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = package.CreateLayer(path.stem, osr.SpatialReference(frame.crs.to_wkt()), ogr.wkbPoint)
    for name in columns:
        kinds = {"f": ogr.OFTReal, "i": ogr.OFTInteger}
        layer.CreateField(ogr.FieldDefn(name, kinds.get(frame[name].dtype.kind, ogr.OFTString)))
    layer.StartTransaction()
    for row in frame.to_dict("records"):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(row.pop("geometry").wkb))
        for name, value in row.items():
            feature.SetField(name, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)
