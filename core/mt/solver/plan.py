"""The model on uniform horizontal cells. Arrays run along the map's y, and then along its x."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import InputError, require_not_negative
from ...memory import require_memory
from ...survey.coverage import Edges, add_polygon, areas_of, integrated, on_axes
from ...survey.frame import Bounds
from ...survey.polygons import painting_order, width_of
from ...words import metres
from ..earth import Layers, MTModel

ACROSS_BODY, MOST_ACROSS, BYTES_PER_COLUMN = 9, 64, 5000
# Bodies this many times longer than they and the stations are wide are taken to be endless.
ENDLESS = 10


@dataclass(frozen=True, eq=False)
class Slab:
    """A range of depth in which the rock varies sideways only."""

    top: float
    bottom: float
    sigma: Array
    hall: Array


@dataclass(frozen=True, eq=False)
class Plan:
    """The cells that hold the structure, with one more on each side, which is carried on outward.

    Pairs are in the solver's order: along the map's y first.
    """

    layers: Layers
    slabs: list[Slab]
    corner: Array
    cell: Array
    shape: tuple[int, int]
    north: float
    """Of the map, in degrees east of true north."""

    def without_hall(self) -> "Plan":
        slabs = [replace(slab, hall=0 * slab.hall) for slab in self.slabs]
        return replace(self, layers=self.layers.with_hall(0), slabs=slabs)

    def is_level_along(self, axis: int) -> bool:
        maps = (each for slab in self.slabs for each in (slab.sigma, slab.hall))
        return all(np.allclose(each, each.take([0], axis), 1e-6, 0) for each in maps)

    @property
    def greatest_xi(self) -> float:
        own = [np.abs(slab.hall / slab.sigma).max() for slab in self.slabs]
        return float(max([*own, np.abs(self.layers.hall * self.layers.resistivity).max()]))


def plan_of(model: MTModel, stations: Array, cell: float, bounds: Bounds | None) -> Plan:
    """`stations` are rows of metres along the map's x and y."""
    require_not_negative("cell size", cell, "Zero lets Tellura choose it.")
    outlines = [[model.frame.to_axes(*ring.T) for ring in body.rings] for body in model.bodies]
    rasters = [on_axes(raster, model.frame) if raster else None for raster in model.rasters]
    corners = [np.vstack(rings) for rings in outlines]
    corners += [
        np.array([[axis[end] for axis in own[1]] for end in (0, -1)]) for own in rasters if own
    ]
    box = _window(np.vstack(corners or [stations, np.zeros((1, 2))]), stations)
    if bounds:
        asked = model.frame.to_axes(*np.reshape(bounds, (2, 2)).T)
        box = np.clip(box, asked[0], asked[1]) if corners else asked
        if not np.ptp(box, axis=0).all():
            raise InputError("The bodies lie outside the extent. Move it, or leave it empty.")
    sides = np.maximum(np.ptp(box, axis=0), cell or 1)
    details = [_narrowest(rings) / ACROSS_BODY for rings in outlines]
    details += [min(raster.cell_size) for raster in model.rasters if raster]
    cell = cell or max(
        min(details, default=sides.max()),
        math.sqrt(sides.prod()) / MOST_ACROSS,
        sides.max() / (4 * MOST_ACROSS),
    )
    counts = np.maximum(np.rint(sides / cell), 1)
    require_memory(
        BYTES_PER_COLUMN * counts.prod(),
        f"A mesh of {counts[0]:,.0f} × {counts[1]:,.0f} cells across",
        f"Set the cell size to about {metres(sides.max() / MOST_ACROSS, 2)}.",
    )
    steps = sides / counts
    x, y = (box[0, i] + steps[i] * np.arange(-1, counts[i] + 2) for i in (0, 1))
    slabs = _slabs(model, outlines, rasters, (x, y))
    corner, shape = np.array([y[0], x[0]]), (y.size - 1, x.size - 1)
    return Plan(model.layers, slabs, corner, steps[::-1], shape, model.frame.grid_north)


def _narrowest(rings: list[Array]) -> float:
    """Between a strip's width and a square's side."""
    return min(2 * width_of(rings), float(np.ptp(np.vstack(rings), axis=0).min()))


def _window(vertices: Array, stations: Array) -> Array:
    box = np.array([vertices.min(axis=0), vertices.max(axis=0)])
    seen = stations if stations.size else box.mean(axis=0, keepdims=True)
    for axis in (0, 1):
        width = max(np.ptp(box[:, 1 - axis]), np.ptp(seen[:, axis]))
        around = [seen[:, axis].min() - width, seen[:, axis].max() + width]
        if (
            np.ptp(box[:, axis]) > ENDLESS * width
            and box[0, axis] < around[0] < around[1] < box[1, axis]
        ):
            box[:, axis] = around
    return box


def _slabs(
    model: MTModel,
    outlines: list[list[Array]],
    rasters: list[tuple[Array, Edges] | None],
    edges: Edges,
) -> list[Slab]:
    """A cell that a contact cuts takes the mean of the logarithms, weighted by area."""
    layers, areas, slabs = model.layers, areas_of(edges), []
    shares = np.zeros((len(outlines), *areas.shape))
    for share, rings in zip(shares, outlines, strict=True):
        add_polygon(share, rings, edges, 1)
    shares = np.round(shares / areas, 4)
    faces = np.unique(
        [*layers.tops, *(z for body in model.bodies for z in (body.top, body.bottom))]
    )
    for top, bottom in pairwise(faces.tolist()):
        index = int(layers.index_at(top))
        own_log = -math.log(layers.resistivity[index])
        own_hall = layers.hall[index]
        ground = np.zeros(areas.shape)
        if index < len(rasters) and (raster := rasters[index]):
            logs = np.nan_to_num(-np.log(raster[0].astype(float)) - own_log)
            ground = np.round(integrated(logs, raster[1], edges, carried_on=True) / areas, 6)
        change = np.zeros(areas.shape)
        hall = np.zeros(areas.shape)
        left = np.ones(areas.shape)
        for number in _inner_first(model, outlines):
            body = model.bodies[number]
            if body.top <= top and bottom <= body.bottom:
                share = np.minimum(shares[number], left)
                change += share * (-math.log(body.resistivity) - own_log)
                hall += share * (0 if body.hall is None else body.hall - own_hall)
                left -= share
        if (change := change + left * ground).any() or hall.any():
            slabs.append(
                Slab(top, bottom, np.exp(change) / layers.resistivity[index], own_hall + hall)
            )
    return slabs


def _inner_first(model: MTModel, outlines: list[list[Array]]) -> Array:
    """Judged by their boxes."""
    boxes = [
        [*np.vstack(rings).min(axis=0), body.top, *-np.vstack(rings).max(axis=0), -body.bottom]
        for body, rings in zip(model.bodies, outlines, strict=True)
    ]
    limits = np.array(boxes, float).reshape(-1, 6)
    within = (limits[:, np.newaxis] >= limits).all(axis=2)
    return painting_order(len(boxes), *np.nonzero(within & ~within.T))[::-1]
