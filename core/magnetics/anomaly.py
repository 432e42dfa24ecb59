"""The anomaly of a magnetic model, and what can be derived from it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from ..survey.inducing import NANOTESLA, angles_of
from ..survey.points import Points
from ..survey.table import Table
from ..words import rounded
from .evaluation import anomalous_field, rock_at
from .mesh import MeshedRock, laminated
from .meshing import mesh_bodies
from .model import MagneticModel
from .relief import mesh_terrain
from .solution import Magnetised, Solver, plainly

COMPARED_PLACES = 20
MOST_CELLS_LISTED = 200_000


@dataclass(frozen=True, eq=False)
class MagneticAnomaly:
    """In nT, in the shape of the coordinates. `dt` is the exact |H₀ + Hₐ| − |H₀|."""

    dt: Array
    east: Array
    north: Array
    up: Array
    model: MagneticModel
    solved: list[Magnetised]

    @property
    def settings(self) -> dict[str, object]:
        cell = min(float(each.rock.mesh.cell[:2].max()) for each in self.solved)
        return {**vars(self.model.earth), "cell": cell, "demagnetise": self.model.demagnetise}

    def at(
        self, x: Array, y: Array, elevation: Array | float, progress: Progress = SILENT
    ) -> "MagneticAnomaly":
        """At other stations, without solving again. The mesh suits none much nearer the rock."""
        stations = _Stations(self.model, x, y, elevation)
        return stations.anomaly(self.solved, stations.field(self.solved, stations.earth, progress))

    def magnetisation(self, crs: str = "") -> Points:
        """The cells that hold rock, with their magnetisation in A/m. A large mesh is thinned."""
        parts = []
        for each in self.solved:
            rock, (kappa, remanence) = each.rock, each.rock.contrasts()
            index = np.argwhere(
                (rock.kappa.any(axis=0) | rock.remanence.any(axis=0)) & each.sources.any(axis=0)
            )
            stride = int(np.ceil(np.sqrt(len(index) * len(self.solved) / MOST_CELLS_LISTED))) or 1
            index = index[(index[:, :2] % stride == 0).all(axis=1)]
            cells = (slice(None), *index.T)
            normal = rock.normal[cells]
            inverse = 1 / np.where(kappa[cells] == 0, np.inf, kappa[cells])
            field = laminated(inverse, normal, each.sources[cells] - remanence[cells])
            vector = self.model.turn.T @ (
                laminated(rock.kappa[cells], normal, field) + rock.remanence[cells]
            )
            parts.append(
                [*(rock.mesh.low + (index + 0.5) * rock.mesh.cell).T, rock.kappa[cells][0], *vector]
            )
        along_x, along_y, z, kappa, east, north, up = np.hstack(parts)
        vectors = {
            "m_east": east,
            "m_north": north,
            "m_up": up,
            "m": np.sqrt(east**2 + north**2 + up**2),
        }
        inclination, declination = angles_of(np.array([east, north, up]))
        angles = {"inclination": inclination, "declination": declination}
        table = Table({"elevation": z, "kappa": kappa}, {"elevation": "m"}).with_columns(
            vectors, "A/m"
        )
        return Points(
            *self.model.to_map(along_x, along_y),
            table.with_columns(angles, "°", **self.settings),
            crs,
            self.model.frame,
        )


@dataclass(frozen=True, eq=False)
class VariationEffect:
    """What a geomagnetic variation adds to the anomaly, in nT: measured = true + apparent."""

    measured: Array
    true: Array
    apparent: Array
    anomaly: MagneticAnomaly


def magnetic_anomaly(
    model: MagneticModel,
    x: Array,
    y: Array,
    elevation: Array | float,
    progress: Progress = SILENT,
    *,
    borehole_axis: Array | None = None,
) -> MagneticAnomaly:
    """The anomaly at map coordinates and elevations, in the air or in the rock.

    Solves M = κH + M_r on meshes of prisms, where H includes the field of all the magnetisation.
    In rock it gives μ₀H; with a `borehole_axis` (east, north, up), what a sensor in a narrow hole
    reads. Susceptibility is isotropic and does not depend on the field.
    """
    run = _Run(model, x, y, elevation, progress.part(0, 0.35))
    solved = run.solve(run.earth, progress.part(0.35, 0.7))
    field = run.field(solved, run.earth, progress.part(0.7, 0.98))
    run.log(solved, field, progress.part(0.98, 1))
    if borehole_axis is not None:
        axes = (
            np.broadcast_to(borehole_axis, (*run.is_placed.shape, 3))[run.is_placed] @ model.turn.T
        )
        field = in_borehole(run.earth, field, *rock_at(solved, run.places), axes)
    return run.anomaly(solved, field)


def variation_effect(
    model: MagneticModel,
    x: Array,
    y: Array,
    elevation: Array | float,
    variation: Array,
    progress: Progress = SILENT,
) -> VariationEffect:
    """The effect of a `variation` (east, north, up in nT), against a base in the normal field.

    The true effect is the change of the anomalous field, projected on the Earth's. The apparent
    effect is the rest: a strong anomaly turns the total field, even if it is purely remanent.
    """
    change = model.turn @ np.asarray(variation, float) / NANOTESLA
    if not (np.isfinite(change).all() and change.any()):
        raise InputError("The variation is zero. Give at least one of its components, in nT.")
    run = _Run(model, x, y, elevation, progress.part(0, 0.2))
    solved = run.solve(run.earth, progress.part(0.2, 0.45))
    field = run.field(solved, run.earth, progress.part(0.45, 0.6))
    run.log(solved, field, progress.part(0.6, 0.6))
    induced = run.solve(change, progress.part(0.6, 0.85), remanent=False)
    added = run.field(induced, change, progress.part(0.85, 1))
    measured = total_anomaly(run.earth + change, field + added) - total_anomaly(run.earth, field)
    true = NANOTESLA * added @ run.earth / np.linalg.norm(run.earth)
    measured, true = run.shaped(measured), run.shaped(true)
    return VariationEffect(measured, true, measured - true, run.anomaly(solved, field))


def total_anomaly(earth: Array, field: Array) -> Array:
    return NANOTESLA * (np.linalg.norm(earth + field, axis=1) - np.linalg.norm(earth))


def in_borehole(earth: Array, field: Array, kappa: Array, remanence: Array, axes: Array) -> Array:
    """The anomalous field in a narrow hole, from that in the rock round it."""
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    gain = (kappa[:, np.newaxis] * (earth + field) + remanence) / (2 + kappa[:, np.newaxis])
    return field + gain - axes * np.sum(gain * axes, axis=1, keepdims=True)


class _Stations:
    def __init__(self, model: MagneticModel, x: Array, y: Array, elevation: Array | float) -> None:
        x, y, z = np.broadcast_arrays(x, y, elevation)
        self.model, self.earth = model, model.turn @ model.earth.vector
        self.is_placed = np.isfinite(x + y + z)
        if not self.is_placed.any():
            raise InputError(
                "No station has both a position and an elevation. Check that the inputs overlap."
            )
        self.places = np.column_stack(
            [model.to_mesh(x[self.is_placed], y[self.is_placed]), z[self.is_placed]]
        )

    def field(self, solved: list[Magnetised], earth: Array, progress: Progress) -> Array:
        # Grids at several heights are quicker one by one.
        counts = self.is_placed.sum(axis=(1, 2)) if self.is_placed.ndim == 3 else [len(self.places)]
        parts = np.split(self.places, np.cumsum(counts)[:-1])
        shares = (progress.part(i / len(parts), (i + 1) / len(parts)) for i in range(len(parts)))
        return np.vstack(
            [anomalous_field(solved, earth, *each) for each in zip(parts, shares, strict=True)]
        )

    def shaped(self, values: Array) -> Array:
        whole = np.full(self.is_placed.shape, np.nan)
        whole[self.is_placed] = values
        return whole

    def anomaly(self, solved: list[Magnetised], field: Array) -> MagneticAnomaly:
        east, north, up = map(self.shaped, NANOTESLA * (field @ self.model.turn).T)
        return MagneticAnomaly(
            self.shaped(total_anomaly(self.earth, field)), east, north, up, self.model, solved
        )


class _Run(_Stations):
    """A model, meshed finely enough for these stations."""

    def __init__(
        self, model: MagneticModel, x: Array, y: Array, elevation: Array | float, progress: Progress
    ) -> None:
        super().__init__(model, x, y, elevation)
        for warning in model.warnings:
            progress.warn(warning)
        if model.terrain:
            self.rocks = [mesh_terrain(model, model.terrain, self.places, progress.part(0, 0.3))]
        else:
            self.rocks = mesh_bodies(model, self.places, progress.part(0, 0.3))
        self._solver = Solver(self.rocks, progress.part(0.3, 1)) if model.demagnetise else None

    def solve(self, earth: Array, progress: Progress, remanent: bool = True) -> list[Magnetised]:
        rocks = self.rocks if remanent else [_without_remanence(rock) for rock in self.rocks]
        return (
            self._solver.solve(rocks, earth, progress)
            if self._solver
            else [plainly(rock, earth) for rock in rocks]
        )

    def log(self, solved: list[Magnetised], field: Array, progress: Progress) -> None:
        for each in solved[:10]:
            mesh, state = each.rock.mesh, each.convergence
            counts, sizes = " × ".join(map(str, mesh.shape)), " × ".join(map(rounded, mesh.cell))
            ending = f" It converged to {state.residual:.0e} in {state.steps} steps." * bool(
                self._solver
            )
            progress.info(f"A mesh of {counts} cells of {sizes} m.{ending}")
        total = total_anomaly(self.earth, field)
        if self._solver and total.any() and progress.is_heard:
            rows = np.argsort(-np.abs(total))[
                np.unique(np.geomspace(1, total.size, COMPARED_PLACES).astype(int)) - 1
            ]
            plain = [plainly(rock, self.earth) for rock in self.rocks]
            change = (
                total_anomaly(
                    self.earth, anomalous_field(plain, self.earth, self.places[rows], progress)
                )
                - total[rows]
            )
            share = np.abs(change).max() / np.abs(total).max()
            progress.info(
                f"Without demagnetisation, the anomaly differs by up to {share:.1%} of its peak."
            )


def _without_remanence(rock: MeshedRock) -> MeshedRock:
    half_space = rock.half_space and replace(rock.half_space, remanence=np.zeros(3))
    return replace(rock, remanence=np.zeros_like(rock.remanence), half_space=half_space)
