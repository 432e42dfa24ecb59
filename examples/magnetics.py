"""The anomalies of ore bodies and of a volcano."""

from ..plugin.samples import synthetic
from .workspace import Workspace

DATE = "2025-06-01"


def samples(workspace: Workspace) -> None:
    bodies = workspace.store_features(synthetic.ore_bodies(), "synthetic_bodies.gpkg")
    for demagnetise, stem, title in [
        (True, "ore", "ΔT"),
        (False, "ore_plain", "no demagnetisation"),
    ]:
        output = workspace.path(f"synthetic_{stem}.tif")
        workspace.run(
            "magnetic_bodies", BODIES=bodies, DATE=DATE, DEMAGNETISE=demagnetise, OUTPUT=output
        )
        workspace.show(output, f"Synthetic ore bodies, {title}")
    dem = workspace.store(synthetic.volcano(), "synthetic_volcano.tif")
    output = workspace.path("synthetic_volcano_anomaly.tif")
    workspace.show(dem, "Synthetic volcano")
    workspace.run("magnetic_relief", DEM=dem, KAPPA=0.03, REM=3, DATE=DATE, OUTPUT=output)
    workspace.show(output, "Synthetic volcano, ΔT on a drape")
