import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fields import error_of_peak, two_circles
from support.logs import listening

from tellura import InputError, Points, continue_profile, profile_report

EVEN = np.linspace(-3, 3, 301)
SPACINGS = {
    "even": EVEN,
    "walked backwards": EVEN[::-1],
    "random": np.random.default_rng(0).uniform(-3, 3, 400),
    "closer over the anomaly": 3 * np.sinh(np.linspace(-2.5, 2.5, 200)) / np.sinh(2.5),
    "gapped": EVEN[np.abs(EVEN - 1) > 0.25],
    "repeated": np.r_[EVEN, EVEN[::3]],
}


def profile(x, values, **columns):
    return Points.from_arrays(0.6 * x, -0.8 * x, {"g": values, **columns})


def continued(points, shift, **settings):
    return continue_profile(points, "G", shift, **settings).points["continued"]


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize(
    ("shift", "method"), [(0.2, "iteration"), (-0.1, "iteration"), (-0.1, "least squares")]
)
def test_cylinders_follow_the_closed_form(spacing, shift, method):
    x = SPACINGS[spacing]
    result = continued(profile(x, two_circles(x)), shift, method=method)
    assert error_of_peak(result, two_circles(x, shift)) < 0.005


def test_noise_is_estimated_and_held_down():
    noisy = two_circles(EVEN) + np.random.default_rng(0).normal(0, 0.001, EVEN.size)
    result = continue_profile(profile(EVEN, noisy), "g", -0.1)
    assert result.lines[0].damping.noise == pytest.approx(0.001, rel=0.25)
    assert error_of_peak(result.points["continued"], two_circles(EVEN, -0.1)) < 0.03
    assert "the damping" in profile_report(result).html


def test_a_shuffled_line_that_doubles_back_is_followed():
    x = np.random.default_rng(0).permutation(EVEN)
    progress, _, warnings = listening()
    points = Points.from_arrays(1.5 * np.cos(x / 1.5), 1.5 * np.sin(x / 1.5), {"g": two_circles(x)})
    assert error_of_peak(continued(points, 0.2, progress=progress), two_circles(x, 0.2)) < 0.005
    assert "bends" in warnings[0]


def test_lines_are_done_apart_and_a_bad_one_is_named():
    x = np.r_[EVEN, EVEN, 0, 1]
    values = np.r_[two_circles(EVEN), -two_circles(-EVEN), 5, 6]
    values[7] = np.nan
    names = np.repeat(["A", "B", "<short>"], [301, 301, 2])
    order = np.random.default_rng(0).permutation(x.size)
    progress, _, warnings = listening()
    result = continued(profile(x[order], values[order], Line=names[order]), 0.2, progress=progress)
    result = result[np.argsort(order)]
    assert np.flatnonzero(np.isnan(result)).tolist() == [7, 602, 603]
    np.testing.assert_allclose(result[301:602], continued(profile(EVEN, values[301:602]), 0.2))
    assert "1 of 3 lines are left empty. Line <short>: there are too few" in warnings[0]


@given(
    st.integers(6, 80),
    st.integers(0, 99),
    st.floats(-1e5, 1e5),
    st.floats(-99, 99),
    st.sampled_from([-0.3, 0.01, 50]),
)
def test_a_regional_line_passes_through(count, seed, level, slope, shift):
    random = np.random.default_rng(seed)
    x = random.exponential(size=count).cumsum()
    values = random.normal(size=count).cumsum()
    settings = {"progress": listening()[0], "cutoff": 4}
    plain = continued(profile(x, values), shift, **settings)
    tilted = continued(profile(x, values + level + slope * x), shift, **settings)
    np.testing.assert_allclose(tilted - level - slope * x, plain, atol=1e-3 * np.ptp(values))


@pytest.mark.parametrize(
    ("x", "y", "shift", "message"),
    [
        (EVEN, EVEN, 0, "shift is 0"),
        (EVEN[:4], EVEN[:4], 1, r"too few stations with values \(4\)"),
        (0 * EVEN, 0 * EVEN, 1, "all 301 stations are in one place"),
        (*np.random.default_rng(0).random((2, 300)), 1, "do not lie along one line"),
        (*np.indices((5, 60)).reshape(2, -1) * [[10], [1]], 1, "tells the lines apart"),
    ],
)
def test_bad_input_says_what_to_do(x, y, shift, message):
    with pytest.raises(InputError, match=message):
        continued(Points.from_arrays(x, y, {"g": np.sin(x)}), shift)
