"""What is predicted beyond a survey's outline, against fields that are known there."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, linalg
from support.fields import centred_axes, error_of_deviation, ragged_mask

from tellura import Grid
from tellura.core.numerics.edges import SLOPES
from tellura.core.numerics.kriging import WIDTHS, Kriging
from tellura.core.numerics.outline_means import MOST_MEANS, OutlineMeans
from tellura.core.numerics.spectrum import Spectrum

EAST, NORTH = centred_axes(96, 120, 1.0)
HEIGHT = 6.0


def mass(east, north, depth):
    return lambda h: (depth + h) / np.hypot(np.hypot(EAST - east, NORTH - north), depth + h) ** 3


FIELDS = {
    "a deep mass": mass(20, 0, 40),
    "a mass outside": mass(75, 10, 22),
    "a contact": lambda h: np.arctan((0.8 * EAST + 0.6 * NORTH - 8) / (8 + h)),
    "a long wave": lambda h: np.cos(0.04 * EAST + 1) * np.exp(-0.04 * h),
}


def raised(values, cell=1.0, **settings):
    spectrum = Spectrum.of(Grid.from_array(values, cell), HEIGHT, **settings)
    return spectrum.filtered(lambda k: np.exp(-k * HEIGHT))


def rms(values):
    return np.sqrt(np.nanmean(values**2))


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("is_oval", [False, True])
def test_a_broad_anomaly_is_carried_on_better_than_by_a_plane(name, is_oval):
    values = np.where(is_oval & (np.hypot(EAST / 60, NORTH / 48) > 1), np.nan, FIELDS[name](0))
    truth = FIELDS[name](HEIGHT)
    assert rms(raised(values) - truth) < 0.9 * rms(raised(values, kriged=False) - truth)


@pytest.mark.parametrize("depth", [1, 3])
def test_no_broad_field_is_invented_round_fine_anomalies(depth):
    k = 2 * np.pi * np.hypot(*np.meshgrid(*[fft.fftfreq(384)] * 2))
    errors = []
    for seed in range(4):
        spectrum = fft.fft2(np.random.default_rng(seed).normal(size=k.shape)) * np.exp(-k * depth)
        values, truth = (fft.ifft2(spectrum * np.exp(-k * h)).real[:128, :128] for h in (0, HEIGHT))
        errors.append([rms(raised(values, kriged=each) - truth) for each in (True, False)])
    own, plane = np.mean(errors, axis=0)
    assert own < 1.1 * plane


@pytest.mark.parametrize("turn", [np.fliplr, np.flipud, np.transpose])
def test_a_mirrored_survey_gives_the_mirrored_field(turn):
    values = FIELDS["a contact"](0) + 1e3 * FIELDS["a mass outside"](0)
    assert error_of_deviation(raised(turn(values)), turn(raised(values))) < 0.005


def test_a_slope_carries_on_if_it_is_clear_and_not_if_it_is_a_flank():
    def carried(values):
        return Spectrum.of(Grid.from_array(values, 1), HEIGHT, slope="if clear").plane.carried

    field = FIELDS["a deep mass"]
    assert carried(field(0) + field(0).std() * NORTH / 20) > 0.99
    assert carried(field(0)) < 0.75
    errors = [rms(raised(field(0), slope=slope) - field(HEIGHT)) for slope in SLOPES]
    assert errors[1] < errors[0]


def test_kriging_equals_the_textbook_system():
    random = np.random.default_rng(0)
    places = random.uniform(-0.5, 0.5, (60, 2)) @ [1, 1j]
    values = np.sin(5 * places.real) * np.exp(places.imag) + random.normal(0, 0.02, 60)
    kriging = Kriging.of(places, values, 3.0)
    shapes = 1 / (1 + (np.abs(places - places[:, None]) / WIDTHS[:, None, None]) ** 2)
    field = np.einsum("ki,kij,kj->ij", kriging.strengths, shapes, kriging.strengths)
    whole = kriging.factor[0].T @ kriging.factor[0]
    np.testing.assert_allclose(np.triu(whole, 1), np.triu(field, 1), atol=1e-9)
    design = np.c_[np.ones(60), places.real, places.imag]
    system = np.block([[whole, design], [design.T, np.zeros((3, 3))]])
    weights, plane = np.split(linalg.solve(system, np.r_[values, 0, 0, 0]), [60])
    assert kriging.slope == pytest.approx(complex(*plane[1:]))
    expected = field @ weights + design @ plane
    np.testing.assert_allclose(kriging.at(places, kriging.slope), expected, atol=0.003)


@settings(max_examples=25)
@given(st.integers(4, 400), st.integers(4, 400), st.sampled_from([0, 0.3, 0.9]), st.floats(0.2, 5))
def test_the_means_of_a_plane_lie_on_it_whatever_the_outline(rows, columns, empty, width):
    row, column = np.indices((rows, columns))
    known = ~ragged_mask(row.shape, empty, 3, rows)
    known[0, 0] = True
    means = OutlineMeans.of(np.where(known, 7 + 2.0 * row - column, np.nan), known, (width, 1))
    np.testing.assert_allclose(means.values, 7 + 2 * means.rows - means.columns, atol=1e-9)
    assert 0 < means.values.size <= MOST_MEANS
    assert means.is_outer.any()


@pytest.mark.parametrize(
    "kept",
    [np.s_[40], np.s_[:, 7], np.s_[::9], np.s_[:4, :4], np.s_[::95], (np.arange(90),) * 2],
    ids=["a row", "a column", "lines", "a corner", "two rims", "a diagonal"],
)
def test_scant_data_give_a_field_of_their_own_size(kept):
    whole, values = FIELDS["a contact"](0), np.full(EAST.shape, np.nan)
    values[kept] = whole[kept]
    change = (raised(values) - values)[kept]
    assert np.abs(change).max() <= np.ptp(whole[kept])
