"""Running a model on a grid, and writing its anomaly."""

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.formats.tables.options import listed
from ...core.progress import Progress
from ...core.reports.colours import ColourScale
from ...core.survey.grid import Grid
from ...core.survey.table import Table, text_column
from ...core.words import metres
from ..grids_out import write_bands
from ..job import Job
from ..tables_out import Features, write_features
from .models_in import MappedModel
from .surveys_in import survey_grid


def write_anomaly(job: Job, mapped: MappedModel, progress: Progress) -> None:
    from ...core.magnetics.anomaly import magnetic_anomaly

    survey, heights = survey_grid(job, mapped), _heights(job)
    elevation = survey.values + heights[:, np.newaxis, np.newaxis]
    anomaly = magnetic_anomaly(mapped.model, *survey.cell_centres(), elevation, progress)
    levels = ["", *(f", {metres(height, 6)} higher" for height in heights[1:].tolist())]
    settings = anomaly.settings
    totals = {f"ΔT{level}": values for level, values in zip(levels, anomaly.dt, strict=True)}
    write_fields(job, "OUTPUT", survey, totals, f"{mapped.name}, ΔT", settings)
    if job.wants("COMPONENTS"):
        parts = {"East": anomaly.east, "North": anomaly.north, "Up": anomaly.up}
        bands = {
            name + level: values[i]
            for i, level in enumerate(levels)
            for name, values in parts.items()
        }
        write_fields(job, "COMPONENTS", survey, bands, f"{mapped.name}, components", settings)
    if job.wants("MAGNETISATION"):
        cells = Features.of(anomaly.magnetisation(mapped.crs))
        write_features(job, "MAGNETISATION", cells, f"{mapped.name}, magnetisation", "m")


def write_fields(
    job: Job,
    output: str,
    survey: Grid,
    fields: dict[str, Array],
    title: str,
    settings: dict[str, object],
) -> None:
    bands = {
        name: survey.derived(values, algorithm=job.algorithm.name(), **settings)
        for name, values in fields.items()
    }
    write_bands(
        job,
        output,
        bands,
        title,
        ColourScale.stretched(next(iter(fields.values())), about_zero=True),
    )


def _heights(job: Job) -> Array:
    """Zero, for the survey itself, and the further ones."""
    typed = listed(job.text("HEIGHTS"))
    heights = Table({"HEIGHTS": text_column(typed)}, row_word="place").numbers("HEIGHTS")
    if not (heights > 0).all():
        raise InputError(f"The further heights are {', '.join(typed)}. Each must be above zero.")
    return np.unique(np.r_[0.0, heights])
