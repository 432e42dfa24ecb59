import numpy as np
import pyproj
import pytest
import rasterio
from qgis.core import (
    QgsProcessingException,
)
from scipy import ndimage
from support.fields import centred_axes, error_of_peak
from support.layers import LOCAL, layer_of, polygon
from support.magnetic import BLOCKS, NT, RELIEF, dipole, field_of, ridge_and_hollow, square
from support.processing import Log, column, run
from support.rasters import read_raster, write_raster

import tellura

DOWN = {"INTENSITY": 40 * NT, "INCLINATION": 90, "DECLINATION": 0}


def block(width=1000, shape=None, **changes):
    columns = {"Top": -300, "BOTTOM": -1300, "kappa": 2, **changes}
    return layer_of(
        "Polygon", [shape or polygon(square(width))], **{k: [v] for k, v in columns.items()}
    )


def relief_dem(folder):
    values = ridge_and_hollow(*centred_axes(40, 80, 100))
    return write_raster(
        folder / "dem.tif", values, rasterio.Affine(100, 0, -4000, 0, -100, 2000), LOCAL
    )


@pytest.mark.parametrize("width", BLOCKS)
def test_the_block_table_with_default_cells(width):
    for kappa, expected in zip((0.5, 2, 5), BLOCKS[width], strict=True):
        output = run(
            "magnetic_bodies",
            BODIES=block(width, kappa=kappa),
            EXTENT="-150,150,-150,150",
            PIXEL=100,
            **DOWN,
        )
        assert read_raster(output["OUTPUT"])[1, 1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("kappa", "field", "expected"), RELIEF)
def test_the_relief_rows_with_default_cells(tmp_path, kappa, field, expected):
    earth = {name.upper(): float(value) for name, value in vars(field_of(*field)).items()}
    output = run(
        "magnetic_relief",
        DEM=relief_dem(tmp_path),
        KAPPA=kappa,
        EXTENT="-3500,3500,-500,500",
        PIXEL=1000,
        **earth,
    )
    assert error_of_peak(read_raster(output["OUTPUT"])[0], np.array(expected)) < 0.01


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        ("EPSG:4326", (15, 60)),
        ("EPSG:3857", (30, -50)),
        ("EPSG:3413", (10, 75)),
        ("EPSG:2263", (-74, 41)),
    ],
)
def test_a_small_body_is_a_dipole_in_any_crs_and_under_igrf(tmp_path, crs, place):
    local = pyproj.Transformer.from_crs(
        f"+proj=aeqd +lon_0={place[0]} +lat_0={place[1]} +datum=WGS84", crs, always_xy=True
    )
    outline = polygon(np.column_stack(local.transform(*square(40).T)))
    bodies = layer_of("Polygon", [outline], crs, top=[-380], bottom=[-420], kappa=["0,001"])
    log = Log()
    outputs = {"COMPONENTS": tmp_path / "c.tif", "MAGNETISATION": "memory:"}
    results = run(
        "magnetic_bodies", log, BODIES=bodies, DATE="2020-01-01", HEIGHTS="200", **outputs
    )
    earth = tellura.igrf(*place, "2020-01-01")
    grid = tellura.read_grid(results["OUTPUT"])
    east, north = (
        axis.ravel() for axis in local.transform(*grid.cell_centres(), direction="INVERSE")
    )
    moment = 0.001 * 40**3 * np.array([earth.east, earth.north, earth.up]) / NT
    expected = [dipole(moment, np.c_[east, north, 0 * east + height]).T for height in (400, 600)]
    with rasterio.open(results["COMPONENTS"]) as file:
        assert error_of_peak(file.read().reshape(2, 3, -1), np.array(expected)) < 0.005
    assert np.median(column(results["MAGNETISATION"], "inclination")) == pytest.approx(
        earth.inclination, abs=0.1
    )
    for finding in ("IGRF-14", "A mesh of", "converged", "Without demagnetisation"):
        assert finding in log.text


def test_stations_a_drape_and_a_borehole_agree(tmp_path):
    model = {"BODIES": block(), "CELL": 100, **DOWN}
    surface = write_raster(
        tmp_path / "s.tif",
        np.full((9, 9), -30.0),
        rasterio.Affine(100, 0, -450, 0, -100, 450),
        LOCAL,
    )
    draped = run(
        "magnetic_bodies", SURFACE=surface, CLEARANCE=80, EXTENT="50,150,-50,50", PIXEL=100, **model
    )
    stations = layer_of("PointZ", ["PointZ(100 0 50)", "PointZ(100 0 -800)"], name=["air", "rock"])
    points = run("magnetic_points", POINTS=stations, **model)["OUTPUT"]
    assert column(points, "dt")[0] == pytest.approx(read_raster(draped["OUTPUT"])[0, 0])
    holes = layer_of("LineStringZ", ["LineStringZ(100 0 50, 100 0 -800)"], name=["BH1"])
    logged = run("magnetic_points", POINTS=holes, STEP=50, **model)["OUTPUT"]
    assert (column(logged, "depth")[-1], set(column(logged, "name"))) == (850, {"BH1"})
    np.testing.assert_allclose(column(logged, "b_up")[[0, -1]], column(points, "b_up"), rtol=1e-6)


