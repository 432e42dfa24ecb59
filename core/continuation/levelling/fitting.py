"""Fitting the damped layer to every station at once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial

from ...arrays import Array
from ...numerics.blocks import WORKERS, in_blocks
from ...numerics.krylov import Convergence, Operator, conjugate_gradients
from ...progress import Progress
from .covariance import Covariance
from .planes import Planes
from .stations import Stations

NEIGHBOURS = 20
TOLERANCE, MOST_STEPS = 2e-4, 600
PART = 500_000


@dataclass(frozen=True)
class FittedLayer:
    planes: Planes
    spectrum: Array
    convergence: Convergence

    def field(self, places: Array, progress: Progress) -> Array:
        """At (east, north, height above the layer), within the planes' box."""
        values = np.empty(len(places))
        for start in range(0, len(places), PART):
            progress.step(start / len(places))
            sampler = self.planes.sampler(places[start : start + PART])
            values[start : start + PART] = self.planes.field(self.spectrum, sampler)
        return values


def fit_layer(
    stations: Stations, planes: Planes, covariance: Covariance, noise: Array, progress: Progress
) -> FittedLayer:
    """Solve (K + noise) α = d for a weight per station. The layer is its power times their sum."""
    precondition = _sparse_inverse(stations.places, covariance, noise, progress.part(0, 0.3))
    sampler = planes.sampler(stations.places)
    power = 2 * np.pi * covariance.power(planes.k) / planes.cell**2
    steps = 0

    def apply(weights: Array) -> Array:
        nonlocal steps
        steps += 1
        progress.step(1 - 0.7 * 0.97**steps)
        return planes.field(power * planes.spread(weights, sampler), sampler) + noise * weights

    weights, convergence = conjugate_gradients(
        apply, stations.values, TOLERANCE, MOST_STEPS, precondition
    )
    return FittedLayer(planes, power * planes.spread(weights, sampler), convergence)


def _sparse_inverse(
    places: Array, covariance: Covariance, noise: Array, progress: Progress
) -> Operator:
    """Vecchia's approximation: in a random order, each station is predicted from earlier ones.

    It follows lines, gaps and changes of density, which a filter in the spectrum cannot.
    """
    count = len(places)
    order = np.random.default_rng(0).permutation(count)
    members = _earlier_neighbours(places[order], progress.part(0, 0.3))
    is_real, members = members >= 0, order[members]
    factors, size = np.empty(members.shape), members.shape[1]
    diagonal, own = np.arange(size), np.eye(size, 1)

    def factorise(block: slice) -> None:
        rows, real = members[block], is_real[block]
        matrices = covariance.among(places[rows]) * (real[:, :, np.newaxis] & real[:, np.newaxis])
        # The last term keeps rounding from making a matrix indefinite.
        matrices[:, diagonal, diagonal] += noise[rows] + 1e-11 * matrices[:, :1, 0]
        column = np.linalg.solve(matrices, np.broadcast_to(own, (len(rows), size, 1)))[..., 0]
        factors[block] = column / np.sqrt(np.abs(column[:, :1]))

    in_blocks(factorise, count, 2 * size**2, progress.part(0.3, 1))
    starts = np.arange(0, factors.size + 1, size)
    root = sparse.csr_matrix((factors.ravel(), members.ravel(), starts), (count, count))
    return lambda residual: root.T @ (root @ residual)


def _earlier_neighbours(places: Array, progress: Progress) -> Array:
    """For each place: itself, then the nearest that come before it. -1 fills short rows."""
    members = np.full((len(places), NEIGHBOURS + 1), -1, np.int32)
    members[:, 0] = np.arange(len(places))
    start = 1
    while start < len(places):
        stop = min(int(1.3 * start) + 8, start + PART // 4, len(places))
        searched = min(3 * NEIGHBOURS // 2, stop)
        near = spatial.cKDTree(places[:stop], balanced_tree=False).query(
            places[start:stop], searched, workers=WORKERS
        )[1]
        near[near >= np.arange(start, stop)[:, np.newaxis]] = -1
        near = np.take_along_axis(near, np.argsort(near < 0, axis=1, kind="stable"), axis=1)[
            :, :NEIGHBOURS
        ]
        members[start:stop, 1 : 1 + near.shape[1]] = near
        progress.step(stop / len(places))
        start = stop
    return members
