"""What is assumed beyond the edges of a survey: a plane, and a smooth way to the regional."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..arrays import Array
from .prediction import predict
from .trend import robust_plane

Slope = Literal["carries on", "if clear"]
SLOPES: tuple[Slope, ...] = get_args(Slope)

BORDER_SAMPLES = 512
TRAINING_LINES = 32
# Cells over which the prediction gives way to a minimum-curvature surface.
PREDICTED_CELLS = 16
# Cells over which the slope at an edge is carried outward.
SLOPE_CELLS = 8.0
# exp(-NEGLIGIBLE) is below single precision.
NEGLIGIBLE = 20.0


@dataclass(frozen=True)
class Plane:
    """A regional level and slope. A plane is harmonic, so continuation leaves it as it is."""

    level: float
    per_column: float
    per_row: float
    shape: tuple[int, ...]
    carried: float = 1.0
    """The share of the regional slope that this plane has."""

    @classmethod
    def through_border(cls, values: Array, known: Array) -> "Plane":
        """The plane of least absolute misfit to the outermost data of the rows and columns.

        Least squares would let an anomaly that the border cuts tilt the whole plane.
        """
        row_a, column_a = _line_ends(known)
        column_b, row_b = _line_ends(known.T)
        row, column = np.concatenate([row_a, row_b]), np.concatenate([column_a, column_b])
        x, y = column - (known.shape[1] - 1) / 2, row - (known.shape[0] - 1) / 2
        return cls(*robust_plane(x, y, values[row, column].astype(float)), known.shape)

    def at(self, rows: Array, columns: Array) -> Array:
        down = self.per_row * (rows - (self.shape[0] - 1) / 2)
        return self.level + down + self.per_column * (columns - (self.shape[1] - 1) / 2)

    def parts(self, dtype: np.dtype) -> tuple[Array, Array]:
        """A column and a row whose sum is the plane."""
        row, column = (np.arange(length) - (length - 1) / 2 for length in self.shape)
        down = self.level + self.per_row * row[:, np.newaxis]
        return down.astype(dtype), (self.per_column * column).astype(dtype)


def _line_ends(known: Array) -> tuple[Array, Array]:
    """Row and column of the first and last data in a sample of the rows that hold any."""
    lines = np.flatnonzero(known.any(axis=1))
    if lines.size > BORDER_SAMPLES:
        lines = lines[np.linspace(0, lines.size - 1, BORDER_SAMPLES).round().astype(int)]
    first, last = np.zeros_like(lines), np.full_like(lines, known.shape[1] - 1)
    is_short = ~(known[lines, 0] & known[lines, -1])
    sample = known[lines[is_short]]
    first[is_short] += sample.argmax(axis=1)
    last[is_short] -= sample[:, ::-1].argmax(axis=1)
    return np.tile(lines, 2), np.concatenate([first, last])


def regional_lines(cells: int) -> int:
    """How many lines of the regional `extension` needs: the data's last two, and on outward."""
    return 2 + min(cells, 3 * PREDICTED_CELLS)


def extension(lines: Array, along: Array, cells: int, regional: Array | None = None) -> Array:
    """`cells` lines that, added to the regional, carry a field on from an edge and ease it off.

    `lines` are the spectra of the last `TRAINING_LINES` lines, the outermost last, and `along`
    is their rising wavenumber in radians per step outward. The first lines are predicted from
    the data, so they are as smooth or as rough as the survey is. A kink there would be
    amplified like noise by downward continuation. `regional` has the spectra of the
    `regional_lines`, and is zero if left out.
    """
    near = regional_lines(cells) - 2
    distance = np.arange(1.0, near + 1)[:, np.newaxis]
    if regional is None:
        regional = np.zeros((near + 2, 1), lines.dtype)
    inner, edge = lines[-2:] - regional[:2]
    result = _minimum_curvature(edge, edge - inner, along, cells)
    predicted = (predict(lines, near) - regional[2:]) * _ease(distance, cells)
    result[:near] += np.exp(-((distance / PREDICTED_CELLS) ** 2)) * (predicted - result[:near])
    return result


def _minimum_curvature(value: Array, slope: Array, along: Array, cells: int) -> Array:
    """A wiggle along the edge dies out within its wavelength, so spikes leave no streaks."""
    result = np.zeros((cells, value.size), value.dtype)
    start = 0
    while start < cells:
        stop = min(2 * start + 8, cells)
        alive = slice(np.searchsorted(along, NEGLIGIBLE / (start + 1)))
        distance = np.arange(start + 1.0, stop + 1)[:, np.newaxis]
        phase = distance * along[alive]
        carried = distance * np.exp(-distance / SLOPE_CELLS) * slope[alive]
        fade = np.exp(-phase) * _ease(distance, cells)
        result[start:stop, alive] = fade * ((1 + phase) * value[alive] + carried)
        start = stop
    return result


def _ease(distance: Array, cells: int) -> Array:
    return np.cos(np.pi / 2 * distance / (cells + 1)) ** 2