def test_a_station_with_no_elevation_is_named_and_left_empty():
    stations = layer_of("Point", ["Point(0 0)", "Point(9 9)"], z=[50, None])
    log = Log()
    model = {"BODIES": block(), "CELL": 250, **DOWN}
    points = run("magnetic_points", log, POINTS=stations, ELEVATION_FIELD="z", **model)["OUTPUT"]
    assert np.isnan(column(points, "dt")).tolist() == [False, True]
    assert "the first in feature 2" in log.warnings[0]


def test_a_variation_along_the_field_scales_the_anomaly(tmp_path):
    model = {"DEM": relief_dem(tmp_path), "KAPPA": 0.01, "PIXEL": 200, **DOWN}
    outputs = {"TRUE": tmp_path / "t.tif", "APPARENT": tmp_path / "a.tif"}
    results = run("magnetic_variation", VARIATION_UP=-0.04 * NT, **outputs, **model)
    measured, true, apparent = (
        read_raster(results[name]) for name in ("OUTPUT", "TRUE", "APPARENT")
    )
    assert (
        error_of_peak(true, read_raster(run("magnetic_relief", **model)["OUTPUT"]) / 1000) < 0.005
    )
    np.testing.assert_allclose(measured, true + apparent, atol=1e-12)


def test_a_survey_in_another_crs_is_corrected_with_its_estimated_kappa(tmp_path):
    model = {"DEM": relief_dem(tmp_path), "CELL": 100, **DOWN}
    transform = rasterio.Affine(0.003, 0, 14.946, 0, -0.001, 60.012)
    observed = write_raster(tmp_path / "o.tif", np.zeros((24, 36)), transform, "EPSG:4326")
    minus = run(
        "magnetic_relief", KAPPA=0.2, OBSERVED=observed, CORRECTED=tmp_path / "c.tif", **model
    )["CORRECTED"]
    write_raster(observed, 70 - read_raster(minus), transform, "EPSG:4326")
    results = run(
        "magnetic_relief", ESTIMATE_KAPPA=True, OBSERVED=observed, CORRECTED=minus, **model
    )
    assert results["KAPPA_USED"] == pytest.approx(0.2, rel=0.005)
    assert np.ptp(read_raster(observed)) > 1000
    np.testing.assert_allclose(read_raster(minus), 70, atol=3)


@pytest.mark.parametrize("name", ["wittichica_dem.tif", "mb.par.surf.1km.sq.nc"])
def test_public_terrain_runs_with_defaults_and_its_rim_is_ordinary(data, name):
    anomaly = read_raster(run("magnetic_relief", DEM=data / "grids" / name)["OUTPUT"])
    inward = ndimage.distance_transform_edt(np.pad(np.isfinite(anomaly), 1))[1:-1, 1:-1]
    rim, inner = anomaly[(inward > 0) & (inward < 2)], anomaly[inward > 10]
    assert 0 < np.abs(rim).max() < np.abs(inner).max()
    assert rim.std() < 1.5 * inner.std()


def test_bad_models_name_the_feature_or_the_setting(tmp_path):
    for changes, message in [
        ({"BODIES": block(Top=-2000)}, "Feature 1 has its top .* below its bottom"),
        ({"BODIES": block(kappa=None)}, "Feature 1 has no value for kappa"),
        ({"BODIES": block(kappa="high")}, "'high' in feature 1"),
        ({"BODIES": block(kappa=-1)}, "Feature 1 has a susceptibility of -1"),
        ({"BODIES": block(dip=60)}, "no direction of dip"),
        (
            {"BODIES": block(shape="Polygon((0 0, 9 9, 9 0, 0 7, 0 0))")},
            "Feature 1 is not a valid polygon",
        ),
        ({"REM_FIELD": "koenigsberger"}, "no column 'koenigsberger'"),
        ({"CELL": 0.1}, "Set the cell size to"),
        ({"PIXEL": 0.001}, "Use a cell size of about"),
        ({"DATE": "last May"}, "cannot be read"),
        ({"INCLINATION": 120}, "from −90 to 90"),
        ({"ELEVATION": -700}, "survey level cuts the terrain"),
    ]:
        terrain = {"DEM": relief_dem(tmp_path)} if "ELEVATION" in changes else {}
        with pytest.raises(QgsProcessingException, match=message):
            run(
                "magnetic_relief" if terrain else "magnetic_bodies",
                **{"BODIES": block(), **terrain, **changes},
            )
    log = Log()
    run("magnetic_bodies", log, BODIES=block(kappa=2500), DEMAGNETISE=False)
    assert "10⁻⁵ SI" in log.warnings[0]
