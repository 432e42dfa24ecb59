import subprocess

from qgis.core import QgsProject
from qgis.PyQt.QtGui import QImage
from support.programs import ROOT, clean_environment
from support.rasters import buried_mass


def run_command(folder, *arguments):
    command = [ROOT / "scripts/run", *arguments]
    environment = clean_environment(folder)
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_samples_leave_a_project_of_styled_layers_and_their_maps(qgis, tmp_path):
    done = run_command(tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stdout
    project = QgsProject()
    assert project.read(str((tmp_path / "results").rename(tmp_path / "moved") / "tellura.qgz"))
    layers = project.mapLayers().values()
    maps = [QImage(str(path)) for path in (tmp_path / "moved").glob("*.png")]
    assert len(maps) == len(layers) >= 25
    assert all(layer.isValid() and "ynthetic" in layer.name() for layer in layers)
    assert not {layer.renderer().type() for layer in layers} & {"singlebandgray", "singleSymbol"}
    for image in maps:
        assert len({image.pixel(x, y) for x in range(0, 700, 3) for y in range(0, 400, 3)}) > 30


def test_a_users_grid_and_a_bad_one(tmp_path):
    buried_mass(tmp_path / "my survey.tif", crs="EPSG:4326")
    done = run_command(tmp_path, "my survey.tif", "--height", "200")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results/my survey_down.png").exists()
    failed = run_command(tmp_path, "my survey.tif", "--height", "-1")
    assert failed.returncode == 1
    assert "must be greater than zero" in failed.stderr
    assert "Traceback" not in failed.stderr
