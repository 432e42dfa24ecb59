"""A layer is not a file: what the user set on it counts, and results come back styled."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterRange,
)
from support.processing import Log, ramp_of, run
from support.rasters import buried_mass, read_raster, write_raster

VALUES = np.random.default_rng(0).normal(0, 100, (40, 50))


def test_the_layers_own_crs_and_no_data_are_used(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.where(VALUES > 150, 777, VALUES), crs=None)
    log = Log()
    run("continue_upward", log, INPUT=path)
    assert "no CRS" in log.warnings[0]
    layer, log = QgsRasterLayer(path, "a"), Log()
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(777, 777)])
    output = run("continue_upward", log, INPUT=layer)["OUTPUT"]
    assert QgsRasterLayer(output).crs().authid() == "EPSG:3857"
    assert "Cells are 33.1" in log.text
    np.testing.assert_array_equal(np.isnan(read_raster(output)), VALUES > 150)


def test_a_layer_with_no_file_of_its_own(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.where(VALUES > 150, -999, VALUES), nodata=-999)
    source = QgsRasterLayer(path, "a")
    recipe = QgsRasterDataProvider.VirtualRasterParameters()
    recipe.crs = source.crs()
    recipe.extent = source.extent()
    recipe.width = 50
    recipe.height = 40
    recipe.formula = '"a@1" * 2'
    part = QgsRasterDataProvider.VirtualRasterInputLayers()
    part.name, part.uri, part.provider = "a", path, "gdal"
    recipe.rInputLayers = [part]
    uri = QgsRasterDataProvider.encodeVirtualRasterProviderUri(recipe)
    doubled = run("continue_upward", INPUT=QgsRasterLayer(uri, "twice", "virtualraster"))["OUTPUT"]
    plain = run("continue_upward", INPUT=source)["OUTPUT"]
    np.testing.assert_allclose(read_raster(doubled), 2 * read_raster(plain), atol=0.01)


@pytest.mark.parametrize("name", ["up.tif", "up.grd"])
def test_a_file_opened_later_has_its_style_crs_and_values(tmp_path, name):
    path = write_raster(tmp_path / "a.tif", np.where(VALUES > 150, np.nan, VALUES))
    run("continue_upward", INPUT=path, HEIGHT=20, UNIT='n<T> & "x"', OUTPUT=tmp_path / name)
    layer = QgsRasterLayer(str(tmp_path / name))
    items = ramp_of(layer).colorRampItemList()
    assert items[0].value == -items[-1].value
    assert ramp_of(layer).legendSettings().suffix() == ' n<T> & "x"'
    assert layer.crs().authid() == "EPSG:32633"
    assert layer.extent() == QgsRasterLayer(path).extent()
    expected = read_raster(run("continue_upward", INPUT=path, HEIGHT=20)["OUTPUT"])
    np.testing.assert_array_equal(read_raster(tmp_path / name), expected)
    assert (tmp_path / name).read_bytes().startswith(b"DSRB" if "grd" in name else b"II*")


def test_a_result_can_share_its_inputs_colours(tmp_path):
    def stops(path):
        layer = QgsRasterLayer(path)
        return [(item.value, item.color.name()) for item in ramp_of(layer).colorRampItemList()]

    grey, field = buried_mass(tmp_path / "mass.tif")
    styled = run("continue_upward", INPUT=grey, HEIGHT=10)["OUTPUT"]
    assert stops(run("continue_upward", INPUT=styled, MATCH_COLOURS=True)["OUTPUT"]) == stops(
        styled
    )
    assert stops(run("continue_upward", INPUT=styled)["OUTPUT"]) != stops(styled)
    on_map = QgsProject.instance().addMapLayer(QgsRasterLayer(grey))
    matched = stops(run("continue_downward", INPUT=on_map, MATCH_COLOURS=True)["OUTPUT"])
    assert matched[-1][0] == pytest.approx(field(600).max(), rel=1e-3)
