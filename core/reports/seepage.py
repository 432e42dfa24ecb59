"""The reports of a towed dipole's record, a survey's design and an inversion."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..selfpotential.design import SurveyDesign
from ..selfpotential.inversion.invert import SeepageInversion
from ..selfpotential.profiles import SeepageProfiles
from ..words import metres, rounded
from .colours import ColourScale
from .page import Page
from .plots import BLUE, GREY, INK, LINES_DRAWN, RED, draw_map, literal, panels

ZONES_LISTED, READINGS_DRAWN = 50, 20_000


def seepage_profile_report(result: SeepageProfiles, name: str = "Seepage") -> Page:
    """The potential and the difference, along the tracks with the strongest signal."""
    points = result.points
    page = Page(f"{name}: a dipole of {metres(result.base)}")
    peak = np.fmax.reduce(np.abs(points["difference"]))
    page.points([f"The greatest difference is {rounded(peak)} mV. It is front less rear."])
    for label, rows in _strongest(points["line"], points["difference"]):
        figure, (left, right) = panels(2, height=3)
        distance = points["distance"][rows]
        left.plot(distance, points["potential"][rows], color=BLUE)
        right.plot(distance, points["difference"][rows], color=RED, label="Modelled")
        if points.table.find("observed"):
            right.plot(distance, points["observed"][rows], ".", color=INK, ms=3, label="Measured")
            right.legend(frameon=False)
        left.set(xlabel="Distance (m)", ylabel="Potential (mV)")
        right.set(xlabel="Distance (m)", ylabel="Difference (mV)")
        page.figure(figure, f"Track {label}")
    return page


def design_report(design: SurveyDesign, name: str = "Seepage") -> Page:
    """The recommendation, and every candidate."""
    table, page = design.table, Page(f"{name}: survey design")
    (page.points if design.is_detectable else page.warnings)([design.advice])
    figure, (axes,) = panels(1, height=4.5)
    for spacing in np.unique(table["spacing"]):
        own = table["spacing"] == spacing
        axes.loglog(table["base"][own], table["snr"][own], "o-", ms=4, label=metres(spacing))
    axes.axhline(table.settings["threshold"], color=INK, ls="--", label="Needed")
    axes.set(xlabel="Base (m)", ylabel="Signal over noise")
    axes.legend(title="Line spacing", frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    page.figure(figure, "The weakest zone, from lines that miss its centre by half their spacing.")
    headings = {
        "base": "Base (m)",
        "spacing": "Spacing (m)",
        "peak": "Over the centre (mV)",
        "worst_peak": "At worst (mV)",
        "range": "Range (± mV)",
        "length": "Lines (m)",
    }
    verdicts = np.take(["", "detects", "recommended"], table["detectable"] + table["recommended"])
    columns = [[rounded(value) for value in table[column]] for column in headings]
    page.table([*headings.values(), ""], zip(*columns, verdicts, strict=True))
    return page


def inversion_report(result: SeepageInversion, name: str = "Survey") -> Page:
    """The map of current with its zones, and the fit along the strongest tracks."""
    page = Page(f"{name}: seepage")
    points = result.residuals
    zones = result.zones
    page.warnings(result.warnings)
    page.points(result.notes)
    figure, (axes,) = panels(1, height=6)
    to_plot = draw_map(
        axes, result.current, "Current", ColourScale.about_zero(result.current.values)
    )
    shown = slice(None, None, 1 + len(points) // READINGS_DRAWN)
    axes.plot(*to_plot(points.x[shown], points.y[shown]), ".", color=GREY, ms=1)
    for index, rings in enumerate(zones.outlines[:ZONES_LISTED]):
        for ring in rings:
            axes.fill(*to_plot(*ring.T), fill=False, color=INK, lw=0.8)
        axes.annotate(str(index + 1), to_plot(*np.vstack(list(rings)).max(axis=0)))
    page.figure(figure, "Dots are readings. Grey is land, or too far from a track to be resolved.")
    if len(zones):
        numbers = zip(
            *(zones[n][:ZONES_LISTED] for n in ("kind", "total", "area", "sigmas")), strict=True
        )
        page.table(
            ["Zone", "Kind", "Total (A)", "Area (m²)", "Standard errors from zero"],
            ([str(i), kind, *map(rounded, rest)] for i, (kind, *rest) in enumerate(numbers, 1)),
        )
    page.heading("The tracks with the strongest signal")
    figure, plots = panels(2, LINES_DRAWN // 2, height=2.6)
    for axes, (label, rows) in zip(
        plots, _strongest(points["segment"], points["modelled"]), strict=False
    ):
        _draw_fit(axes, points, rows[np.argsort(points["travelled"][rows])])
        axes.set(title=literal(f"Track {label}"), xlabel="Distance (m)", ylabel="mV")
    page.figure(figure, "Readings less their baseline, and the model in red. Crosses are spikes.")
    return page


def _draw_fit(axes: Any, points: Any, rows: Array) -> None:
    distance, modelled = points["travelled"][rows], points["modelled"][rows]
    levelled = modelled + points["residual"][rows]
    is_spike = points["weight"][rows] == 0
    axes.plot(distance[~is_spike], levelled[~is_spike], ".", color=INK, ms=3)
    axes.plot(distance[is_spike], levelled[is_spike], "x", color=GREY)
    axes.plot(distance, modelled, color=RED)


def _strongest(labels: Array, values: Array) -> list[tuple[str, Array]]:
    rows = np.flatnonzero(np.isfinite(values))
    names, which = np.unique(labels[rows], return_inverse=True)
    peaks = np.zeros(names.size)
    np.maximum.at(peaks, which, np.abs(values[rows]))
    chosen = np.sort(np.argsort(-peaks)[:LINES_DRAWN])
    return [(str(names[i]).removesuffix(".0"), rows[which == i]) for i in chosen]
