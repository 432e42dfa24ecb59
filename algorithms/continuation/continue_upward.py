from ...core.reports.colours import ColourScale
from ...core.words import metres
from .. import parameters as declare
from ..base import CONTINUATION, Algorithm
from ..job import Job
from ..layers.reading.grids import input_raster, read_grid
from ..layers.styles.rasters import scale_shown
from ..layers.writing.grids import write_grid
from .shared import filter_parameters


class ContinueUpward(Algorithm):
    ID = "continue_upward"
    TITLE = "Continue grid upward"
    GROUP = CONTINUATION
    TAGS = "gravity, magnetic, continuation, upward, regional, residual, filter, smooth, fft"
    HELP = (
        "Gives a gravity or magnetic grid as it would be measured higher up.",
        "Shallow sources fade faster than deep ones, so the result is a regional field. The "
        "residual, the input less the result, shows the shallow sources.",
        "It assumes that the survey lies on a level plane, with all sources below it. The height "
        "is in metres on the ground, whatever the unit of the CRS.",
        "Empty cells, a regional level and slope, and the edges are handled for you, and the log "
        "says how. Within a few heights of an edge or a large hole the result is less certain, "
        "as it depends on field that was not measured.",
    )

    def parameters(self) -> list[declare.Parameter]:
        return [
            *declare.input_grid(),
            declare.number("HEIGHT", "Height above the survey (m)", 100, "How far up to go."),
            declare.unit(),
            declare.match_colours(),
            *declare.advanced(
                declare.choice(
                    "KERNEL",
                    "Kernel",
                    ["Spectral", "Constant cells"],
                    "Spectral suits a sampled smooth field. Constant cells integrates the "
                    "Poisson kernel over each cell, which suits blocky models.",
                ),
                filter_parameters.padding(),
                declare.edge_slope(),
                declare.keep_wild(),
            ),
            declare.output_grid("OUTPUT", "Continued upward"),
            declare.output_grid("RESIDUAL", "Residual", by_default=False),
        ]

    def compute(self, job: Job) -> None:
        from ...core.continuation.upward import KERNELS, residual, upward
        from ...core.numerics.edges import SLOPES

        layer = input_raster(job)
        band = job.integer("BAND")
        height = job.number("HEIGHT")
        grid = read_grid(layer, band, job.text("UNIT"), job.progress.part(0, 0.2))
        continued = upward(
            grid,
            height,
            job.progress.part(0.2, 0.9),
            kernel=job.choice("KERNEL", KERNELS),
            padding=job.number("PADDING"),
            slope=job.choice("SLOPE", SLOPES),
            keep_wild=job.flag("KEEP_WILD"),
        )
        title = f"{layer.name()} up {metres(height, 6)}"
        scale = scale_shown(layer, band, grid) if job.flag("MATCH_COLOURS") else None
        write_grid(job, "OUTPUT", continued, title, scale)
        if job.wants("RESIDUAL"):
            shallow = residual(grid, continued)
            scale = ColourScale.stretched(shallow.values, about_zero=True)
            write_grid(job, "RESIDUAL", shallow, f"{title}, residual", scale)
