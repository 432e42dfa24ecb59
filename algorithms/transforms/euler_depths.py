from ...core.reports.colours import ColourScale
from .. import parameters as declare
from ..base import TRANSFORMS, Algorithm
from ..job import Job
from ..layers.qgis_features import Features
from ..layers.reading.grids import input_raster, read_grid
from ..layers.writing.vectors import write_features


class EulerDepths(Algorithm):
    ID = "euler_depths"
    TITLE = "Euler depths"
    GROUP = TRANSFORMS
    TAGS = "gravity, magnetic, Euler deconvolution, depth, structural index, dyke, contact, pipe"
    HELP = (
        "Gives the place, depth and kind of each source that stands clear, by Euler deconvolution.",
        "Each source gets one point, with its depth below the survey, that depth's error, and its "
        "structural index. For magnetics 0 is a contact, 1 a dyke, 2 a pipe and 3 a compact body. "
        "For gravity each is one less. A long source also gets its strike and length.",
        "It assumes a level survey, and simple sources that lie a few depths apart. Others get no "
        "point. The depth is to the top of a contact, a dyke or a pipe, and to the centre of a "
        "compact body. No reduction to the pole is needed.",
    )

    def parameters(self) -> list[declare.Parameter]:
        grid, band = declare.input_grid()
        return [
            grid,
            declare.number(
                "INDEX",
                "Structural index (0 to 3; empty: choose it)",
                None,
                "Left empty, each source gets the whole number that fits it best.",
            ),
            *declare.advanced(band, declare.grid_noise(), declare.keep_wild()),
            declare.output_features("OUTPUT", "Sources"),
        ]

    def compute(self, job: Job) -> None:
        from ...core.transforms.euler.depths import euler_depths

        layer = input_raster(job)
        grid = read_grid(layer, job.integer("BAND"), "", job.progress.part(0, 0.05))
        sources = euler_depths(
            grid,
            job.progress.part(0.05, 0.7),
            index=job.number_or_none("INDEX"),
            noise=job.number_or_none("NOISE"),
            keep_wild=job.flag("KEEP_WILD"),
        )
        scale, title = ColourScale.unsigned(sources["depth"]), f"{layer.name()}, Euler depths"
        write_features(job, "OUTPUT", Features.of(sources), title, "depth", scale)
