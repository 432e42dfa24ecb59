"""QGIS with Tellura loaded, and no window."""

import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingContext, QgsProject
from qgis.PyQt import sip

from ..plugin.life_cycle import Plugin

# QGIS crashes if its application is collected before the layers that Python still holds.
_kept_alive: list[object] = []


@contextmanager
def headless_qgis() -> Iterator[None]:
    """Runs in a scratch profile, so the user's own settings are neither used nor changed."""
    with tempfile.TemporaryDirectory(prefix="tellura-") as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
        os.environ.setdefault("XDG_RUNTIME_DIR", profile)
        application = QgsApplication([], True, profile)
        application.initQgis()
        sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = Plugin()
        plugin.initProcessing()
        _kept_alive.extend([application, plugin])
        try:
            yield
        finally:
            QgsProject.instance().clear()
            plugin.unload()
            _delete_stray_layers()
            application.exitQgis()


def _delete_stray_layers() -> None:
    """A layer that outlives QGIS's providers crashes the process on the way out."""
    gc.collect()
    for held in gc.get_objects():
        holds_layers = issubclass(type(held), QgsMapLayer | QgsProcessingContext)
        if holds_layers and not sip.isdeleted(held) and sip.ispyowned(held):
            sip.delete(held)
