"""The broad field under and around a survey: a plane, and a few waves of the padded lattice."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, linalg
from scipy.interpolate import CubicSpline

from ..arrays import Array
from .edges import Plane, Slope
from .kriging import Kriging
from .outline_means import OutlineMeans

# The field is kriged at this many nodes for each side of the survey. Outside it their spacing
# grows by this factor, out to this many sides.
NODES, GROWTH, REACH = 16, 1.4, 3.0
MOST_WAVES = 95
# Waves are halved at about this share of a cycle for each node, so that they do not ring.
SHORTEST = 0.35
# The slope beyond the edges lies this far from the border's toward the kriged one. Each errs in
# its own way, so their mean is better than either.
KRIGED_SLOPE = 0.5
# A slope stands clear at about this many standard errors.
CLEAR = 6.0
# The field outside is held to about this multiple of the outline's own swings.
SWINGS = 10.0


@dataclass(frozen=True, eq=False)
class Regional:
    plane: Plane
    """What lies beyond the lattice."""
    waves: Array
    """The rest, as the lowest frequencies of a real transform, each the amplitude of its wave."""
    shape: tuple[int, int]
    """Of the lattice, which has the grid in its first corner."""

    @classmethod
    def of_plane(cls, plane: Plane, shape: tuple[int, int]) -> "Regional":
        return cls(plane, np.zeros((1, 1), complex), shape)

    @classmethod
    def of(
        cls,
        values: Array,
        known: Array,
        cell: tuple[float, float],
        shape: tuple[int, int],
        slope: Slope,
    ) -> "Regional":
        border = Plane.through_border(values, known)
        means = OutlineMeans.of(values, known, cell)
        rest = means.values - border.at(means.rows, means.columns)
        if not rest[means.is_outer].any():
            return cls.of_plane(border, shape)
        side = math.sqrt((np.ptp(means.rows) + 1) * (np.ptp(means.columns) + 1) * math.prod(cell))
        down = _Axis(means.rows, cell[1] / side, values.shape[0], shape[0])
        across = _Axis(means.columns, cell[0] / side, values.shape[1], shape[1])
        places = across.places(means.columns) + 1j * down.places(means.rows)
        nodes = across.places(across.nodes) + 1j * down.places(down.nodes)[:, np.newaxis]
        # Each node's pull on the survey, where the lattice does not hold it.
        lost = 1 - np.outer(down.held(down.nodes), across.held(across.nodes))
        areas = np.outer(np.gradient(down.nodes), np.gradient(across.nodes))
        pull = lost * areas / (np.abs(nodes) + 1e-3) ** 3
        own_slope = complex(border.per_column / across.step, border.per_row / down.step)
        doubted = own_slope if slope == "if clear" else None
        field, carried = _kriged(replace(means, values=rest), places, nodes, pull, doubted)
        far = _plane_through(field, down.nodes, across.nodes, pull, values.shape)
        field -= far.at(down.nodes[:, np.newaxis], across.nodes)
        waves = fft.rfft2(down.onto_waves() @ field @ across.onto_waves().T, norm="forward")
        cycles = np.hypot(fft.fftfreq(down.waves)[:, np.newaxis], fft.rfftfreq(across.waves))
        plane = Plane(
            border.level + far.level,
            border.per_column + far.per_column,
            border.per_row + far.per_row,
            values.shape,
            carried,
        )
        return cls(plane, waves * np.exp(-((cycles / SHORTEST) ** 4)), shape)

    def row_spectra(self, rows: Array) -> Array:
        """The waves' amplitudes along each of these rows, which may lie outside the lattice."""
        numbers = fft.fftfreq(len(self.waves), 1 / len(self.waves))
        return np.asarray(np.exp(2j * np.pi / self.shape[0] * np.outer(rows, numbers)) @ self.waves)

    def factors(self, rows: Array, columns: Array, dtype: np.dtype) -> tuple[Array, Array]:
        """Two matrices whose product is the sum of the waves at these cells."""
        down = self.row_spectra(rows)
        down[:, 1:] *= 2
        across = np.exp(2j * np.pi / self.shape[1] * np.outer(range(down.shape[1]), columns))
        left, right = np.hstack([down.real, -down.imag]), np.vstack([across.real, across.imag])
        return left.astype(dtype), right.astype(dtype)


class _Axis:
    """Rows or columns, as numbers of cells from the grid's first."""

    def __init__(self, data: Array, step: float, cells: int, padded: int) -> None:
        """`step` is a cell's length in survey sides."""
        self._middle, self.step = (data.min() + data.max()) / 2, step
        self._centre, self._padded, self._margin = (cells - 1) / 2, padded, (padded - cells) / 2
        self.waves = min(math.ceil(padded * step * NODES), padded // 2, MOST_WAVES) | 1
        half = np.ptp(data) / 2 * step
        reach, gap = max(half + REACH, padded * step), 1 / NODES
        outward = np.linspace(0, half, math.ceil(min(half * NODES, MOST_WAVES / 2)) + 1).tolist()
        while outward[-1] < reach:
            outward.append(outward[-1] + gap)
            gap *= GROWTH
        self.nodes = self._middle + np.r_[-np.array(outward[:0:-1]), outward] / step

    def places(self, cells: Array) -> Array:
        return np.asarray((cells - self._middle) * self.step)

    def held(self, cells: Array) -> Array:
        """One on the grid, easing to zero where the lattice wraps round."""
        out = np.clip((np.abs(cells - self._centre) - self._centre) / self._margin, 0, 1)
        return np.cos(np.pi / 2 * out**3) ** 2

    def onto_waves(self) -> Array:
        """From values at the nodes to as many even samples of the lattice as there are waves."""
        cells = np.arange(self.waves) * self._padded / self.waves
        cells[cells > self._centre + self._padded / 2] -= self._padded
        spline = CubicSpline(self.nodes, np.eye(self.nodes.size))
        return np.asarray(self.held(cells)[:, np.newaxis] * spline(cells))


def _kriged(
    means: OutlineMeans, places: Array, nodes: Array, pull: Array, doubted: complex | None
) -> tuple[Array, float]:
    """The field at the nodes, and the share of the regional slope that it carries on.

    Both it and the means are counted from the border's plane. `doubted` is that plane's slope, if
    it is to carry on only where it is clear.
    """
    swings = float(linalg.norm(means.values[means.is_outer])) / math.sqrt(means.is_outer.sum())
    size = float(np.abs(means.values).max())
    kriging = Kriging.of(places, means.values / size, means.breadth)
    tilt, carried = KRIGED_SLOPE * kriging.slope, 1.0
    field = kriging.at(nodes.ravel(), tilt).reshape(nodes.shape)
    held = SWINGS * swings / size
    scale = size * held / math.hypot(held, math.sqrt(np.average(field**2, weights=pull)))
    if doubted is not None:
        whole = tilt + doubted / scale
        carried = -math.expm1(-(min(kriging.errors_in(whole) / CLEAR, 10) ** 2))
        field = kriging.at(nodes.ravel(), tilt - (1 - carried) * whole).reshape(nodes.shape)
    return scale * field, carried


def _plane_through(
    field: Array, rows: Array, columns: Array, weights: Array, shape: tuple[int, ...]
) -> Plane:
    terms = 1.0, columns - (shape[1] - 1) / 2, rows[:, np.newaxis] - (shape[0] - 1) / 2
    root = np.sqrt(weights)
    design = np.stack([(root * term).ravel() for term in terms], axis=1)
    level, per_column, per_row = np.linalg.lstsq(design, (root * field).ravel(), rcond=None)[0]
    return Plane(float(level), float(per_column), float(per_row), shape)
