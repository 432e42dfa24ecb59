"""Euler deconvolution of a grid."""

import math

import numpy as np

from ...errors import InputError
from ...memory import require_grid_memory
from ...numerics.noise_floor import NoiseFloor
from ...numerics.spectrum import Spectrum
from ...numerics.wild_cells import without_wild_cells
from ...progress import SILENT, Progress
from ...survey.grid import Grid
from ...survey.points import Points
from ...survey.table import Table
from ...words import metres
from .scales import Scale
from .sources import one_for_each
from .windows import SOLUTION, solutions_at

BYTES_PER_CELL = 80
# The field bears more noise, and its vertical derivatives feel their neighbours less.
ORDERS = (0, 1, 2)
# Above this median share of the depth, the errors are explained.
DOUBTFUL = 0.15
# The greatest height is this share of the grid's shorter side.
HIGHEST = 1 / 12
# Rounding leaves noise of this share of the values, and of their range, where there is no other.
ROUNDING = 2e-7


def euler_depths(
    grid: Grid,
    progress: Progress = SILENT,
    *,
    index: float | None = None,
    noise: float | None = None,
    keep_wild: bool = False,
) -> Points:
    """The place, depth and kind of each source that stands clear, by Euler deconvolution.

    (r − r₀)·∇f = −N (f − b) is solved by least squares, with a plane for the background b, in
    windows that centre themselves on a peak or ridge of the total gradient and grow to its depth.
    That is done for the field and two vertical derivatives, at several heights above the
    survey, which quietens the noise and leaves the equation exact. Of all that pass the tests of
    misfit, the best for each source is kept. No reduction to the pole is needed, and remanence
    does no harm.

    grid: the magnetic or gravity field, on a level plane
    progress: receives the choices made, and warnings
    index: the structural index N, from 0 to 3; None chooses a whole one for each source. For
        magnetics 0 is a contact, 1 a dyke or a sill's edge, 2 a pipe and 3 a compact body. For
        gravity each is one less
    noise: the standard deviation of the random error; None estimates it, in the grid's unit
    keep_wild: as for `upward`

    Returns a point for each source, with its `depth` below the survey and that depth's standard
    error `depth_err` in metres, the `index` that was used, the `index_fit` that fits best, and
    the `misfit` in percent. A long source has one point for each straight stretch, with its
    `strike` in degrees east of true north and its `length` in metres.

    Source: Euler's equation for homogeneous fields.
    """
    if index is not None and not 0 <= index <= 3:
        raise InputError(
            f"The structural index is {index:g}. Give one from 0 to 3, or leave it empty to have "
            "it chosen."
        )
    require_grid_memory(grid.shape, BYTES_PER_CELL * grid.values.size, "Finding depths in")
    cell, side = max(grid.cell_size), min(np.multiply(grid.shape[::-1], grid.cell_size))
    heights = cell * 2.0 ** np.arange(math.floor(math.log2(max(HIGHEST * side / cell, 1))) + 1)
    grid, _ = without_wild_cells(grid, keep_wild, progress)
    spectrum = Spectrum.of(grid, float(heights[-1]) / 4, progress.part(0, 0.1))
    floor = NoiseFloor.of(spectrum, noise)
    progress.info(floor.told(grid.unit))
    level = max(floor.noise, ROUNDING * float(np.nanmax(np.abs(grid.values))))
    found = [np.empty(0, SOLUTION)]
    for number, height in enumerate(heights.tolist()):
        part = progress.part(0.9 - 0.8 * 0.6**number, 0.9 - 0.8 * 0.6 ** (number + 1))
        for done, order in enumerate(ORDERS):
            own = part.part(done / len(ORDERS), (done + 1) / len(ORDERS))
            scale = Scale.of(spectrum, height, order, level, own.part(0, 0.2))
            found.append(solutions_at(scale, index, own.part(0.2, 1)))
    sources, lengths = one_for_each(np.concatenate(found), progress.part(0.9, 1))
    if sources.size:
        low, high = sources["depth"].min(), sources["depth"].max()
        span = f"from {metres(low)} to {metres(high)}" if sources.size > 1 else metres(low)
        error = np.median(sources["error"] / sources["depth"])
        progress.info(f"Sources: {sources.size:,}, {span} deep. The median error is {error:.0%}.")
        if index is None and error > DOUBTFUL:
            progress.info(
                "Most of that is doubt about the index, since the anomalies overlap or their "
                "sources are not simple. If you know the kind of source, give its index."
            )
    else:
        progress.warn(
            "No anomaly stands clear of the noise and of its neighbours well enough to give a "
            f"depth{' with that index' * (index is not None)}. Sources must lie more than a cell "
            "deep, and a few depths apart."
        )
    progress.step(1.0)

    first = [-1 if flip.step == -1 else 0 for flip in grid.north_up]
    column, row = (grid.shape[axis] - 0.5 if first[axis] else 0.5 for axis in (1, 0))
    origin = np.reshape(grid.transform, (2, 3)) @ [1, column, row]
    x, y = np.linalg.solve(grid.frame.to_metres, [sources["east"], sources["north"]])
    columns = {
        "depth": sources["depth"],
        "depth_err": sources["error"],
        "index": sources["index"],
        "index_fit": sources["fitted"],
        "misfit": 100 * sources["misfit"],
        "strike": np.degrees(sources["strike"]),
        "length": lengths,
    }
    units = {"depth": "m", "depth_err": "m", "misfit": "%", "strike": "°", "length": "m"}
    settings = {"algorithm": "euler_depths", "noise": floor.noise}
    settings["index"] = "chosen" if index is None else index
    table = Table(
        {n: np.ascontiguousarray(v) for n, v in columns.items()}, units, settings=settings
    )
    return Points(origin[0] + x, origin[1] + y, table, grid.crs, grid.frame)
