"""Downward continuation of a grid."""

from dataclasses import dataclass, field

from ..arrays import Array
from ..errors import require_not_negative, require_positive
from ..numerics.rings import Rings
from ..numerics.spectrum import Spectrum
from ..numerics.wild_cells import without_wild_cells
from ..progress import SILENT, Progress
from ..survey.grid import Grid
from .damping import Damping, DampingSettings, Method
from .gridding import Gridding


@dataclass(frozen=True)
class Downward:
    """A grid continued down, and how its damping was chosen.

    grid: the field at the lower level, on the input's cells
    observed: the input
    depth: how far down it was taken, m
    damping: the filter, with its `noise`, `setting`, `largest_gain` and `supported_depth` in m
    warnings: what needs attention
    """

    grid: Grid
    observed: Grid
    depth: float
    damping: Damping
    warnings: list[str] = field(default_factory=list)


def downward(
    grid: Grid,
    depth: float,
    progress: Progress = SILENT,
    *,
    method: Method = "least squares",
    iterations: int = 0,
    noise: float = 0.0,
    cutoff: float = 0.0,
    padding: float = 0.0,
    keep_wild: bool = False,
) -> Downward:
    """The field as it would be measured `depth` metres lower.

    With a = exp(-|k| depth), "least squares" scales each wavenumber by a / (a² + λk²), and
    "iteration" takes steps of U ← U + U₀ − A·U, where A continues upward. Each setting left at
    zero is chosen from the data. Then stripes, and wavelengths too short for the lines that were
    gridded, are not amplified; the grid's settings `line_spacing` and `line_azimuth` say where
    the lines lay, or else its texture does. The survey must lie on a level plane, with no sources
    above the new level.

    grid: the gravity or magnetic field
    depth: how far down to go, m
    progress: receives the choices made, and a warning if the data cannot support the depth
    method: "least squares" or "iteration"
    iterations: the count of steps, applied as given in every direction
    noise: the standard deviation of the random error, in the grid's unit
    cutoff: the wavelength that least squares halves, applied as given in every direction, m
    padding: the margin added on each side, m
    keep_wild: as for `upward`

    Returns the continued grid, on the same cells, with the damping that was used.

    Source: the Poisson integral for a half-space, inverted by damped least squares or by
    successive approximation. The choice of damping is Tellura's own.
    """
    require_positive("depth", depth, "To go up, use upward continuation.")
    require_not_negative("padding", padding, "Zero lets Tellura choose it.")
    asked = DampingSettings(method, iterations, noise, cutoff)
    tame, wild = without_wild_cells(grid, keep_wild, progress)
    spectrum = Spectrum.of(tame, depth, progress.part(0, 0.45), padding)
    gridding = Gridding.of(tame, depth, progress.part(0.45, 0.5))
    weight = gridding.weight if gridding.spacing else None
    rings = Rings.of(spectrum, progress.part(0.5, 0.65), weight)
    damping = Damping.choose(rings, depth, asked, progress, gridding)
    progress.tell(damping.choices(grid.unit), damping.warnings)

    def factors(block: slice) -> Array:
        if damping.is_directional:
            return damping.gain_at(*spectrum.lattice.components(block))
        return damping.gain(spectrum.lattice.wavenumbers(block))

    continued = grid.derived(
        spectrum.scaled(factors, progress.part(0.65, 1)),
        algorithm="continue_downward",
        depth=depth,
        method=method,
        noise=damping.noise,
        padding=padding,
        **{"iterations" if damping.iterations else "cutoff": damping.setting},
    )
    return Downward(continued, grid, depth, damping, [*wild, *damping.warnings])
