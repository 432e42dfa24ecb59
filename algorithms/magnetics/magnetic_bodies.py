from ..base import MAGNETICS, Algorithm
from ..job import Job
from ..parameters import Parameter
from . import declared
from .anomalies_out import write_anomaly
from .models_in import read_model


class MagneticBodies(Algorithm):
    ID = "magnetic_bodies"
    TITLE = "Anomaly of bodies"
    GROUP = MAGNETICS
    TAGS = "magnetic, forward, model, prism, demagnetisation, remanence, ore, 3d"
    HELP = (
        "Gives the magnetic anomaly of bodies drawn as polygons, on a level or on a drape.",
        "Each polygon needs the fields top and bottom, which are elevations in metres, and kappa, "
        "in SI. It may have rem (A/m), rem_inc, rem_dec, dip and dip_dir. All are solved together.",
        declared.ASSUMES,
    )

    def parameters(self) -> list[Parameter]:
        return [
            *declared.bodies(optional=False),
            *declared.survey_grid(),
            *declared.field_and_solver(),
            *declared.anomaly_outputs(),
        ]

    def compute(self, job: Job) -> None:
        write_anomaly(job, read_model(job), job.progress.part(0, 0.7))
