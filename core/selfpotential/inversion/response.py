"""What the readings would be, for currents on the cells of a lattice."""

import math
from typing import Any

import numpy as np

from ...arrays import Array
from ...progress import Progress
from ...survey.coverage import Edges, centres_of, integrated
from ...survey.sampling import cubic_weights
from ..flat import convolution_for
from ..images import Images
from ..mesh import mesh_for
from ..model import MILLIVOLTS, Water
from ..sources import Bed
from ..tracks import Readings
from ..volumes import Volumes

# Flat beds that stand in for an uneven one differ in depth by at most this factor.
DEPTH_RATIO, MOST_DEPTHS = 2.0, 4
PATCHES, FINE_CELLS, COARSE_CELLS = 48, 600_000, 150_000


class Response:
    """From amperes in the cells to mV.

    Over a bathymetry, `forward` and `backward` are a quick stand-in: flat beds at each cell's
    depth, corrected at long wavelengths, where the banks act, by finite volumes for broad patches.
    """

    def __init__(
        self, water: Water, bed: Bed, edges: Edges, readings: Readings, progress: Progress
    ) -> None:
        self._edges, self._readings = edges, readings
        self._sampler = _sampler(edges, readings)
        self.wet = bed.wet_share(edges) > 0.5
        cell = np.array([axis[1] - axis[0] for axis in edges])
        self._beds = [
            (convolution_for(Images.of(water, depth), self.wet.shape, cell, float), share)
            for depth, share in _flat_beds(bed.mean_over(edges), self.wet)
        ]
        self._patches = np.zeros((0, self.wet.size))
        self._corrections = np.zeros((0, readings.values.size))
        self._fine: tuple[Volumes, Any] | None = None
        if water.bathymetry:
            self._fine = self._volumes(water, bed, FINE_CELLS)
            self._correct(self._volumes(water, bed, COARSE_CELLS), progress)

    def forward(self, currents: Array) -> Array:
        volts = [blur(share * currents) for blur, share in self._beds]
        flat = self._sampler @ np.sum(volts, axis=0).ravel()
        return flat + np.einsum(
            "p,pr->r", np.einsum("pc,c->p", self._patches, currents.ravel()), self._corrections
        )

    def backward(self, values: Array) -> Array:
        """The transpose of `forward`."""
        spread = (self._sampler.T @ values).reshape(self.wet.shape)
        broad = np.einsum("p,pc->c", np.einsum("pr,r->p", self._corrections, values), self._patches)
        return broad.reshape(self.wet.shape) + np.sum(
            [share * blur(spread) for blur, share in self._beds], axis=0
        )

    def exact(self, currents: Array, progress: Progress) -> Array:
        return (
            self._solved(self._fine, currents, progress) if self._fine else self.forward(currents)
        )

    def _volumes(self, water: Water, bed: Bed, most_cells: int) -> tuple[Volumes, Any]:
        box = np.array([[axis[end] for axis in self._edges] for end in (0, -1)])
        wanted = min(self._edges[0][1] - self._edges[0][0], water.usual_depth / 2)
        mesh = mesh_for(water, box[np.newaxis], box, wanted, most_cells)
        return Volumes(water, mesh, bed.mean_over(mesh.edges)), _sampler(mesh.edges, self._readings)

    def _solved(self, solver: tuple[Volumes, Any], currents: Array, progress: Progress) -> Array:
        volumes, sampler = solver
        area = math.prod(axis[1] - axis[0] for axis in self._edges)
        on_mesh = integrated(currents / area, self._edges, volumes.mesh.edges)
        return np.asarray(sampler @ volumes.potential(on_mesh, progress)[0].ravel())

    def _correct(self, solver: tuple[Volumes, Any], progress: Progress) -> None:
        side = max(math.sqrt(self.wet.sum() / PATCHES), 2)
        up, across = (
            np.maximum(
                1 - np.abs(np.linspace(0, nodes - 1, count) - np.arange(nodes)[:, np.newaxis]), 0
            )
            for count in self.wet.shape
            for nodes in [max(round(count / side), 2)]
        )
        patches = [
            tent
            for row in up
            for column in across
            if (tent := np.outer(row, column) * self.wet).any()
        ]
        corrections = []
        for index, patch in enumerate(patches):
            progress.step(index / len(patches))
            unit = patch / patch.sum()
            corrections.append(self._solved(solver, unit, progress) - self.forward(unit))
        self._patches = np.reshape(patches, (len(patches), -1))
        self._corrections = np.array(corrections)


def _sampler(edges: Edges, readings: Readings) -> Any:
    x, y = map(centres_of, edges)
    front = cubic_weights(x, y, readings.front)
    return MILLIVOLTS * (
        front - cubic_weights(x, y, readings.rear) if readings.is_dipole else front
    )


def _flat_beds(depths: Array, wet: Array) -> list[tuple[float, Array]]:
    """Depths, with each cell's share in each."""
    low, high = np.log(np.percentile(depths[wet], [10, 100]))
    if high - low < 0.01:
        return [(math.exp(high), 1.0 * wet)]
    count = min(math.ceil((high - low) / math.log(DEPTH_RATIO)) + 1, MOST_DEPTHS)
    position = (np.log(np.maximum(depths, math.exp(low))) - low) / (high - low) * (count - 1)
    levels = np.exp(np.linspace(low, high, count))
    return [
        (float(depth), wet * np.maximum(1 - np.abs(position - i), 0))
        for i, depth in enumerate(levels)
    ]
