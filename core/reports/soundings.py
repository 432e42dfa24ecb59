"""The reports of modelled and measured soundings."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..mt.estimation import HallEstimates
from ..mt.layered import LayeredResponse
from ..mt.mapping import ENLARGED, HallMap
from ..mt.modelling import MTResponse
from ..mt.signs import hall_ratio, hall_ratio_error, polar
from ..survey.soundings import Soundings, apparent_resistivity
from ..survey.table import Table
from ..words import rounded
from .colours import ColourScale
from .page import Page
from .plots import BLUE, GREY, INK, LINES_DRAWN, RED, draw_map, literal, panels

STATIONS_DRAWN, STATIONS_LISTED = 60, 2000


def layered_report(result: LayeredResponse, name: str = "Layers") -> Page:
    """The usual and the mode curves with and without σ_H, and polar diagrams."""
    page = Page(f"{name}: layered sounding")
    layers = result.layers
    soundings = result.soundings
    page.warnings(result.warnings)
    page.points(result.notes)
    page.table(
        ["Thickness (m)", "Resistivity (Ω·m)", "σ_H (S/m)"],
        zip(
            [*map(rounded, layers.thickness), "half-space"],
            map(rounded, layers.resistivity),
            map(rounded, layers.hall),
            strict=True,
        ),
    )
    page.figure(_curves(soundings, result.without_hall), "The grey curve is that without σ_H.")
    ratios = np.abs(hall_ratio(soundings.values))
    page.figure(*_polar_diagrams(soundings.taken(np.unique([0, ratios.argmax(), ratios.size - 1]))))
    return page


def mt_model_report(result: MTResponse, name: str = "Model") -> Page:
    """The Hall maps, if there are any, and the curves of a few stations."""
    page = Page(f"{name}: 3D soundings")
    page.warnings(result.warnings)
    page.points(result.notes)
    periods = list(result.hall_maps)
    for index in _few(len(periods), 3):
        figure, plots = panels(2, 2)
        for axes, (title, grid) in zip(
            plots, result.hall_maps[periods[index]].items(), strict=True
        ):
            draw_map(axes, grid, title, ColourScale.stretched(grid.values))
        page.figure(figure, f"The Hall map at {rounded(periods[index])} s.")
    stations = result.soundings.by_station()
    for index in _few(len(stations), 3):
        page.heading(f"Station {stations[index].station[0]}")
        page.figure(_curves(stations[index]), "The usual and the mode curves.")
        page.figure(*_polar_diagrams(stations[index].taken(_few(len(stations[index]), 3))))
    return page


def hall_map_report(result: HallMap, name: str = "Soundings") -> Page:
    """The values at the period, and each station's usual and mode curves."""
    page = Page(f"{name}: signs of the Hall effect at {rounded(result.period)} s")
    page.warnings([*result.warnings, result.notes[-1]])
    page.points(result.notes[:-1])
    names = "station", "mode_split", "mode_split_error", "hall_ratio", "hall_ratio_error", "status"
    _list(page, result.stations.table, names)
    stations = result.soundings.by_station()
    if len(stations) > STATIONS_DRAWN:
        page.points([f"{STATIONS_DRAWN} stations are drawn. Select others to see their curves."])
    for index in _few(len(stations), STATIONS_DRAWN):
        page.figure(
            _curves(stations[index], marked=result.period), f"Station {stations[index].station[0]}"
        )
    return page


def hall_estimate_report(result: HallEstimates, name: str = "Soundings") -> Page:
    """Every verdict with its reason, and the Hall ratio of the best stations with its fit."""
    page, table = Page(f"{name}: Hall conductivity"), result.points.table
    page.warnings([*result.warnings, result.notes[-1]])
    page.points(result.notes[:-1])
    _list(page, table, ("station", "hall", "hall_error", "twist", "verdict", "reason"))
    best = sorted(result.fitted.items(), key=lambda item: item[1][1].misfit)[:LINES_DRAWN]
    for title, (station, fit) in best:
        figure, plots = panels(2, height=2.8)
        ratio = hall_ratio(station.values)
        error = hall_ratio_error(station.values, station.errors)
        for axes, part, label in zip(plots, (np.real, np.imag), ("Re h", "Im h"), strict=True):
            axes.errorbar(
                station.period, part(ratio), np.nan_to_num(error), fmt=".", color=INK, lw=0.6
            )
            axes.semilogx(station.period, part(hall_ratio(fit.modelled)), color=RED)
            axes.set(xlabel="Period (s)", ylabel=label, title=literal(title))
        page.figure(figure, f"Station {title}. A twist alone gives a constant Re h, and no Im h.")
    return page


def _list(page: Page, table: Table, names: tuple[str, ...]) -> None:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.3g}"

    header = [f"{name} ({table.unit(name)})" if table.unit(name) else name for name in names]
    columns = (map(text, table[name][:STATIONS_LISTED]) for name in names)
    page.table([title.replace("_", " ") for title in header], zip(*columns, strict=True))


def _few(count: int, most: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def _curves(station: Soundings, without: Soundings | None = None, marked: float = 0) -> Any:
    figure, plots = panels(2, 2, 2.3, {"left": 0.09, "right": 0.98, "top": 0.93, "hspace": 0.12})
    period, style = station.period, "o-" if len(station) < 12 else "-"
    sets = [(station.values[:, 1:3] * [1, -1], ("xy", "yx")), (station.modes, ("g = +i", "g = −i"))]
    for size, phase, (pair, labels), title in zip(
        plots[:2], plots[2:], sets, ("Usual", "Modes"), strict=True
    ):
        curves = list(zip(pair.T, labels, (BLUE, RED), strict=True))
        for values, label, colour in curves + (
            [(without.values[:, 1], None, GREY)] if without else []
        ):
            rho = apparent_resistivity(values, period)
            size.plot(
                np.log10(period),
                np.log10(np.where(rho > 0, rho, np.nan)),
                style,
                color=colour,
                lw=1.2,
                ms=3,
                label=label,
            )
            phase.plot(
                np.log10(period), np.angle(values, deg=True), style, color=colour, lw=1.2, ms=3
            )
        size.set(title=title, ylabel="log₁₀ ρ (Ω·m)", xticklabels=[])
        size.legend(frameon=False)
        phase.set(xlabel="log₁₀ period (s)", ylabel="Phase (°)")
    for axes in plots if marked else ():
        axes.axvline(np.log10(marked), color=GREY, lw=0.8)
    return figure


def _polar_diagrams(rows: Soundings) -> tuple[Any, str]:
    (figure, plots), azimuths = panels(3, height=3.1), np.arange(361.0)
    way = np.array([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))])
    for axes, values, period in zip(plots, rows.values, rows.period, strict=False):
        across, along = polar(values, azimuths)
        axes.plot(*(way * across), color=BLUE)
        axes.fill(*(way * along * ENLARGED), color=RED, alpha=0.5)
        axes.set(aspect="equal", title=f"{rounded(period)} s")
    for axes in plots:
        axes.set_axis_off()
    return figure, f"|Z_xy| in blue and |Z_xx| in red, {ENLARGED:g} times enlarged. North is up."
