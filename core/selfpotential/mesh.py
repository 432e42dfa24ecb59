"""The finite-volume mesh: fine over the sources, coarser over the map, and graded far beyond."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..memory import available_memory, require_memory
from ..survey.coverage import Edges
from ..words import metres
from .model import Water

# Cells grow by these shares of their distance from the sources, and from the map.
GROWTH_WITHIN, GROWTH_BEYOND = 0.12, 0.25
# The mesh reaches this many times the map's size, or the length that current stays in the water.
REACH = 8
LAYERS_OF_WATER, CELLS_ACROSS_MAP, BYTES_PER_CELL = 10, 60, 115


@dataclass(frozen=True, eq=False)
class VolumeMesh:
    edges: Edges
    depths: Array
    """Of the nodes. The first is on the surface."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.depths.size, self.edges[1].size - 1, self.edges[0].size - 1

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def finest(self) -> float:
        return float(max(np.diff(axis).min() for axis in self.edges))


def mesh_for(
    water: Water, boxes: Array, shown: Array, wanted: float, most_cells: int
) -> VolumeMesh:
    """Cells of the `wanted` size in the `boxes`, or as near to that as `most_cells` allows.

    A box is a low and a high corner. `shown` is one more, which holds the map.
    """
    whole = np.array(
        [np.vstack([*boxes, shown]).min(axis=0), np.vstack([*boxes, shown]).max(axis=0)]
    )
    size = float(np.ptp(whole, axis=0).max())
    channelled = water.deepest * max(water.bed_resistivity / water.resistivity, 1)
    reach = REACH * max(size, channelled)

    def with_cells(fine: float) -> VolumeMesh:
        coarse = fine if water.cell else max(fine, size / CELLS_ACROSS_MAP)
        x, y = (_axis(boxes[..., i], whole[:, i], fine, coarse, reach) for i in (0, 1))
        return VolumeMesh((x, y), _depths(water, fine, reach))

    fine = water.cell or wanted
    most = available_memory() / BYTES_PER_CELL if water.cell else most_cells
    fitting = max(fine, size / 100_000)
    while with_cells(fitting).size > most and fitting < size / 8:
        fitting *= 1.1
    mesh = with_cells(max(fine, size / 100_000) if water.cell else fitting)
    require_memory(
        BYTES_PER_CELL * mesh.size,
        f"A mesh of {mesh.size:,} cells",
        f"Set its cell size to {metres(1.05 * fitting, 2)} or more, or map a smaller extent.",
    )
    return mesh


def _axis(spans: Array, whole: Array, fine: float, coarse: float, reach: float) -> Array:
    at = np.linspace(whole[0] - 2 * fine, whole[1] + 2 * fine, 2001)
    away = np.maximum(np.maximum(spans[:, :1] - at, at - spans[:, 1:]), 0).min(axis=0)
    sizes = np.minimum(fine + GROWTH_WITHIN * away, coarse)
    counted = np.r_[0, np.cumsum(np.diff(at) * 2 / (sizes[1:] + sizes[:-1]))]
    edges = np.interp(np.linspace(0, counted[-1], math.ceil(counted[-1]) + 1), counted, at)
    before, after = _padding(edges[1] - edges[0], reach), _padding(edges[-1] - edges[-2], reach)
    return np.r_[edges[0] - before[::-1], edges, edges[-1] + after]


def _depths(water: Water, fine: float, reach: float) -> Array:
    # Thin layers at the top serve the shallows.
    step = min(water.deepest / LAYERS_OF_WATER, max(fine, water.deepest / 40))
    depths = [0.0]
    while depths[-1] < water.deepest * (1 - 1e-9):
        depths.append(
            depths[-1]
            + min(step, max(water.usual_depth / LAYERS_OF_WATER, step / 8, depths[-1] / 4))
        )
    return np.r_[depths, depths[-1] + _padding(step, reach)]


def _padding(cell: float, reach: float) -> Array:
    ratio = 1 + GROWTH_BEYOND
    count = math.ceil(math.log(1 + reach * GROWTH_BEYOND / cell) / math.log(ratio))
    return cell * np.cumsum(ratio ** np.arange(1, count + 1))
