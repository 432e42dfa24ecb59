import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from rasterio import Affine
from support.fields import centred_axes, error_of_peak
from support.layers import LOCAL, layer_of, lines, points, polygons
from support.magnetic import BLOCKS_2D, NT, RELIEF_2D, RELIEF_LINE, box, field_of, noisy
from support.processing import Log, column, places, run
from support.rasters import read_raster, write_raster

import tellura

DOWN = {"INTENSITY": 40 * NT, "INCLINATION": 90, "DECLINATION": 0}
INCLINED = {"INTENSITY": 50_000, "INCLINATION": 60, "DECLINATION": 10}
EARTH = tellura.InducingField(*INCLINED.values())
SCRATCH = "TEMPORARY_OUTPUT"
ORE = box(200, 300, 1000, -250)


def curve(**parameters):
    return column(run("magnetic_section", **parameters)["OUTPUT"], "dt")


def ore_anomaly(distance, elevation=0, azimuth=90):
    section = tellura.Section(EARTH, [tellura.SectionBody([ORE], tellura.Rock(2))], azimuth=azimuth)
    return tellura.section_anomaly(section, distance, elevation).dt


@pytest.mark.parametrize("width", BLOCKS_2D)
def test_the_block_table(width):
    for kappa, peak in zip((0.5, 2, 5), BLOCKS_2D[width], strict=True):
        bodies = polygons([box(width, 1000, 0, -800)], KAPPA=[kappa])
        assert curve(BODIES=bodies, **DOWN).max() == pytest.approx(peak, rel=0.01)


@pytest.mark.parametrize(("kappa", "field", "expected"), RELIEF_2D)
def test_the_relief_rows(kappa, field, expected):
    earth = {name.upper(): float(value) for name, value in vars(field_of(*field)).items()}
    stations = points(np.arange(-3000, 3001, 1000), np.zeros(7))
    found = curve(BEDROCK=lines([RELIEF_LINE[::-1]]), KAPPA=kappa, STATIONS=stations, **earth)
    assert error_of_peak(found, np.array(expected)) < 0.01


def test_the_mesh_is_editable_input_and_the_grid_equals_the_curve(tmp_path):
    bodies = polygons([ORE, box(40, 40, 1000, -200)], kappa=[2, 0], rem=[5, 0], rem_inc=[-20, 0])
    common = {"BEDROCK": lines([[[0, -150], [2000, -50]]]), "KAPPA": 0.05, **INCLINED}
    files = {
        "MESH": tmp_path / "m.gpkg",
        "FIELD_GRID": tmp_path / "f.tif",
        "REPORT": tmp_path / "r.html",
    }
    first = run("magnetic_section", BODIES=bodies, MAX_AREA=2000, **common, **files)
    mesh = QgsVectorLayer(first["MESH"])
    expected = column(first["OUTPUT"], "dt")
    assert max(cell.geometry().area() for cell in mesh.getFeatures()) <= 2000
    assert mesh.renderer().classAttribute() == "m"
    stations = first["OUTPUT"]
    assert error_of_peak(curve(BODIES=mesh, STATIONS=stations, **common), expected) < 0.001
    kappa = mesh.fields().indexOf("kappa")
    halved = {cell.id(): {kappa: 1.0} for cell in mesh.getFeatures() if cell["kappa"] == 2}
    mesh.dataProvider().changeAttributeValues(halved)
    assert error_of_peak(curve(BODIES=mesh, STATIONS=stations, **common), expected) > 0.1
    grid = tellura.read_grid(first["FIELD_GRID"])
    x, y = (axis[2] for axis in grid.cell_centres())
    assert curve(BODIES=bodies, STATIONS=points(x, y), **common) == pytest.approx(
        grid.values[2], abs=2
    )
    assert files["REPORT"].read_text().count("<img") == 2


def test_a_saved_section_without_a_crs_is_not_taken_for_degrees(tmp_path):
    saved = run(
        "magnetic_section", BODIES=polygons([ORE], "", kappa=[2]), OUTPUT=tmp_path / "s.gpkg"
    )
    assert not QgsVectorLayer(saved["OUTPUT"]).crs().isGeographic()


