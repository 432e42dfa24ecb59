"""A level layer under a level grid. Its matrix is never formed: every product is a convolution."""

import math

import numpy as np
from scipy import ndimage

from ...arrays import Array
from ...numerics.krylov import dot
from ...numerics.spectrum import Spectrum
from ...progress import Progress
from ...survey.grid import Grid
from ..poisson import rectangular_cell
from .blocks import Blocks
from .noise import grid_noise, spikes_in
from .outline import outer_values
from .search import DepthSearch, Trial, allowed_misfit, closing_in, deepest_that_fits
from .suitability import LayerSettings, Regional, choose_sign, lowest_regional, slack_under_map

# The layer has at least this many cells to its depth: in the search, and in the result.
CELLS_IN_SEARCH, CELLS_IN_RESULT = 5, 12
# In a map of more blocks than this, noise loosens the bound so much that fewer will do.
MANY_BLOCKS, CELLS_IN_WIDE_SEARCH = 128**2, 3
FEWEST_BLOCKS = 8
# The fewest steps for the result. At the depth found, more would only fit the noise with spikes.
STEPS_IF_GIVEN, STEPS_IF_FOUND = 80, 40
# A layer less than this many cells deep has each of them halved, each way.
COARSE = 3.5
# Mass piles up at the layer's rim to stand for sources outside. These blocks keep it off the map.
RIM = 3


class LevelFit:
    """Fields are multiplied by `sign`, so that the layer is positive."""

    def __init__(self, grid: Grid, asked: LayerSettings, progress: Progress) -> None:
        self.asked, self.stages = asked, closing_in(progress)
        self.cell = rectangular_cell(grid.cell_steps, "Reproject the grid to UTM.")
        if (spikes := spikes_in(grid.values)).any():
            progress.warn(
                f"Single cells that stand far from their neighbours are left out of the fit: "
                f"{np.count_nonzero(spikes):,} of them. If they are anomalies, grid more finely."
            )
            grid = grid.derived(np.where(spikes, np.nan, grid.values), **grid.settings)
        spectrum = Spectrum.of(grid, max(self.cell), progress.without_steps().quiet(), kriged=False)
        self.known, self.count = spectrum.known[grid.north_up], spectrum.count
        border = np.add(*spectrum.plane.parts(np.dtype(float)))[grid.north_up]
        values = np.where(self.known, grid.values, border)
        above_border = (values - border)[self.known]
        deviation = float(above_border.std())
        self.noise, free = (
            (asked.noise, self.count) if asked.noise else grid_noise(spectrum, deviation)
        )
        row, column = np.nonzero(self.known)
        outer = outer_values(column * self.cell[0], row * self.cell[1], above_border)
        self.sign, self.regionals = choose_sign(
            values[self.known], above_border, self.noise, asked, progress, outer
        )
        self.values, self.border = self.sign * values, self.sign * border
        self.allowed = allowed_misfit(self.noise, free, deviation)
        self.area = self.count * self.cell[0] * self.cell[1]
        width = min((np.ptp(column) + 1) * self.cell[0], (np.ptp(row) + 1) * self.cell[1])
        self.limits = max(self.cell), float(max(width / 2, 2 * max(self.cell)))

    def search(self, regional: Regional) -> DepthSearch:
        trials: list[Trial] = []

        def solve(depth: float) -> Trial:
            trials.append(self.solve(regional, depth).lean())
            return trials[-1]

        depth = self.asked.depth or deepest_that_fits(solve, self.limits, self.allowed).depth
        chosen = self.solve(regional, depth, is_shown=True)
        trials = sorted([chosen, *(t for t in trials if t.depth != depth)], key=lambda t: t.depth)
        given = bool(self.asked.depth), bool(self.asked.noise)
        return DepthSearch(
            chosen, trials, self.sign, regional, self.noise, self.allowed, *given, self.limits
        )

    def solve(self, regional: Regional, depth: float, is_shown: bool = False) -> Trial:
        floor = self.border * (regional == "plane")
        if regional != "none":
            slack = slack_under_map((self.values - self.border)[self.known], depth, self.area)
            floor = floor + lowest_regional((self.values - floor)[self.known], slack)
        # The unit keeps single precision in range.
        data = ((self.values - floor) / self.allowed).astype(np.float32)
        parts = self._parts(depth)
        side = self._side(depth)
        rim, patience = RIM * side * parts, 0
        if is_shown:
            side = min(self._cells_in(depth / CELLS_IN_RESULT), side)
            patience = STEPS_IF_GIVEN if self.asked.depth else STEPS_IF_FOUND
        cell = self.cell[0] / parts, self.cell[1] / parts
        blocks = Blocks(_parted(self.known, parts), cell, depth, regional, side, rim)
        fit = blocks.solve(_parted(data, parts), patience, next(self.stages))
        layer = blocks.on_cells(fit.layer)
        if parts > 1:
            layer = ndimage.correlate(layer, np.outer([1, 2, 1], [1, 2, 1]) / 16)
        layer, lift, residual = (
            each[::parts, ::parts] * self.allowed for each in (layer, fit.regional, fit.residual)
        )
        misfit = (dot(residual, residual) / self.count) ** 0.5
        least = fit.least * self.allowed
        return Trial(
            depth, np.maximum(layer, 0), floor + lift, residual, misfit, fit.convergence, least
        )

    def _parts(self, depth: float) -> int:
        """A search cuts large cells up, or a mass between two of them would seem too shallow."""
        is_coarse = depth < COARSE * max(self.cell) and self.known.size <= MANY_BLOCKS
        return 2 if is_coarse and not self.asked.depth else 1

    def _cells_in(self, length: float) -> int:
        return max(int(length / max(self.cell)), 1)

    def _side(self, depth: float) -> int:
        """The cells along a block of the search."""
        for_speed = min(
            math.ceil(math.sqrt(self.known.size / MANY_BLOCKS)),
            self._cells_in(depth / CELLS_IN_WIDE_SEARCH),
        )
        side = max(self._cells_in(depth / CELLS_IN_SEARCH), for_speed)
        return max(min(side, min(self.known.shape) // FEWEST_BLOCKS), 1)


def _parted(values: Array, parts: int) -> Array:
    """With zeros between the values."""
    spaced = np.zeros([parts * (length - 1) + 1 for length in values.shape], values.dtype)
    spaced[::parts, ::parts] = values
    return spaced
