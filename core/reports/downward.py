"""The report of a downward continuation."""

from typing import Any

import numpy as np

from ..continuation.damping import Damping
from ..continuation.downward import Downward
from ..words import metres
from .colours import ColourScale
from .page import Page
from .plots import BLUE, GREY, INK, RED, draw_map, panels, with_unit


def downward_report(result: Downward, name: str = "Grid") -> Page:
    """The maps, the spectrum, the misfit curve and the damping that was chosen.

    result: what `downward` gave
    name: the survey's, for the title

    Returns the page.
    """
    depth, unit = metres(result.depth, 6), result.grid.unit
    page = Page(f"{name}, continued down {depth}")
    page.warnings([*result.warnings, result.grid.frame.warning])
    page.points(result.damping.choices(unit))
    page.heading("Before and after")
    figure, (left, right) = panels(2, height=4.2)
    scale = ColourScale.for_field(result.grid.values)
    draw_map(left, result.observed, "Observed", scale)
    draw_map(right, result.grid, f"{depth} lower", scale)
    page.figure(figure, "Both maps have the same colours. Grey cells are empty.")
    add_damping(page, result.damping, unit)
    return page


def add_damping(page: Page, damping: Damping, unit: str) -> None:
    page.heading("Spectrum")
    figure, (left, right) = panels(2)
    _draw_spectrum(left, damping, unit)
    _draw_gain(right, damping)
    page.figure(
        figure,
        "Power averaged over the directions in which it was measured. Continuing without damping "
        "would make it rise again at short wavelengths; what lies beyond that turn is not from "
        "deep sources.",
    )
    page.heading("Misfit, and the choice made")
    figure, (axes,) = panels(1)
    _draw_misfit(axes, damping, unit)
    page.figure(
        figure,
        "The misfit compares the data with the result taken back up. It always falls with less "
        "damping, so it cannot decide alone. The expected error adds the signal that is lost to "
        "the noise that is let through. It is a guide to the choice, not an error bar.",
    )


def _per_kilometre(k: Any) -> Any:
    return k * 1000 / (2 * np.pi)


def _draw_spectrum(axes: Any, damping: Damping, unit: str) -> None:
    rings = damping.signal.rings
    k = rings.wavenumber
    power = np.maximum(rings.power, 1e-30)
    undamped = power * np.exp(np.minimum(2 * k * damping.signal.depth, 100))
    axes.semilogy(_per_kilometre(k), power, color=INK, label="Observed")
    axes.semilogy(_per_kilometre(k), undamped, ":", color=GREY, label="Continued, undamped")
    continued = power * damping.gain_toward(k, damping.gridding.azimuth) ** 2
    axes.semilogy(_per_kilometre(k), continued, color=BLUE, label="Continued")
    if damping.noise:
        axes.axhline(damping.noise**2, color=RED, linestyle="--", label="Noise")
    axes.set_ylim(power.min() / 100, power.max() * 100)
    axes.set(xlabel="Cycles per km", ylabel=with_unit("Power", unit and f"{unit}²"))
    axes.legend(frameon=False)


def _draw_gain(axes: Any, damping: Damping) -> None:
    k = np.linspace(0, damping.signal.rings.wavenumber[-1], 400)
    azimuth = damping.gridding.azimuth
    gain = damping.gain_toward(k, azimuth)
    exact = np.exp(np.minimum(k * damping.signal.depth, 100))
    axes.semilogy(_per_kilometre(k), exact, ":", color=GREY, label="Undamped")
    if damping.is_directional and np.isfinite(azimuth):
        across = damping.gain_toward(k, azimuth + 90)
        axes.semilogy(_per_kilometre(k), gain, color=BLUE, label="Along the lines")
        axes.semilogy(_per_kilometre(k), across, color=RED, label="Across the lines")
    else:
        axes.semilogy(_per_kilometre(k), gain, color=BLUE, label="Applied")
    axes.set(xlabel="Cycles per km", ylabel="Gain", ylim=(0.1, 10 * gain.max()))
    axes.legend(frameon=False)


def _draw_misfit(axes: Any, damping: Damping, unit: str) -> None:
    settings, misfit, error = damping.curves()
    misfit, error = np.maximum(misfit, 1e-30), np.maximum(error, 1e-30)
    axes.loglog(settings, misfit, color=INK, label="Misfit")
    axes.loglog(settings, error, color=BLUE, label="Expected error of the result")
    if damping.noise:
        axes.axhline(damping.noise, color=RED, linestyle="--", label="Noise")
    axes.axvline(damping.setting, color=GREY, label="Given" if damping.setting_given else "Chosen")
    axes.set_ylim(
        max(misfit.min(), damping.noise / 30) / 2, 5 * max(error[0], misfit[0], damping.noise)
    )
    axes.set(
        xlabel="Steps" if damping.iterations else "Cut-off wavelength (m)",
        ylabel=with_unit("RMS", unit),
    )
    axes.legend(frameon=False)
