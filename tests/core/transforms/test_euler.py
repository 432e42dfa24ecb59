import numpy as np
import pytest
from support.dipoles import AXES, REFERENCE, SOURCES, across, dipole_grid, dyke, mapped_dipoles
from support.fields import point_mass_grid, ragged_mask
from support.logs import listening
from support.rasters import STORAGE

import tellura
from tellura import Grid, InputError, euler_depths


def with_noise(values, seed=0, cell=25):
    """Of 1% of the peak."""
    errors = np.random.default_rng(seed).normal(0, 0.01 * np.abs(values).max(), values.shape)
    return Grid.from_array(values + errors, cell, -3200, 3200, "nT")


@pytest.mark.parametrize("depth", [150, 400])
@pytest.mark.parametrize("index", SOURCES)
def test_each_kind_of_source_gets_one_solution_with_its_index(index, depth):
    found = euler_depths(with_noise(SOURCES[index](AXES[0] - 310, AXES[1] + 140, depth)))
    assert found["index"].tolist() == [index]
    assert found["depth"][0] == pytest.approx(depth, rel=0.15)
    assert abs(found["depth"][0] - depth) < 4 * found["depth_err"][0] + 0.01 * depth
    east, north = found.x[0] - 310, found.y[0] + 140
    assert (np.hypot(east, north) if index > 1 else abs(across(east, north, 25))) < 0.15 * depth
    assert found["strike"][0] == pytest.approx(np.nan if index > 1 else 25, abs=3, nan_ok=True)


def assert_finds_the_dipoles(east, north, depths):
    order = np.argsort(depths)
    expected = np.array(sorted(REFERENCE, key=lambda source: source[3]))[:, 1:]
    assert (np.abs(np.c_[east, north, depths][order] - expected) < 0.15 * expected[:, 2:]).all()


@pytest.mark.filterwarnings("ignore:The map's scale")
@pytest.mark.parametrize("storage", ["degrees", "Web Mercator", "rotated", "south-up"])
def test_the_same_sources_however_the_grid_is_stored(tmp_path, storage):
    path, _ = mapped_dipoles(tmp_path / "dipoles.tif", (25, 10), **STORAGE[storage])
    grid = tellura.read_grid(path)
    found, (x, y) = euler_depths(grid), (np.mean(axis) for axis in grid.cell_centres())
    assert_finds_the_dipoles(*(grid.frame.to_metres @ [found.x - x, found.y - y]), found["depth"])


def test_holes_a_slope_and_a_spike_change_nothing():
    values = dipole_grid(60, 0.01).values + 50_000 + 0.02 * AXES[0]
    values[ragged_mask(values.shape, 0.03, 1)] = np.nan
    values[200, 40] += 500
    with pytest.warns(tellura.TelluraWarning, match="One wild cell"):
        found = euler_depths(Grid.from_array(values, 25, -3200, 3200))
    assert_finds_the_dipoles(found.x, found.y, found["depth"])


def test_a_point_mass_has_index_two():
    found = euler_depths(point_mass_grid(600))
    assert (found["index"][0], found["depth"][0]) == pytest.approx((2, 600), rel=0.03)


def test_a_given_index_is_used():
    grid = with_noise(dyke(*AXES, 300))
    right, high = (euler_depths(grid, index=index) for index in (1, 1.5))
    assert set(high["index"]) == {1.5}
    assert high["depth"][0] > 1.15 * right["depth"][0]
    with pytest.raises(InputError, match="from 0 to 3"):
        euler_depths(grid, index=5)


@pytest.mark.parametrize("seed", range(3))
def test_noise_alone_gives_no_source(seed):
    progress, _, warnings = listening()
    noise = np.random.default_rng(seed).normal(size=(200, 200))
    assert len(euler_depths(Grid.from_array(noise, 25), progress)) == 0
    assert "No anomaly stands clear" in warnings[0]
