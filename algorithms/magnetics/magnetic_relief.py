from dataclasses import replace
from typing import ClassVar

from ...core.errors import InputError
from .. import parameters as declare
from ..base import MAGNETICS, Algorithm
from ..grids_in import grid_input
from ..grids_out import write_grid
from ..job import Job
from ..projections import reproject
from . import declared
from .anomalies_out import write_anomaly
from .models_in import MappedModel, read_model
from .surveys_in import elevations


class MagneticRelief(Algorithm):
    ID = "magnetic_relief"
    TITLE = "Anomaly of terrain"
    GROUP = MAGNETICS
    TAGS = "magnetic, terrain, correction, relief, dem, bathymetry, topography, demagnetisation"
    HELP = (
        "Gives the magnetic anomaly of terrain or a sea floor, and corrects a survey for it.",
        "The rock goes on beyond the DEM and below it as a half-space, so the DEM's edge is no "
        "cliff. Bodies may lie in it. The DEM and the survey may differ in CRS, cells and extent.",
        declared.ASSUMES,
    )
    NUMBERS: ClassVar[dict[str, str]] = {"KAPPA_USED": "Uniform susceptibility used (SI)"}
    TUCKED = ("SURFACE",)

    def parameters(self) -> list[declare.Parameter]:
        return [
            *declared.terrain(optional=False),
            declare.raster("OBSERVED", "Observed anomaly (nT)", "To be corrected for the terrain."),
            declare.flag(
                "ESTIMATE_KAPPA",
                "Estimate the susceptibility",
                "Uses the one that fits the observed anomaly best.",
            ),
            *declared.bodies(optional=True),
            *declared.survey_grid(),
            *declared.field_and_solver(),
            *declared.anomaly_outputs(),
            declare.output_grid("CORRECTED", "Terrain-corrected anomaly", by_default=False),
        ]

    def compute(self, job: Job) -> None:
        mapped, done = read_model(job), 0.0
        if job.wants("CORRECTED") or job.flag("ESTIMATE_KAPPA"):
            mapped, done = self._correct(job, mapped), 0.45
        elif job.is_given("OBSERVED"):
            job.progress.warn(
                "The observed grid is not used. Ask for the terrain-corrected anomaly."
            )
        write_anomaly(job, mapped, job.progress.part(done, 0.7))
        job.results["KAPPA_USED"] = mapped.model.terrain.rock.kappa

    def _correct(self, job: Job, mapped: MappedModel) -> MappedModel:
        from ...core.magnetics.correction import fit_terrain_kappa, over_terrain, terrain_corrected

        if not job.is_given("OBSERVED"):
            raise InputError(
                "Correcting, or estimating the susceptibility, needs an observed grid. Give one."
            )
        model, observed = mapped.model, grid_input(job, "OBSERVED")
        x, y = reproject(*observed.cell_centres(), observed.crs, mapped.crs)
        z = over_terrain(model, x, y, elevations(job, mapped, x, y), observed.values, job.progress)
        if job.flag("ESTIMATE_KAPPA"):
            model = fit_terrain_kappa(model, x, y, z, observed.values, job.progress.part(0, 0.3))
        if job.wants("CORRECTED"):
            quiet = job.progress.part(0.3, 0.45).quiet(warnings_too=True)
            corrected = terrain_corrected(model, observed, x, y, z, quiet)
            write_grid(job, "CORRECTED", corrected, f"Anomaly corrected for {mapped.name}")
        return replace(mapped, model=model)
