from .. import parameters as declare
from ..base import MAGNETICS, Algorithm
from ..job import Job
from . import declared_sections, fits
from .fits_out import write_fit, write_stations
from .section_stations import observed_stations
from .sections_in import read_section


class FitSection(Algorithm):
    ID = "fit_section"
    TITLE = "Fit a section"
    GROUP = MAGNETICS
    TAGS = "magnetic, inversion, least squares, 2d, profile, interpretation, demagnetisation"
    HELP = (
        "Adjusts the bodies of a section until their anomaly fits a profile.",
        *fits.HELP,
    )
    NUMBERS = fits.NUMBERS
    TUCKED = ("BEDROCK", "KAPPA", "DEMAGNETISE", "REGIONAL")

    def parameters(self) -> list[declare.Parameter]:
        return [
            *declared_sections.observed(
                "Points in the section, or a table of distances. With a profile line: points or a "
                "grid on the map."
            ),
            *declared_sections.distance_field(),
            *declared_sections.section(optional_bodies=False),
            *fits.parameters(with_dip=False),
            declare.report(),
        ]

    def compute(self, job: Job) -> None:
        from ...core.magnetics.fitting.fit import fit_section

        drawn = read_section(job)
        stations = observed_stations(job, drawn)
        assert stations.observed is not None
        fit = fit_section(
            drawn.section,
            stations.distance,
            stations.elevation,
            stations.observed,
            errors=stations.errors,
            **fits.settings(job, drawn.table),
        )
        points = stations.points(drawn, fit.curves, algorithm=self.ID, **fit.settings)
        for output in filter(job.wants, ("MODELLED", "RESIDUAL")):
            write_stations(job, output, points, drawn.name)
        write_fit(job, fit, drawn.table, drawn.name, "")
