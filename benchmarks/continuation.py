"""Continuation of a synthetic grid of 4096² cells."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.continuation.downward import downward
from ..core.continuation.upward import upward
from ..core.survey.grid import Grid
from .measure import Row, against, best_times, peak_gigabytes

SIDE, CELL, HEIGHT = 4096, 50.0, 250.0


def survey(height: float = 0.0, noise: float = 0.01) -> Grid:
    """Point masses, in double precision."""
    random = np.random.default_rng(0)
    axis = CELL * np.arange(SIDE)
    values = random.normal(0, noise, (SIDE, SIDE))
    for east, north, depth in (
        random.uniform([0.1, 0.1, 0.004], [0.9, 0.9, 0.03], (6, 3)) * axis[-1]
    ):
        squared = (axis - east) ** 2 + (axis[:, np.newaxis] - north) ** 2 + (depth + height) ** 2
        values += 100 * depth**2 * (depth + height) / (squared * np.sqrt(squared))
    return Grid.from_array(values, CELL)


def emptied(grid: Grid, empty: Array) -> Grid:
    return grid.derived(np.where(empty, np.nan, grid.values))


def ragged_outline_and_holes() -> Array:
    random = np.random.default_rng(1)
    rough = sum(
        ndimage.gaussian_filter(random.normal(size=(512, 512)), s) * s**1.5 for s in (2, 8, 32)
    )
    relief = ndimage.zoom(rough, SIDE / 512, order=1)
    return np.asarray(relief < np.quantile(relief, 0.4))


def harmonica_upward(grid: Grid) -> Array:
    """As in Harmonica's guide to grid transformations: a third of the grid is added each side."""
    import harmonica
    import xarray
    import xrft

    axis = CELL * np.arange(SIDE)
    array = xarray.DataArray(grid.values, {"northing": axis, "easting": axis})
    margin = {"easting": SIDE // 3, "northing": SIDE // 3}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raised = harmonica.upward_continuation(xrft.pad(array, margin), HEIGHT)
    return np.asarray(xrft.unpad(raised, margin))


def make_and_continue() -> None:
    upward(survey(), HEIGHT)


def rows() -> Iterator[Row]:
    grid, truth = survey(), survey(HEIGHT, noise=0).values
    ragged = emptied(grid, ragged_outline_and_holes())
    peppered = emptied(grid, np.random.default_rng(2).random(grid.shape) < 0.4)
    up, down, holed, specks, peer = best_times(
        lambda: upward(grid, HEIGHT),
        lambda: downward(grid, HEIGHT),
        lambda: upward(ragged, HEIGHT),
        lambda: upward(peppered, HEIGHT),
        lambda: harmonica_upward(grid),
    )
    ours, theirs = (
        np.abs(values - truth).max() / truth.max()
        for values in (upward(grid, HEIGHT).values, harmonica_upward(grid))
    )
    detail = f"{against(up, peer)}; worst error {ours:.3%} against {theirs:.3%} of peak"
    yield Row("Upward, 4096²", peer / up, "× Harmonica's speed", at_least=20, detail=detail)
    yield Row("Upward, 4096², peak memory", peak_gigabytes(make_and_continue), "GB", at_most=1.2)
    for work, seconds, most in [
        ("Downward, automatic", down, 3),
        ("Upward, 40% empty: ragged outline and holes", holed, 4),
        ("Upward, 40% empty: single cells at random", specks, 4),
    ]:
        yield Row(work, seconds / up, "× upward", at_most=most, detail=against(seconds, up))