def test_a_borehole_drawn_in_the_section(tmp_path):
    hole = lines([[[900, 0], [1100, -500]]], name=["DH<1>"])
    bodies, report = polygons([ORE], kappa=[2]), tmp_path / "r.html"
    layer = run("magnetic_section", BODIES=bodies, STATIONS=hole, REPORT=report, **INCLINED)[
        "OUTPUT"
    ]
    assert column(layer, "dt") == pytest.approx(ore_anomaly(*places(layer)))
    assert set(column(layer, "name")) == {"DH<1>"}


def test_tied_to_the_map_it_takes_azimuth_terrain_and_observations(tmp_path):
    x, y = centred_axes(81, 81, 50)
    transform = Affine(50, 0, -2025, 0, -50, 2025)
    dem = write_raster(tmp_path / "dem.tif", 100 + 0.02 * x + 0 * y, transform, LOCAL)
    to_degrees = pyproj.Transformer.from_crs(LOCAL, 4326, always_xy=True).transform
    profile = lines([np.transpose(to_degrees([-600, 600], [-800, 800]))], "EPSG:4326")
    distance = np.linspace(10, 1990, 100)
    east, north = -600 + 0.6 * distance, -800 + 0.8 * distance
    true = ore_anomaly(distance, 130 + 0.02 * east, np.degrees(np.arctan2(3, 4)))
    observed = points(np.r_[east + 8, 1500], np.r_[north - 6, 0], mag=np.r_[true, 9e4])
    common = {"PROFILE": profile, "DEM": dem, "KAPPA": 0, "CLEARANCE": 30, "OBSERVED": observed}
    layer = run("magnetic_section", BODIES=polygons([ORE], "", kappa=[2]), **common, **INCLINED)[
        "OUTPUT"
    ]
    assert layer.crs().authid() == "EPSG:4326"
    assert places(layer) == pytest.approx(np.array(to_degrees(east, north)), abs=1e-5)
    assert np.abs(column(layer, "residual")).max() < 0.003 * true.max()
    start = polygons([np.add(ORE, (60, -80))], "", kappa=[0.5])
    fitted = run("fit_section", BODIES=start, **common, **INCLINED)["OUTPUT"]
    assert column(fitted, "kappa") == pytest.approx(2, rel=0.01)
    assert next(fitted.getFeatures()).geometry().boundingBox().yMaximum() == pytest.approx(
        -100, abs=1
    )


def test_a_table_of_distances_is_fitted_with_each_bodys_own_freedom(tmp_path):
    distance = np.linspace(0, 2000, 150)
    rows = np.c_[distance / 1000, noisy(ore_anomaly(distance))]
    np.savetxt(tmp_path / "p.csv", rows, delimiter=",", header="Distance (km),TMI", comments="")
    start = polygons(
        [ORE, box(10, 10, 0, -900)], kappa=[0.2, 0.1], free=["Kappa", "none"], kappa_max=[1.5, 9]
    )
    log = Log()
    outputs = {"RESIDUAL": SCRATCH, "REPORT": tmp_path / "r.html"}
    result = run(
        "fit_section", log, BODIES=start, OBSERVED=tmp_path / "p.csv", **INCLINED, **outputs
    )
    assert column(result["OUTPUT"], "kappa") == pytest.approx([1.5, 0.1], rel=1e-3)
    assert np.isnan(column(result["OUTPUT"], "kappa_err")).tolist() == [False, True]
    assert "stopped at a bound" in log.warnings[0]
    assert "stopped at a bound" in outputs["REPORT"].read_text()
    assert result["MISFIT"] == pytest.approx(column(result["RESIDUAL"], "residual").std())


