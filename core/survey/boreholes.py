"""Stations along boreholes."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError, require_not_negative
from ..memory import require_memory
from ..words import round_number
from .frame import Frame
from .points import Points
from .table import Table

STATIONS_PER_HOLE = 100


def along_boreholes(
    holes: Table, paths: Sequence[Array], step: float, crs: str, frame: Frame
) -> tuple[Points, Array]:
    """Stations every `step` metres along paths of (x, y, z), and the direction of the hole at each.

    They keep their hole's attributes, and gain `depth` along it and `elevation`.
    """
    require_not_negative("step", step, "Zero lets Tellura choose it.")
    parts = []
    for index, path in enumerate(paths):
        legs = np.diff(
            np.column_stack([*frame.to_local(path[:, 0], path[:, 1]), path[:, 2]]), axis=0
        )
        lengths = np.linalg.norm(legs, axis=1)
        if not lengths.any():
            raise InputError(
                f"The borehole in {holes.place(index)} has no length. Give its vertices their z."
            )
        vertices = path[np.r_[True, lengths > 0]]
        legs = legs[lengths > 0]
        ends = np.cumsum(lengths[lengths > 0])
        own_step = step or round_number(ends[-1] / STATIONS_PER_HOLE)
        require_memory(
            2000.0 * len(paths) * ends[-1] / own_step,
            f"A step of {own_step:g} m",
            "Use a longer one.",
        )
        depth = np.minimum(np.arange(0, ends[-1] + own_step * 0.999, own_step), ends[-1])
        places = (np.interp(depth, np.r_[0, ends], axis) for axis in vertices.T)
        parts.append(
            [np.full(depth.size, index), depth, *places, *legs[np.searchsorted(ends, depth)].T]
        )
    hole, depth, x, y, z, *axes = np.hstack(parts)
    table = Table(
        {name: values[hole.astype(int)] for name, values in holes.columns.items()}, holes.units
    )
    return Points(
        x, y, table.with_columns({"depth": depth, "elevation": z}, "m"), crs, frame
    ), np.column_stack(axes)
