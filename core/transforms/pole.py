"""Reduction to the pole, and pseudo-gravity."""

import datetime
from dataclasses import replace

from ..numerics.edges import Slope
from ..numerics.pole.directions import Directions
from ..numerics.pole.reduction import USUAL_RATIO, Method, PoleField, at_the_pole
from ..progress import SILENT, Progress
from ..survey.grid import Grid


def reduce_to_pole(
    grid: Grid,
    progress: Progress = SILENT,
    *,
    inclination: float | None = None,
    declination: float | None = None,
    date: datetime.date | str = "",
    magnetisation_inclination: float | None = None,
    magnetisation_declination: float | None = None,
    method: Method = "automatic",
    noise: float | None = None,
    slope: Slope = "carries on",
    keep_wild: bool = False,
) -> PoleField:
    """A total-field anomaly as it would be at the magnetic pole, centred over its sources.

    The spectrum is divided by θ_f θ_m, with θ = sin I + i cos I (k_e sin D + k_n cos D) / |k| for
    the field and the magnetisation, damped where the noise is too great. Within about 30° of the
    magnetic equator, a layer of dipoles that favours one sign is fitted and turned upright. All
    sources must share one direction of magnetisation. A regional plane is left as it is.

    grid: the total-field anomaly on a level plane, nT
    progress: receives the choices made, and warnings
    inclination: of the Earth's field, positive down; None takes it from IGRF-14, degrees
    declination: of the Earth's field, east of true north; None takes it from IGRF-14, degrees
    date: of the survey, for IGRF-14; if empty, today
    magnetisation_inclination: of the total magnetisation; None for induced, degrees
    magnetisation_declination: of the total magnetisation; None for induced, degrees
    method: "automatic", "filter" or "layer"
    noise: the standard deviation of the random error; None estimates it, nT
    slope: as for `upward`
    keep_wild: as for `upward`

    Returns the reduced grid, on the same cells, with the choices that were made.

    Source: the layer follows the idea of Li, Nabighian and Oldenburg (2014).
    """
    magnetisation = magnetisation_inclination, magnetisation_declination
    field = inclination, declination
    return _reduced(
        grid, progress, date, field, magnetisation, method, noise, slope, keep_wild, None
    )


def pseudo_gravity(
    grid: Grid,
    progress: Progress = SILENT,
    *,
    inclination: float | None = None,
    declination: float | None = None,
    date: datetime.date | str = "",
    magnetisation_inclination: float | None = None,
    magnetisation_declination: float | None = None,
    ratio: float = USUAL_RATIO,
    method: Method = "automatic",
    noise: float | None = None,
    slope: Slope = "carries on",
    keep_wild: bool = False,
) -> PoleField:
    """The gravity, in mGal, that the sources of a magnetic anomaly would give if they were dense.

    The field at the pole, as `reduce_to_pole` finds it, is divided by |k| and scaled by Poisson's
    relation. The level is arbitrary, and a regional plane in the input is dropped. Wavelengths
    as long as the grid depend on the field beyond it, and are uncertain.

    grid: the total-field anomaly on a level plane, nT
    progress: receives the choices made, and warnings
    inclination: of the Earth's field, positive down; None takes it from IGRF-14, degrees
    declination: of the Earth's field, east of true north; None takes it from IGRF-14, degrees
    date: of the survey, for IGRF-14; if empty, today
    magnetisation_inclination: of the total magnetisation; None for induced, degrees
    magnetisation_declination: of the total magnetisation; None for induced, degrees
    ratio: of density contrast to magnetisation, kg/m³ for each A/m
    method: "automatic", "filter" or "layer"
    noise: the standard deviation of the random error; None estimates it, nT
    slope: as for `upward`
    keep_wild: as for `upward`

    Returns the pseudo-gravity, on the same cells, with the choices that were made.

    Source: Poisson's relation between the magnetic and gravitational potentials of a body.
    """
    magnetisation = magnetisation_inclination, magnetisation_declination
    field = inclination, declination
    return _reduced(
        grid, progress, date, field, magnetisation, method, noise, slope, keep_wild, ratio
    )


def _reduced(
    grid: Grid,
    progress: Progress,
    date: datetime.date | str,
    field: tuple[float | None, float | None],
    magnetisation: tuple[float | None, float | None],
    method: Method,
    noise: float | None,
    slope: Slope,
    keep_wild: bool,
    ratio: float | None,
) -> PoleField:
    notes: list[str] = []
    warnings: list[str] = []
    heard = replace(progress, info=notes.append, warn=warnings.append)
    directions = Directions.of(grid, date, field, magnetisation, heard)
    progress.tell(notes, warnings)
    result = at_the_pole(grid, directions, progress, method, noise, slope, ratio, keep_wild)
    return replace(result, notes=notes + result.notes, warnings=warnings + result.warnings)
