from ...core.reports.colours import ColourScale
from .. import parameters as declare
from ..base import TRANSFORMS, Algorithm
from ..job import Job
from ..layers.reading.grids import input_raster, read_grid
from ..layers.writing.grids import write_grid

NAMES = (
    "Vertical derivative",
    "East derivative",
    "North derivative",
    "Horizontal gradient",
    "Total gradient (analytic signal)",
    "Tilt angle",
    "Second vertical derivative",
)


class Derivatives(Algorithm):
    ID = "derivatives"
    TITLE = "Derivatives and tilt"
    GROUP = TRANSFORMS
    TAGS = "gravity, magnetic, 1VD, 2VD, vertical, gradient, analytic signal, tilt, TDR, THD, edges"
    HELP = (
        "Sharpens a gravity or magnetic grid, and finds the edges of its sources.",
        "The vertical derivative is positive down, and so over a source. The horizontal gradient "
        "peaks over edges. The total gradient hardly depends on the direction of magnetisation. "
        "The tilt shows weak and strong sources alike, and is near zero over their edges.",
        "It assumes a level survey. Results are per metre on the ground, toward true east and "
        "north, and the tilt is in degrees. Wavelengths at which the grid's noise outweighs the "
        "field are damped, and the log says which.",
    )

    def parameters(self) -> list[declare.Parameter]:
        grid, band = declare.input_grid()
        return [
            grid,
            declare.choice("KIND", "Kind of derivative", NAMES, "The help says what each shows."),
            declare.unit(),
            *declare.advanced(
                band, declare.grid_noise(), declare.edge_slope(), declare.keep_wild()
            ),
            declare.output_grid("OUTPUT", "Derivative"),
        ]

    def compute(self, job: Job) -> None:
        from ...core.numerics.edges import SLOPES
        from ...core.transforms.derivatives import KINDS, derivatives

        layer, kind = input_raster(job), job.choice("KIND", KINDS)
        grid = read_grid(layer, job.integer("BAND"), job.text("UNIT"), job.progress.part(0, 0.2))
        result = derivatives(
            grid,
            kind,
            job.progress.part(0.2, 0.9),
            noise=job.number_or_none("NOISE"),
            slope=job.choice("SLOPE", SLOPES),
            keep_wild=job.flag("KEEP_WILD"),
        )
        if kind == "tilt":
            scale = ColourScale.between(-90, 90, diverging=True)
        else:
            is_size = kind.endswith("gradient")
            scale = (ColourScale.equalised if is_size else ColourScale.signed)(result.values)
        title = f"{layer.name()}, {job.choice('KIND', NAMES).lower()}"
        write_grid(job, "OUTPUT", result, title, scale)
