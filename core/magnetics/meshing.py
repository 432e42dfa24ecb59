"""Choosing meshes for a model's bodies: one for each group that lies apart from the others."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Array
from ..memory import available_memory, require_memory
from ..progress import Progress
from ..survey.inducing import direction
from ..survey.polygons import painting_order, width_of
from ..words import metres
from .filling import Solid, box_of, boxes_of, mixed, paint
from .mesh import Mesh, MeshedRock
from .model import MagneticModel

# Automatic meshes: the usual cells for strong and weak rock, and the most that detail may claim.
STRONG_CELLS, WEAK_CELLS, MOST_CELLS, STRONG_KAPPA = 120_000, 20_000, 1_000_000, 0.2
FEWEST_ACROSS, ACROSS_THINNEST = 6, 3
# Groups share a mesh unless their gap is this share of the larger's diagonal.
APART = 0.5
BYTES_PER_CELL = 280


def solids_of(model: MagneticModel) -> list[Solid]:
    """In the order of painting: as given, but a body that lies within a later one follows it."""
    solids = [
        Solid(
            [model.to_mesh(*ring.T) for ring in body.rings],
            body.top,
            body.bottom,
            (model.turn @ direction(0, body.dip_direction))[:2]
            * (body.dip < 90)
            / math.tan(math.radians(body.dip)),
            body.rock.kappa,
            model.turn @ body.rock.remanence_in(model.earth),
        )
        for body in model.bodies
    ]
    if len(solids) < 2:
        return solids
    low, high = boxes_of(solids)
    within = ((low[:, np.newaxis] >= low) & (high[:, np.newaxis] <= high)).all(axis=2)
    within &= ~within.T
    for inner, outer in np.argwhere(within):
        within[inner, outer] = solids[inner].lies_within(solids[outer])
    return [solids[index] for index in painting_order(len(solids), *np.nonzero(within))]


def mesh_bodies(model: MagneticModel, places: Array, progress: Progress) -> list[MeshedRock]:
    groups, meshed = _groups(solids_of(model)), []
    for index, solids in enumerate(groups):
        mesh = _mesh_for(solids, model, places, len(groups), progress)
        means = np.zeros((2, 4, *mesh.shape), np.float32 if model.demagnetise else float)
        paint(means, mesh, solids, progress.part(index / len(groups), (index + 1) / len(groups)))
        meshed.append(mixed(means, mesh, model.demagnetise))
    return meshed


def require_room(
    cells_at: Callable[[float], float], cell: float, per_cell: float = BYTES_PER_CELL
) -> None:
    fitting = cell
    while per_cell * cells_at(fitting) > available_memory() and fitting < 1e7:
        fitting *= 1.1
    require_memory(
        per_cell * cells_at(cell),
        f"A mesh of {cells_at(cell):,.0f} cells of {metres(cell)}",
        f"Set the cell size to {metres(1.05 * fitting, 2)} or more.",
    )


def _groups(solids: list[Solid]) -> list[list[Solid]]:
    low, high = boxes_of(solids)
    labels = np.arange(len(solids))
    while True:
        gaps = np.maximum(np.maximum(low[:, np.newaxis] - high, low - high[:, np.newaxis]), 0)
        sizes = np.linalg.norm(high - low, axis=1)
        is_close = np.linalg.norm(gaps, axis=2) < APART * np.maximum.outer(sizes, sizes)
        count, merged = csgraph.connected_components(is_close, directed=False)
        if count == len(low):
            return [
                [s for s, label in zip(solids, labels, strict=True) if label == i]
                for i in range(count)
            ]
        labels = merged[labels]
        low = np.array([low[merged == i].min(axis=0) for i in range(count)])
        high = np.array([high[merged == i].max(axis=0) for i in range(count)])


def _mesh_for(
    solids: list[Solid], model: MagneticModel, places: Array, meshes: int, progress: Progress
) -> Mesh:
    """The mesh fills the bodies' box exactly, so their outermost faces lie on its own."""
    low, high = box_of(solids)
    sides, cell = high - low, model.cell

    def counts(size: float) -> Array:
        return np.maximum(np.rint(sides / size), 1 if model.cell else FEWEST_ACROSS)

    def size_for(cells: float) -> float:
        size = float((sides.prod() / cells) ** (1 / 3))
        while counts(size).prod() > max(1.2 * cells, FEWEST_ACROSS**3):
            size *= 1.05
        return size

    thinnest = min(width_of(solid.rings) for solid in solids)
    if not cell:
        is_strong = model.demagnetise and max(abs(solid.kappa) for solid in solids) > STRONG_KAPPA
        nearest = float(Mesh(low, sides, (1, 1, 1)).distance_to(places).min(initial=np.inf))
        usual = size_for((STRONG_CELLS if is_strong else WEAK_CELLS) / math.sqrt(meshes))
        wanted = min(usual, max(nearest / 2, usual / 2), max(thinnest / ACROSS_THINNEST, usual / 8))
        cell = max(wanted, size_for(MOST_CELLS / meshes))
    require_room(lambda size: float(counts(size).prod()), cell)
    if (
        thinnest < cell
        and model.demagnetise
        and max(solid.kappa for solid in solids) > STRONG_KAPPA
    ):
        progress.info(
            f"A body about {metres(thinnest, 2)} wide is thinner than a cell. Try smaller cells."
        )
    return Mesh(low, sides / counts(cell), tuple(int(count) for count in counts(cell)))
