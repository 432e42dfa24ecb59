"""Continuation of real grids, judged where a window or a mask hides data that are known."""

import numpy as np
import pytest
from scipy import ndimage
from support.fields import error_of_deviation

from tellura import Grid, downward, read_grid, upward
from tellura.benchmarks import edges
from tellura.core.numerics.edges import SLOPES


@pytest.fixture(scope="module")
def window(data):
    """The central half of Wittichica, after the whole is raised some cells by a plain FFT."""
    values = read_grid(data / "grids/wittichica_mag.tif").values.astype(float)
    values[np.isnan(values)] = np.nanmean(values)
    rows, columns = values.shape
    padded = np.pad(values, 200, "linear_ramp", end_values=values.mean())
    k = 2 * np.pi * np.hypot(*np.meshgrid(*map(np.fft.fftfreq, padded.shape), indexing="ij"))

    def raised(cells):
        whole = np.fft.ifft2(np.fft.fft2(padded) * np.exp(-k * cells)).real[200:-200, 200:-200]
        return whole[rows // 4 : rows // 4 + rows // 2, columns // 4 : columns // 4 + columns // 2]

    return raised


def test_wittichica_upward(window):
    result = upward(Grid.from_array(window(0), 50), 250)
    assert error_of_deviation(result.values, window(5)) <= 0.085


@pytest.mark.parametrize(
    ("cells", "noise", "best_damping"),
    [(4, 0.001, 0.038), (4, 0.01, 0.043), (7, 0.001, 0.097), (7, 0.01, 0.098)],
)
def test_wittichica_downward_with_defaults(window, cells, noise, best_damping):
    clean = window(cells)
    for seed in range(5):
        observed = clean + np.random.default_rng(seed).normal(0, noise * clean.std(), clean.shape)
        result = downward(Grid.from_array(observed, 50), 50 * (cells - 1))
        assert error_of_deviation(result.grid.values, window(1)) <= 1.25 * best_damping


def test_windows_of_three_surveys_have_three_quarters_of_a_ramps_error(data):
    grids = list(edges.surveys(data))
    cases = [each for grid in grids for side in edges.SIDES for each in edges.windows(grid, side)]
    assert len(cases) == 108
    own, doubting = (edges.beside_the_ramp("", cases, slope, None).value for slope in SLOPES)
    assert own < 0.75
    assert doubting < 0.9 * own


@pytest.mark.parametrize("name", ["blanca_rtp.gxf", "mississippi_mag_aligned.tif"])
@pytest.mark.filterwarnings("ignore:The map's scale")
def test_a_ragged_edge_does_not_ring(data, name):
    """Cut the outline back: beside the new edge, the result should be what it was before."""
    grid = read_grid(data / "grids" / name)
    inside = ndimage.distance_transform_edt(np.pad(np.isfinite(grid.values), 1))[1:-1, 1:-1]
    trimmed = grid.derived(np.where(inside > 8, grid.values, np.nan))
    rim, cell = (inside > 8) & (inside < 14), grid.cell_size[0]
    for method in (lambda g: upward(g, 3 * cell), lambda g: downward(g, cell).grid):
        whole, cut = method(grid).values, method(trimmed).values
        assert np.median(np.abs(cut - whole)[rim]) < 0.04 * np.nanstd(whole)
