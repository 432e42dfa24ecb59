"""Each station's Hall conductivity, and whether it may be believed."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..errors import require_positive
from ..progress import SILENT, Progress
from ..survey.inducing import InducingField, direction
from ..survey.points import Points
from ..survey.soundings import Soundings
from ..survey.table import Table, text_column
from .layered import equator_warnings
from .signs import CAUTION, VERDICTS, hall_ratio, phase_ellipticity
from .station_fit import StationFit, fit_station

DETECTED, BOUNDED, UNCLEAR = VERDICTS
SIGNIFICANT, FEWEST_PERIODS, FEWEST_DECADES, UNKNOWN_ERROR = 3.0, 6, 1.0, 0.05
# Beyond these the earth is not layered.
MOST_ELLIPTICITY, MOST_TIPPER, MOST_MISFIT = 0.1, 0.1, 2.0
# A detection needs what structure leaves unexplained to be under this share of the effect's power.
RIVALRY = 0.1


@dataclass(frozen=True, eq=False)
class HallEstimates:
    points: Points
    """For each station: hall, hall_error and upper_bound (S/m), twist (°), verdict and reason."""
    fitted: dict[str, tuple[Soundings, StationFit]]
    """By name: the periods that were used, and their fit."""
    notes: list[str]
    warnings: list[str]


def hall_estimate(
    soundings: Soundings,
    earth: InducingField,
    progress: Progress = SILENT,
    *,
    error_floor: float = 0.01,
) -> HallEstimates:
    """Fit each station with a smooth layered earth, one σ_H, and a twist, shear and static shift.

    No error counts as under `error_floor` of |Z_xy|. The verdict is "detected", "upper bound",
    or "not interpretable" where the data show structure. A static shift scales σ_H as it scales σ.
    """
    require_positive("error floor", error_floor)
    east, north, up = direction(earth.inclination, earth.declination)
    stations = soundings.by_station()
    fitted = {}
    numbers = []
    verdicts = []
    for index, station in enumerate(stations):
        progress.step(index / len(stations))
        size = np.abs(station.values[:, 1:2] - station.values[:, 2:3]) / 2
        is_whole = np.isfinite(station.values[:, :4]).all(axis=1) & (size[:, 0] > 0)
        own, size = station.taken(np.flatnonzero(is_whole)), size[is_whole]
        if len(own) < FEWEST_PERIODS or np.ptp(np.log10(own.period)) < FEWEST_DECADES:
            few = (
                f"It needs all four impedances at {FEWEST_PERIODS} periods, over a decade or more."
            )
            numbers.append([np.nan] * 5)
            verdicts.append((UNCLEAR, few))
            continue
        errors = np.maximum(
            np.where(own.errors[:, :4] >= 0, own.errors[:, :4], UNKNOWN_ERROR * size),
            error_floor * size,
        )
        fit = fit_station(
            own.period,
            np.ascontiguousarray(own.values[:, :4]),
            errors,
            np.array([north, east, -up]),
        )
        fitted[own.station[0]] = (own, fit)
        verdict, reason = _judged(own, errors / size, fit)
        bound = abs(fit.hall) + 2 * fit.hall_error if verdict == BOUNDED else np.nan
        numbers.append([fit.hall, fit.hall_error, bound, fit.twist, fit.misfit])
        verdicts.append((verdict, reason))
    names = "hall", "hall_error", "upper_bound", "twist", "misfit"
    columns = {
        "station": text_column(station.station[0] for station in stations),
        **dict(zip(names, np.array(numbers).T, strict=True)),
        **dict(
            zip(("verdict", "reason"), map(text_column, zip(*verdicts, strict=True)), strict=True)
        ),
    }
    settings = {
        "inclination": earth.inclination,
        "declination": earth.declination,
        "error_floor": error_floor,
    }
    table = Table(columns, dict.fromkeys(names[:3], "S/m") | {"twist": "°"}, settings=settings)
    x, y = np.array([[station.x[0], station.y[0]] for station in stations]).T
    counts = Counter(verdict for verdict, _ in verdicts)
    notes = [f"Verdicts: {', '.join(f'{counts[name]} {name}' for name in VERDICTS)}.", CAUTION]
    warnings = equator_warnings(earth.inclination)
    progress.tell(notes, warnings)
    return HallEstimates(
        Points(x, y, table, soundings.crs, soundings.frame), fitted, notes, warnings
    )


def _judged(station: Soundings, shares: Array, fit: StationFit) -> tuple[str, str]:
    """`shares` are the errors over |Z_xy|."""
    extra = phase_ellipticity(station.values) - phase_ellipticity(fit.modelled)
    ellipticity = _sustained(extra - 3 * shares.mean(axis=1))
    tipper = _sustained(
        np.linalg.norm(station.tipper, axis=1)
        - 2 * np.nan_to_num(np.hypot(*station.errors[:, 4:].T))
    )
    signs = {
        f"the phase tensor's ellipticity reaches {ellipticity:.2f}": ellipticity > MOST_ELLIPTICITY,
        f"the tipper reaches {tipper:.2f}": tipper > MOST_TIPPER,
        f"a layered earth misfits by {fit.misfit:.1f} errors": not fit.misfit <= MOST_MISFIT,
    }
    if found := [sign for sign, applies in signs.items() if applies]:
        return UNCLEAR, f"The data show 2D or 3D structure: {'; '.join(found)}."
    if not fit.converged:
        return UNCLEAR, "The fit did not converge."
    score = abs(fit.hall) / fit.hall_error
    if score < SIGNIFICANT:
        return BOUNDED, f"σ_H is only {score:.1f} errors from zero."
    # No layered earth has these two combinations. Noise in them is unlike from period to period.
    lopsided = (
        np.c_[fit.residual[:, 0] - fit.residual[:, 3], fit.residual[:, 1] + fit.residual[:, 2]]
        / 2**0.5
    )
    smooth = np.sum(lopsided[1:] * lopsided[:-1].conj()).real
    chance = 3 * np.mean(np.abs(np.diff(lopsided, axis=0)) ** 2) / 4 * (2 * lopsided.size) ** 0.5
    if (
        smooth > max(chance, RIVALRY * score**2)
        or tipper > np.abs(hall_ratio(fit.undistorted)).max()
    ):
        return UNCLEAR, "Weak structure shows, and could mimic an effect of this size."
    return (
        DETECTED,
        f"σ_H is {score:.1f} errors from zero, a twist cannot explain it, and no structure shows.",
    )


def _sustained(values: Array) -> float:
    """The most that three neighbouring periods reach. One bad period does not count."""
    return float(ndimage.minimum_filter1d(np.nan_to_num(values), 3, mode="mirror").max())
