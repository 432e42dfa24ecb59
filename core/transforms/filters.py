"""Filters by wavelength and direction, and the removal of a trend."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import InputError, require_not_negative
from ..numerics.blocks import in_blocks
from ..numerics.edges import Slope
from ..numerics.lattice import PADDING_DISTANCES
from ..numerics.noise_floor import NoiseFloor
from ..numerics.spectrum import Spectrum, require_data
from ..numerics.wild_cells import without_wild_cells
from ..progress import SILENT, Progress
from ..survey.grid import Grid
from ..words import metres
from .spectral_depths import SpectralDepth, spectral_depths
from .stripes import StripeFilter

TRENDS = ("No trend", "A plane", "A quadratic surface", "A cubic surface")
TREND_SAMPLES = 60_000
# A low pass is below single precision at this multiple of its wavenumber.
SPENT = 6.0


@dataclass(frozen=True, eq=False)
class FilteredGrid:
    """What `filter_grid` gives.

    grid: the filtered field
    observed: the input
    floor: the input's radial spectrum and noise, less any trend
    shortest: the wavelength below which the field was cut, or zero, m
    longest: the wavelength above which the field was cut, or zero, m
    notes: the choices made
    warnings: what needs attention
    residual: the input less the filtered field
    is_local: whether the regional was taken out, so that the filtered field swings about zero
    depths: what the straight stretches of the spectrum give, deepest first
    """

    grid: Grid
    observed: Grid
    floor: NoiseFloor
    shortest: float
    longest: float
    notes: list[str]
    warnings: list[str]

    @property
    def residual(self) -> Grid:
        removed = self.observed.values - self.grid.values
        return self.grid.derived(removed, **self.grid.settings, part="residual")

    @property
    def is_local(self) -> bool:
        return bool(self.longest or self.grid.settings["trend"])

    @cached_property
    def depths(self) -> list[SpectralDepth]:
        return spectral_depths(self.floor)


def filter_grid(
    grid: Grid,
    progress: Progress = SILENT,
    *,
    shortest: float = 0.0,
    longest: float = 0.0,
    stripes: float | None = None,
    widest_stripes: float = 0.0,
    trend: int = 0,
    slope: Slope = "carries on",
    keep_wild: bool = False,
) -> FilteredGrid:
    """A grid with only a band of wavelengths, or without its stripes or its trend.

    Each cut is a Butterworth filter, 1 / (1 + (k / k₀)⁸), which halves the stated wavelength. A
    high pass also takes out the level and the slope. Stripes are the power that stands above that
    of the same wavelength in nearby directions, so a grid with none is hardly changed.

    grid: any field
    progress: receives the choices made, and warnings
    shortest: the shortest wavelength to keep; zero keeps all, m
    longest: the longest wavelength to keep; zero keeps all, m
    stripes: the direction in which stripes run; None for no stripes, degrees east of true north
    widest_stripes: the longest wavelength across them that may be cut; zero for any, m
    trend: the order of a polynomial to take out by least squares, from 1 to 3; zero for none
    slope: as for `upward`
    keep_wild: as for `upward`

    Returns the filtered grid and the residual, with the spectrum and the depths that it gives.

    Source: Butterworth's filter; depths from the fall of power as exp(−2 |k| depth).
    """
    _check(shortest, longest, stripes, widest_stripes, trend)
    tame, wild = without_wild_cells(grid, keep_wild, progress)
    level = _without_trend(tame, trend) if trend else tame
    side = max(np.multiply(grid.shape[::-1], grid.cell_size))
    reach = min(max(shortest, longest), side / 2) / PADDING_DISTANCES
    spectrum = Spectrum.of(level, reach, progress.part(0, 0.5), slope=slope)
    lattice, floor = spectrum.lattice, NoiseFloor.of(spectrum)
    combed = None
    if stripes is not None:
        combed = StripeFilter.of(spectrum, stripes, widest_stripes, progress.part(0.5, 0.6))

    def factors(block: slice) -> list[Array]:
        gain = band_gain(lattice.wavenumbers(block), shortest, longest)
        return [gain * combed.gain(*lattice.components(block)) if combed else gain]

    down, across = spectrum.plane.parts(np.result_type(grid.values, lattice.dtype))
    values = level.values.copy() if not (shortest or longest or combed) else None
    if values is None:
        values = spectrum.combined(
            factors,
            lambda rows, kept: kept if longest else kept + across + down[rows],
            progress.part(0.6, 1),
            SPENT * 2 * np.pi / shortest if shortest else math.inf,
        )
    done = {
        f"Wavelengths under {metres(shortest, 6)} are cut.": shortest,
        f"Wavelengths over {metres(longest, 6)} are cut, with the level and the slope.": longest,
        f"Stripes that run toward {stripes or 0:g}° are taken out.": combed,
        f"{TRENDS[trend]} is taken out.": trend,
    }
    notes = [note for note, applies in done.items() if applies]
    cell = min(grid.cell_size)
    doubts = {
        "No filter is set, so no wavelength is cut. The report's spectrum helps to choose "
        "them.": not notes,
        f"The grid's cells are {metres(cell)} wide, so it holds no wavelength under "
        f"{metres(2 * cell)}. Give wavelengths in metres.": 0 < (shortest or longest) < 1.5 * cell,
        f"The grid is {metres(side)} wide, and does not show what lies at wavelengths of "
        f"{metres(max(shortest, longest))}. Use a shorter one.": max(shortest, longest) > 2 * side,
        f"No stripes run toward {stripes or 0:g}°. Give their direction on the map, east of true "
        "north.": combed and combed.shares.max() < 0.7,
    }
    warnings = [doubt for doubt, applies in doubts.items() if applies]
    progress.tell(notes, warnings)
    progress.step(1.0)
    settings = {"shortest": shortest, "longest": longest, "trend": trend}
    settings |= {} if stripes is None else {"stripes": stripes}
    filtered = grid.derived(values, algorithm="filter_grid", **settings)
    return FilteredGrid(filtered, grid, floor, shortest, longest, notes, wild + warnings)


def band_gain(k: Array, shortest: float, longest: float) -> Array:
    def low_pass(wavelength: float) -> Array:
        ratio = np.square(np.minimum(k * (wavelength / (2 * np.pi)), 1e3))
        return 1 / (1 + np.square(np.square(ratio, out=ratio), out=ratio))

    gain = low_pass(shortest) if shortest else np.ones_like(k)
    return gain * (1 - low_pass(longest)) if longest else gain


def _check(shortest: float, longest: float, stripes: float | None, wide: float, trend: int) -> None:
    require_not_negative("shortest wavelength", shortest, "Zero keeps all.")
    require_not_negative("longest wavelength", longest, "Zero keeps all.")
    require_not_negative("width of the stripes", wide, "Zero allows any.")
    if longest and shortest >= longest:
        raise InputError(
            f"The shortest wavelength to keep, {metres(shortest, 6)}, is not less than the "
            f"longest, {metres(longest, 6)}, so nothing would be left. Swap them."
        )
    if stripes is not None and not math.isfinite(stripes):
        raise InputError(f"The direction of the stripes is {stripes}. Give it in degrees.")
    if trend not in range(len(TRENDS)):
        raise InputError(f"The order of the trend is {trend}. Give 1, 2 or 3, or zero for none.")


def _without_trend(grid: Grid, order: int) -> Grid:
    known = np.isfinite(grid.values)
    stride = math.ceil(math.sqrt(require_data(known) / TREND_SAMPLES))
    sample: tuple[slice, slice] = np.s_[stride // 2 :: stride, stride // 2 :: stride]
    if known[sample].sum() < TREND_SAMPLES / 10:
        sample = np.s_[:, :]
    down, across = (np.vander(np.linspace(-1, 1, n), order + 1, True) for n in grid.shape)
    row, column = np.nonzero(known[sample])
    terms = np.add.outer(range(order + 1), range(order + 1)) <= order
    design = (down[sample[0]][row, :, np.newaxis] * across[sample[1]][column, np.newaxis])[:, terms]
    sizes = np.zeros(terms.shape)
    sizes[terms] = np.linalg.lstsq(design, grid.values[sample][row, column], rcond=1e-10)[0]
    left, along_rows = np.empty_like(grid.values), sizes @ across.T

    def subtract(rows: slice) -> None:
        left[rows] = grid.values[rows] - np.einsum("ij,jk->ik", down[rows], along_rows)

    in_blocks(subtract, *grid.shape)
    return grid.derived(left)
