"""Derivatives of a grid, and the edge maps that are made of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from ..arrays import Array
from ..errors import require_choice
from ..numerics.edges import Slope
from ..numerics.noise_floor import SPENT, NoiseFloor
from ..numerics.spectrum import Spectrum
from ..numerics.wild_cells import without_wild_cells
from ..progress import SILENT, Progress
from ..survey.grid import Grid

Kind = Literal[
    "vertical", "east", "north", "horizontal gradient", "total gradient", "tilt", "second vertical"
]
KINDS: tuple[Kind, ...] = get_args(Kind)

# For each kind, the derivatives that it needs (east, north, down, twice down), and their sum.
RECIPES: dict[Kind, tuple[str, Callable[..., Array]]] = {
    "vertical": ("d", lambda d: d),
    "east": ("e", lambda e: e),
    "north": ("n", lambda n: n),
    "horizontal gradient": ("en", lambda e, n: np.sqrt(e * e + n * n)),
    "total gradient": ("end", lambda e, n, d: np.sqrt(e * e + n * n + d * d)),
    "tilt": ("end", lambda e, n, d: np.arctan2(d, np.sqrt(e * e + n * n)) * (180 / np.pi)),
    "second vertical": ("t", lambda t: t),
}


def derivatives(
    grid: Grid,
    kind: Kind = "vertical",
    progress: Progress = SILENT,
    *,
    noise: float | None = None,
    slope: Slope = "carries on",
    keep_wild: bool = False,
) -> Grid:
    """A derivative of a gravity or magnetic grid, per metre, or its tilt angle in degrees.

    The spectrum is scaled by |k| for the vertical derivative, which is positive down and so over
    a source, and by ik toward true east and north. The total gradient is the amplitude of the
    analytic signal, and the tilt is arctan(vertical / horizontal gradient). Wavelengths at which
    the noise outweighs the field are damped. The survey must lie on a level plane.

    grid: the gravity or magnetic field
    kind: "vertical", "east", "north", "horizontal gradient", "total gradient", "tilt" or
        "second vertical"
    progress: receives the choices made
    noise: the standard deviation of the random error; None estimates it, and zero damps
        nothing, in the grid's unit
    slope: as for `upward`
    keep_wild: as for `upward`

    Returns the derivative, on the same cells.

    Source: the spectral derivatives of a field that obeys Laplace's equation.
    """
    require_choice("kind of derivative", kind, KINDS)
    needed, recipe = RECIPES[kind]
    tame, _ = without_wild_cells(grid, keep_wild, progress)
    spectrum = Spectrum.of(tame, 0, progress.part(0, 0.5), slope=slope, results=len(needed))
    floor, lattice = NoiseFloor.of(spectrum, noise), spectrum.lattice
    progress.tell([floor.told(grid.unit), floor.damping_told], [])
    regional = dict(zip("en", spectrum.gradient.tolist(), strict=True))

    def factors(block: slice) -> list[Array]:
        k = lattice.wavenumbers(block)
        gain = floor.gain(k)
        along = dict(zip("en", lattice.components(block), strict=True)) if needed[0] in "en" else {}
        return [
            along[axis] * gain * 1j if axis in along else gain * (k if axis == "d" else k * k)
            for axis in needed
        ]

    def combine(_: slice, *parts: Array) -> Array:
        for axis, part in zip(needed, parts, strict=True):
            if axis in regional:
                np.add(part, regional[axis], out=part)
        return recipe(*parts)

    values = spectrum.combined(factors, combine, progress.part(0.5, 1), SPENT * floor.wavenumber)
    result = grid.derived(values, algorithm="derivatives", kind=kind, noise=floor.noise)
    per_metre = f"{grid.unit or '1'}/m" + "²" * (kind == "second vertical")
    return replace(result, unit="°" if kind == "tilt" else per_metre)
