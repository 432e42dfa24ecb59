import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fields import centred_axes, error_of_peak, point_mass, point_mass_grid, ragged_mask
from support.rasters import STORAGE, buried_mass

import tellura
from tellura import Grid, InputError, Progress, upward
from tellura.core.numerics import lattice


@pytest.mark.filterwarnings("ignore:The map's scale")
@pytest.mark.parametrize("storage", STORAGE)
def test_point_mass_is_within_half_a_percent_however_it_is_stored(tmp_path, storage):
    path, field = buried_mass(tmp_path / "mass.tif", **STORAGE[storage])
    result = upward(tellura.read_grid(path), 300).values
    assert np.array_equal(np.isnan(result), np.isnan(field(900)))
    assert np.nanmax(np.abs(result - field(900))) < 0.005 * point_mass(0, 0, 900)


@pytest.mark.parametrize("height", [1, 50, 600, 1200])
@pytest.mark.parametrize("kernel", ["spectral", "cell"])
def test_both_kernels_follow_the_closed_form(kernel, height):
    result = upward(point_mass_grid(600, 300), height, kernel=kernel)
    assert error_of_peak(result.values, point_mass_grid(600 + height, 300).values) < 0.005


def test_cell_kernel_equals_the_plain_sum_over_cells():
    cell, height = (30.0, 45.0), 40.0
    values = np.zeros((80, 90))
    values[37:42, 43:47] = np.random.default_rng(0).normal(size=(5, 4))
    east, north = centred_axes(80, 90, cell)
    expected = np.zeros_like(values)
    for row, column in np.argwhere(values):
        for side_x, side_y in [(1, 1), (1, -1), (-1, 1), (-1, -1)]:
            x = east[row, column] + side_x * cell[0] / 2 - east
            y = north[row, column] + side_y * cell[1] / 2 - north
            angle = np.arctan(x * y / (height * np.sqrt(x**2 + y**2 + height**2)))
            expected += side_x * side_y * values[row, column] * angle / (2 * np.pi)
    result = upward(Grid.from_array(values, cell), height, kernel="cell")
    assert error_of_peak(result.values, expected) < 1e-10


def test_single_precision_agrees_with_double(monkeypatch):
    values = point_mass_grid(600).values + 50_000
    values[ragged_mask(values.shape, 0.2)] = np.nan
    double = upward(Grid.from_array(values, 50), 200).values
    monkeypatch.setattr(lattice, "DOUBLE_PRECISION_CELLS", 0)
    single = upward(Grid.from_array(values, 50), 200).values
    assert 0 < np.nanmax(np.abs(single - double)) < 1e-3


grids = st.builds(
    lambda rows, columns, seed, share: np.where(
        ragged_mask((rows, columns), share, 3, seed),
        np.nan,
        np.random.default_rng(seed).normal(size=(rows, columns)).cumsum(0).cumsum(1),
    ),
    st.integers(6, 50),
    st.integers(6, 50),
    st.integers(0, 999),
    st.sampled_from([0, 0.1, 0.5]),
)


@given(grids, st.floats(0.1, 2000), st.floats(-1e5, 1e5), st.floats(-50, 50), st.floats(0.01, 100))
def test_a_plane_and_a_change_of_unit_pass_through_unchanged(values, height, level, slope, factor):
    row, column = np.indices(values.shape)
    plane = level + slope * (row - 2 * column)
    plain = upward(Grid.from_array(values, 10), height).values
    shifted = upward(Grid.from_array(factor * values + plane, 10), height).values
    np.testing.assert_allclose((shifted - plane) / factor, plain, atol=1e-3 * np.nanstd(values))


@given(grids, st.floats(0.1, 200))
def test_south_up_rows_give_the_same_field(values, height):
    south_up = Grid(values[::-1], (0, 10, 0, 0, 0, 20))
    expected = upward(Grid.from_array(values, (10, 20)), height).values
    np.testing.assert_allclose(upward(south_up, height).values[::-1], expected, atol=1e-9)


@pytest.mark.parametrize("level", [0.0, 7.0])
def test_a_constant_grid_stays_constant(level):
    values = np.full((20, 30), level)
    values[3:6, 4:9] = np.nan
    np.testing.assert_allclose(upward(Grid.from_array(values, 1), 5).values, values, atol=1e-12)


def test_the_input_is_untouched_and_the_residual_completes_it():
    grid = point_mass_grid(600, 40)
    grid.values[5:9, 5:9] = np.nan
    before = grid.values.copy()
    continued = upward(grid, 100)
    np.testing.assert_array_equal(grid.values, before)
    np.testing.assert_allclose(tellura.residual(grid, continued).values + continued.values, before)
    assert (continued.unit, continued.settings["height"]) == ("mGal", 100)


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (np.full((9, 9), np.nan), {}, "is empty"),
        (np.ones((2, 40)), {}, "too small"),
        (np.where(np.eye(9), 1, np.nan), {}, "only 9 cells"),
        (np.ones((9, 9)), {"height": 0}, "height is 0"),
        (np.ones((9, 9)), {"height": -5}, "use downward"),
        (np.ones((9, 9)), {"height": np.nan}, "height is nan"),
        (np.ones((9, 9)), {"kernel": "fast"}, "no kernel called 'fast'"),
        (np.ones((9, 9)), {"padding": 1e12}, "padding of 1e.12 m needs"),
    ],
)
def test_bad_input_is_named(values, settings, message):
    with pytest.raises(InputError, match=message):
        upward(Grid.from_array(values, 1), **{"height": 1, **settings})


def test_the_cell_size_that_a_refusal_suggests_does_fit(monkeypatch):
    monkeypatch.setenv("TELLURA_MEMORY_GB", "0.012")
    with pytest.raises(InputError, match="cells 2 times as wide"):
        upward(Grid.from_array(np.ones((800, 800)), 1), 1)
    assert upward(Grid.from_array(np.ones((400, 400)), 2), 1).shape == (400, 400)


def test_progress_rises_to_one_and_a_cancel_stops_it():
    grid, steps = point_mass_grid(600, 700), []
    grid.values[:100, :300] = np.nan
    upward(grid, 100, Progress(steps.append))
    assert np.all(np.diff(steps) > -1e-12)
    assert steps[-1] == pytest.approx(1)
    steps.clear()
    with pytest.raises(tellura.Cancelled):
        upward(grid, 100, Progress(steps.append, is_cancelled=lambda: len(steps) > 3))
    assert steps[-1] < 0.5
