"""The potential of a seepage model on the water: as a map, and at any places."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError, require_not_negative
from ..memory import require_grid_memory
from ..numerics.krylov import Convergence
from ..progress import SILENT, Progress
from ..survey.coverage import centres_of, on_axes
from ..survey.frame import Bounds
from ..survey.grid import Grid
from ..survey.polygons import width_of
from ..survey.sampling import cubic_along, cubic_weights
from ..words import metres, round_number
from .flat import flat_potential
from .images import Images
from .mesh import mesh_for
from .model import MILLIVOLTS, SeepageModel
from .sources import Bed, currents_on
from .volumes import Volumes

PIXELS_ACROSS, BYTES_PER_PIXEL = 300, 40
USUAL_CELLS, ACROSS_ZONE, MOST_SAMPLING_CELLS = 1_500_000, 8, 4_000_000


@dataclass(frozen=True, eq=False)
class SeepagePotential:
    """`grid` is in mV against a distant electrode, and empty on land."""

    grid: Grid
    convergence: Convergence
    unmasked: Array

    def gradient(self) -> dict[str, Grid]:
        """Its size, and its parts toward east and true north, in mV/m."""
        if min(self.grid.shape) < 3:
            raise InputError("The map is too few cells wide for a gradient. Use smaller cells.")
        by_row, by_column = np.gradient(self.unmasked, edge_order=2)
        east, north = np.tensordot(np.linalg.inv(self.grid.cell_steps).T, [by_column, by_row], 1)
        parts = {"Gradient": np.hypot(east, north), "East": east, "North": north}
        return {
            name: replace(self.grid, values=values + 0 * self.grid.values, unit="mV/m")
            for name, values in parts.items()
        }


def seepage_potential(
    model: SeepageModel,
    bounds: Bounds | None = None,
    pixel: float = 0.0,
    progress: Progress = SILENT,
) -> SeepagePotential:
    """The map within `bounds` (west, south, east, north), on cells `pixel` metres wide.

    A flat bed uses the image series, and a bathymetry finite volumes. The water and the bed are
    each uniform, and the far ends of the pores are taken as too deep to matter.
    """
    cells = _cells(model, bounds, pixel)
    edges = on_axes(cells, model.frame)[1]
    convergence = Convergence(True, 0, 0.0)
    if model.frame.warning:
        progress.warn(model.frame.warning)
    if model.water.bathymetry is None:
        volts = flat_potential(model, edges, progress)
        is_wet = np.array(True)
    else:
        x, y = map(centres_of, edges)
        is_wet = Bed(model.water, model.frame).at(np.stack(np.meshgrid(x, y), axis=-1)) > 0
        if not is_wet.any():
            raise InputError("The extent is all on land. Move it onto the water.")
        nodes, volts, convergence = _by_volumes(
            model, np.array([[x[0], y[0]], [x[-1], y[-1]]]), progress
        )
        for own, new in zip(nodes[::-1], (y, x), strict=True):
            index, weights = cubic_along(own, new)
            volts = np.einsum("ikj,ik->ji", volts[index], weights)
    values = (MILLIVOLTS * volts)[::-1][cells.north_up]
    masked = values if is_wet.all() else np.where(is_wet[::-1][cells.north_up], values, np.nan)
    grid = Grid(masked, cells.transform, model.crs, model.frame, "mV", model.water.settings)
    return SeepagePotential(grid, convergence, values)


def potential_at(model: SeepageModel, places: Array, progress: Progress) -> Array:
    """In mV, at rows of metres along the map's axes."""
    box = np.array([places.min(axis=0), places.max(axis=0)])
    if model.water.bathymetry:
        nodes, volts, _ = _by_volumes(model, box, progress)
        return MILLIVOLTS * (cubic_weights(*nodes, places) @ volts.ravel())
    images = Images.of(model.water, model.water.deepest)
    total = np.zeros(len(places))
    for index, (zone, rings) in enumerate(zip(model.zones, model.outlines, strict=True)):
        part = progress.part(index / len(model.zones), (index + 1) / len(model.zones))
        total += zone.current * images.of_polygon(rings, places, part)
    if model.current:
        area = np.ptp(np.vstack([box, model.boxes[-1]]), axis=0).prod()
        cell = max(model.water.deepest / 4, math.sqrt(area / MOST_SAMPLING_CELLS))
        x, y = (np.arange(low - 3 * cell, high + 4 * cell, cell) for low, high in box.T)
        volts = flat_potential(replace(model, zones=()), (x, y), progress)
        total += cubic_weights(centres_of(x), centres_of(y), places) @ volts.ravel()
    return MILLIVOLTS * total


def _by_volumes(
    model: SeepageModel, shown: Array, progress: Progress
) -> tuple[tuple[Array, Array], Array, Convergence]:
    water, bed = model.water, Bed(model.water, model.frame)
    bed.check_zones(model, progress)
    depths = bed.at(model.boxes.mean(axis=1))
    depth = max(float(depths.min()), water.usual_depth / 3)
    widths = [width_of(rings) for rings in model.outlines]
    widths += [ACROSS_ZONE * min(model.current.cell_size)] if model.current else []
    wanted = min(depth / 2, max(min(widths) / ACROSS_ZONE, depth / 5))
    mesh = mesh_for(water, model.boxes, shown, wanted, USUAL_CELLS)
    currents = currents_on(model, mesh.edges)
    if currents.any() and not (currents := currents * bed.wet_share(mesh.edges)).any():
        raise InputError("All of the current is on land. Check the extents and CRSs.")
    progress.step(0.1)
    volts, convergence = Volumes(water, mesh, bed.mean_over(mesh.edges)).potential(
        currents, progress
    )
    progress.info(
        f"A mesh of {' × '.join(map(str, mesh.shape[::-1]))} cells, from {metres(mesh.finest, 2)} "
        f"wide. It converged in {convergence.steps} steps."
    )
    return (centres_of(mesh.edges[0]), centres_of(mesh.edges[1])), volts, convergence


def _cells(model: SeepageModel, bounds: Bounds | None, pixel: float) -> Grid:
    require_not_negative("cell size of the result", pixel, "Zero lets Tellura choose it.")
    own = model.water.bathymetry or (None if model.zones else model.current)
    if own and not (bounds or pixel or own.transform[2] or own.transform[4]):
        require_grid_memory(own.shape, float(BYTES_PER_PIXEL) * own.values.size, "Mapping")
        return own
    bounds = bounds or model.surroundings
    longest = np.ptp(model.frame.to_axes(*np.reshape(bounds, (2, 2)).T), axis=0).max()
    pixel = pixel or round_number(1.4 * longest / PIXELS_ACROSS)
    return Grid.covering(bounds, pixel, model.crs, model.frame, BYTES_PER_PIXEL)
