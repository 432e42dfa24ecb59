"""The cell matrices of a mesh's layers, and of the rocks that differ from them."""

import numpy as np

from ...arrays import Array
from ..earth import conductivity_tensors
from ..layered import admittance
from ..matrices import induction
from .background import Column
from .scatterers import Contrast
from .task import Task

# For the small-ξ form, the Hall current's share of each matrix is its slope, taken at this ξ.
PROBE = 3e-3


class Cells:
    """Cell matrices, with each rock's Hall conductivity times a `share`."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._element = task.element
        self._factor = induction(task.period)
        layers, depths = task.plan.layers, task.mesh.depths
        self._along = layers.along_field(task.plan.north)
        self._index = layers.index_at(depths)
        self._sigma = 1 / layers.resistivity[self._index]
        self._hall = layers.hall[self._index]
        self._sides = np.c_[np.tile(task.cell, (depths.size - 1, 1)), np.diff(depths)]

    def column(self, share: float) -> Column:
        layers = self._task.plan.layers
        tensors = conductivity_tensors(self._sigma, share * self._hall, self._along)
        matrices = [
            self._element.matrices(tensors[[i]], sides, self._factor)[0]
            for i, sides in enumerate(self._sides)
        ]
        return Column(np.array(matrices), self._floor(share), not (share and layers.hall.any()))

    def hall_column(self) -> Column:
        matrices = [
            self._slopes(i, self._sigma[[i]], self._hall[[i]])[0] for i in range(len(self._sides))
        ]
        step = PROBE / max(self._task.plan.greatest_xi, PROBE)
        return Column(np.array(matrices), (self._floor(step) - self._floor(-step)) / (2 * step))

    def contrasts(self) -> list[Contrast]:
        found, mesh, last = [], self._task.mesh, None
        for level, slab in enumerate(mesh.slabs):
            if slab is not None:
                if slab is not last:
                    rocks, last = mesh.carried_on(slab.sigma + 1j * slab.hall), slab
                    cells = np.array(
                        np.nonzero(rocks != self._sigma[level] + 1j * self._hall[level])
                    )
                    kinds, which = np.unique(rocks[tuple(cells)], return_inverse=True)
                found.append(
                    Contrast(
                        level,
                        cells,
                        which,
                        kinds.real,
                        kinds.imag,
                        self._sigma[level],
                        self._sides[level, 2],
                    )
                )
        return found

    def differences(self, contrast: Contrast, share: float) -> Array:
        level = contrast.level
        host = conductivity_tensors(self._sigma[level], share * self._hall[level], self._along)
        tensors = conductivity_tensors(contrast.sigma, share * contrast.hall, self._along)
        return self._element.differences(tensors, host, self._sides[level], self._factor)

    def hall_differences(self, contrast: Contrast) -> Array:
        level = contrast.level
        host = self._slopes(level, self._sigma[[level]], self._hall[[level]])
        return self._slopes(level, contrast.sigma, contrast.hall) - host

    def _slopes(self, level: int, sigma: Array, hall: Array) -> Array:
        ahead, behind = (
            self._element.matrices(
                conductivity_tensors(sigma, side * PROBE * sigma, self._along),
                self._sides[level],
                self._factor,
            )
            for side in (1, -1)
        )
        return (ahead - behind) * (hall / sigma / (2 * PROBE))[:, np.newaxis, np.newaxis]

    def _floor(self, share: float) -> Array:
        layers, first = self._task.plan.layers, int(self._index[-1])
        thickness = np.diff(np.r_[self._task.mesh.depths[-1], layers.tops[first + 1 :]])
        tensors = conductivity_tensors(1 / layers.resistivity, share * layers.hall, self._along)
        return admittance(thickness, tensors[first:], self._task.period)
