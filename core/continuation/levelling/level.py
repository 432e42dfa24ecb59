"""From stations at their own heights to a level grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...errors import InputError, require_not_negative
from ...memory import require_memory
from ...numerics.krylov import Convergence
from ...numerics.trend import robust_plane
from ...progress import SILENT, Progress
from ...survey.grid import Grid
from ...survey.lines import line_labels
from ...survey.points import Points
from ...words import metres, round_number
from .cells import cells_near, empty_grid
from .fitting import fit_layer
from .planes import Planes
from .stations import Stations, labels_of, spacing_of
from .validation import DAMPINGS, Choice, cross_validate

# In spacings: the pixel, the side of a held-out block, and how far the grid reaches from a station.
PIXEL, BLOCK, REACH = 0.25, 2.0, 1.5
SHALLOWEST, DEEPEST = 0.15, 8.0
# In heights of the lowest place above the layer: the planes' cell, and the cubes that are averaged.
CELL, CUBE = 1 / 2.5, 1 / 5
# The automatic depth keeps the planes within this many cells, or four for each station.
PLANE_CELLS = 500_000
# In sides of the survey: how far the field is correlated, and the planes' margin.
CORRELATION, MARGIN = 0.1, 0.5


@dataclass(frozen=True)
class LevelledSurvey:
    """The level grid, the stations with `modelled` and `residual`, and how the layer was chosen."""

    grid: Grid
    residuals: Points
    elevation: float
    layout: "Layout"
    choice: Choice
    tried: list[Choice]
    convergence: Convergence

    @property
    def notes(self) -> list[str]:
        layout, choice, residual = self.layout, self.choice, self.residuals["residual"]
        rms = f"{self.grid.unit} RMS".lstrip()
        return [
            f"{np.isfinite(residual).sum():,} of {residual.size:,} stations are used. They lie "
            f"about {metres(layout.spacing, 2)} apart, at elevations from "
            f"{metres(layout.lowest, 5)} to {metres(layout.highest, 5)}.",
            f"The layer lies {metres(choice.depth)} under the lowest station, with a damping of "
            f"{choice.damping:.2g}. It predicts {layout.held_out} that are left out to "
            f"{choice.error:.3g} {rms}.",
            f"It fits the stations to {np.sqrt(np.nanmean(residual**2)):.3g} {rms}, after "
            f"{self.convergence.steps} steps.",
            f"The grid lies at {metres(self.elevation, 6)}, with cells of "
            f"{metres(min(self.grid.cell_size))}. Cells over {metres(layout.reach, 2)} from a "
            "station are empty.",
        ]

    @property
    def warnings(self) -> list[str]:
        is_low = self.elevation < self.layout.lowest
        return [
            *filter(None, [self.grid.frame.warning]),
            *["The grid lies below every station, so errors are amplified."] * is_low,
            *[
                f"The solver did not converge: {self.convergence.residual:.2%} of the anomaly is "
                "unexplained. Try a greater damping."
            ]
            * (not self.convergence.converged),
        ]


@dataclass(frozen=True)
class Layout:
    """A survey's geometry, in metres."""

    spacing: float
    reach: float
    sides: Array
    lowest: float
    highest: float
    held_out: str

    @property
    def side(self) -> float:
        return float(max(math.sqrt(self.sides.prod()), self.sides.max() / 4, 5 * self.spacing))

    def depths(self, stations: int) -> tuple[float, float]:
        """The range worth trying for the layer."""
        area = (self.sides + MARGIN * self.side).prod()
        finest = math.sqrt(area / max(PLANE_CELLS, 4 * stations)) / CELL
        shallowest = max(SHALLOWEST * self.spacing, finest)
        return shallowest, max(min(DEEPEST * self.spacing, self.side / 3), shallowest)


