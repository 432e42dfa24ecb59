"""Soundings from a layer, and to one."""

import numpy as np

from ...core.survey.frame import Frame
from ...core.survey.points import Points, bounds_of_points
from ...core.survey.soundings import Soundings
from .. import parameters as declare
from ..features import Features
from ..job import Job
from ..points_in import place_of, read_features
from ..projections import frame_of, wkt_of
from ..tables_out import write_features


def parameter() -> declare.Parameter:
    return declare.features("INPUT", "Soundings", "", "Imported from EDI files, or modelled.")


def read_soundings(job: Job) -> tuple[Soundings, str]:
    table, places = read_features(job, "INPUT", place_of, job.progress.part(0, 0.1))
    (x, y, _), source = np.array(places).T, job.source("INPUT")
    crs = wkt_of(source.sourceCrs())
    frame = frame_of(crs, bounds_of_points(x, y)) if np.isfinite(x).any() else Frame()
    return Soundings.from_points(Points(x, y, table, crs, frame)), source.sourceName()


def write_soundings(job: Job, soundings: Soundings, title: str) -> None:
    write_features(job, "OUTPUT", Features.of(soundings.points), title, "phase_xy")
