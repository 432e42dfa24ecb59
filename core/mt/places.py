"""Where a 3D model is sounded: its stations, and the cells of its map."""

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..memory import require_grid_memory
from ..survey.frame import Bounds
from ..survey.grid import Grid
from ..survey.points import Points
from ..survey.table import cells_of, distinct_names
from ..words import metres
from .earth import MTModel
from .solver.plan import Plan

# The map reaches this share of the structure's size beyond it, and stations this many sizes.
AROUND, FURTHEST = 0.7, 25
STATIONS_ACROSS = 21


def in_cells(model: MTModel, plan: Plan, x: Array, y: Array) -> Array:
    return (model.frame.to_axes(x, y)[:, ::-1] - plan.corner) / plan.cell


def map_cells(model: MTModel, plan: Plan, bounds: Bounds | None) -> Grid:
    """Those of the mesh: within the bounds, or round the structure."""
    margin = np.ceil(AROUND * (np.array(plan.shape) - 2) * bool(model.bodies))
    first, last = -margin, plan.shape + margin
    if bounds:
        first, last = np.rint(in_cells(model, plan, *np.reshape(bounds, (2, 2)).T))
    rows, columns = np.maximum(last - first, 1).astype(int)
    require_grid_memory((rows, columns), 2000.0 * rows * columns, "Mapping")
    west, north = model.frame.from_axes(
        plan.corner[1] + first[1] * plan.cell[1], plan.corner[0] + last[0] * plan.cell[0]
    )
    width, height = plan.cell[::-1] / model.frame.metres_per_unit
    return Grid(
        np.zeros((rows, columns)),
        (float(west), width, 0.0, float(north), 0.0, -height),
        model.crs,
        model.frame,
    )


def grid_of_stations(cells: Grid) -> Points:
    stride = math.ceil(max(cells.shape) / STATIONS_ACROSS)
    chosen = tuple(slice(count // 2 % stride, None, stride) for count in cells.shape)
    x, y = (axis[chosen].ravel() for axis in cells.cell_centres())
    return Points.from_arrays(x, y, {"station": np.arange(1, x.size + 1)})


def names_of(stations: Points) -> list[str]:
    column = stations.table.find("station") or stations.table.find("name")
    names = cells_of(stations[column]) if column else [""] * len(stations)
    return distinct_names(name or str(number) for number, name in enumerate(names, 1))


def require_within(plan: Plan, stations: Points, places: Array, bounds: Bounds | None) -> None:
    size = max(float((plan.cell * plan.shape).max()), *(slab.bottom for slab in plan.slabs), 0)
    away = np.abs(places - np.clip(places, 0, plan.shape)) * plan.cell
    is_outside = (away * [not plan.is_level_along(axis) for axis in (0, 1)]).max(
        axis=1
    ) > FURTHEST * size
    if bounds:
        place = np.c_[stations.x, stations.y]
        is_outside |= ((place < bounds[:2]) | (place > bounds[2:])).any(axis=1)
    if is_outside.any():
        raise InputError(
            f"{is_outside.sum()} stations lie outside the mesh, the first being "
            f"{names_of(stations)[is_outside.argmax()]}. The mesh covers the extent, or else "
            f"{metres(FURTHEST * size, 2)} round the bodies. Check the CRSs, or leave them out."
        )
