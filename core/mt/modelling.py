"""Soundings and Hall maps over a layered earth with bodies."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError, require_choice, require_positive
from ..numerics.krylov import Convergence
from ..progress import SILENT, Progress
from ..survey.frame import Bounds
from ..survey.grid import Grid
from ..survey.points import Points
from ..survey.soundings import Soundings, turned
from ..words import first_few, rounded
from .earth import METHODS, MTModel
from .layered import equator_warnings, modelled
from .periods import checked
from .places import grid_of_stations, in_cells, map_cells, names_of, require_within
from .signs import hall_ratio, mode_split
from .solver.mesh import mesh_for, skin_depth
from .solver.plan import plan_of
from .solver.running import solve_all
from .solver.task import Task

SMALL_XI, MOST_STEPS = 0.1, 1000
SIGNS = ("Mode split", "Hall ratio", "Part due to σ_H", "Detectable")


@dataclass(frozen=True, eq=False)
class MTResponse:
    soundings: Soundings
    hall_maps: dict[float, dict[str, Grid]]
    """By period: the mode split, |h|, the size of its part due to σ_H, and where that shows."""
    convergence: dict[float, Convergence]
    """Of every period. Those that did not converge are left out of the rest."""
    notes: list[str]
    warnings: list[str]


def mt_model(
    model: MTModel,
    periods: Sequence[float] | Array | str,
    stations: Points | None = None,
    progress: Progress = SILENT,
    *,
    method: str = METHODS[0],
    cell: float = 0.0,
    bounds: Bounds | None = None,
    padding: float = 1.0,
    error: float = 0.01,
    hall_map: bool = False,
    most_steps: int = MOST_STEPS,
    executor: Executor | None = None,
) -> MTResponse:
    """Impedances and tippers on level ground, at stations in the model's coordinates or on a grid.

    `method` is "staggered", "trefftz" or "small xi". Structure that crosses `bounds` is carried on
    outward. `padding` multiplies the usual gap to the periodic mesh's next copy. `error` is that of
    a measurement, as a share of |Z_xy|. `hall_map` costs a second run without σ_H. Periods run on
    the cores, or on any `executor`.
    """
    require_choice("method", method, METHODS)
    for name, value in {
        "padding": padding,
        "measurement error": error,
        "number of steps": most_steps,
    }.items():
        require_positive(name, value)
    times = checked(periods if isinstance(periods, str) else np.array(periods))
    given = np.zeros((0, 2)) if stations is None else model.frame.to_axes(stations.x, stations.y)
    if np.isnan(given).any():
        raise InputError("A station has no position. Place it, or delete it.")
    plan = plan_of(model, given, cell, bounds)
    cells = map_cells(model, plan, bounds)
    stations = grid_of_stations(cells) if stations is None else stations
    places = in_cells(model, plan, stations.x, stations.y)
    require_within(plan, stations, places, bounds)
    if hall_map:
        places = np.vstack(
            [places, in_cells(model, plan, *(axis.ravel() for axis in cells.cell_centres()))]
        )
    shown = np.array([places.min(axis=0), places.max(axis=0)])
    meshes = [mesh_for(plan, period, shown, padding) for period in times.tolist()]
    plans = [plan, plan.without_hall()] if hall_map and model.has_hall else [plan]
    tasks = [
        Task(own, *each, method, most_steps, places)
        for own in plans
        for each in zip(meshes, times.tolist(), strict=True)
    ]
    solved = solve_all(tasks, executor, progress)
    pairs = list(zip(solved[: times.size], solved[-times.size :], strict=True))
    states = {
        t: max((s.convergence for s in pair), key=lambda s: s.residual)
        for t, pair in zip(times.tolist(), pairs, strict=True)
    }
    good = np.flatnonzero([state.converged for state in states.values()])
    if not good.size:
        raise InputError(
            f"No period converged in {most_steps} steps. Allow more, or lessen the contrasts."
        )
    values = np.stack([solved[i].values[: len(stations)] for i in good], axis=1).reshape(-1, 6)
    values = turned(values, values.real, -plan.north)[0]
    settings: dict[str, object] = {
        "method": method,
        "cell": float(plan.cell.max()),
        "padding": padding,
    }
    soundings = modelled(
        names_of(stations),
        stations.x,
        stations.y,
        times[good],
        values,
        model.layers,
        error,
        model.frame,
        model.crs,
        **settings,
    )
    maps = {
        float(times[i]): _hall_map(
            cells.derived(cells.values, **soundings.settings),
            *(s.values[len(stations) :] for s in pairs[i]),
            error=error,
        )
        for i in good
        if hall_map
    }
    notes = [f"Cells are {' × '.join(map(rounded, plan.cell[::-1]))} m."] + [
        f"{rounded(period)} s: {mesh.words} cells, {state.steps} steps."
        for mesh, (period, state) in zip(meshes, states.items(), strict=True)
    ]
    warnings = _doubts(model, tasks[: times.size], states)
    progress.tell(notes, warnings)
    return MTResponse(soundings, maps, states, notes, warnings)


def _hall_map(cells: Grid, *both: Array, error: float) -> dict[str, Grid]:
    ratio, structural = (hall_ratio(values).reshape(cells.shape) for values in both)
    own = np.abs(ratio - structural)
    maps = (
        mode_split(ratio),
        np.abs(ratio),
        own,
        1.0 * (own > np.maximum(np.abs(structural), error)),
    )
    return {
        name: cells.derived(values, **cells.settings)
        for name, values in zip(SIGNS, maps, strict=True)
    }


def _doubts(model: MTModel, tasks: list[Task], states: dict[float, Convergence]) -> list[str]:
    plan, doubts = tasks[0].plan, [model.frame.warning]
    if failed := [rounded(period) for period, state in states.items() if not state.converged]:
        doubts.append(f"Not converged, and left out: {first_few(failed)} s. Allow more steps.")
    if tasks[0].method == "small xi" and plan.greatest_xi > SMALL_XI:
        doubts.append(
            f"ξ = σ_H/σ reaches {plan.greatest_xi:.2g}, and the small-ξ form holds to about "
            f"{SMALL_XI}. Use another method."
        )
    coarse = [
        task.period
        for task in tasks
        if any(
            skin_depth(s.sigma.max(), task.period) < min(plan.cell.max(), s.bottom - s.top)
            for s in task.mesh.slabs
            if s
        )
    ]
    if coarse:
        doubts.append(
            f"Up to {rounded(max(coarse))} s, the cells are wider than a body's skin depth, so "
            "results near its sides are rough. Use smaller cells."
        )
    return [
        *filter(None, doubts),
        *(equator_warnings(model.layers.inclination) if model.has_hall else []),
    ]
