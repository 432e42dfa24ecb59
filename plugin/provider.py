"""The Processing provider."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.base import icon_path
from ..algorithms.catalogue import ALGORITHMS
from ..core.version import VERSION


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "tellura"

    def name(self) -> str:
        return "Tellura"

    def longName(self) -> str:
        return "Tellura: geophysical survey interpretation"

    def versionInfo(self) -> str:
        return VERSION

    def svgIconPath(self) -> str:
        return icon_path("tellura")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff", "grd"]

    def defaultRasterFileExtension(self) -> str:
        return "tif"
