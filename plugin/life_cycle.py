"""What QGIS calls when it loads and unloads the plugin."""

from typing import Any

from qgis.core import QgsApplication

from .provider import Provider


class Plugin:
    def __init__(self, iface: Any = None) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            registry = QgsApplication.processingRegistry()
            registry.addProvider(self._provider)
            registry.providerAdded.connect(self._link_models)
            self._link_models("gdal")

    def initGui(self) -> None:
        from .menu import Menu

        self.initProcessing()
        self.menu = Menu(self._iface) if self._iface else None

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().providerAdded.disconnect(self._link_models)
            QgsApplication.processingRegistry().removeProvider("tellura")
        self._provider = self.menu = None

    def _link_models(self, added: str) -> None:
        """A model finds its steps, ours and GDAL's, only once their providers are registered."""
        if added == "gdal" and self._provider is not None:
            self._provider.refreshAlgorithms()
