"""Where the electrodes are, along tracks. Places are rows of metres along the map's axes."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..errors import InputError
from ..survey.lines import line_labels
from ..survey.paths import along_path, travelled
from ..survey.points import Points
from ..words import metres

# A step this many times the usual one is a break in the track.
BREAK, FEWEST_READINGS = 20, 4


def require_room_for_base(name: str, length: float, base: float) -> None:
    if base > length:
        raise InputError(
            f"The base of {metres(base)} is longer than {name}, which is {metres(length)} long. "
            "Use a shorter base, or leave that track out."
        )


@dataclass(frozen=True, eq=False)
class Readings:
    """Measured values, track by track, in the order in which they were taken."""

    rows: Array
    track: Array
    distance: Array
    front: Array
    rear: Array
    values: Array
    is_dipole: bool

    @property
    def middles(self) -> Array:
        return (self.front + self.rear) / 2

    def taken(self, is_kept: Array) -> "Readings":
        rows, track, distance, front, rear, values = (
            part[is_kept]
            for part in (self.rows, self.track, self.distance, self.front, self.rear, self.values)
        )
        track = np.unique(track, return_inverse=True)[1]
        return Readings(rows, track, distance, front, rear, values, self.is_dipole)


def readings_of(
    points: Points, places: Array, values: Array, line_field: str, order_field: str, base: float
) -> Readings:
    """A track's direction of travel is that of its rows, or of rising values of `order_field`."""
    line_field = line_field or points.table.find("line") or points.table.find("track") or ""
    labels = line_labels(points, line_field)[1] if line_field else np.zeros(len(points), int)
    order = np.unique(points[order_field], return_inverse=True)[1] if order_field else 0 * labels
    rows = np.lexsort((order, labels))
    rows = rows[np.isfinite(places.sum(axis=1) + values)[rows]]
    steps = np.linalg.norm(np.diff(places[rows], axis=0), axis=1)
    usual = float(np.median(steps[steps > 0])) if steps.any() else np.inf
    breaks = (np.diff(labels[rows]) != 0) | (steps > max(BREAK * usual, base))
    tracks, longest = list[tuple[Array, ...]](), 0.0
    for own in np.split(rows, np.flatnonzero(breaks) + 1):
        if own.size >= FEWEST_READINGS and np.ptp(places[own], axis=0).any():
            path = _smoothed(places[own], int(np.clip(base / usual / 4, 1, own.size // 2)))
            distance = travelled(path)
            ends = [along_path(path, distance + side * base / 2) for side in (1, -1)]
            tracks.append(
                (
                    own,
                    np.full(own.size, len(tracks)),
                    distance,
                    *(ends if base else [places[own]] * 2),
                )
            )
            longest = max(longest, distance[-1])
    if not tracks:
        raise InputError(
            f"No track has {FEWEST_READINGS} readings with values and different positions. Check "
            "the field, the line field and any selection."
        )
    require_room_for_base("the longest track", longest, base)
    rows, track, distance, front, rear = map(np.concatenate, zip(*tracks, strict=True))
    return Readings(rows, track, distance, front, rear, values[rows], base > 0)


def _smoothed(path: Array, half: int) -> Array:
    """The scatter of close fixes would lengthen the track, and so shorten the base."""
    padded = np.pad(path, [(half, half), (0, 0)], "reflect", reflect_type="odd")
    return np.asarray(ndimage.uniform_filter1d(padded, 2 * half + 1, axis=0))[half:-half]
