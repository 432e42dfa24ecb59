"""Reading a grid at other places."""

from typing import Any

import numpy as np
from scipy import ndimage, sparse

from ..arrays import Array
from .grid import Grid


def sample(grid: Grid, x: Array, y: Array, smooth: bool = True) -> Array:
    """Values at map coordinates, bilinear or else those of the cells. NaN outside the data."""
    matrix = np.reshape(grid.transform, (2, 3))
    column, row = np.tensordot(
        np.linalg.inv(matrix[:, 1:]), np.broadcast_arrays(x - matrix[0, 0], y - matrix[1, 0]), 1
    )
    is_inside = (column >= 0) & (column <= grid.shape[1]) & (row >= 0) & (row <= grid.shape[0])
    places = [np.where(is_inside, index - 0.5, 0) for index in (row, column)]
    values = ndimage.map_coordinates(grid.values, places, float, order=0, mode="nearest")
    if smooth:
        between = ndimage.map_coordinates(grid.values, places, float, order=1, mode="nearest")
        values = np.where(np.isnan(between), values, between)
    return np.where(is_inside, values, np.nan)


def cubic_weights(x_nodes: Array, y_nodes: Array, places: Array) -> Any:
    """Sparse: from values on a lattice (rows follow y) to values at rows of (x, y).

    Each place takes the cubic through its nearest four nodes along each axis.
    """
    (columns, across), (rows, up) = map(cubic_along, (x_nodes, y_nodes), places.T)
    nodes = rows[:, :, np.newaxis] * x_nodes.size + columns[:, np.newaxis]
    weights = up[:, :, np.newaxis] * across[:, np.newaxis]
    starts = np.arange(0, weights.size + 1, 16)
    shape = len(places), x_nodes.size * y_nodes.size
    return sparse.csr_matrix((weights.ravel(), nodes.ravel(), starts), shape)


def cubic_along(nodes: Array, at: Array) -> tuple[Array, Array]:
    """For each place, four nodes and their weights."""
    index = np.clip(np.searchsorted(nodes, at) - 2, 0, nodes.size - 4)[:, np.newaxis] + np.arange(4)
    near, weights = nodes[index], np.ones(index.shape)
    for turn in (1, 2, 3):
        other = np.roll(near, turn, axis=1)
        weights *= (at[:, np.newaxis] - other) / (near - other)
    return index, weights
