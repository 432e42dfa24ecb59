"""The field at the pole, or its pseudo-gravity, by the method that suits the latitude."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...errors import InputError, require_choice, require_positive
from ...memory import require_grid_memory
from ...progress import Progress
from ...survey.constants import GRAVITATION, MILLIGAL
from ...survey.grid import Grid
from ...survey.units import size_of
from ..edges import Plane, Slope
from ..lattice import PADDING_DISTANCES
from ..noise_floor import NoiseFloor
from ..spectrum import Spectrum
from ..wild_cells import without_wild_cells
from .dipoles import DipoleLayer, fit_dipoles
from .directions import Directions
from .wiener import PoleFilter

Method = Literal["automatic", "filter", "layer"]
METHODS: tuple[Method, ...] = get_args(Method)

# The anomaly's least share of the pole's, below which a filter is poor (as at 30° of
# inclination), and below which it leaves stripes (as at 17°).
WEAK, HIDDEN = 0.25, 0.085
# The filter's answer reaches far, so a small grid gets a margin of this many cells.
MARGIN_CELLS = 256
# Anomalies run off the edge if the outline varies by this share of the whole grid's deviation.
BUSY_EDGE = 0.6
LAYER_BYTES_PER_CELL = 60
USUAL_RATIO = 100.0
"""Density over magnetisation, in kg/m³ for each A/m."""


@dataclass(frozen=True, eq=False)
class PoleField:
    """What `reduce_to_pole` and `pseudo_gravity` give.

    grid: the result, on the input's cells
    observed: the input
    directions: of the field and the magnetisation that were used
    method: "filter" or "layer"
    floor: the input's spectrum and noise
    notes: the choices made
    warnings: what needs attention
    """

    grid: Grid
    observed: Grid
    directions: Directions
    method: Method
    floor: NoiseFloor
    notes: list[str]
    warnings: list[str]


def at_the_pole(
    observed: Grid,
    directions: Directions,
    progress: Progress,
    method: Method = "automatic",
    noise: float | None = None,
    slope: Slope = "carries on",
    ratio: float | None = None,
    keep_wild: bool = False,
) -> PoleField:
    """With a `ratio` of density to magnetisation, gives pseudo-gravity in mGal."""
    require_choice("method", method, METHODS)
    if ratio is not None:
        require_positive("ratio of density to magnetisation", ratio, "A usual one is 100.")
    quantity, nanoteslas = size_of(observed.unit) or ("nT", 1.0)
    if quantity != "nT":
        raise InputError(
            f"The grid is in {observed.unit}. Choose a total-field magnetic anomaly, in nT."
        )
    grid, wild = without_wild_cells(observed, keep_wild, progress)
    weakest, source = float(directions.strengths().min()), "as given"
    if method == "automatic":
        method = "layer" if weakest < WEAK else "filter"
        source = (
            f"since some directions keep {'only ' * (weakest < WEAK)}{weakest:.0%} of the field"
        )
    notes = [f"Method: {'a layer of dipoles' if method == 'layer' else 'a filter'}, {source}."]
    if method == "layer":
        require_grid_memory(grid.shape, LAYER_BYTES_PER_CELL * grid.values.size, "Reducing")
    margin = min(max(grid.shape), MARGIN_CELLS) * min(grid.cell_size) / PADDING_DISTANCES
    is_gravity, layer = ratio is not None, None
    # Poisson's relation, with μ₀/4π as 100 nT·m/A.
    scale = GRAVITATION * ratio * nanoteslas / (100 * MILLIGAL) if ratio else 1.0
    if method == "filter":
        spectrum = Spectrum.of(grid, margin, progress.part(0, 0.5), slope=slope)
        floor = NoiseFloor.of(spectrum, noise)
        values = _filtered(spectrum, floor, directions, is_gravity, scale, progress.part(0.5, 1))
    else:
        spectrum = Spectrum.of(grid, margin / 2, progress.part(0, 0.05), slope=slope)
        floor = NoiseFloor.of(spectrum, noise)
        layer = fit_dipoles(spectrum, floor, directions, progress.part(0.05, 0.9))
        k = layer.lattice.wavenumbers(slice(None))
        factor = k * directions.factor(*layer.lattice.components(slice(None)), k)
        left = grid.derived(grid.values - layer.field(spectrum, factor))
        values = layer.field(spectrum, scale if is_gravity else k).astype(grid.values.dtype)
        del spectrum
        rest = Spectrum.of(left, margin, progress.part(0.9, 0.95).quiet(warnings_too=True))
        own = NoiseFloor.of(rest, floor.noise)
        values += _filtered(rest, own, directions, is_gravity, scale, progress.part(0.95, 1))
        notes.append(_told(layer))
    notes.append(floor.told(grid.unit))
    warnings = _doubts(grid, layer) if weakest < HIDDEN else []
    progress.tell(notes, warnings)
    settings = {"method": method, "noise": floor.noise}
    for name, angles in (("", directions.field), ("magnetisation_", directions.magnetisation)):
        settings |= {f"{name}inclination": angles[0], f"{name}declination": angles[1]}
    if is_gravity:
        result = grid.derived(values, algorithm="pseudo_gravity", ratio=ratio, **settings)
    else:
        result = grid.derived(values, algorithm="reduce_to_pole", **settings)
    result = replace(result, unit="mGal" if is_gravity else grid.unit or "nT")
    return PoleField(result, observed, directions, method, floor, notes, wild + warnings)


def _filtered(
    spectrum: Spectrum,
    floor: NoiseFloor,
    directions: Directions,
    is_gravity: bool,
    scale: float,
    progress: Progress,
) -> Array:
    """A plane has no source to turn: the pole's field keeps it, and pseudo-gravity drops it."""
    pole, lattice = PoleFilter.of(directions, floor), spectrum.lattice

    def gain(block: slice) -> Array:
        k = lattice.wavenumbers(block)
        factors = pole.gain(*lattice.components(block), k)
        if is_gravity:
            factors *= np.divide(scale, k, out=k, where=k > 0)
        return factors

    if is_gravity:
        return spectrum.combined(lambda block: [gain(block)], lambda _, rows: rows, progress)
    return spectrum.scaled(gain, progress)


def _told(layer: DipoleLayer) -> str:
    if layer.one_signed <= 0.5:
        return "The sources are not compact bodies of mostly one sign, so the layer has both signs."
    sense = "along" if layer.sign > 0 else "against"
    return f"The sources are mostly magnetised {sense} that direction, and the layer favours it."


def _doubts(grid: Grid, layer: DipoleLayer | None) -> list[str]:
    if layer is None:
        cause = "they could not be restored. The layer of dipoles does better"
    elif layer.one_signed <= 0.5:
        cause = "they could not be restored. Compare the total gradient"
    elif _edge_share(grid) > BUSY_EDGE:
        cause = "here they run off the edges. Use a wider grid, or compare the total gradient"
    else:
        return []
    return [
        "Expect errors of a quarter or more, as stripes along the declination. So near the "
        "magnetic equator, bodies that strike along the field leave an anomaly only at their "
        f"ends, and {cause}."
    ]


def _edge_share(grid: Grid) -> float:
    """The deviation on the outline over that of the whole, each less the border's plane."""
    values = grid.values[(slice(None, None, 1 + max(grid.shape) // 1000),) * 2]
    known = np.isfinite(values)
    anomaly = values - np.add(*Plane.through_border(values, known).parts(np.dtype(float)))
    outline = known & ~ndimage.binary_erosion(ndimage.binary_fill_holes(known))
    return float(anomaly[outline].std() / (anomaly[known].std() or 1))
