"""The real QGIS desktop, under a virtual display."""

import json
import subprocess
from pathlib import Path

import numpy as np
from support.fields import point_mass
from support.processing import point_layer
from support.programs import clean_environment
from support.rasters import buried_mass

from tellura.__main__ import main

STYLES = {True: "singlebandpseudocolor", False: "graduatedSymbol"}
OFFLINE = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\enabled=false
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
"""


def test_results_arrive_named_and_styled_from_dialogs_and_a_model(tmp_path):
    grid, _ = buried_mass(tmp_path / "mass.tif")
    table = tmp_path / "stations.csv"
    table.write_text(
        "x;y;mag\n" + "".join(f"{499_000 + 50 * i};6651000;{i},5\n" for i in range(40))
    )
    east, north = np.random.default_rng(0).uniform(-2000, 2000, (2, 150))
    line = point_layer(tmp_path / "line.gpkg", east, 0 * east, mag=1 / (1 + (east / 300) ** 2))
    masses = point_layer(tmp_path / "masses.gpkg", east, north, mag=point_mass(east, north, 900))
    settings = tmp_path / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    main(["install-plugin", "--profiles-path", str(tmp_path)])
    runs = [
        ("tellura:continue_upward", {"INPUT": grid, "HEIGHT": 250}, "mass up 250 m"),
        ("tellura:continue_downward", {"INPUT": grid, "DEPTH": 100}, "mass down 100 m"),
        ("tellura:source_layer", {"INPUT": grid, "DEPTH": 300}, "mass, layer at 300 m"),
        ("tellura:continue_profile", {"INPUT": line, "FIELD": "mag"}, "line up 10 m"),
        ("tellura:source_layer_profile", {"INPUT": line, "FIELD": "mag"}, "line, source layer"),
        ("tellura:level_survey", {"INPUT": masses, "FIELD": "mag"}, "masses at 0 m"),
        ("tellura:magnetic_relief", {"DEM": grid, "CELL": 100}, "mass, ΔT"),
        (
            "tellura:magnetic_points",
            {"DEM": grid, "CELL": 100, "POINTS": line, "ELEVATION": 200},
            "mass, at the stations",
        ),
        ("tellura:import_grid", {"INPUT": grid}, "mass"),
        ("tellura:import_table", {"INPUT": str(table), "CRS": "EPSG:32633"}, "stations"),
    ] * 2
    (tmp_path / "runs.json").write_text(json.dumps([run[:2] for run in runs]))
    script = Path(__file__).with_name("desktop_session.py")
    options = ["--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", script]
    done = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "timeout", "200", "qgis", *options],
        env=clean_environment(tmp_path, SESSION_FOLDER=str(tmp_path)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        "dialogs": [
            {name: STYLES["mass" in name and "stations" not in name]} for _, _, name in runs
        ],
        "model": {"Back again": "singlebandpseudocolor"},
        "unloaded": True,
        "reloaded": True,
    }
