"""The geometry of a scattered survey: its spacing, and thinning it."""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ...arrays import Array
from ...errors import InputError

FEWEST_STATIONS = 12
MOST_TRIANGULATED = 60_000


@dataclass(frozen=True)
class Stations:
    """Readings, or means of readings."""

    places: Array
    """East, north and up, in metres."""
    values: Array
    counts: Array
    groups: Array
    """The line, or the block, that is held out as one."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Array) -> "Stations":
        return Stations(
            self.places[index], self.values[index], self.counts[index], self.groups[index]
        )

    def merged(self, size: float) -> "Stations":
        """Means over cubes of this size, within each group."""
        which = labels_of(
            np.column_stack([self.groups, (self.places - self.places.min(axis=0)) // size])
        )
        counts = np.bincount(which, self.counts)
        *places, values = (
            np.bincount(which, self.counts * each) / counts
            for each in (*self.places.T, self.values)
        )
        groups = np.empty(counts.size, int)
        groups[which] = self.groups
        return Stations(np.stack(places, axis=1), values, counts, groups)


def labels_of(rows: Array) -> Array:
    """Numbers from zero that are equal where rows of whole numbers are."""
    key = np.zeros(len(rows), np.int64)
    for column in rows.T.astype(np.int64):
        span = int(np.ptp(column)) + 1
        if (int(key.max()) + 1) * span >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * span + (column - column.min())
    return np.unique(key, return_inverse=True)[1]


def spacing_of(places: Array) -> float:
    """The usual width of the gaps between stations: for flight lines, the line spacing."""
    flat = places[:, :2] - places[:, :2].mean(axis=0)
    if len(flat) > 1 and not np.ptp(flat, axis=0).any():
        raise InputError(
            f"All {len(flat):,} stations are in one place. Check the coordinates and the CRS."
        )
    if len(flat) < FEWEST_STATIONS:
        raise InputError(
            f"There are too few stations with a position, a value and a height ({len(flat)}); at "
            f"least {FEWEST_STATIONS} are needed. Check the fields, and any selection or filter."
        )
    narrow, wide = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(flat.T))))
    if narrow < 0.005 * wide:
        raise InputError(
            "The stations lie along one line, which cannot be gridded; use Continue profile. "
            "If they should not, look for a station with a wrong position."
        )
    size = np.sqrt(12 * narrow * wide / MOST_TRIANGULATED) / 2
    while len(flat) > MOST_TRIANGULATED:
        flat = flat[np.unique(labels_of(flat // size), return_index=True)[1]]
        size = 1.4 * size
    corners = flat[spatial.Delaunay(flat, qhull_options="QJ").simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.hypot(sides[..., 0], sides[..., 1]).max(axis=1)
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    # By area, as a map would show them, but without the few triangles that span bays.
    order = np.argsort(longest)[: max(1, int(0.95 * longest.size))]
    covered = np.cumsum(areas[order])
    return float(longest[order][np.searchsorted(covered, covered[-1] / 2)])
