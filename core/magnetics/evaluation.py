"""The anomalous field of a solved model, in the air and in the rock."""

import math

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .convolution import field_on_planes
from .mesh import Mesh
from .solution import Magnetised
from .summation import field_at

# With fewer places than this, summing is quicker than transforming.
MANY_PLACES = 3000
MOST_PLANES = 80
# Planes reach this many cells beyond the places, for the interpolation.
APRON = 3


def anomalous_field(
    solved: list[Magnetised], earth: Array, places: Array, progress: Progress
) -> Array:
    """H less the Earth's field, in A/m along the mesh's axes, with a row for each place."""
    field = np.zeros(places.shape)
    for index, each in enumerate(solved):
        part = progress.part(index / len(solved), (index + 1) / len(solved))
        on_planes = _by_planes(each, earth, places, part)
        field += _by_sums(each, earth, places, part) if on_planes is None else on_planes
    return field


def rock_at(solved: list[Magnetised], places: Array) -> tuple[Array, Array]:
    """The susceptibility and the remanence at each place."""
    kappa, remanence = np.zeros(len(places)), np.zeros(places.shape)
    for each in solved:
        rock = each.rock
        if rock.half_space:
            below = places[:, 2] < rock.half_space.level
            kappa[below], remanence[below] = rock.half_space.kappa, rock.half_space.remanence
        index = np.floor((places - rock.mesh.low) / rock.mesh.cell).astype(int)
        inside = ((index >= 0) & (index < rock.mesh.shape)).all(axis=1)
        cells = (slice(None), *index[inside].T)
        kappa[inside], remanence[inside] = rock.kappa[cells][0], rock.remanence[cells].T
    return kappa, remanence


def _summed(solved: Magnetised, earth: Array, places: Array, progress: Progress) -> Array:
    mesh, half_space = solved.rock.mesh, solved.half_space
    if half_space is None:
        return field_at(mesh, solved.sources, places, progress)
    field = np.zeros(places.shape)
    is_above = places[:, 2] >= half_space.level
    for side in np.unique(is_above):
        field[is_above == side] = field_at(
            mesh, half_space.seen_from(solved.sources, side), places[is_above == side], progress
        )
    field[~is_above] += half_space.field_below(earth) - earth
    return field


def _by_sums(solved: Magnetised, earth: Array, places: Array, progress: Progress) -> Array:
    """Among the cells, the field is true only at their centres; between them it has false edges.

    So a place there takes its value from the nearest centres that lie in the same rock as itself.
    """
    mesh = solved.rock.mesh
    rows = np.flatnonzero(mesh.distance_to(places) == 0)
    position = (places[rows] - mesh.low) / mesh.cell - 0.5
    corners = np.floor(position)[:, np.newaxis] + np.array(list(np.ndindex(2, 2, 2)))
    index = tuple(np.clip(corners, 0, np.array(mesh.shape) - 1).astype(int).transpose(2, 0, 1))
    is_among = solved.sources[(slice(None), *index)].any(axis=(0, 2))
    rows, position, corners = rows[is_among], position[is_among], corners[is_among]
    centres = (mesh.low + (corners + 0.5) * mesh.cell).reshape(-1, 3)
    distinct, which = np.unique(centres, axis=0, return_inverse=True)
    field = _summed(solved, earth, np.vstack([places, distinct]), progress)
    own, theirs = (np.column_stack(rock_at([solved], at)) for at in (places[rows], centres))
    difference = np.abs(theirs.reshape(-1, 8, 4) - own[:, np.newaxis]).sum(axis=2)
    is_alike = difference <= 0.05 * np.abs(own).sum(axis=1, keepdims=True)
    weights = (np.prod(1 - np.abs(corners - position[:, np.newaxis]), axis=2) + 1e-9) * (
        is_alike + 1e-9
    )
    at_centres = field[len(places) :][which.ravel()].reshape(-1, 8, 3)
    field[rows] = np.einsum("pc,pca->pa", weights / weights.sum(axis=1, keepdims=True), at_centres)
    return field[: len(places)]


def _by_planes(solved: Magnetised, earth: Array, places: Array, progress: Progress) -> Array | None:
    """By FFT, for a large survey in the air over a wide mesh. None if that does not suit."""
    mesh, half_space = solved.rock.mesh, solved.half_space
    if len(places) < MANY_PLACES:
        return None
    low, high = places.min(axis=0), places.max(axis=0)
    before = np.maximum(np.ceil((mesh.low - low) / mesh.cell)[:2] + APRON, 0).astype(int)
    after = np.maximum(np.ceil((high - mesh.high) / mesh.cell)[:2] + APRON, 0).astype(int)
    wide = Mesh(
        mesh.low - np.r_[before, 0] * mesh.cell,
        mesh.cell,
        (*(before + mesh.shape[:2] + after), mesh.shape[2]),
    )
    if high[2] == low[2]:
        lowest, count = float(low[2]), 1
    else:
        # At the heights of the cells' centres, and so never on a face.
        first = math.floor((low[2] - mesh.low[2]) / mesh.cell[2] - 0.5) - 1
        lowest = mesh.low[2] + (first + 0.5) * mesh.cell[2]
        count = math.ceil((high[2] - lowest) / mesh.cell[2]) + 2
    is_terrain = mesh.shape[0] * mesh.shape[1] > len(places) / 50 and half_space is not None
    is_high = low[2] - mesh.high[2] > 3 * mesh.cell.max() and solved.convergence.steps > 0
    is_small = wide.size < 2 * mesh.size + 500_000 and count <= MOST_PLANES
    if (
        not (is_small and (is_terrain or is_high))
        or rock_at([solved], places + np.array([0, 0, mesh.cell[2]]))[0].any()
    ):
        return None
    sources = np.pad(
        solved.sources.astype(np.float32), [(0, 0), *zip(before, after, strict=True), (0, 0)]
    )
    planes = field_on_planes(wide, sources, half_space, lowest, count, progress)
    if half_space:
        is_below = lowest + mesh.cell[2] * np.arange(count) < half_space.level
        planes += ((half_space.field_below(earth) - earth)[:, np.newaxis] * is_below).reshape(
            3, 1, 1, -1
        )
    position = ((places - np.r_[wide.low[:2] + mesh.cell[:2] / 2, lowest]) / mesh.cell).T
    return _interpolated(planes, position, progress)


def _interpolated(planes: Array, position: Array, progress: Progress) -> Array:
    """Cubic along each axis, from the nearest four nodes alone, since others may lie in rock."""
    first = np.floor(position).astype(int) - 1
    t = position - first - 1
    weights = np.array(
        [
            -t * (1 - t) * (2 - t) / 6,
            (1 - t * t) * (2 - t) / 2,
            t * (1 + t) * (2 - t) / 2,
            -t * (1 - t * t) / 6,
        ]
    )
    nodes = np.ascontiguousarray(np.moveaxis(planes, 0, -1)).reshape(-1, 3)
    start = (first[0] * planes.shape[2] + first[1]) * planes.shape[3] + first[2]
    field = np.zeros((position.shape[1], 3))
    for i, j, k in np.ndindex(4, 4, 4):
        if planes.shape[3] > 1 or k == 1:
            progress.check()
            share = weights[i, 0] * weights[j, 1] * weights[k, 2]
            field += share[:, np.newaxis] * nodes.take(
                start + (i * planes.shape[2] + j) * planes.shape[3] + k, axis=0, mode="clip"
            )
    return field
