"""Synthetic seepage, beside a plain FFT convolution and SimPEG's DC simulation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

from ..core.arrays import Array
from ..core.progress import SILENT
from ..core.selfpotential.mesh import VolumeMesh, mesh_for
from ..core.selfpotential.model import SeepageModel, Water, Zone
from ..core.selfpotential.potential import seepage_potential
from ..core.selfpotential.sources import Bed, currents_on
from ..core.selfpotential.volumes import Volumes
from ..core.survey.coverage import centres_of
from ..core.survey.grid import Grid
from .measure import Row, against, best_times, measured, peak_gigabytes
from .peers import quiet_simpeg, simpeg_solvers, solver_named

LEAK = Zone([np.array([[-25, -25], [25, -25], [25, 25], [-25, 25]])], -6.375e-4)
SIDE = 2048


def river(cell: float) -> tuple[SeepageModel, VolumeMesh]:
    across = np.linspace(-99.5, 99.5, 200)
    depths = Grid.from_array(np.tile(8 * (1 - (across / 70) ** 2), (200, 1)), 1, -100, 100)
    model = SeepageModel(Water(30, 100, bathymetry=depths, cell=cell), [LEAK])
    return model, mesh_for(model.water, model.boxes, np.array([[-100, -100], [100, 100]]), cell, 0)


def by_volumes(cell: float) -> Array:
    model, mesh = river(cell)
    volumes = Volumes(model.water, mesh, Bed(model.water, model.frame).mean_over(mesh.edges))
    return volumes.potential(currents_on(model, mesh.edges), SILENT)[0]


def by_simpeg(cell: float, solver: str) -> Array:
    import discretize
    from simpeg.electromagnetics.static import resistivity as dc

    model, own = river(cell)
    widths = [*map(np.diff, own.edges), np.diff(own.depths)[::-1]]
    mesh = discretize.TensorMesh(widths, [own.edges[0][0], own.edges[1][0], -own.depths[-1]])
    bed = Bed(model.water, model.frame).mean_over(own.edges)
    wet = np.clip((bed - own.depths[:-1, None, None]) / np.diff(own.depths)[:, None, None], 0, 1)
    x, y = np.meshgrid(*map(centres_of, own.edges))
    currents = currents_on(model, own.edges).astype(float)
    poles = np.stack([x, y, -bed], axis=-1)[currents != 0]
    receivers = dc.receivers.Pole(np.c_[x.ravel(), y.ravel(), np.zeros(x.size)])
    source = dc.sources.Multipole([receivers], location=poles, current=currents[currents != 0])
    with quiet_simpeg():
        sigma = (wet / 30 + (1 - wet) / 100)[::-1].ravel()
        simulation = dc.Simulation3DCellCentered(
            mesh, survey=dc.Survey([source]), sigma=sigma, solver=solver_named(solver)
        )
        return np.reshape(simulation.dpred(), x.shape)


def padded_convolution(values: Array) -> Array:
    shape = 2 * SIDE, 2 * SIDE
    return np.asarray(
        fft.irfft2(
            fft.rfft2(values, shape, workers=-1) * fft.rfft2(values, shape, workers=-1), workers=-1
        )
    )


def rows() -> Iterator[Row]:
    values = np.random.default_rng(0).normal(size=(SIDE, SIDE))
    model = SeepageModel(Water(30, 100, 5), current=Grid.from_array(values, 1))
    own, plain = best_times(partial(seepage_potential, model), partial(padded_convolution, values))
    yield Row(
        "Flat bed, 2048²", own / plain, "× a convolution", at_most=3, detail=against(own, plain)
    )

    volumes = measured(by_volumes, 12)
    for title, solver, target in simpeg_solvers(20):
        peer = measured(by_simpeg, 12, solver, rounds=1 if target else 2)
        gap = np.abs(peer.result - volumes.result).max() / np.abs(peer.result).max()
        work = f"River, {river(12)[1].size:,} cells, beside SimPEG with {title}"
        yield Row.race(work, volumes, peer, target, f"They differ by {gap:.1%} of peak")
    work = f"River, {river(1.2)[1].size:,} cells"
    yield Row(work, peak_gigabytes(by_volumes, 1.2), "GB", at_most=2)
