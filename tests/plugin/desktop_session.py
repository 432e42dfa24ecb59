"""Run inside the QGIS desktop by test_desktop.py. Writes what it saw to seen.json."""

import json
import os
import time
import traceback
from pathlib import Path

import processing
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer

FOLDER = Path(os.environ["SESSION_FOLDER"])


def from_dialog(algorithm, parameters):
    project = QgsProject.instance()
    before = set(project.mapLayers())
    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    dialog.show()
    QgsApplication.processEvents()
    dialog.grab().save(str(FOLDER / f"{algorithm.split(':')[1]}.png"))
    dialog.runButton().click()
    deadline = time.monotonic() + 60
    while set(project.mapLayers()) == before and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.01)
    dialog.close()
    new = [layer for key, layer in project.mapLayers().items() if key not in before]
    return {layer.name(): layer.renderer().type() for layer in new}


def two_step_model(source):
    value = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("there and back", "tests")
    for name, feed in [
        ("upward", value.fromStaticValue(source)),
        ("downward", value.fromChildOutput("upward", "OUTPUT")),
    ]:
        child = QgsProcessingModelChildAlgorithm(f"tellura:continue_{name}")
        child.setChildId(name)
        child.addParameterSources("INPUT", [feed])
        if name == "downward":
            output = QgsProcessingModelOutput("Back again", "Back again")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"Back again": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    from processing.modeler.ModelerUtils import ModelerUtils

    model.toFile(str(Path(ModelerUtils.modelsFolders()[0], "there.model3")))
    QgsApplication.processingRegistry().providerById("model").refreshAlgorithms()
    return "model:there and back"


def session():
    seen = {}
    try:
        runs = json.loads((FOLDER / "runs.json").read_text())
        grid = utils.iface.addRasterLayer(str(FOLDER / "mass.tif"), "mass")
        for name in ("line", "masses"):
            utils.iface.addVectorLayer(str(FOLDER / f"{name}.gpkg"), "", "ogr").setName(name)
        seen["dialogs"] = [from_dialog(algorithm, parameters) for algorithm, parameters in runs]
        seen["model"] = from_dialog(two_step_model(grid.source()), {})
        utils.iface.mainWindow().grab().save(str(FOLDER / "window.png"))
        registry = QgsApplication.processingRegistry()
        utils.unloadPlugin("tellura")
        seen["unloaded"] = registry.providerById("tellura") is None
        seen["reloaded"] = utils.loadPlugin("tellura") and utils.startPlugin("tellura")
    except Exception:
        seen["error"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(0, session)
