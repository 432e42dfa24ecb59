"""Running algorithms by id in the tests' own QGIS."""

import numpy as np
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
