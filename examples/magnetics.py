"""The anomalies of ore bodies and of a volcano."""

import json
from pathlib import Path

from . import synthetic
from .workspace import Workspace

DATE = "2025-06-01"


def samples(workspace: Workspace) -> None:
    bodies = workspace.path("synthetic_bodies.geojson")
    Path(bodies).write_text(json.dumps(synthetic.ore_bodies()), encoding="utf-8")
    for demagnetise, stem, title in [
        (True, "ore", "ΔT"),
        (False, "ore_plain", "no demagnetisation"),
    ]:
        output = workspace.path(f"synthetic_{stem}.tif")
        workspace.run(
            "magnetic_bodies", BODIES=bodies, DATE=DATE, DEMAGNETISE=demagnetise, OUTPUT=output
        )
        workspace.show(output, f"Synthetic ore bodies, {title}")
    dem, output = (
        workspace.store(synthetic.volcano(), "synthetic_volcano.tif"),
        workspace.path("synthetic_volcano_anomaly.tif"),
    )
    workspace.show(dem, "Synthetic volcano")
    workspace.run("magnetic_relief", DEM=dem, KAPPA=0.03, REM=3, DATE=DATE, OUTPUT=output)
    workspace.show(output, "Synthetic volcano, ΔT on a drape")
