"""∇·(σ∇U) = −source by finite volumes, under an insulating surface.

Between two nodes of a column the potential is taken as linear in resistance, not in depth. That
places the bed, its sources and the electrodes exactly within a layer. Arrays run along z, y and x.
"""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..numerics.krylov import Convergence, conjugate_gradients
from ..progress import Progress
from ..survey.coverage import areas_of, centres_of
from .mesh import VolumeMesh
from .model import Water

TOLERANCE, MOST_STEPS = 1e-4, 2000
# At the mesh's far faces U falls as 1/r. This is the mean of cos²θ over a face of a cube.
FALL = 0.65


class Volumes:
    def __init__(self, water: Water, mesh: VolumeMesh, bed: Array) -> None:
        """`bed` is the water's mean depth in each column."""
        self.mesh = mesh
        lateral, vertical = _columns(water, mesh.depths, bed)
        self._bed = _Level(water, mesh.depths, bed, bed)
        self._electrodes = _Level(water, mesh.depths, bed, np.minimum(water.electrode_depth, bed))
        dx, dy = map(np.diff, mesh.edges)
        self._areas = areas_of(mesh.edges)
        dy = dy[:, np.newaxis]
        self._links = [
            vertical * self._areas,
            2 * dx / (dy[1:] / lateral[:, 1:] + dy[:-1] / lateral[:, :-1]),
            2 * dy / (dx[1:] / lateral[..., 1:] + dx[:-1] / lateral[..., :-1]),
        ]
        leaks = [2 * FALL / np.ptp(edges) for edges in mesh.edges]
        floor = FALL / mesh.depths[-1] / water.bed_resistivity
        self._outward = np.zeros(mesh.shape)
        self._outward[..., [0, -1]] += leaks[0] * dy * lateral[..., [0, -1]]
        self._outward[:, [0, -1]] += leaks[1] * dx * lateral[:, [0, -1]]
        self._outward[-1] += floor * self._areas
        self._layered = _Layered(mesh, _typical(lateral), _typical(vertical), leaks, floor)

    def potential(self, currents: Array, progress: Progress) -> tuple[Array, Convergence]:
        """From amperes on the bed of each column, to volts at its electrodes."""
        sources = self._bed.spread(currents, self.mesh.shape)
        solution, convergence = conjugate_gradients(
            self._outflow, sources, TOLERANCE, MOST_STEPS, self._layered.solve, progress
        )
        if not convergence.converged:
            raise InputError(
                f"The solver did not converge in {MOST_STEPS} steps, so nothing is written. Check "
                "the resistivities: their ratio is extreme."
            )
        return self._electrodes.read(solution), convergence

    def _outflow(self, potential: Array) -> Array:
        outflow = self._outward * potential
        # Layer by layer, so that the differences stay in the cache.
        for layer, (own, total) in enumerate(zip(potential, outflow, strict=True)):
            flow = self._links[2][layer] * (own[:, :-1] - own[:, 1:])
            total[:, :-1] += flow
            total[:, 1:] -= flow
            flow = self._links[1][layer] * (own[:-1] - own[1:])
            total[:-1] += flow
            total[1:] -= flow
            if layer:
                flow = self._links[0][layer - 1] * (own - potential[layer - 1])
                outflow[layer] += flow
                outflow[layer - 1] -= flow
        return outflow


class _Level:
    """A depth in each column, as shares of the nodes above and below it."""

    def __init__(self, water: Water, nodes: Array, bed: Array, depth: Array) -> None:
        above = np.searchsorted(nodes, depth, "right") - 1
        top, own, bottom = (
            _resistance(water, bed, z) for z in (nodes[above], depth, nodes[above + 1])
        )
        self._share = (own - top) / (bottom - top)
        self._above, self._below = ((layer, *np.indices(bed.shape)) for layer in (above, above + 1))

    def spread(self, values: Array, shape: tuple[int, ...]) -> Array:
        nodes = np.zeros(shape)
        nodes[self._above], nodes[self._below] = (1 - self._share) * values, self._share * values
        return nodes

    def read(self, nodes: Array) -> Array:
        return (1 - self._share) * nodes[self._above] + self._share * nodes[self._below]


class _Layered:
    """The inverse for level layers: modes along x and y, and a tridiagonal system in depth."""

    def __init__(
        self, mesh: VolumeMesh, lateral: Array, vertical: Array, leaks: list[float], floor: float
    ) -> None:
        (x_rates, self._x), (y_rates, self._y) = map(_modes, mesh.edges, leaks)
        # What each node loses other than downward. Summed so, it has no cancellation.
        rates, loss = x_rates + y_rates[:, np.newaxis], 0.0
        self._pivots = np.empty(mesh.shape, np.float32)
        self._vertical = vertical.astype(np.float32)
        for layer, down in enumerate(np.r_[vertical, floor]):
            own = lateral[layer] * rates + loss
            self._pivots[layer], loss = 1 / (own + down), own * down / (own + down)

    def solve(self, sources: Array) -> Array:
        modes = self._y.T @ (sources.astype(np.float32) @ self._x)
        modes[0] *= self._pivots[0]
        for layer, link in enumerate(self._vertical, 1):
            modes[layer] += link * modes[layer - 1]
            modes[layer] *= self._pivots[layer]
        for layer in range(len(modes) - 2, -1, -1):
            modes[layer] += self._vertical[layer] * self._pivots[layer] * modes[layer + 1]
        return ((self._y @ modes) @ self._x.T).astype(float)


def _resistance(water: Water, bed: Array, depth: Array) -> Array:
    """From the surface down, per square metre."""
    wet = np.minimum(depth, bed)
    return water.resistivity * wet + water.bed_resistivity * (depth - wet)


def _columns(water: Water, nodes: Array, bed: Array) -> tuple[Array, Array]:
    """Each node's conductance sideways (S), and that between nodes (S/m²)."""
    lateral = np.zeros((nodes.size, *bed.shape))
    vertical = np.empty((nodes.size - 1, *bed.shape))
    for layer, thickness in enumerate(np.diff(nodes)):
        wet = np.clip(bed - nodes[layer], 0, thickness)
        upper, lower = wet * water.resistivity, (thickness - wet) * water.bed_resistivity
        vertical[layer] = 1 / (upper + lower)
        in_water, in_bed = wet / water.resistivity, (thickness - wet) / water.bed_resistivity
        below = (in_water * upper / 2 + in_bed * (upper + lower / 2)) * vertical[layer]
        lateral[layer] += in_water + in_bed - below
        lateral[layer + 1] += below
    return lateral, vertical


def _typical(conductances: Array) -> Array:
    return np.sqrt(conductances.min(axis=(1, 2)) * conductances.max(axis=(1, 2)))


def _modes(edges: Array, leak: float) -> tuple[Array, Array]:
    """Of the second derivative along an axis, orthonormal over the cells' widths."""
    widths, count = np.diff(edges), edges.size - 1
    slopes = np.diff(np.eye(count), axis=0) / np.sqrt(np.diff(centres_of(edges)))[:, np.newaxis]
    # Singular values keep the smallest rates, which are 10⁻¹² of the largest.
    root = np.vstack([slopes, leak**0.5 * np.eye(count)[[0, -1]]]) / np.sqrt(widths)
    _, sizes, vectors = np.linalg.svd(root, full_matrices=False)
    return sizes**2, (vectors / np.sqrt(widths)).T.astype(np.float32)
