"""The pieces that the reports' figures are made of. No pyplot: it is not safe in a thread."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from ..survey.grid import Grid
from .colours import ColourScale

INK, BLUE, RED, GREY = "#1d2733", "#2b6cb0", "#c0392b", "#8a94a0"
MAP_PIXELS = 700
# A report plots this many lines, and lists the rest.
LINES_DRAWN = 6


def panels(
    columns: int, rows: int = 1, height: float = 3.8, margins: dict[str, float] | None = None
) -> tuple[Figure, list[Any]]:
    """Fixed `margins` save the time of laying it out."""
    figure = Figure(figsize=(9.5, height * rows), layout=None if margins else "constrained")
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins).flat)


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def with_unit(label: str, unit: str) -> str:
    return literal(f"{label} ({unit})" if unit else label)


def colours(scale: ColourScale) -> dict[str, Any]:
    ramp = LinearSegmentedColormap.from_list("tellura", scale.colours)
    return {"cmap": ramp, "vmin": scale.values[0], "vmax": scale.values[-1]}


def draw_map(axes: Any, grid: Grid, title: str, scale: ColourScale) -> Callable[..., Any]:
    """The grid on its map axes, measured on the ground from its centre.

    Returns the function from map coordinates to the plot's.
    """
    stride = math.ceil(max(grid.shape) / MAP_PIXELS)
    rows, columns = grid.shape
    per_unit = np.array(grid.frame.metres_per_unit)
    west, south, east, north = grid.bounds
    half = per_unit * [east - west, north - south] / 2
    metres, label = (1000, "km") if half.max() > 1500 else (1, "m")
    steps = per_unit[:, np.newaxis] * np.reshape(grid.transform, (2, 3))[:, 1:] / metres
    image = axes.imshow(
        grid.values[::stride, ::stride],
        **colours(scale),
        extent=(-columns / 2, columns / 2, rows / 2, -rows / 2),
        interpolation="nearest",
        transform=Affine2D(np.pad(steps, (0, 1)) + np.diag([0, 0, 1])) + axes.transData,
    )
    x, y = half / metres
    axes.set(xlim=(-x, x), ylim=(-y, y), xlabel=label, ylabel=label, title=literal(title))
    axes.set_facecolor("#d9dde2")
    axes.figure.colorbar(image, ax=axes, shrink=0.8, extend="both", label=literal(grid.unit))
    per_x, per_y = per_unit / metres
    return lambda x, y: ((x - (west + east) / 2) * per_x, (y - (south + north) / 2) * per_y)
