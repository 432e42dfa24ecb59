import numpy as np
import pytest
from scipy import fft
from support.dipoles import AXES, across, dipole_grid
from support.fields import error_of_peak, ragged_mask
from support.logs import listening

from tellura import Grid, InputError, filter_grid, filter_report

EAST, NORTH = AXES
INNER = np.s_[64:-64, 64:-64]


def wave(length, strike):
    return np.cos(2 * np.pi * across(EAST, NORTH, strike) / length)


def filtered(values, **settings):
    return filter_grid(Grid.from_array(values, 25), listening()[0], **settings)


@pytest.mark.parametrize("strike", [0, 35])
@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"shortest": 220}, (0, 1, 1)),
        ({"longest": 220}, (1, 0, 0)),
        ({"shortest": 220, "longest": 1100}, (0, 1, 0)),
        ({"shortest": 500}, (0, 0.5, 1)),
    ],
)
def test_a_band_keeps_its_waves_and_halves_its_limit(settings, kept, strike):
    waves = [wave(length, strike + 50 * n) for n, length in enumerate((100, 500, 2500))]
    result = filtered(sum(waves), **settings)
    expected = sum(share * each for share, each in zip(kept, waves, strict=True))
    assert np.abs(result.grid.values - expected)[INNER].max() < 0.03
    np.testing.assert_allclose(result.grid.values + result.residual.values, sum(waves))


def test_a_low_pass_keeps_a_plane_and_a_high_pass_drops_it():
    plane = 50_000 + 0.1 * EAST - 0.3 * NORTH
    np.testing.assert_allclose(filtered(plane, shortest=300).grid.values, plane)
    np.testing.assert_allclose(filtered(plane, longest=3000).grid.values, 0, atol=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_trend_goes_whole_from_a_ragged_grid(order):
    trend = (1 + EAST / 900 - NORTH / 2000) ** order
    trend[ragged_mask(trend.shape, 0.3)] = np.nan
    assert np.nanmax(np.abs(filtered(trend, trend=order).grid.values)) < 1e-8
    assert np.nanstd(filtered(trend, trend=order - 1).grid.values) > 0.1


@pytest.mark.parametrize("strike", [0, 90, 32])
def test_stripes_go_and_the_anomalies_stay(strike):
    clean, offsets = dipole_grid(60).values, np.random.default_rng(0).normal(0, 4, 101)
    stripes = np.interp(across(EAST, NORTH, strike), np.linspace(-5000, 5000, 101), offsets)
    result = filtered(clean + stripes, stripes=strike)
    left = result.grid.values - clean
    # The widest stripes cannot be told from the anomalies.
    assert left.std() < 0.75 * stripes.std()
    assert np.hypot(*np.gradient(left)).mean() < 0.35 * np.hypot(*np.gradient(stripes)).mean()
    assert not result.warnings
    untouched = filtered(clean, stripes=strike)
    assert error_of_peak(untouched.grid.values, clean) < 0.03


@pytest.mark.parametrize("seed", range(4))
def test_the_spectrum_gives_the_depths_of_two_levels_of_sources(seed):
    random, k = np.random.default_rng(seed), 2 * np.pi * fft.fftfreq(768, 25)
    k = np.hypot(k, k[:, np.newaxis])
    spectra = (size * np.exp(-k * d) * fft.fft2(random.normal(size=k.shape)) for size, d in LEVELS)
    result = filtered(fft.ifft2(sum(spectra)).real[:512, :512] + random.normal(0, 0.01, (512, 512)))
    assert [line.depth for line in result.depths] == pytest.approx([600, 80], rel=0.15)
    assert "No filter is set" in result.warnings[0]
    assert "&lt;b&gt;" in filter_report(result, "<b>").html


LEVELS = (300, 600), (1, 80)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"shortest": 2}, "Give wavelengths in metres"), ({"longest": 1e5}, "Use a shorter one")],
)
def test_wavelengths_that_the_grid_cannot_hold_are_warned_of(settings, words):
    assert words in filtered(wave(500, 0), **settings).warnings[0]


def test_a_band_the_wrong_way_round_is_refused():
    with pytest.raises(InputError, match="Swap them"):
        filtered(EAST, shortest=900, longest=300)
