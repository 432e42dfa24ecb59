"""What is assumed beyond a grid's edges, judged on windows cut from public surveys."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
from scipy import fft

from ..core.arrays import Array
from ..core.continuation.upward import upward
from ..core.formats.point_files import read_points
from ..core.formats.rasters import read_grid
from ..core.numerics.edges import SLOPES, Slope
from ..core.progress import SILENT
from ..core.survey.grid import Grid
from .linear_grids import linear_grid
from .measure import Row, public_data

QUIET = SILENT.quiet(warnings_too=True)
# In cells: the windows' sides, their least distance from the survey's outline, and the height.
SIDES, MARGIN, HEIGHT = (64, 96, 128), 20, 5
WINDOWS_OF_EACH = 12

Window = tuple[Array, Array]
"""A cut from a survey, and the same cut from the whole survey after that was raised."""


def raised_with_a_ramp(values: Array) -> Array:
    """By a plain FFT, with a ramp to the border's mean that is half as wide as the grid."""
    level = np.r_[values[0], values[-1], values[:, 0], values[:, -1]].mean()
    width = min(values.shape) // 2
    padded = np.pad(values - level, width, "linear_ramp")
    k = 2 * np.pi * np.hypot(fft.fftfreq(len(padded))[:, None], fft.rfftfreq(padded.shape[1]))
    raised = fft.irfft2(fft.rfft2(padded) * np.exp(-k * HEIGHT), padded.shape)
    return np.asarray(raised[width:-width, width:-width] + level)


def surveys(data: Path) -> Iterator[Array]:
    for name in ("wittichica_mag.tif", "blanca_rtp.gxf"):
        yield read_grid(data / "grids" / name, progress=QUIET).values.astype(float)
    points = read_points(data / "lines/osborne-magnetic.csv.xz", progress=QUIET)
    east, north = points.local()
    yield linear_grid(east[::5], north[::5], points["total_field_anomaly_nt"][::5], 100).values


def windows(values: Array, side: int) -> Iterator[Window]:
    known = np.isfinite(values)
    truth = raised_with_a_ramp(np.where(known, values, np.nanmean(values)))
    span = side + 2 * MARGIN
    corners = [
        (row + MARGIN, column + MARGIN)
        for row, column in product(*(range(0, size - span, 12) for size in values.shape))
        if known[row : row + span, column : column + span].all()
    ]
    for row, column in np.random.default_rng(0).permutation(corners)[:WINDOWS_OF_EACH]:
        part = np.s_[row : row + side, column : column + side]
        yield values[part], truth[part]


def errors(windows: list[Window], raised: Callable[[Array], Array]) -> Array:
    return np.array(
        [np.sqrt(np.mean((raised(values) - true) ** 2)) / true.std() for values, true in windows]
    )


def beside_the_ramp(work: str, cases: list[Window], slope: Slope, at_most: float | None) -> Row:
    def raised(values: Array) -> Array:
        return upward(Grid.from_array(values, 1), HEIGHT, QUIET, slope=slope).values

    own, ramp = errors(cases, raised), errors(cases, raised_with_a_ramp)
    detail = f"{own.mean():.1%} against {ramp.mean():.1%}; worse in {np.sum(own > ramp)}"
    ratio = own.mean() / ramp.mean()
    return Row(work.format(len(cases)), ratio, "× a ramp's error", at_most=at_most, detail=detail)


def rows() -> Iterator[Row]:
    if (data := public_data()) is None:
        return
    grids = list(surveys(data))
    by_side = {side: [each for grid in grids for each in windows(grid, side)] for side in SIDES}
    cases = [each for some in by_side.values() for each in some]
    yield beside_the_ramp("Upward on {} windows", cases, "carries on", 0.75)
    for side, some in by_side.items():
        yield beside_the_ramp(f"The {{}} of them that are {side}²", some, "carries on", 0.75)
    yield beside_the_ramp("All {}, with a slope only “if clear”", cases, "if clear", 0.75)
    other = read_grid(data / "grids/mississippi_mag_aligned.tif", progress=QUIET).values
    cases = [each for side in SIDES[:2] for each in windows(other.astype(float), side)]
    for slope in SLOPES:
        yield beside_the_ramp(f"{{}} windows of Mississippi, slope “{slope}”", cases, slope, None)
