"""Flight lines to a level grid, and the depth of sources from a grid and from profiles."""

from ..core.survey.table import Table
from ..core.words import metres
from ..plugin.samples import synthetic
from .workspace import Workspace


def samples(workspace: Workspace) -> None:
    flown = _imported(workspace, synthetic.flight_lines(), "synthetic_flight_lines")
    workspace.show(flown, "Synthetic flight lines")
    level = workspace.run(
        "level_survey",
        INPUT=flown,
        FIELD="mag",
        ELEVATION_FIELD="elevation",
        **workspace.outputs("synthetic_level", ".tif"),
    )
    workspace.show(
        level["OUTPUT"], f"Synthetic flight lines, level at {metres(level['ELEVATION_USED'])}"
    )

    gravity = workspace.store(synthetic.gravity_grid(), "synthetic_gravity.tif")
    workspace.show(gravity, "Synthetic gravity")
    layer = workspace.run(
        "source_layer", INPUT=gravity, **workspace.outputs("synthetic_layer", ".tif")
    )
    workspace.show(layer["OUTPUT"], f"Synthetic gravity, layer at {metres(layer['DEPTH_USED'])}")

    lines = {
        "INPUT": _imported(workspace, synthetic.gravity_profiles(), "synthetic_profiles"),
        "FIELD": "gravity",
    }
    workspace.show(lines["INPUT"], "Synthetic profiles")
    down = workspace.run(
        "continue_profile",
        **lines,
        SHIFT=-100,
        **workspace.outputs("synthetic_profiles_down", ".gpkg"),
    )
    workspace.show(down["OUTPUT"], "Synthetic profiles, down 100 m")
    layer = workspace.run(
        "source_layer_profile", **lines, **workspace.outputs("synthetic_profiles_layer", ".gpkg")
    )
    workspace.show(layer["OUTPUT"], "Synthetic profiles, source layer")


def _imported(workspace: Workspace, table: Table, name: str) -> str:
    source = workspace.store_table(table, f"{name}.csv")
    output = workspace.path(f"{name}.gpkg")
    return str(
        workspace.run("import_table", INPUT=source, CRS=synthetic.CRS, OUTPUT=output)["OUTPUT"]
    )
