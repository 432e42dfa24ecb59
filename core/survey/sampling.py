"""Reading a grid at other places."""

import numpy as np
from scipy import ndimage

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
