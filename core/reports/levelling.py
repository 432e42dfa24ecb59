"""The report of a levelled survey."""

from typing import Any

import numpy as np

from ..continuation.levelling.level import LevelledSurvey
from ..words import metres
from .colours import ColourScale
from .page import Page
from .plots import BLUE, GREY, INK, RED, colours, draw_map, literal, panels, with_unit

STATIONS_DRAWN = 30_000


def levelling_report(result: LevelledSurvey, name: str = "Survey") -> Page:
    """The level grid, the residuals at the stations, and the cross-validation."""
    level, unit = metres(result.elevation, 5), result.grid.unit
    page = Page(f"{name}, levelled to {level}")
    page.warnings(result.warnings)
    page.points(result.notes)
    page.heading("The grid and the residuals")
    figure, (left, right) = panels(2, height=4.6)
    draw_map(left, result.grid, f"At {level}", ColourScale.stretched(result.grid.values))
    _draw_residuals(right, result)
    page.figure(
        figure,
        "Residuals that follow lines point to shifts between lines, and lone ones to bad readings.",
    )
    page.heading("Cross-validation")
    figure, (left, right) = panels(2)
    choice = result.choice
    for slope, colour in zip((1, 2, 3), (RED, BLUE, INK), strict=True):
        tried = [each for each in result.tried if each.covariance.slope == slope]
        depths, scores = [each.depth for each in tried], [each.score for each in tried]
        left.semilogx(
            depths, scores, "o-", color=colour, markersize=3, label=f"Power falling as k^−{slope}"
        )
    left.axvline(choice.depth, color=GREY, label="Used")
    left.set(
        xlabel="Depth below the lowest station (m)", ylabel=with_unit("Error of prediction", unit)
    )
    left.tick_params(which="minor", labelbottom=False)
    left.legend(frameon=False)
    right.semilogx(choice.dampings, choice.scores, "o-", color=INK, markersize=3)
    right.axvline(choice.damping, color=GREY)
    right.set(xlabel="Damping")
    page.figure(
        figure,
        "How well the layer predicts data that it was not given, in sample patches of the survey.",
    )
    return page


def _draw_residuals(axes: Any, result: LevelledSurvey) -> None:
    points, (west, south, east, north) = result.residuals, result.grid.bounds
    rows = np.flatnonzero(np.isfinite(points["residual"]))
    rows = np.random.default_rng(0).permutation(rows)[:STATIONS_DRAWN]
    residual, (per_x, per_y) = points["residual"][rows], points.frame.metres_per_unit
    dots = axes.scatter(
        (points.x[rows] - (west + east) / 2) * per_x / 1000,
        (points.y[rows] - (south + north) / 2) * per_y / 1000,
        c=residual,
        s=float(np.clip(20_000 / rows.size, 1, 20)),
        linewidths=0,
        **colours(ColourScale.stretched(residual, about_zero=True)),
    )
    axes.set(
        title="Observed less modelled",
        xlabel="km",
        ylabel="km",
        aspect="equal",
        facecolor="#d9dde2",
    )
    axes.figure.colorbar(dots, ax=axes, shrink=0.8, extend="both", label=literal(result.grid.unit))
