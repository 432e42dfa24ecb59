from ...core.reports.colours import ColourScale
from .. import parameters as declare
from ..base import TRANSFORMS, Algorithm
from ..job import Job
from ..layers.reading.grids import input_raster, read_grid
from ..layers.writing.grids import write_grid


class FilterGrid(Algorithm):
    ID = "filter_grid"
    TITLE = "Filter grid"
    GROUP = TRANSFORMS
    TAGS = (
        "low pass, high pass, band pass, Butterworth, stripes, decorrugation, trend, regional, "
        "residual, radial spectrum, spectral depth"
    )
    HELP = (
        "Keeps a band of wavelengths, or takes out stripes or a trend.",
        "Give the shortest wavelength to keep for a low pass, the longest for a high pass, or both "
        "for a band. Each stated wavelength is halved. The residual is what was taken out.",
        "The report shows the radial spectrum, which helps to choose wavelengths. Its depths "
        "assume many sources at each level, under a level survey, and are rough means.",
    )

    def parameters(self) -> list[declare.Parameter]:
        grid, band = declare.input_grid()
        return [
            grid,
            declare.number(
                "SHORTEST", "Shortest wavelength to keep (m; 0: all)", 0, "For a low pass."
            ),
            declare.number(
                "LONGEST",
                "Longest wavelength to keep (m; 0: all)",
                0,
                "For a high pass, which also takes out the level and the slope.",
            ),
            declare.number(
                "STRIPES",
                "Direction of stripes to take out (°, east of true north)",
                None,
                "That in which they run: 90 for flight lines from east to west. Geology that runs "
                "just that way goes with them.",
            ),
            declare.choice(
                "TREND",
                "Trend to take out",
                ["None", "Plane", "Quadratic surface", "Cubic surface"],
                "It is fitted by least squares.",
            ),
            *declare.advanced(
                band,
                declare.unit(),
                declare.number(
                    "WIDEST_STRIPES",
                    "Longest wavelength across the stripes (m; 0: any)",
                    0,
                    "About four line spacings spares broad geology.",
                ),
                declare.edge_slope(),
                declare.keep_wild(),
            ),
            declare.output_grid("OUTPUT", "Filtered"),
            declare.output_grid("RESIDUAL", "Residual: what was taken out", by_default=False),
            declare.report(),
        ]

    def compute(self, job: Job) -> None:
        from ...core.numerics.edges import SLOPES
        from ...core.transforms.filters import filter_grid

        layer = input_raster(job)
        grid = read_grid(layer, job.integer("BAND"), job.text("UNIT"), job.progress.part(0, 0.2))
        result = filter_grid(
            grid,
            job.progress.part(0.2, 0.9),
            shortest=job.number("SHORTEST"),
            longest=job.number("LONGEST"),
            stripes=job.number_or_none("STRIPES"),
            widest_stripes=job.number("WIDEST_STRIPES"),
            trend=job.choice("TREND", range(4)),
            slope=job.choice("SLOPE", SLOPES),
            keep_wild=job.flag("KEEP_WILD"),
        )
        kept, removed = ColourScale.for_field, ColourScale.signed
        if result.is_local:
            kept, removed = removed, kept
        title = f"{layer.name()}, filtered"
        write_grid(job, "OUTPUT", result.grid, title, kept(result.grid.values))
        if job.wants("RESIDUAL"):
            rest = result.residual
            write_grid(job, "RESIDUAL", rest, f"{title}, residual", removed(rest.values))
        if job.wants("REPORT"):
            from ...core.reports.transforms import filter_report

            job.write_report(filter_report(result, layer.name()))
