import numpy as np
import pyproj
import pytest
import rasterio
from rasterio import Affine
from support.rasters import write_raster

import tellura
from tellura import InputError, TelluraWarning, read_grid, write_grid

VALUES = np.arange(120.0).reshape(10, 12)


@pytest.mark.parametrize("name", ["out.tif", "out.grd"])
@pytest.mark.parametrize("row_step", [-20, 20])
def test_written_grid_reads_back_in_the_same_place(tmp_path, name, row_step):
    stored = np.where(VALUES == 7, -1, VALUES)
    source = write_raster(
        tmp_path / "in.tif", stored, Affine(10, 0, 5e5, 0, row_step, 6e6), nodata=-1
    )
    grid = tellura.upward(read_grid(source, unit="nT"), 5)
    write_grid(grid, tmp_path / name)
    back = read_grid(tmp_path / name)
    np.testing.assert_array_equal(back.values[back.north_up], grid.values[grid.north_up])
    assert back.bounds == grid.bounds
    assert pyproj.CRS(back.crs).to_epsg() == 32633
    assert (back.unit, back.settings["height"]) == ("nT", "5")
    assert back.settings["version"] == tellura.__version__


def test_scale_offset_and_every_kind_of_blank(tmp_path):
    path = write_raster(tmp_path / "a.tif", VALUES.astype("i2"), nodata=3)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.001], [50_000]
    expected = np.where(VALUES == 3, np.nan, 50_000 + VALUES / 1000)
    np.testing.assert_allclose(read_grid(path).values, expected, rtol=1e-14)
    odd = VALUES.astype("f4")
    odd[0, :4] = np.inf, -1e32, 1.70141e38, np.nan
    assert np.isnan(read_grid(write_raster(tmp_path / "b.tif", odd)).values).sum() == 4


def test_an_undeclared_blank_is_pointed_out(tmp_path):
    with pytest.warns(TelluraWarning, match="2 cells of a.tif hold -9999"):
        read_grid(write_raster(tmp_path / "a.tif", np.where(VALUES < 2, -9999, VALUES)))


def test_bad_files_are_named(tmp_path):
    good = write_raster(tmp_path / "good.tif", np.ones((300, 300)))
    (tmp_path / "cut.tif").write_bytes((tmp_path / "good.tif").read_bytes()[:90_000])
    picture = write_raster(tmp_path / "rgb.tif", np.ones((3, 9, 9), "u1"), photometric="RGB")
    for arguments, message in [
        ((tmp_path / "absent.tif",), "Cannot read"),
        ((tmp_path / "cut.tif",), "file is whole"),
        ((picture,), "colour image"),
        ((good, 2), "no band 2"),
    ]:
        with pytest.raises(InputError, match=message):
            read_grid(*arguments)


def test_what_cannot_be_written_is_refused_and_leaves_nothing(tmp_path):
    turned = tellura.Grid(VALUES, (0, 10, 2, 0, 2, -10))
    for name, message in [("a.grd", "rotated"), ("a.png", ".tif for"), ("no/a.tif", "not exist")]:
        with pytest.raises(InputError, match=message):
            write_grid(turned, tmp_path / name)
    assert not list(tmp_path.iterdir())
