"""The inversion of measured tracks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import spatial

from ...arrays import Array
from ...errors import InputError, require_choice, require_not_negative
from ...progress import SILENT, Progress
from ...survey.coverage import Edges, areas_of, centres_of, on_axes
from ...survey.grid import Grid
from ...survey.points import Points
from ...survey.polygons import moments_of
from ...survey.shapes import Shapes
from ...survey.table import Table, text_column
from ...words import metres, round_number, rounded
from ..model import BASELINES, SIGNS, Water
from ..sources import Bed
from ..tracks import Readings, readings_of
from .focusing import Focused, focused
from .nuisance import noise_of
from .response import Response
from .zones import outline_of

# Cells and interpolation are no truer than this share of the readings' range.
NOISE_FLOOR = 0.002
MOST_PIXELS, BYTES_PER_PIXEL, POOR_FIT = 120_000, 1100, 1.5


@dataclass(frozen=True, eq=False)
class SeepageInversion:
    current: Grid
    """In A/m². Empty on land, and where the tracks are too far away to resolve the bed."""
    zones: Shapes
    residuals: Points
    """The readings, with segment, travelled (m), weight, modelled, baseline and residual."""
    noise: float
    notes: list[str]
    warnings: list[str]


def seepage_inversion(
    points: Points,
    field: str,
    water: Water,
    base: float = 0.0,
    progress: Progress = SILENT,
    *,
    line_field: str = "",
    order_field: str = "",
    pixel: float = 0.0,
    noise: float = 0.0,
    sign: str = "both",
    baseline: str = "drift",
) -> SeepageInversion:
    """The current through the bed, from front-less-rear differences in mV on a `base` in metres.

    A base of zero means potentials. Rows must be in the order of travel, or ordered by a field.
    `sign` is "both", "leaks" (negative current) or "inflows". Each track's `baseline` is fitted:
    "drift" with an offset, "offset", or "none". The bathymetry must be in the points' CRS.
    """
    require_choice("sign", sign, tuple(SIGNS))
    require_choice("baseline", baseline, tuple(BASELINES))
    require_not_negative("base", base, "Zero means that the readings are potentials.")
    require_not_negative("cell size", pixel, "Zero lets Tellura choose it.")
    require_not_negative("noise", noise, "Zero lets Tellura estimate it.")
    frame = points.frame
    warnings = list(filter(None, [points.frame.warning]))
    bed = Bed(water, frame)
    values = points.table.numbers(field, "mV", progress)
    readings = readings_of(
        points, frame.to_axes(points.x, points.y), values, line_field, order_field, base
    )
    readings = readings.taken(
        bed.require_wet(readings.middles, "tracks", replace(progress, warn=warnings.append))
    )
    if not np.ptp(readings.values):
        raise InputError(f"The readings in {field} are all the same. Choose another field.")
    spread = np.ptp(np.percentile(readings.values, [2, 98])) or np.ptp(readings.values)
    noise = noise or max(noise_of(readings), NOISE_FLOOR * float(spread))
    tree = spatial.cKDTree(readings.middles)
    spacing = _line_spacing(tree, bed, water.usual_depth)
    reach = max(spacing, 2 * water.usual_depth)
    cells = _cells(points, readings, pixel, min(water.usual_depth, spacing / 4), 2 * reach)
    edges = on_axes(cells, frame)[1]
    pixel = max(cells.cell_size)
    ready = 0.4 * bool(water.bathymetry)
    response = Response(water, bed, edges, readings, progress.part(0, ready))
    blur = max(spacing / 4 / pixel, 0.6)
    fit = focused(
        response, readings, noise, SIGNS[sign], BASELINES[baseline], blur, progress.part(ready, 1)
    )
    away = tree.query(np.stack(np.meshgrid(*map(centres_of, edges)), axis=-1))[0]
    is_resolved = response.wet & (away <= reach)
    settings = water.settings | {
        "base": base,
        "noise": noise,
        "sign": sign,
        "converged": fit.convergence.converged,
    }
    zones = _zones(points, fit, edges, is_resolved, settings)
    notes = [
        f"{readings.values.size:,} readings on {readings.track.max() + 1} tracks, about "
        f"{metres(spacing, 2)} apart. Cells are {metres(pixel)} wide.",
        f"The noise is {rounded(noise)} mV, and the misfit {rounded(fit.misfit)} mV RMS. "
        f"{np.count_nonzero(fit.weights == 0)} spikes are left out.",
        f"Zones that stand out from the noise: {len(zones)}.",
    ]
    warnings += _doubts(fit, noise, zones, readings)
    progress.tell(notes, warnings)
    density = np.where(is_resolved, fit.currents / areas_of(edges), np.nan)[::-1]
    current = replace(cells.derived(density, **settings), unit="A/m²")
    return SeepageInversion(
        current, zones, _residuals(points, readings, fit, settings), noise, notes, warnings
    )


def _doubts(fit: Focused, noise: float, zones: Shapes, readings: Readings) -> Iterator[str]:
    across, along = np.linalg.eigvalsh(np.cov(readings.middles.T))
    if across < 1e-3 * along:
        yield "The readings lie along one line, so a zone may be on either side of it."
    if not fit.convergence.converged:
        yield "The least squares did not converge, so the map is not final. Raise the noise."
    if fit.misfit > POOR_FIT * noise:
        yield (
            f"The misfit is {fit.misfit / noise:.1f} times the noise. Check the base, the depth, "
            "the sign and the order of the rows, or use smaller cells."
        )
    if (zones["resolved"] < 0.5).any():
        yield "A zone lies mostly beyond the tracks, so its place and total are poorly known."


def _residuals(
    points: Points, readings: Readings, fit: Focused, settings: dict[str, object]
) -> Points:
    def on_rows(**columns: Array) -> dict[str, Array]:
        whole = np.full((len(columns), len(points)), np.nan)
        whole[:, readings.rows] = list(columns.values())
        return dict(zip(columns, whole, strict=True))

    curves = on_rows(modelled=fit.modelled, baseline=fit.baseline, residual=fit.residual)
    table = (
        points.table.with_columns(on_rows(segment=readings.track + 1, weight=fit.weights))
        .with_columns(on_rows(travelled=readings.distance), "m")
        .with_columns(curves, "mV", **settings)
    )
    return replace(points, table=table)


def _line_spacing(tree: spatial.cKDTree, bed: Bed, depth: float) -> float:
    """Between parallel lines, the mean distance to the nearest is a quarter of their spacing."""
    random = np.random.default_rng(0)
    one, other = tree.data[random.integers(tree.n, size=(2, 4000))]
    between = one + random.uniform(size=(4000, 1)) * (other - one)
    return max(4 * float(np.median(tree.query(between[bed.at(between) > 0])[0])), depth)


def _cells(points: Points, readings: Readings, pixel: float, wanted: float, room: float) -> Grid:
    ends = np.vstack([readings.front, readings.rear])
    sides = np.ptp(ends, axis=0) + 2 * room
    pixel = pixel or round_number(max(1.3 * wanted, 2 * math.sqrt(sides.prod() / MOST_PIXELS)))
    box = np.array(
        [ends.min(axis=0) - max(room, 2 * pixel), ends.max(axis=0) + max(room, 2 * pixel)]
    )
    (west, east), (south, north) = points.frame.from_axes(*box.T)
    return Grid.covering(
        (west, south, east, north), pixel, points.crs, points.frame, BYTES_PER_PIXEL
    )


def _zones(
    points: Points, fit: Focused, edges: Edges, is_resolved: Array, settings: dict[str, object]
) -> Shapes:
    centres = np.meshgrid(*map(centres_of, edges))
    rows = []
    outlines = []
    for index in range(fit.scores.size):
        own = fit.currents * (fit.labels == index + 1)
        rings, total = outline_of(own, edges), own.sum()
        x, y = points.frame.from_axes(*(np.sum(own * axis) / total for axis in centres))
        area = moments_of(rings)[0]
        rows.append([total, total / area, area, x, y, own[is_resolved].sum() / total])
        outlines.append([np.column_stack(points.frame.from_axes(*ring.T)) for ring in rings])
    names = "total", "current", "area", "x", "y", "resolved"
    numbers = dict(zip(names, np.array(rows, float).reshape(-1, len(names)).T, strict=True))
    kinds = text_column("leak" if total < 0 else "inflow" for total in numbers["total"])
    units = {"total": "A", "current": "A/m²", "area": "m²"}
    return Shapes(
        outlines,
        Table({"kind": kinds, **numbers, "sigmas": fit.scores}, units, settings=settings),
        points.crs,
    )
