"""Continuation along lines, across sources that are long in the other direction."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, interpolate, ndimage

from ..arrays import Array
from ..errors import InputError
from ..numerics.edges import TRAINING_LINES, extension
from ..numerics.extended import FILL_REACH
from ..numerics.fill import fill_holes
from ..numerics.lattice import EASE_CELLS
from ..numerics.rings import Rings, ring_sums
from ..numerics.trend import line_through_ends
from ..progress import SILENT, Progress
from ..survey.lines import Line, for_each_line
from ..survey.points import Points
from .damping import Damping, DampingSettings, Method
from .upward import attenuation

# An interval this many times those about it is a gap.
GAP = 4.0
MOST_SAMPLES_PER_STATION = 16
# A profile's kernel has long tails, so its periodic copies must be far off.
PADDED_LENGTHS, PADDED_SHIFTS = 8, 60
FEWEST_PER_RING = 4


@dataclass(frozen=True)
class ContinuedLine:
    line: Line
    observed: Array
    continued: Array
    step: float
    damping: Damping | None


@dataclass(frozen=True)
class ContinuedProfiles:
    """Lines of stations, continued up or down.

    points: the input, with the column `continued`
    field: the column that was continued
    shift: how far up it was taken, m
    lines: for each line, its `observed` and `continued` values and its `damping`
    """

    points: Points
    field: str
    shift: float
    lines: list[ContinuedLine]


def continue_profile(
    points: Points,
    field: str,
    shift: float,
    progress: Progress = SILENT,
    *,
    line_field: str = "",
    method: Method = "least squares",
    iterations: int = 0,
    noise: float = 0.0,
    cutoff: float = 0.0,
) -> ContinuedProfiles:
    """The field as it would be measured `shift` metres higher, or lower if that is negative.

    Each line is resampled evenly, filtered as `upward` or `downward` would filter a grid, and
    read off at its own stations. Lines must be level, and cross sources that are long.

    points: the stations, in any order and at any spacing
    field: the column of gravity or magnetic values
    shift: how far up to go, m
    progress: receives the choices made, and a warning if the data cannot support the depth
    line_field: the column that tells the lines apart; if empty, it is found by its name
    method: for going down, "least squares" or "iteration"
    iterations: the count of steps; zero chooses it
    noise: the standard deviation of the random error, in the field's unit; zero estimates it
    cutoff: the wavelength that least squares halves, m; zero chooses it

    Returns the points with the column `continued`, and what was done on each line.

    Source: the Poisson integral for a half-plane, inverted as in `downward`.
    """
    if not np.isfinite(shift) or shift == 0:
        raise InputError(
            f"The shift is {shift:g}. Give metres up, or a negative number to go down."
        )
    asked = DampingSettings(method, iterations, noise, cutoff)
    values, unit = points.table.numbers(field), points.table.unit(field)

    def work(line: Line, part: Progress) -> ContinuedLine:
        result = _continued(line, values[line.rows], shift, asked, part)
        part.info(f"{line.rows.size:,} stations are resampled every {result.step:.3g} m.")
        for choice in result.damping.choices(unit) if result.damping else ():
            part.info(choice)
        return result

    lines = for_each_line(points, line_field, np.isfinite(values), work, progress)
    continued = np.full(len(points), np.nan)
    for result in lines:
        continued[result.line.rows] = result.continued
    if len(lines) > 1:
        progress.info(
            f"{len(lines):,} lines are continued, each on its own. The report lists them."
        )
    if warned := [each for each in lines if each.damping and each.damping.warning]:
        worst = min(warned, key=lambda each: each.damping.supported_depth if each.damping else 0)
        where = f"On {len(warned)} of {len(lines)} lines, and most on line {worst.line.name}: "
        progress.warn(where * (len(lines) > 1) + (worst.damping.warning if worst.damping else ""))
    settings = {"shift": shift, **(vars(asked) if shift < 0 else {})}
    table = points.table.with_columns(
        {"continued": continued}, unit, algorithm="continue_profile", field=field, **settings
    )
    return ContinuedProfiles(
        replace(points, table=table), points.table.require(field), shift, lines
    )


def _continued(
    line: Line, observed: Array, shift: float, asked: DampingSettings, progress: Progress
) -> ContinuedLine:
    has_value = np.isfinite(observed)
    distance, values = line.distance[has_value], observed[has_value]
    trend = line_through_ends(distance, values)
    nodes, even, measured = _resampled(distance, values - trend(distance))
    step = float(nodes[1] - nodes[0])
    eased = max(EASE_CELLS, nodes.size // 2)
    clear = min(PADDED_SHIFTS * abs(shift) / step, 100 * nodes.size)
    padded = np.zeros(fft.next_fast_len(int(max(PADDED_LENGTHS * nodes.size, clear)) + 2 * eased))
    padded[: nodes.size] = even
    padded[nodes.size :][:eased] = _beyond(even, eased)
    padded[::-1][:eased] = _beyond(even[::-1], eased)
    k = 2 * np.pi * fft.rfftfreq(padded.size, step)
    spectrum = fft.rfft(padded)
    damping = None
    if shift < 0:
        sums = ring_sums(k, np.abs(spectrum) ** 2 / measured, k[-1])
        # Padding adds wavenumbers, but no independent ones.
        fewest = int(FEWEST_PER_RING * min(1, nodes.size / 64) * padded.size / nodes.size)
        damping = Damping.choose(Rings.from_sums(sums, fewest), -shift, asked, progress)
    filtered = fft.irfft(
        spectrum * (damping.gain(k) if damping else attenuation(k, shift)), padded.size
    )
    curve = interpolate.CubicSpline(nodes, filtered[: nodes.size])
    continued = np.where(has_value, curve(line.distance) + trend(line.distance), np.nan)
    return ContinuedLine(line, observed, continued, step, damping)


def _beyond(even: Array, count: int) -> Array:
    return extension(even[-TRAINING_LINES:, np.newaxis], np.zeros(1), count)[:, 0]


def _resampled(distance: Array, values: Array) -> tuple[Array, Array, int]:
    """Even nodes, the field on them, and how many of them do not lie in a gap."""
    length, intervals = float(np.ptp(distance)), np.diff(distance)
    shortest = length / (MOST_SAMPLES_PER_STATION * distance.size)
    usual = np.quantile(intervals[intervals > shortest / 4], 0.4)
    nodes = np.linspace(distance[0], distance[-1], max(round(length / max(usual, shortest)), 4) + 1)
    step = nodes[1] - nodes[0]
    # A spline through two close, noisy readings would swing wildly, so they are averaged.
    which = np.unique(np.rint((distance - distance[0]) / step), return_inverse=True)[1]
    close = np.diff(np.bincount(which, distance) / np.bincount(which)) < step / 2
    which = np.r_[0, np.cumsum(~close)][which]
    knots, means = (np.bincount(which, part) / np.bincount(which) for part in (distance, values))
    even = interpolate.CubicSpline(knots, means)(nodes)
    spans = np.diff(knots)
    is_gap = spans > GAP * ndimage.median_filter(spans, 7, mode="mirror")
    span = np.clip(np.searchsorted(knots, nodes) - 1, 0, spans.size - 1)
    to_knot = np.minimum(nodes - knots[span], knots[span + 1] - nodes)
    known = ~is_gap[span] | (to_knot <= step / 2)
    fill_holes(even[np.newaxis], known[np.newaxis], (step, step), FILL_REACH * length)
    return nodes, even, int(np.count_nonzero(known))
