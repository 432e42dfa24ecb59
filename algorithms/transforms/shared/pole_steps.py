"""What reduction to the pole and pseudo-gravity ask for, and what they write."""

from typing import TYPE_CHECKING, Any

from ... import parameters as declare
from ...job import Job
from ...layers.writing.grids import write_grid

if TYPE_CHECKING:
    from ....core.numerics.pole.reduction import PoleField

HELP = (
    "It assumes a level survey, and one direction of magnetisation for all sources. That is the "
    "Earth's field's, from IGRF-14, unless you give another under Advanced for remanent rock.",
    "Within about 30° of the magnetic equator a filter leaves stripes. There a layer of dipoles of "
    "mostly one sign is fitted and turned upright instead. The log says which method was used.",
)


def inputs() -> list[declare.Parameter]:
    grid, band = declare.input_grid()
    grid.setDescription("Total magnetic intensity anomaly (nT)")
    return [
        grid,
        *declare.earth_field(intensity=False),
        *declare.magnetisation(),
        *declare.advanced(
            band,
            declare.choice(
                "METHOD",
                "Method of reduction",
                ["Automatic", "Filter", "Layer of dipoles"],
                "The filter is quick. The layer is slower, and right down to the magnetic equator.",
            ),
            declare.grid_noise(),
            declare.edge_slope(),
            declare.keep_wild(),
        ),
    ]


def settings(job: Job) -> dict[str, Any]:
    from ....core.numerics.edges import SLOPES
    from ....core.numerics.pole.reduction import METHODS

    return {
        **job.magnetic_directions(),
        "method": job.choice("METHOD", METHODS),
        "noise": job.number_or_none("NOISE"),
        "slope": job.choice("SLOPE", SLOPES),
        "keep_wild": job.flag("KEEP_WILD"),
    }


def write(job: Job, result: "PoleField", name: str, kind: str) -> None:
    write_grid(job, "OUTPUT", result.grid, f"{name}, {kind}")
    if job.wants("REPORT"):
        from ....core.reports.transforms import pole_report

        job.write_report(pole_report(result, name))
