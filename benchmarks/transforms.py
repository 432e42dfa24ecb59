"""Transforms of a synthetic grid of 4096² cells."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..core.continuation.upward import upward
from ..core.progress import SILENT
from ..core.survey.grid import Grid
from ..core.transforms.derivatives import KINDS, derivatives
from ..core.transforms.filters import filter_grid
from ..core.transforms.pole import pseudo_gravity, reduce_to_pole
from .continuation import HEIGHT, by_harmonica, survey
from .measure import Row, against, best_times, measured

QUIET = SILENT.quiet(warnings_too=True)
ANGLES: dict[str, Any] = {"inclination": 60, "declination": 10}
WAVELENGTH = 1000.0
OWN: dict[str, Callable[[Grid], object]] = {
    **{kind: partial(derivatives, kind=kind, progress=QUIET) for kind in KINDS},
    "pole": partial(reduce_to_pole, progress=QUIET, **ANGLES),
    "pseudo-gravity": partial(pseudo_gravity, progress=QUIET, **ANGLES),
    "low pass": partial(filter_grid, progress=QUIET, shortest=WAVELENGTH),
    "high pass": partial(filter_grid, progress=QUIET, longest=WAVELENGTH),
}
HARMONICA: dict[str, tuple[str, dict[str, Any]]] = {
    "vertical": ("derivative_upward", {}),
    "east": ("derivative_easting", {"method": "fft"}),
    "north": ("derivative_northing", {"method": "fft"}),
    "total gradient": ("total_gradient_amplitude", {}),
    "tilt": ("tilt_angle", {}),
    "second vertical": ("derivative_upward", {"order": 2}),
    "pole": ("reduction_to_pole", ANGLES),
    "low pass": ("gaussian_lowpass", {"wavelength": WAVELENGTH}),
    "high pass": ("gaussian_highpass", {"wavelength": WAVELENGTH}),
}


def harmonica_transform(grid: Grid, name: str) -> None:
    if name == "horizontal gradient":
        np.hypot(*(by_harmonica(grid, *HARMONICA[part]) for part in ("east", "north")))
    else:
        by_harmonica(grid, *HARMONICA[name])


def own_transform(grid: Grid, name: str) -> None:
    OWN[name](grid)


def rows() -> Iterator[Row]:
    grid = survey()
    up, *others = best_times(
        partial(upward, grid, HEIGHT), *(partial(work, grid) for work in OWN.values())
    )
    for name, seconds in zip(OWN, others, strict=True):
        work = f"{name.capitalize()}, 4096²"
        yield Row(work, seconds / up, "× upward", at_most=1.5, detail=against(seconds, up))
    # Harmonica has no pseudo-gravity.
    for name in filter(lambda name: name != "pseudo-gravity", OWN):
        own = measured(own_transform, grid, name, rounds=5)
        peer = measured(harmonica_transform, grid, name, rounds=2)
        yield Row.race(f"{name.capitalize()}, beside Harmonica", own, peer, 20)
