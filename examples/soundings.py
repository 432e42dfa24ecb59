"""The Hall effect in the models of Plotkin, Mogilatov and Potapov: A, B, B in 2D, and C."""

from ..plugin.samples.synthetic import EARTHS, conductive_patch, graded_cover
from .workspace import Workspace

FIELD = {"INCLINATION": 65, "DECLINATION": 0}


def samples(workspace: Workspace) -> None:
    tables = {
        n: workspace.store_table(earth, f"synthetic_layers_{n}.csv") for n, earth in EARTHS.items()
    }
    for name in "ac":
        outputs = workspace.outputs(f"synthetic_model_{name}", ".gpkg")
        workspace.run("mt_layered", LAYERS=tables[name], **FIELD, **outputs)
    sounding = workspace.path("synthetic_model_a.gpkg")
    workspace.run(
        "hall_estimate", INPUT=sounding, **workspace.outputs("synthetic_estimate", ".csv")
    )
    common = {"LAYERS": tables["b"], "PERIODS": "100, 5700", "ERROR": 0.3, **FIELD}
    signs = workspace.path("synthetic_hall_map.tif")
    outputs = workspace.outputs("synthetic_model_b", ".gpkg")
    patch = workspace.store_features(conductive_patch(), "synthetic_patch.gpkg")
    workspace.run("mt_model", BODIES=patch, **common, HALL_MAP=signs, **outputs)
    workspace.show(signs, "Synthetic model B, mode split at 100 s")
    stations = workspace.path("synthetic_hall_stations.gpkg")
    workspace.run("hall_map", INPUT=outputs["OUTPUT"], PERIOD=100, QUANTITY=1, OUTPUT=stations)
    workspace.show(stations, "Synthetic model B, Hall ratio at 100 s")
    cover = workspace.store(graded_cover(), "synthetic_cover.tif")
    workspace.run(
        "mt_model", RASTERS=[cover], **common, **workspace.outputs("synthetic_model_b_2d", ".gpkg")
    )
