from typing import ClassVar

from ...core.words import metres
from .. import parameters as declare
from ..base import CONTINUATION, Algorithm
from ..job import Job
from ..layers.reading.grids import input_raster, read_grid
from ..layers.styles.rasters import scale_shown
from ..layers.writing.grids import write_grid
from .shared import filter_parameters


class ContinueDownward(Algorithm):
    ID = "continue_downward"
    TITLE = "Continue grid downward"
    GROUP = CONTINUATION
    TAGS = "gravity, magnetic, continuation, downward, sharpen, filter, regularised, fft"
    HELP = (
        "Gives a gravity or magnetic grid as it would be measured closer to its sources.",
        "Anomalies sharpen and separate. Noise grows faster still, so the shortest wavelengths "
        "are damped. The noise and the damping are chosen from the spectrum of the data; the log "
        "and the report show the choice, and the advanced parameters override it.",
        "It assumes that the survey lies on a level plane, and that there are no sources above "
        "the new level. It warns when the depth is more than the data can support. The depth is "
        "in metres below the survey, whatever the unit of the CRS.",
        "A grid made from lines holds no detail across them under twice their spacing. The lines "
        "are known from the grid's metadata or found from its texture, and that detail and any "
        "stripes are left as they are. A cut-off or a count that you give is applied as it is.",
        "A wild cell is left out, with a warning. A spike that gridding has spread over several "
        "cells is sharpened along with the geology, so remove it from the readings first.",
    )
    NUMBERS: ClassVar[dict[str, str]] = {
        "ITERATIONS_USED": "Iterations used (0 for least squares)",
        "NOISE_USED": "Noise used",
    }

    def parameters(self) -> list[declare.Parameter]:
        return [
            *declare.input_grid(),
            declare.number("DEPTH", "Depth below the survey (m)", 50, "How far down to go."),
            filter_parameters.damping_method(),
            declare.unit(),
            declare.match_colours(),
            *declare.advanced(
                *filter_parameters.damping_overrides(),
                filter_parameters.padding(),
                declare.keep_wild(),
            ),
            declare.output_grid("OUTPUT", "Continued downward"),
            declare.report(),
        ]

    def compute(self, job: Job) -> None:
        from ...core.continuation.downward import downward

        layer = input_raster(job)
        band = job.integer("BAND")
        depth = job.number("DEPTH")
        grid = read_grid(layer, band, job.text("UNIT"), job.progress.part(0, 0.2))
        result = downward(
            grid,
            depth,
            job.progress.part(0.2, 0.9),
            padding=job.number("PADDING"),
            keep_wild=job.flag("KEEP_WILD"),
            **filter_parameters.damping_settings(job),
        )
        scale = scale_shown(layer, band, grid) if job.flag("MATCH_COLOURS") else None
        write_grid(job, "OUTPUT", result.grid, f"{layer.name()} down {metres(depth, 6)}", scale)
        job.results["ITERATIONS_USED"] = result.damping.iterations
        job.results["NOISE_USED"] = result.damping.noise
        if job.wants("REPORT"):
            from ...core.reports.downward import downward_report

            job.write_report(downward_report(result, layer.name()))