def test_bodies_fit_a_grid_in_their_own_units(tmp_path):
    x, y = centred_axes(41, 41, 30)
    true = tellura.MagneticModel(
        EARTH, [tellura.Body([box(200, 300)], -100, -300, tellura.Rock(2))], cell=4
    )
    data = noisy(tellura.magnetic_anomaly(true, x, y, 0).dt)
    data[:5, :9] = np.nan
    grid = write_raster(tmp_path / "mag.tif", data, Affine(30, 0, -615, 0, -30, 615), LOCAL)
    start = polygons(
        [box(200, 300, 40, 0)], **{"top_ft": [-500], "bottom_ft": [-1156], "kappa": [0.4]}
    )
    outputs = {
        "RESIDUAL_GRID": tmp_path / "r.tif",
        "MODELLED": SCRATCH,
        "REPORT": tmp_path / "r.html",
    }
    result = run("fit_bodies", BODIES=start, OBSERVED=grid, **INCLINED, **outputs)
    assert column(result["OUTPUT"], "kappa") == pytest.approx(2, rel=0.05)
    assert column(result["OUTPUT"], "top_ft") == pytest.approx(-328, rel=0.05)
    residual = read_raster(result["RESIDUAL_GRID"])
    assert np.array_equal(np.isnan(residual), np.isnan(data))
    assert np.nanstd(residual) == pytest.approx(0.01 * np.nanmax(data), rel=0.1)
    assert result["MODELLED"].featureCount() == np.isfinite(data).sum()
    assert result["CONVERGED"] == 1


def test_only_selected_observations_are_fitted():
    distance = np.linspace(0, 2000, 60)
    observed = points(distance, 0 * distance, dt=ore_anomaly(distance) + 1e5 * (distance > 1500))
    QgsProject.instance().addMapLayer(observed)
    observed.selectByExpression("$x <= 1500")
    fit = run(
        "fit_section",
        BODIES=polygons([ORE], kappa=[1]),
        OBSERVED=observed,
        SELECTED=True,
        **INCLINED,
    )
    assert column(fit["OUTPUT"], "kappa") == pytest.approx(2, rel=0.005)


def test_clear_errors():
    tie = layer_of("Polygon", ["Polygon((0 0, 9 -9, 9 0, 0 -9, 0 0))"], kappa=[1])
    far = points([9e4, 9.1e4], [0, 0], dt=[1, 2])
    ore = polygons([ORE], kappa=[1], top=[-10], bottom=[-90])
    for algorithm, parameters, message in [
        ("magnetic_section", {"BODIES": tie}, "cross itself"),
        ("magnetic_section", {}, "section is empty"),
        ("fit_section", {"BODIES": ore, "OBSERVED": far}, "do not overlap"),
        ("fit_bodies", {"BODIES": ore, "OBSERVED": far}, "do not overlap"),
        ("fit_section", {"BODIES": ore, "OBSERVED": far, "PROFILE": lines([ORE[:2]])}, "swath"),
        (
            "fit_section",
            {"BODIES": ore, "OBSERVED": points([990, 999], [0, 0], dt=[1, 2])},
            "more data",
        ),
        (
            "fit_section",
            {"BODIES": polygons([ORE], kappa=[1], free=["colour"]), "OBSERVED": far},
            "feature 1",
        ),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run(algorithm, **parameters, **INCLINED)


def test_the_worked_example_on_raglan(data, tmp_path):
    table = data / "tables/raglan_obs.mag"
    survey = run(
        "import_table", INPUT=table, NAMES="x, y, z, tmi, error", OUTPUT=tmp_path / "r.gpkg"
    )["OUTPUT"]
    outlines = [
        [[3130, 40130], [3320, 39950], [3420, 39950], [3340, 40380], [3220, 40380]],
        [[3420, 40120], [3560, 40150], [3730, 40480], [3600, 40480]],
    ]
    rocks = {"top": -30, "bottom": -1000, "kappa": 0.1, "dip": 50, "dip_dir": 0}
    start = polygons(outlines, "", **{name: [value] * 2 for name, value in rocks.items()})
    result = run(
        "fit_bodies",
        BODIES=start,
        OBSERVED=survey,
        EXTENT="2700,3950,39600,41300",
        FREE=[0, 2, 3, 5, 8],
        INTENSITY=60_000,
        INCLINATION=83,
        DECLINATION=-32,
        RESIDUAL=SCRATCH,
        CELL=40,
        REPORT=tmp_path / "r.html",
    )
    assert result["CONVERGED"] == 1
    assert result["MISFIT"] < 0.4 * column(result["RESIDUAL"], "observed").std()
    assert 0.1 < column(result["OUTPUT"], "kappa")[0] < 1