def level_survey(
    points: Points,
    field: str,
    elevation_field: str = "",
    progress: Progress = SILENT,
    *,
    pixel: float = 0.0,
    elevation: float | None = None,
    line_field: str = "",
    depth: float = 0.0,
    damping: float = 0.0,
    max_distance: float = 0.0,
) -> LevelledSurvey:
    """Grid a gravity or magnetic survey at one `elevation`, by default that of its highest station.

    Fits a damped layer of free sign, `depth` metres under the lowest station, and evaluates its
    field on the level. Cells over `max_distance` metres from any station are left empty. Settings
    left at zero are chosen from the data, depth and damping by leaving out whole lines or blocks.
    Rows with a position and a height but no value are predicted too.
    """
    given = {
        "pixel size": pixel,
        "depth": depth,
        "damping": damping,
        "greatest distance": max_distance,
    }
    for name, value in given.items():
        require_not_negative(name, value, "Zero lets Tellura choose it.")
    table = points.table
    values, unit = table.numbers(field), table.unit(field)
    if not elevation_field:
        progress.warn("No heights are given, so all stations are taken to lie at elevation zero.")
    up = table.numbers(elevation_field, "m", progress) if elevation_field else np.zeros(len(points))
    places = np.column_stack([*points.local(), up])
    used = np.isfinite(places).all(axis=1) & np.isfinite(values)
    spacing = spacing_of(places[used])
    groups, held_out = _groups(points, line_field, places[used], used, spacing)
    lowest = float(up[used].min())
    highest = float(up[used].max())
    sides = np.ptp(places[used, :2], axis=0)
    layout = Layout(spacing, max_distance or REACH * spacing, sides, lowest, highest, held_out)
    elevation = highest if elevation is None else elevation
    grid = empty_grid(points, used, pixel or round_number(PIXEL * spacing))
    near, cells = cells_near(grid, places[used], layout.reach)

    places[:, 2] -= lowest
    trend = _Trend(places[used], values[used])
    stations = Stations(
        places[used], values[used] - trend(places[used]), np.ones(groups.size), groups
    )
    depths = (depth, depth) if depth else layout.depths(len(stations))
    choice, tried = cross_validate(
        stations, spacing, CORRELATION * layout.side, depths, damping, progress.part(0.05, 0.4)
    )
    _require_above_layer(elevation, lowest, choice.depth)

    # Rows without values are predicted if they lie about the survey, and well above the layer.
    is_close = (np.abs(places[:, :2] - places[used, :2].mean(axis=0)) <= sides).all(axis=1)
    wanted = used | (is_close & (places[:, 2] > -choice.depth / 2))
    targets = np.vstack(
        [places[wanted], np.column_stack([cells, np.full(len(cells), elevation - lowest)])]
    )
    anomaly, convergence = _predict(
        stations, targets, choice, MARGIN * layout.side, progress.part(0.4, 1)
    )
    modelled = np.full(len(points), np.nan)
    modelled[wanted], grid.values.reshape(-1)[near] = np.split(
        anomaly + trend(targets), [wanted.sum()]
    )

    settings = {"algorithm": "level_survey", "field": field, "elevation": elevation}
    settings |= {"depth": choice.depth, "damping": choice.damping, "max_distance": layout.reach}
    settings |= {"converged": convergence.converged}
    table = table.with_columns(
        {"modelled": modelled, "residual": values - modelled}, unit, **settings
    )
    grid = replace(grid, unit=unit, settings=settings)
    result = LevelledSurvey(
        grid, replace(points, table=table), elevation, layout, choice, tried, convergence
    )
    progress.tell(result.notes, result.warnings)
    return result


def _predict(
    stations: Stations, targets: Array, choice: Choice, margin: float, progress: Progress
) -> tuple[Array, Convergence]:
    """Fit the layer, and give its field at the targets, which include the stations."""
    lift = np.array([0, 0, choice.depth])
    stations = stations.merged(CUBE * choice.depth)
    targets = targets + lift
    low, high = targets.min(axis=0), targets.max(axis=0)
    shape, heights = Planes.layout(low, high, CELL * low[2], margin)
    needed = math.prod(shape) * (95.0 + 5.5 * heights.size) + 1200.0 * len(stations)
    require_memory(needed, "The layer", "Set a greater depth, or level part of the survey.")
    # Averaging lowers the noise, but not below what the solver can reach.
    damping = np.maximum(choice.damping / stations.counts, min(choice.damping, DAMPINGS[0]))
    layer = fit_layer(
        replace(stations, places=stations.places + lift),
        Planes(low, high, CELL * low[2], margin),
        choice.covariance,
        damping * choice.variance_unit,
        progress.part(0, 0.85),
    )
    return layer.field(targets, progress.part(0.85, 1)), layer.convergence


class _Trend:
    """The plane through the outermost stations, which is the same at every height."""

    def __init__(self, places: Array, values: Array) -> None:
        ends = []
        for along, across in (places[:, :2].T, places[:, 1::-1].T):
            strips = min(200, math.isqrt(len(values)) // 2)
            strip = np.rint(strips * (across - across.min()) / np.ptp(across)).astype(int)
            labels = np.unique(strip)
            ends += [
                find(along, strip, labels)
                for find in (ndimage.minimum_position, ndimage.maximum_position)
            ]
        sample = np.concatenate(ends).ravel()
        self._level, *self._slopes = robust_plane(
            places[sample, 0], places[sample, 1], values[sample]
        )

    def __call__(self, places: Array) -> Array:
        return self._level + self._slopes[0] * places[:, 0] + self._slopes[1] * places[:, 1]


def _groups(
    points: Points, line_field: str, places: Array, used: Array, spacing: float
) -> tuple[Array, str]:
    """What is left out as one in cross-validation, and its name."""
    if line_field := line_field or points.table.find("line") or "":
        lines = line_labels(points, line_field)[1][used]
        if np.unique(lines).size > 3:
            return lines, "lines"
    size = min(BLOCK * spacing, np.ptp(places[:, :2], axis=0).max() / 4)
    return labels_of((places[:, :2] - places[:, :2].min(axis=0)) // size), "blocks"


def _require_above_layer(elevation: float, lowest: float, depth: float) -> None:
    # The layer's field is only defined above it, and is rough just over it.
    least = lowest - 0.75 * depth
    if not (math.isfinite(elevation) and elevation >= least):
        raise InputError(
            f"The level {metres(elevation, 6)} is below the layer, or too close to it: the layer "
            f"lies at {metres(lowest - depth, 4)}, and the lowest station at {metres(lowest, 4)}. "
            f"Give an elevation of at least {metres(math.ceil(least), 9)}, or set the layer's "
            f"depth to {metres(1.5 * (lowest - elevation), 2)} or more."
        )
