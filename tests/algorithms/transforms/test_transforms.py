"""The transforms through their ids, on dipoles that are stored in several ways."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException
from rasterio import Affine
from support.dipoles import REFERENCE, mapped_dipoles, spread_of_error, total_field
from support.processing import Log, column, places, ramp_of, run
from support.rasters import read_raster

import tellura

FIELD = (60, 10)
ANGLES = {"INCLINATION": 60, "DECLINATION": 10}
STORAGE = {
    "UTM": {},
    "degrees": {"crs": "EPSG:4326"},
    "Web Mercator": {"crs": "EPSG:3857"},
    "rotated": {"steps": Affine.rotation(33)},
}


@pytest.fixture(params=STORAGE)
def stored(request, tmp_path):
    return mapped_dipoles(tmp_path / "tmi.tif", FIELD, **STORAGE[request.param])


def test_the_pole_and_the_vertical_derivative(stored):
    path, axes = stored
    log = Log()
    pole = read_raster(run("reduce_to_pole", log, INPUT=path, **ANGLES)["OUTPUT"])
    assert spread_of_error(pole, total_field(*axes)) < 0.02
    assert not log.warnings
    result = run("derivatives", INPUT=path, UNIT="nT")["OUTPUT"]
    truth = total_field(*axes, FIELD, down=0.5) - total_field(*axes, FIELD, down=-0.5)
    assert np.abs(read_raster(result) - truth).max() < 0.01 * truth.max()
    assert tellura.read_grid(result).unit == "nT/m"


def test_euler_puts_one_point_on_each_dipole(stored):
    sources = run("euler_depths", INPUT=stored[0], OUTPUT="memory:")["OUTPUT"]
    local = "+proj=aeqd +lat_0=60 +lon_0=15 +datum=WGS84"
    to_local = pyproj.Transformer.from_crs(sources.crs().authid(), local, always_xy=True)
    order = np.argsort(column(sources, "depth"))
    found = np.c_[(*to_local.transform(*places(sources)), column(sources, "depth"))][order]
    truth = np.array(sorted(REFERENCE, key=lambda source: source[3]))[:, 1:]
    assert found == pytest.approx(truth, abs=30)
    assert set(column(sources, "index")) == {3}


def test_the_direction_comes_from_the_reference_field_and_is_logged(tmp_path):
    earth = tellura.InducingField.at(
        tellura.read_grid(mapped_dipoles(tmp_path / "a.tif", FIELD)[0]).frame
    )
    path, axes = mapped_dipoles(tmp_path / "b.tif", (earth.inclination, earth.declination))
    log = Log()
    results = run("reduce_to_pole", log, INPUT=path, REPORT=tmp_path / "report.html")
    assert spread_of_error(read_raster(results["OUTPUT"]), total_field(*axes)) < 0.02
    assert "IGRF" in log.text
    assert "IGRF" in (tmp_path / "report.html").read_text()


def test_pseudo_gravity_is_that_of_masses_in_place_of_the_dipoles(tmp_path):
    path, (east, north) = mapped_dipoles(tmp_path / "tmi.tif", FIELD)
    result = tellura.read_grid(run("pseudo_gravity", INPUT=path, RATIO=50, **ANGLES)["OUTPUT"])
    truth = sum(
        6.6743e-6 * 50 * moment * depth / ((east - x) ** 2 + (north - y) ** 2 + depth**2) ** 1.5
        for moment, x, y, depth in REFERENCE
    )
    assert spread_of_error(result.values, truth) < 0.1
    assert result.unit == "mGal"


def test_a_filter_and_its_residual_add_up_to_the_input(tmp_path):
    path, _ = mapped_dipoles(tmp_path / "tmi.tif", FIELD)
    files = {"RESIDUAL": tmp_path / "rest.tif", "REPORT": tmp_path / "report.html"}
    results = run("filter_grid", INPUT=path, SHORTEST=1500, **files)
    kept, rest = read_raster(results["OUTPUT"]), read_raster(results["RESIDUAL"])
    assert kept + rest == pytest.approx(read_raster(path), abs=1e-3)
    assert np.abs(np.diff(kept)).max() < 0.2 * np.abs(np.diff(read_raster(path))).max()
    assert "spectrum" in files["REPORT"].read_text()
    with pytest.raises(QgsProcessingException, match="Swap them"):
        run("filter_grid", INPUT=path, SHORTEST=2000, LONGEST=500)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("continue_upward", {}),
        ("continue_downward", {}),
        ("derivatives", {}),
        ("reduce_to_pole", ANGLES),
        ("pseudo_gravity", ANGLES),
        ("filter_grid", {"SHORTEST": 400}),
    ],
)
def test_a_wild_cell_is_left_out_and_named_unless_it_is_kept(tmp_path, name, settings):
    clean, spoilt = with_and_without_a_wild_cell(tmp_path)
    expected, log = read_raster(run(name, INPUT=clean, **settings)["OUTPUT"]), Log()
    mended = read_raster(run(name, log, INPUT=spoilt, **settings)["OUTPUT"])
    assert np.abs(mended - expected).max() < 0.01 * expected.std()
    (warning,) = log.warnings
    assert "One wild cell" in warning
    assert "9999 where" in warning
    kept = read_raster(run(name, INPUT=spoilt, KEEP_WILD=True, **settings)["OUTPUT"])
    assert np.abs(kept - expected).max() > 0.1 * expected.std()


def test_euler_leaves_out_a_wild_cell_unless_it_is_kept(tmp_path):
    _, spoilt = with_and_without_a_wild_cell(tmp_path)
    for keep in (False, True):
        log = Log()
        run("euler_depths", log, INPUT=spoilt, KEEP_WILD=keep, OUTPUT="memory:")
        assert any("One wild cell" in warning for warning in log.warnings) != keep


def with_and_without_a_wild_cell(folder):
    clean, _ = mapped_dipoles(folder / "tmi.tif", FIELD)
    grid = tellura.read_grid(clean)
    grid.values[40, 50] = 9999
    tellura.write_grid(grid, folder / "spoilt.tif")
    return clean, str(folder / "spoilt.tif")


def test_the_tilt_is_drawn_about_zero(tmp_path):
    from qgis.core import QgsRasterLayer

    path, _ = mapped_dipoles(tmp_path / "tmi.tif", FIELD)
    layer = QgsRasterLayer(run("derivatives", INPUT=path, KIND=5)["OUTPUT"])
    assert (ramp_of(layer).minimumValue(), ramp_of(layer).maximumValue()) == (-90, 90)
