"""The reports of an inversion, and of a cut through a cell model."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..inversion.result import Inversion
from ..inversion.slices import ModelSlice, section_of
from ..inversion.visibility import STANDS_OUT
from ..survey.cells import CellModel
from ..survey.grid import Grid
from ..survey.inducing import angles_of
from ..survey.points import bounds_of_points
from ..words import rounded
from .colours import ColourScale
from .model_colours import model_scale
from .page import Page
from .plots import (
    BLUE,
    GREY,
    INK,
    NO_DATA,
    RED,
    colour_bar,
    colours,
    draw_map,
    draw_scores,
    map_axes,
    panels,
)

STATIONS_DRAWN, BODIES_LISTED = 30_000, 20
HATCHED = "Hatched cells are not constrained by the data, and grey is air."


def cell_model_report(result: Inversion, name: str = "Survey") -> Page:
    """The report of an inversion: its fit, slices and sections, and how deep the data can see.

    result: of `invert_gravity` or `invert_magnetic`
    name: of the survey, for the title

    Returns a page, which `save` writes as one HTML file.

    Source: Tellura's own.
    """
    model = result.model
    page = Page(f"{name}, inverted for {_quantity(result)}")
    page.warnings(result.warnings)
    page.points([*result.notes, *_about_direction(result)])
    page.heading("The model")
    scale, (layer, row, column) = model_scale(model.values), _strongest_cell(model)
    unseen = replace(model, values=1.0 * (result.sensitivity.values < STANDS_OUT))
    lines = _lines_through(model, row, column)
    figure, axes = panels(2, 2, height=3.9)
    for own, index in zip(axes[::2], _layers_to_show(model, layer), strict=True):
        top, bottom = (rounded(level, 5) for level in model.levels[index : index + 2])
        draw_map(own, model.layer(index), f"Elevation {top} to {bottom} m", scale)
        _hatch(own, unseen.layer(index))
        for line, label in zip(lines, "AB", strict=True):
            _draw_line(own, line, label)
    for own, line, title in zip(axes[1::2], lines, ("A, along x", "B, along y"), strict=True):
        _draw_section(own, section_of(model, line), f"Section {title}", scale)
        _hatch(own, section_of(unseen, line))
    page.figure(
        figure,
        f"Slices, and sections through the strongest rock. {HATCHED} Other models fit as well: "
        "trust a body's place and its value times its volume more than its dip or its bottom.",
    )
    page.heading("The fit")
    figure, axes = panels(2, 2, height=3.9)
    observed, residual = result.readings["observed"], result.readings["residual"]
    field_scale = ColourScale.for_field(observed)
    _draw_readings(axes[0], result, "observed", "Observed", field_scale)
    _draw_readings(axes[1], result, "modelled", "Modelled, with any regional", field_scale)
    about_zero = ColourScale.stretched(residual, about_zero=True)
    _draw_readings(axes[2], result, "residual", "Observed less modelled", about_zero)
    draw_scores(axes[3], residual / result.readings["noise"], "Residuals", "Residual over noise")
    page.figure(
        figure,
        "Residuals should look like noise. Stripes point to lines that need levelling, and patches "
        "to remanence, tight bounds or cells that are too large.",
    )
    page.heading("How deep the data can see")
    figure, (left, right) = panels(2)
    deepest = float(f"{np.nan_to_num(result.depth_seen.values).max():.2g}") or 1.0
    draw_map(left, result.depth_seen, "Depth seen", ColourScale.between(0, deepest, False))
    right.semilogy(np.maximum(result.history, 1e-3), color=BLUE, marker=".")
    right.axhline(1, color=GREY)
    right.set(title="The search", xlabel="Round", ylabel="Misfit over noise")
    page.figure(
        figure,
        "The depth to which a small block of the strong rock would stand out of the noise, and be "
        "surrounded by the survey. That it would be seen does not mean that its shape is resolved.",
    )
    return page


def slice_report(cut: ModelSlice, name: str = "Cell model") -> Page:
    """The report of a cut through a cell model: the cut, a plan of the bodies, and their table.

    cut: of `slice_model`
    name: of the model, for the title

    Returns a page, which `save` writes as one HTML file.

    Source: Tellura's own.
    """
    page, model, scale = Page(f"{name}, {cut.title}"), cut.model, model_scale(cut.model.values)
    figure, (left, right) = panels(2, height=4.2)
    if cut.line is None:
        draw_map(left, cut.grid, f"Slice {cut.title}", scale)
    else:
        _draw_section(left, cut.grid, "Section", scale)
    extreme = (np.fmax if cut.threshold > 0 else np.fmin).reduce(model.values, axis=0)
    draw_map(right, model.layer(0).derived(extreme), "Strongest in each column", scale)
    for rank, rings in enumerate(cut.bodies.outlines[:BODIES_LISTED], 1):
        for ring in rings:
            right.fill(*ring.T, fill=False, edgecolor=RED, linewidth=1)
        corners = max(rings, key=len)
        corner = corners[corners.sum(axis=1).argmax()]
        right.annotate(str(rank), corner, (1, 1), textcoords="offset points", color=RED, fontsize=8)
    if cut.line is not None:
        _draw_line(right, cut.line, "Start")
    page.figure(figure, "Red outlines are the tops of the bodies' prisms. Grey cells are empty.")
    page.heading(f"Bodies at or beyond {rounded(cut.threshold)} {model.unit}")
    table = cut.bodies.table
    header = [f"{name} ({unit})" if (unit := table.unit(name)) else name for name in table.columns]
    rows = (
        [
            rounded(values[row], 7 if "centre_" in name[:-1] else 3)
            for name, values in table.columns.items()
        ]
        for row in range(min(len(cut.bodies), BODIES_LISTED))
    )
    page.table(header, rows)
    return page


def _quantity(result: Inversion) -> str:
    if result.magnetisation:
        return "magnetisation"
    return "susceptibility" if result.model.unit == "SI" else "density"


def _about_direction(result: Inversion) -> list[str]:
    if not result.magnetisation:
        return []
    weights = (
        np.nan_to_num(result.constrained.values) * -np.diff(result.model.levels)[:, None, None]
    )
    mean = np.array([np.nansum(part.values * weights) for part in result.magnetisation])
    inclination, declination = angles_of(mean)
    return [
        f"The strong rock is magnetised with an inclination of {inclination:.0f}° and a "
        f"declination of {declination:.0f}°, on average."
    ] * bool(mean.any())


def _strongest_cell(model: CellModel) -> tuple[int, ...]:
    """The middle of a large strong body, and not a spike at the surface."""
    sizes = np.minimum(np.abs(np.nan_to_num(model.values)), model_scale(model.values).values[-1])
    smoothed = ndimage.uniform_filter(sizes, 5, mode="constant")
    if not smoothed.any():
        return tuple(length // 2 for length in smoothed.shape)
    return tuple(map(int, np.unravel_index(smoothed.argmax(), smoothed.shape)))


def _layers_to_show(model: CellModel, strongest: int) -> list[int]:
    """That one, and another well above or below it."""
    count = len(model.values)
    other = strongest + count // 4 if strongest < count / 2 else strongest - count // 4
    return sorted([strongest, other])


def _lines_through(model: CellModel, row: int, column: int) -> list[Array]:
    first = model.layer(0)
    west, south, east, north = first.bounds
    x, y = (own[row, column] for own in np.broadcast_arrays(*first.cell_centres()))
    return [np.array([[west, y], [east, y]]), np.array([[x, south], [x, north]])]


def _draw_line(axes: Any, line: Array, label: str) -> None:
    axes.plot(*line.T, color=GREY, linewidth=0.9, linestyle="--")
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.annotate(label, line[0], (3, 3), textcoords="offset points", color=INK, bbox=box)


def _draw_section(axes: Any, section: Grid, title: str, scale: ColourScale) -> None:
    start, bottom, end, top = section.bounds
    extent = start, end, bottom, top
    axes.imshow(section.values, extent=extent, interpolation="nearest", **colours(scale))
    stretch = max(1, round(end / (top - bottom) / 4))
    axes.set(title=title + f", {stretch} times as tall" * (stretch > 1), aspect=stretch)
    axes.set(xlabel="Distance (m)", ylabel="Elevation (m)", facecolor=NO_DATA)
    axes.tick_params(labelsize=8)
    colour_bar(axes, scale, section.unit, orientation="horizontal", aspect=30)


def _hatch(axes: Any, unseen: Grid) -> None:
    if not np.nanmax(unseen.values) > 0 or min(unseen.shape) < 2:
        return
    x, y = np.broadcast_arrays(*unseen.cell_centres())
    drawn = axes.contourf(x, y, unseen.values, [0.5, 2], colors="none", hatches=["///"])
    # Matplotlib before 3.8 holds the parts in a list.
    for part in [drawn] if hasattr(drawn, "set_edgecolor") else drawn.collections:
        part.set(edgecolor=GREY, linewidth=0)


def _draw_readings(axes: Any, result: Inversion, name: str, title: str, scale: ColourScale) -> None:
    if grid := result.as_grid(name):
        draw_map(axes, grid, title, scale)
        return
    points = result.readings
    rows = np.flatnonzero(np.isfinite(points[name]))
    rows = rows[:: 1 + rows.size // STATIONS_DRAWN]
    x, y = points.frame.unwrapped(points.x[rows]), points.y[rows]
    size = float(np.clip(30_000 / rows.size, 1, 30))
    axes.scatter(x, y, c=points[name][rows], s=size, linewidths=0, **colours(scale))
    west, south, east, north = bounds_of_points(x, y)
    dx, dy = 0.03 * (east - west), 0.03 * (north - south)
    map_axes(axes, points.frame, points.crs, (west - dx, south - dy, east + dx, north + dy))
    axes.set_title(title)
    colour_bar(axes, scale, points.table.unit(name))
