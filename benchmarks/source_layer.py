"""The non-negative layer under two synthetic point masses."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize

from ..core.continuation.layer.grid import RIM, source_layer
from ..core.continuation.poisson import cell_weights
from ..core.continuation.upward import upward
from ..core.survey.grid import Grid
from .measure import Row, against, best_times, peak_gigabytes

NOISE = 0.005


def two_masses(side: int, cell: float) -> Grid:
    south, east = (np.indices((side, side)) - (side - 1) / 2) * cell
    masses = [(1, -300, 0, 300), (3, 300, 100, 400)]
    field = np.sum(
        [m * d / ((east - x) ** 2 + (south + y) ** 2 + d**2) ** 1.5 for m, x, y, d in masses],
        axis=0,
    )
    return Grid.from_array(
        field / field.max() + np.random.default_rng(0).normal(0, NOISE, field.shape), cell
    )


def search_large() -> None:
    source_layer(two_masses(512, 25))


def rows() -> Iterator[Row]:
    small, depth = two_masses(64, 50), 300.0
    offsets = np.arange(64 + RIM)
    weights = cell_weights(offsets, offsets, (50, 50), depth)
    under_row, under_column = np.indices((64 + 2 * RIM,) * 2).reshape(2, -1) - RIM
    row, column = np.indices(small.shape).reshape(2, -1)
    matrix = weights[
        np.abs(under_row - row[:, np.newaxis]), np.abs(under_column - column[:, np.newaxis])
    ]
    dense: list[np.ndarray] = []
    (theirs,) = best_times(
        lambda: dense.append(optimize.nnls(matrix, small.values.ravel())[0]), rounds=1
    )
    (ours,) = best_times(lambda: source_layer(small, depth=depth, regional="none"))
    fitted = source_layer(small, depth=depth, regional="none").modelled.values.ravel()
    difference = np.sqrt(np.mean((fitted - matrix @ dense[0]) ** 2))
    detail = f"{against(ours, theirs)}; the fitted fields differ by {difference:.3%} of peak, RMS"
    yield Row(
        "Layer at one depth, 64²",
        theirs / ours,
        "× dense NNLS's speed",
        at_least=100,
        detail=detail,
    )
    for cell in (25, 6.25):
        large = two_masses(512, cell)
        (search,) = best_times(partial(source_layer, large), rounds=1)
        (up,) = best_times(partial(upward, large, 100))
        yield Row(
            f"Depth search, 512² cells of {cell} m",
            search / up,
            "× upward",
            at_most=1000,
            detail=against(search, up),
        )
    yield Row("Depth search, 512², peak memory", peak_gigabytes(search_large), "GB", at_most=1)
