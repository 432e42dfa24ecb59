"""Upward continuation of a grid."""

from typing import Literal, get_args

import numpy as np
from scipy import fft

from ..arrays import Array
from ..errors import InputError, require_choice, require_not_negative, require_positive
from ..numerics.blocks import in_blocks
from ..numerics.edges import Slope
from ..numerics.lattice import Lattice
from ..numerics.spectrum import Spectrum
from ..numerics.wild_cells import without_wild_cells
from ..progress import SILENT, Progress
from ..survey.grid import Grid
from .poisson import cell_weights, rectangular_cell

Kernel = Literal["spectral", "cell"]
KERNELS: tuple[Kernel, ...] = get_args(Kernel)

# exp(-FLOOR) counts as zero. Going lower gives subnormal numbers, which are slow.
FLOOR = 40.0


def upward(
    grid: Grid,
    height: float,
    progress: Progress = SILENT,
    *,
    kernel: Kernel = "spectral",
    padding: float = 0.0,
    slope: Slope = "carries on",
    keep_wild: bool = False,
) -> Grid:
    """The field as it would be measured `height` metres higher.

    Each wavenumber is scaled by exp(−|k| height). The survey must lie on a level plane. Near its
    edges the result depends on the field beyond them, which is predicted and not known.

    grid: the gravity or magnetic field
    height: how far up to go, m
    progress: receives the choices made
    kernel: "spectral" suits a sampled smooth field; "cell" takes each cell as constant, and
        integrates the Poisson kernel over it
    padding: the margin added on each side; zero chooses it, m
    slope: beyond the edges, the border's slope "carries on", so that any plane passes unchanged;
        or does so only "if clear" of the anomalies, which suits a part of a larger survey
    keep_wild: whether to take as data a cell that stands out as no source a cell deep can; if not,
        it is filled from its neighbours, with a warning

    Returns the continued grid, on the same cells.

    Source: the Poisson integral for a field above a plane.
    """
    require_positive("height", height, "To go down, use downward continuation.")
    require_choice("kernel", kernel, KERNELS)
    require_not_negative("padding", padding, "Zero lets Tellura choose it.")
    tame, _ = without_wild_cells(grid, keep_wild, progress)
    spectrum = Spectrum.of(tame, height, progress.part(0, 0.6), padding, slope)
    if kernel == "spectral":
        values = spectrum.filtered(lambda k: attenuation(k, height), progress.part(0.6, 1))
    else:
        factors = _cell_factors(spectrum.lattice, height, progress.part(0.6, 0.7))
        values = spectrum.scaled(
            lambda block: np.hstack([factors[block], factors[block, -2:0:-1]]),
            progress.part(0.7, 1),
        )
    settings = {"height": height, "kernel": kernel, "padding": padding, "slope": slope}
    return grid.derived(values, algorithm="continue_upward", **settings)


def residual(grid: Grid, continued: Grid) -> Grid:
    """`grid` less its continuation: the part of the field that comes from shallow sources.

    grid: the field
    continued: the result of `upward` for it

    Returns the difference, on the same cells.
    """
    if grid.shape != continued.shape or grid.transform != continued.transform:
        raise InputError("The two grids lie on different cells. Pass a grid and its continuation.")
    return continued.derived(grid.values - continued.values, **continued.settings, part="residual")


def attenuation(k: Array, height: float) -> Array:
    exponent = k * -height
    return np.exp(np.maximum(exponent, -FLOOR, out=exponent), out=exponent)


def _cell_factors(lattice: Lattice, height: float, progress: Progress) -> Array:
    """The transform of the cell weights, for frequencies from zero up. The rest mirror them."""
    cell = rectangular_cell(lattice.steps, "Use the spectral kernel, or reproject to UTM.")
    y, x = (np.arange(length // 2 + 1) for length in lattice.shape)
    factors = np.empty((x.size, y.size), lattice.dtype)

    def weigh(block: slice) -> None:
        factors[block] = fft.dct(cell_weights(x[block], y, cell, height), type=1)

    def across(block: slice) -> None:
        factors[:, block] = fft.dct(factors[:, block], type=1, axis=0)

    in_blocks(weigh, x.size, y.size, progress.part(0, 0.7))
    in_blocks(across, y.size, x.size, progress.part(0.7, 1))
    return factors
