"""Running algorithms by id in the tests' own QGIS."""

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
