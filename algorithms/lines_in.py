"""From a line layer to vertices."""

import numpy as np
from qgis.core import QgsGeometry

from ..core.arrays import Array
from ..core.errors import InputError
from .job import Job
from .projections import wkt_of


def read_line(job: Job, name: str) -> tuple[Array, str] | None:
    """The (x, y) vertices of the one line in a source, and its CRS. None if none is given."""
    source = job.source(name)
    if source is None:
        return None
    lines = [feature.geometry() for feature in source.getFeatures() if feature.hasGeometry()]
    if len(lines) != 1:
        raise InputError(
            f"The line layer has {len(lines)} lines, and one is needed. Select it, and tick "
            "'Selected features only'."
        )
    line = QgsGeometry(lines[0].constGet().segmentize())
    if line.constGet().partCount() > 1:
        line = line.mergeLines()
    if line.constGet().partCount() > 1:
        raise InputError("The line is in parts that do not touch. Join them, or keep one.")
    return np.array([(vertex.x(), vertex.y()) for vertex in line.vertices()]), wkt_of(
        source.sourceCrs()
    )
