"""The Hall effect in the models of Plotkin, Mogilatov and Potapov: A, B, B in 2D, and C."""

from .synthetic import box, graded_cover, layered_earth, on_map
from .workspace import Workspace

FIELD = {"INCLINATION": 65, "DECLINATION": 0}
EARTHS = {
    "a": layered_earth([700, 5000, 2000, 9000], [100, 1000, 300, 100, 20], 1e-3),
    "b": layered_earth([10, 15e3, 10e3, 45e3], [1, 1000, 10, 100, 10], 5e-4),
    "c": layered_earth([5, 15e3, 10e3, 45e3], [10, 2000, 10, 100, 1], 2e-5),
}
PATCH = on_map([box(0, 3000, 0, 3000)], top=[0], bottom=[10], resistivity=[0.2])


def samples(workspace: Workspace) -> None:
    tables = {
        n: workspace.store_table(earth, f"synthetic_layers_{n}.csv") for n, earth in EARTHS.items()
    }
    for name in "ac":
        outputs = workspace.outputs(f"synthetic_model_{name}", ".gpkg")
        workspace.run("mt_layered", LAYERS=tables[name], **FIELD, **outputs)
    common = {"LAYERS": tables["b"], "PERIODS": "100, 5700", "ERROR": 0.3, **FIELD}
    signs, outputs = (
        workspace.path("synthetic_hall_map.tif"),
        workspace.outputs("synthetic_model_b", ".gpkg"),
    )
    patch = workspace.store_features(PATCH, "synthetic_patch.gpkg")
    workspace.run("mt_model", BODIES=patch, **common, HALL_MAP=signs, **outputs)
    workspace.show(signs, "Synthetic model B, mode split at 100 s")
    stations = workspace.path("synthetic_hall_stations.gpkg")
    workspace.run("hall_map", INPUT=outputs["OUTPUT"], PERIOD=100, QUANTITY=1, OUTPUT=stations)
    workspace.show(stations, "Synthetic model B, Hall ratio at 100 s")
    cover = workspace.store(graded_cover(), "synthetic_cover.tif")
    workspace.run(
        "mt_model", RASTERS=[cover], **common, **workspace.outputs("synthetic_model_b_2d", ".gpkg")
    )
