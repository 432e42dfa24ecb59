"""A wild cell changes a transform only beside it, and a real anomaly is never taken for one."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support.dipoles import dipole_grid, noisy, total_field
from support.fields import centred_axes, ragged_mask
from support.logs import listening

import tellura
from tellura import Grid, Progress
from tellura.core.numerics.wild_cells import wild_cells, without_wild_cells
from tellura.core.transforms.derivatives import KINDS

ANGLES = {"inclination": 60, "declination": 10}
TRANSFORMS = {
    **{kind: partial(tellura.derivatives, kind=kind) for kind in KINDS},
    "upward": partial(tellura.upward, height=100),
    "downward": partial(tellura.downward, depth=75),
    "pole": partial(tellura.reduce_to_pole, **ANGLES),
    "pole by a layer": partial(tellura.reduce_to_pole, method="layer", **ANGLES),
    "pseudo-gravity": partial(tellura.pseudo_gravity, **ANGLES),
    "low pass": partial(tellura.filter_grid, shortest=300),
    "trend": partial(tellura.filter_grid, trend=2),
}
CLEAN = dipole_grid(60, 0.01)
PEAK = CLEAN.values.max()


def spoilt(cells, size=20 * PEAK, grid=CLEAN):
    values = grid.values.copy()
    values[cells] += size
    return replace(grid, values=values)


def transformed(name, grid, **settings):
    progress, _, warnings = listening()
    result = TRANSFORMS[name](grid, progress=progress, **settings)
    assert getattr(result, "warnings", warnings) == warnings
    return getattr(result, "grid", result).values, warnings


@cache
def of_clean(name):
    return transformed(name, CLEAN)[0]


def found(values):
    mask = np.zeros(values.shape, bool)
    mask[wild_cells(values, Progress())] = True
    return mask


@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_wild_cell_changes_only_its_neighbourhood_and_is_named(name):
    values, warnings = transformed(name, spoilt((60, 60)))
    change = np.abs(values - of_clean(name))
    change[40:80, 40:80] = 0
    assert change.max() < 0.01 * of_clean(name).std()
    assert np.isfinite(values).all()
    (warning,) = warnings
    assert "One wild cell" in warning
    assert "at -1687.5, 1687.5" in warning


@pytest.mark.parametrize("name", ["vertical", "upward", "downward", "pole", "low pass"])
def test_wild_cells_can_be_kept(name):
    values, warnings = transformed(name, spoilt((60, 60)), keep_wild=True)
    assert np.abs(values - of_clean(name))[58:63, 58:63].max() > 0.1 * of_clean(name).std()
    assert not any("wild" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("cells", "size"),
    [
        (np.s_[0, 0], PEAK),
        (np.s_[255, 100], -PEAK),
        (np.s_[100, 255], PEAK),
        (np.s_[200, 30], 0.1 * PEAK),
        (np.s_[112, 92], 20 * PEAK),
        (np.s_[200, 30:32], PEAK),
        (np.s_[200:202, 30], -PEAK),
        (np.s_[200:203, 30:33], -99_999),
        (np.s_[5::17, 3::13], 5 * PEAK),
    ],
    ids=["corner", "bottom", "side", "weak", "on a peak", "pair", "upright pair", "block", "many"],
)
def test_wild_cells_are_filled_to_near_their_own_values(cells, size):
    grid = spoilt(cells, size)
    before = grid.values.copy()
    tame, _ = without_wild_cells(grid, False, listening()[0])
    np.testing.assert_array_equal(tame.values != before, before != CLEAN.values)
    np.testing.assert_allclose(tame.values, CLEAN.values, atol=0.02 * PEAK)
    np.testing.assert_array_equal(grid.values, before)


@given(st.integers(0, 999), st.floats(-1e5, 1e5), st.floats(-50, 50), st.sampled_from([1e-6, -3]))
def test_a_plane_a_unit_and_holes_do_not_hide_one(seed, level, slope, unit):
    values = CLEAN.values[100:164, 20:100].copy()
    values[ragged_mask(values.shape, 0.2, 3, seed)] = np.nan
    known = np.isfinite(values)
    has_neighbours = ndimage.binary_opening(known, np.ones((4, 4)))
    cell = tuple(np.random.default_rng(seed).choice(np.argwhere(has_neighbours)))
    values[cell] += 20 * PEAK
    row, column = np.indices(values.shape)
    stored = unit * (values + level + slope * (row - 2 * column))
    assert np.argwhere(found(stored)).tolist() == [list(cell)]


@given(
    st.floats(1.1, 3),
    st.tuples(st.floats(-14, 14), st.floats(-14, 14)),
    st.tuples(st.floats(-90, 90), st.floats(-180, 180)),
    st.sampled_from([0, 0.001, 0.1]),
)
def test_a_dipole_over_a_cell_deep_is_not_wild_even_at_an_edge(depth, place, field, noise):
    values = total_field(*centred_axes(24, 24, 1.0), field, sources=[(1, *place, depth)])
    assert not found(noisy(values, noise)).any()


def test_an_impulse_on_flat_ground_and_the_steps_of_whole_numbers_are_not_wild():
    impulse = np.zeros((40, 40))
    impulse[20, 20] = 1
    assert not found(impulse).any()
    assert not found(impulse + 0.1 * np.arange(40)).any()
    assert not found(np.round(CLEAN.values / 30)).any()


@pytest.mark.parametrize("dummy", [0, 50_010, -1e30, np.finfo(np.float32).min])
def test_one_is_found_in_a_large_smooth_grid_of_single_precision(dummy):
    values = (total_field(*centred_axes(1300, 1000, 5.0)) / 100 + 50_000).astype(np.float32)
    grid = spoilt((1234, 777), dummy - values[1234, 777], Grid.from_array(values, 5))
    tame, (warning,) = without_wild_cells(grid, False, listening()[0])
    np.testing.assert_allclose(tame.values, values, rtol=0, atol=0.02)
    assert "One wild cell" in warning


@pytest.mark.parametrize(
    "name",
    [
        "wittichica_mag.tif",
        "blanca_rtp.gxf",
        "mississippi_mag_aligned.tif",
        "hawaii_bouguer_lonlat.tif",
    ],
)
def test_public_grids_have_none_but_a_misplaced_decimal_point(data, name):
    values = tellura.read_grid(data / "grids" / name, progress=listening()[0]).values + 50_000
    assert not found(values).any()
    cell = tuple(length // 2 for length in values.shape)
    values[cell] /= 10
    assert np.argwhere(found(values)).tolist() == [list(cell)]


def test_the_residual_holds_the_wild_cell():
    result = tellura.filter_grid(spoilt((60, 60)), listening()[0], shortest=300)
    assert result.residual.values[60, 60] == pytest.approx(20 * PEAK, rel=0.01)
    assert "One wild cell" in tellura.filter_report(result, "Survey").html


def test_a_grid_too_small_to_judge_is_refused_for_its_size():
    with pytest.raises(tellura.InputError, match="too small"):
        tellura.derivatives(Grid.from_array(np.eye(2), 10))
