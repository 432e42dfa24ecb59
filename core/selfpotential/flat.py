"""The potential over a flat bed, on a lattice: the series, convolved with the currents."""

import math

import numpy as np

from ..arrays import Array
from ..memory import require_memory
from ..numerics.blocks import in_blocks
from ..numerics.convolution import EvenConvolution, padded_shape
from ..progress import Progress
from ..survey.coverage import Edges
from ..survey.polygons import width_of
from .images import Images
from .model import SeepageModel
from .sources import currents_on

# Within this many cells the kernel is integrated over the cell. Beyond, the cell is a point.
NEAR_CELLS = 16
# A cell that an outline cuts is smeared. That costs under 0.3% while its side, squared, is under
# this share of the zone's width times its distance from the electrodes.
SMEARED = 0.03
MOST_REFINED, BYTES_PER_CELL = 6_000_000, 40


def convolution_for(
    images: Images, shape: tuple[int, ...], cell: Array, dtype: type = np.float32
) -> EvenConvolution:
    """From amperes in cells of this width and height, to volts at their centres."""
    rows, columns = (length // 2 + 1 for length in padded_shape(shape))
    x, y = cell[0] * np.arange(columns), cell[1] * np.arange(rows)
    # Times the distance, the series is nearly constant, so a short table is exact enough.
    logs = np.linspace(math.log(cell.min() / 2), math.log(2 * math.hypot(x[-1], y[-1])), 4000)
    table = images.of_point(np.exp(logs)) * np.exp(logs)
    slopes = np.diff(table)
    kernel = np.empty((rows, columns), np.float32)

    def fill(part: slice) -> None:
        distance = np.sqrt(np.maximum(x**2 + y[part, np.newaxis] ** 2, cell.min() ** 2))
        position = (np.log(distance) - logs[0]) / (logs[1] - logs[0])
        index = position.astype(np.intp)
        kernel[part] = (table[index] + (position - index) * slopes[index]) / distance

    in_blocks(fill, rows, 4 * columns)
    near_x, near_y = np.meshgrid(*(axis[axis <= NEAR_CELLS * cell.max()][:200] for axis in (x, y)))
    outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * cell / 2
    near = images.of_polygon([outline], np.c_[near_x.ravel(), near_y.ravel()]) / cell.prod()
    kernel[: len(near_x), : near_x.shape[1]] = near.reshape(near_x.shape)
    return EvenConvolution(kernel, dtype)


def flat_potential(model: SeepageModel, edges: Edges, progress: Progress) -> Array:
    """Volts at the centres of evenly spaced cells."""
    cell = np.array([(axis[-1] - axis[0]) / (axis.size - 1) for axis in edges])
    counts, start = np.array([axis.size - 1 for axis in edges]), np.array([a[0] for a in edges])
    boxes = (model.boxes - start) / cell
    first = np.minimum(np.floor(boxes[:, 0].min(axis=0) + 1e-6), 0).astype(int)
    spans = np.maximum(np.ceil(boxes[:, 1].max(axis=0) - 1e-6), counts).astype(int) - first
    parts = _subdivisions(model, cell, spans, progress)
    require_memory(
        BYTES_PER_CELL * math.prod(spans.tolist()) * parts**2,
        f"Covering the sources and the map with {spans[0]:,} × {spans[1]:,} cells",
        "Use larger cells, or leave out zones that are far from the map.",
    )
    x, y = (
        start[i] + cell[i] * (first[i] + np.arange(spans[i] * parts + 1) / parts) for i in (0, 1)
    )
    currents = currents_on(model, (x, y))
    progress.step(0.2)
    convolution = convolution_for(
        Images.of(model.water, model.water.deepest), currents.shape, cell / parts
    )
    progress.step(0.5)
    west, south = -first * parts + parts // 2
    return convolution(currents)[south::parts, west::parts][: counts[1], : counts[0]]


def _subdivisions(model: SeepageModel, cell: Array, spans: Array, progress: Progress) -> int:
    """Odd, so that the centres of the map's cells are among those of the finer ones."""
    if not model.zones:
        return 1
    width = min(width_of(rings) for rings in model.outlines)
    height = max(model.water.deepest - model.water.electrode_depth, width / 10)
    wanted = math.ceil(cell.max() / math.sqrt(SMEARED * width * height)) // 2 * 2 + 1
    most = max(int(math.sqrt(MOST_REFINED / math.prod(spans.tolist())) - 1) // 2 * 2 + 1, 1)
    if wanted > 2 * most:
        progress.warn(
            "The smallest zone is small for a map of this size, so the potential right over it "
            "is smoothed. Map a smaller extent to see it exactly."
        )
    return min(wanted, most)
