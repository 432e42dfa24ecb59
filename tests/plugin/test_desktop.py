"""The real QGIS desktop, under a virtual display, with the plugin installed from its zip."""

import json
import subprocess
from pathlib import Path

import pytest
from support.every_algorithm import output_for
from support.programs import clean_environment

from tellura.__main__ import main

RASTER, POINTS = "singlebandpseudocolor", "graduatedSymbol"
# One algorithm of each group, and the styles of what it loads.
TWICE = {
    "continue_downward": {RASTER},
    "fit_section": {POINTS, "singleSymbol"},
    "seepage_inversion": {RASTER, "categorizedSymbol"},
    "hall_map": {"RuleRenderer"},
    "import_table": {POINTS},
}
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


@pytest.fixture(scope="module")
def seen(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop")
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    main(["build-zip", str(folder / "tellura.zip")])
    outputs = {key: output_for(key, folder) for key in runs}
    (folder / "plan.json").write_text(
        json.dumps({"runs": runs, "outputs": outputs, "twice": [*TWICE]})
    )
    script = Path(__file__).with_name("desktop_session.py")
    options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--code", script]
    done = subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "timeout", "300", "qgis", *options],
        env=clean_environment(folder, SESSION_FOLDER=str(folder)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "seen.json").read_text())


def test_it_loads_lightly_and_unloads_and_reloads_without_an_error(seen):
    assert not seen["errors"], "\n".join(seen["errors"])
    assert seen["heavy"] == []
    assert seen["unloaded"]
    assert seen["reloaded"]


def test_the_menu_makes_samples_and_a_model_layer(seen):
    assert len(seen["samples"]) > 15
    assert all(seen["samples"])
    assert seen["new"]
    assert not [text for text in seen["bar"] if "transform" in text]


def test_main_parameters_fit_a_laptop_screen(seen):
    """In a dialog 700 pixels tall, the progress bar and the buttons take the last hundred."""
    assert {key: height for key, height in seen["heights"].items() if height > 600} == {}


def test_results_arrive_named_and_styled_from_dialogs_and_a_model(seen):
    assert [set(layers.values()) for layers in seen["dialogs"]] == [*TWICE.values()] * 2
    assert [*seen["dialogs"][0]] == ["synthetic_gravity_grid down 50 m"]
    assert seen["model"] == ["RuleRenderer", "categorizedSymbol", "categorizedSymbol", RASTER]


def test_every_algorithm_runs_in_batch_mode_and_a_long_run_is_cancelled(seen, runs):
    assert seen["batches"] == [*runs]
    assert seen["cancelled"]


def test_the_panel_follows_edits_and_its_buttons_can_be_undone(seen):
    panel = seen["panel"]
    assert len({panel["start"], panel["typed"], panel["dragged"]}) == 3
    assert panel["rolled back"] == pytest.approx(panel["start"])
    assert panel["Shift"] < panel["start"]
    assert panel["Fit"] < min(50, panel["Scale"])
    assert panel["kappa"] == pytest.approx(1.5, rel=0.05)
    assert panel["undone"] == pytest.approx(panel["Scale"])
    assert [*panel["points"].values(), *panel["grid"].values()] == [POINTS, RASTER]
