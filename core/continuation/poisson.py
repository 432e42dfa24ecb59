"""The Poisson kernel, h / 2π(r² + h²)^(3/2), integrated over rectangular cells."""

import numpy as np

from ..arrays import Array
from ..errors import InputError

MOST_SKEW_DEGREES = 2.0


def rectangular_cell(steps: Array, mend: str) -> tuple[float, float]:
    """The width and height of cells whose sides are `steps`, if their corners are square."""
    width, height = np.hypot(*steps)
    skew = np.degrees(np.arcsin(abs(steps[:, 0] @ steps[:, 1]) / (width * height)))
    if skew > MOST_SKEW_DEGREES:
        raise InputError(
            f"On the ground, the corners of these cells are {skew:.0f}° from square, and this "
            f"method needs rectangles. {mend}"
        )
    return float(width), float(height)


def cell_weights(first: Array, second: Array, cell: tuple[float, float], height: float) -> Array:
    """The weights of the cells at runs of whole offsets along two axes."""
    x = (np.r_[first, first[-1] + 1] - 0.5)[:, np.newaxis] * cell[0]
    y = (np.r_[second, second[-1] + 1] - 0.5) * cell[1]
    corners = np.arctan(x * y / (height * np.sqrt(x**2 + y**2 + height**2)))
    return np.diff(np.diff(corners), axis=0) / (2 * np.pi)
