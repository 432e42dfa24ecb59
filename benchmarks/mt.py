"""Synthetic 3D magnetotelluric models, beside SimPEG."""

import time
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.mt.earth import ConductiveBody, Layers, MTModel
from ..core.mt.modelling import mt_model
from ..core.mt.solver.mesh import Mesh
from ..core.mt.solver.period import solve_period
from ..core.mt.solver.plan import Plan, Slab
from ..core.mt.solver.task import Task
from ..core.survey.points import Points
from .measure import Row, against, measured
from .peers import quiet_simpeg, simpeg_solvers, solver_named

OUTLINE = np.array([[-1000, -500], [1000, -500], [1000, 500], [-1000, 500]])
BLOCK = MTModel(Layers(np.zeros(0), np.array([100.0])), [ConductiveBody([OUTLINE], 250, 2250, 0.5)])
NORTH = np.array([125.0, 875, 1375])


def block() -> Array:
    stations = Points.from_arrays(np.full(3, 125.0), NORTH, {"name": NORTH})
    points = mt_model(BLOCK, [10], stations, cell=250).soundings.points
    return np.r_[points["rho_xy"], points["rho_yx"]]


def simpeg_block(solver: str) -> Array:
    """The same 250 m cells round the block, in the least padding that reaches two skin depths."""
    import discretize
    from simpeg.electromagnetics import natural_source as nsem

    def widths(count: int) -> list[tuple[float, ...]]:
        return [(250, 7, -1.8), (250, count), (250, 7, 1.8)]

    mesh = discretize.TensorMesh([widths(14), widths(10), widths(10)], "CCC")
    mesh.origin = mesh.origin - [0, 0, 1250]
    x, y, z = mesh.cell_centers.T
    host = np.where(z < 0, 0.01, 1e-8)
    sigma = np.where((abs(x) < 500) & (abs(y) < 1000) & (abs(z + 1250) < 1000), 2, host)
    places = np.c_[NORTH, np.full(3, 125), np.zeros(3)]
    receivers = [
        nsem.receivers.Impedance(places, orientation=way, component="apparent_resistivity")
        for way in ("xy", "yx")
    ]
    survey = nsem.Survey([nsem.sources.PlanewaveXYPrimary(receivers, frequency=0.1)])
    with quiet_simpeg():
        simulation = nsem.Simulation3DPrimarySecondary(
            mesh, survey=survey, sigma=sigma, sigmaPrimary=host, solver=solver_named(solver)
        )
        return np.asarray(simulation.dpred())


def rough_ground(side: int) -> tuple[float, int]:
    """Seconds and steps for 40 layers in which every cell differs, with Hall conductivity."""
    logs = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(40, side, side)), 2, mode="wrap"
    )
    layers = Layers(np.zeros(0), np.array([100.0]), np.array([1e-3]), 65)
    depths = 200.0 * np.arange(41)
    slabs = [
        Slab(z, z + 200, 0.01 * np.exp(own / logs.std() / 2), np.full(own.shape, 1e-3))
        for z, own in zip(depths, logs, strict=False)
    ]
    plan = Plan(layers, slabs, np.zeros(2), np.full(2, 250.0), (side, side), 0)
    start = time.perf_counter()
    solved = solve_period(
        Task(plan, Mesh((side, side), depths, list(slabs)), 10, "staggered", 1000, np.ones((1, 2)))
    )
    return time.perf_counter() - start, solved.convergence.steps


def rows() -> Iterator[Row]:
    own = measured(block, rounds=5)
    for title, solver, target in simpeg_solvers(100):
        peer = measured(simpeg_block, solver, rounds=1 if target else 2)
        detail = f"They differ by up to {np.abs(own.result / peer.result - 1).max():.1%}"
        yield Row.race(f"3D MT block, beside SimPEG with {title}", own, peer, target, detail)
    small, few = measured(rough_ground, 43).result
    whole = measured(rough_ground, 135, rounds=1)
    (large, many), memory = whole.result, whole.gigabytes
    yield Row("MT, 135 × 135 × 40 cells that all differ", memory, "GB", at_most=4)
    detail = f"{against(large, small)}; {many} and {few} steps"
    yield Row(
        "The same against a tenth of the cells",
        large / small,
        "× the time",
        at_most=15,
        detail=detail,
    )
