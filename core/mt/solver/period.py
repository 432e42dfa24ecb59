"""One period of a 3D model. It is a pure function of plain data, for any executor to run."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...numerics.krylov import Convergence
from ...progress import SILENT, Progress
from ..earth import conductivity_tensors
from ..layered import admittance
from ..matrices import induction
from .background import Background, Column, Waves
from .elements import Element, Staggered, Trefftz
from .mesh import Mesh
from .plan import Plan
from .scatterers import Contrast, Scatterers, kept_steps

# For the small-ξ form, the Hall current's share of each matrix is its slope, taken at this ξ.
PROBE = 3e-3


@dataclass(frozen=True, eq=False)
class Task:
    plan: Plan
    mesh: Mesh
    period: float
    method: str
    most_steps: int
    places: Array
    """Rows of positions, in cells of the plan."""

    @property
    def element(self) -> Element:
        return Staggered() if self.method == "staggered" else Trefftz()

    @property
    def cell(self) -> Array:
        """Where nothing varies any width will do, and a large one keeps rounding small."""
        return np.where(np.equal(self.mesh.shape, 1), self.mesh.depths[-1], self.plan.cell)

    @property
    def kept_layers(self) -> int:
        return len(self.mesh.slabs) if self.method == "small xi" else self.mesh.active

    @property
    def bytes_needed(self) -> float:
        planes, waves = self.element.PLANES, float(math.prod(self.mesh.shape))
        cells, layers = 0.0, self.plan.layers
        for slab in filter(None, self.mesh.slabs):
            differs = slab.sigma != 1 / layers.resistivity[layers.index_at(slab.top)]
            cells += waves if differs[[0, -1]].any() or differs[:, [0, -1]].any() else differs.sum()
        spectra = (self.kept_layers + 1) * ((planes + 2) ** 2 + 3 * planes) + 30
        per_cell = 16 * planes * (min(kept_steps(planes * cells), 60) + 8) + (
            600 if planes == 3 else 7000
        )
        return 16 * waves * spectra + cells * per_cell


@dataclass(frozen=True, eq=False)
class Solved:
    values: Array
    """For each place, the impedance and the tipper in the mesh's axes."""
    convergence: Convergence


def solve_period(task: Task, progress: Progress = SILENT) -> Solved:
    cells, is_small = _Cells(task), task.method == "small xi"
    share = 0.0 if is_small else 1.0
    waves = Waves(task.element, task.mesh.shape, task.cell)
    background = Background(waves, cells.column(share), task.kept_layers, progress)
    contrasts, states = cells.contrasts(), [Convergence(True, 0, 0.0)]
    scatterers = Scatterers(background, contrasts) if contrasts else None
    if scatterers:
        contrast = scatterers.matrix(lambda each: cells.differences(each, share), progress)

    def field_of(sources: Array, part: Progress) -> Array:
        field = background.solve(sources)
        if scatterers:
            field, state = scatterers.total(field, contrast, task.most_steps, part)
            states.append(state)
        return field

    if is_small:
        hall_column = cells.hall_column()
        hall_contrast = scatterers and scatterers.matrix(cells.hall_differences, progress)
    surfaces = []
    for axis in (0, 1):
        sources, part = background.empty(), progress.part(axis / 2, (axis + 1) / 2)
        sources[0, axis, 0] = waves.area * waves.wavenumber.size
        field = field_of(sources, part.part(0, 0.5) if is_small else part)
        if is_small:
            currents = waves.product(hall_column, field)
            if scatterers:
                currents += scatterers.spread(hall_contrast @ scatterers.gathered(field.copy()))
            field -= field_of(currents, part.part(0.5, 1))
        surfaces.append(_at_places(_surface(waves, field[0, :2], axis), waves, task.places))
    fields = np.stack(surfaces, axis=-1)
    ratios = np.concatenate(
        [induction(task.period) * fields[:, :2], fields[:, 4:]], axis=1
    ) @ np.linalg.inv(fields[:, 2:4])
    steps, residual = max(s.steps for s in states), max(s.residual for s in states)
    return Solved(
        ratios.reshape(-1, 6), Convergence(all(s.converged for s in states), steps, residual)
    )


def _surface(waves: Waves, top: Array, axis: int) -> Array:
    """The spectra of E_x and E_y, and of iωμ₀ times H_x, H_y and H_z, at the cells' centres."""
    curl = waves.wavenumber * top[1]
    electric, slope = waves.joined(np.array([top, [0 * curl, curl]])) * waves.element.to_centres(
        waves.phases
    )
    slope[axis, 0] = -curl.size
    return np.array([*electric, slope[1], -slope[0], -curl])


def _at_places(spectra: Array, waves: Waves, places: Array) -> Array:
    """Bilinear, since E jumps at a contact and a higher order would ring."""
    planes = waves.planes(spectra, *map(np.arange, waves.shape))
    first, share = np.divmod(places - 0.5, 1)
    total = np.zeros((len(planes), len(places)), complex)
    for step in np.ndindex(2, 2):
        row, column = ((first + step) % waves.shape).astype(int).T
        total += planes[:, row, column] * np.prod(np.where(step, share, 1 - share), axis=1)
    return total.T


class _Cells:
    """Cell matrices, with each rock's Hall conductivity times a `share`."""

    def __init__(self, task: Task) -> None:
        self._task, self._element, self._factor = task, task.element, induction(task.period)
        layers, depths = task.plan.layers, task.mesh.depths
        self._along, self._index = layers.along_field(task.plan.north), layers.index_at(depths)
        self._sigma, self._hall = 1 / layers.resistivity[self._index], layers.hall[self._index]
        self._sides = np.c_[np.tile(task.cell, (depths.size - 1, 1)), np.diff(depths)]

    def column(self, share: float) -> Column:
        tensors = conductivity_tensors(self._sigma, share * self._hall, self._along)
        matrices = [
            self._element.matrices(tensors[[i]], sides, self._factor)[0]
            for i, sides in enumerate(self._sides)
        ]
        return Column(np.array(matrices), self._floor(share))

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
