"""Which base and line spacing detect the zones, and the lines to run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import require_positive
from ..progress import SILENT, Progress
from ..survey.coverage import centres_of, on_axes
from ..survey.frame import Bounds
from ..survey.polygons import moments_of
from ..survey.shapes import Shapes
from ..survey.table import Table
from ..words import metres, round_number, rounded
from .model import SeepageModel
from .potential import potential_at
from .sources import Bed
from .survey_lines import SurveyArea

BASES, SPACINGS = (0.5, 1, 2, 5, 10, 20), (5, 10, 20, 50, 100, 200)
SAMPLES, HEADROOM = 401, 1.5


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """`table` has a row for each base and spacing. `lines` are those of the recommended one."""

    table: Table
    lines: Shapes
    base: float
    spacing: float
    instrument_range: float
    """mV, either side of zero."""
    is_detectable: bool
    advice: str


def seepage_survey_design(
    model: SeepageModel,
    noise: float,
    bases: Sequence[float] = BASES,
    spacings: Sequence[float] = SPACINGS,
    progress: Progress = SILENT,
    *,
    threshold: float = 3.0,
    azimuth: float | None = None,
    bounds: Bounds | None = None,
    shore: Sequence[Array] = (),
) -> SurveyDesign:
    """A zone is detected if lines half a spacing off its centre see `threshold` × `noise`.

    Each zone is judged alone, and the weakest decides. The widest spacing that detects it is
    recommended, with the shortest base. Lines run toward `azimuth`, or else the water's long way,
    within `bounds` and the rings of `shore`.
    """
    require_positive("noise", noise, "Give the scatter of the readings, in mV.")
    require_positive("threshold", threshold)
    lengths, gaps = np.unique(np.array(bases, float)), np.unique(np.array(spacings, float))
    require_positive("shortest base", lengths.min(initial=np.inf))
    require_positive("closest spacing", gaps.min(initial=np.inf))
    area = SurveyArea(model, bounds or model.surroundings, shore, azimuth)
    alone = [replace(model, zones=[zone], current=None) for zone in model.zones]
    alone += [replace(model, zones=())] if model.current else []
    parts = (
        progress.part(i / (len(alone) + 1), (i + 1) / (len(alone) + 1)) for i in range(len(alone))
    )
    peaks = np.array(
        [
            _peaks(own, own, area.heading, lengths, gaps, part)
            for own, part in zip(alone, parts, strict=True)
        ]
    )
    strongest = peaks[:, :, 0].max(axis=0)
    if len(alone) > 1:
        loudest = alone[peaks[:, -1, 0].argmax()]
        together = _peaks(
            model, loudest, area.heading, lengths, gaps[:0], progress.quiet(True).part(1, 1)
        )
        strongest = np.maximum(strongest, together[:, 0])
    ranges = [_range_above(HEADROOM * (peak + 3 * noise)) for peak in strongest]
    plans = [area.lines(gap, lengths.max()) for gap in gaps.tolist()]
    weakest = peaks.min(axis=0)
    which_base, which_gap = np.indices((lengths.size, gaps.size)).reshape(2, -1)
    missed = weakest[:, 1:].ravel()
    is_seen = missed >= threshold * noise
    best = int(
        np.lexsort((which_base, -which_gap, ~is_seen))[0] if is_seen.any() else missed.argmax()
    )
    columns = {
        "base": lengths[which_base],
        "spacing": gaps[which_gap],
        "peak": weakest[which_base, 0],
        "worst_peak": missed,
        "snr": missed / noise,
        "detectable": is_seen.astype(int),
        "range": np.array(ranges)[which_base],
        "length": np.array([plan["length"].sum() for plan in plans])[which_gap],
        "recommended": (is_seen & (np.arange(missed.size) == best)).astype(int),
    }
    units = dict.fromkeys(("base", "spacing", "length"), "m") | dict.fromkeys(
        ("peak", "worst_peak", "range"), "mV"
    )
    settings = model.water.settings | {"noise": noise, "threshold": threshold}
    row = {name: float(values[best]) for name, values in columns.items()}
    advice = _advice(row)
    (progress.info if is_seen.any() else progress.warn)(advice)
    table = Table(columns, units, settings=settings)
    lines = plans[which_gap[best]]
    return SurveyDesign(
        table, lines, row["base"], row["spacing"], row["range"], bool(is_seen.any()), advice
    )


def _advice(row: dict[str, float]) -> str:
    choice = f"a base of {metres(row['base'])} on lines {metres(row['spacing'])} apart"
    signal = f"{rounded(row['worst_peak'])} mV, or {rounded(row['snr'], 2)} times the noise"
    if not row["detectable"]:
        return f"No candidate detects the weakest zone. The best, {choice}, sees {signal}."
    return (
        f"Use {choice}: {rounded(row['length'] / 1000)} km in all. At worst it sees {signal}. The "
        f"instrument needs a range of ±{rounded(row['range'])} mV."
    )


def _range_above(value: float) -> float:
    return min(size for k in (1, 2, 2.5) if (size := round_number(k * value)) >= value)


def _peaks(
    model: SeepageModel,
    over: SeepageModel,
    heading: complex,
    bases: Array,
    spacings: Array,
    progress: Progress,
) -> Array:
    """For each base: the greatest difference over the centre, and then off it by half spacings."""
    if over.zones:
        centre = moments_of(over.outlines[0])[1]
    elif over.current:
        values, edges = on_axes(over.current, over.frame)
        is_strong = np.abs(values) >= 0.99 * np.nanmax(np.abs(values))
        centre = np.array([axis[is_strong].mean() for axis in np.meshgrid(*map(centres_of, edges))])
    offsets = np.r_[0, spacings / 2, -spacings / 2][:, np.newaxis]
    reach = np.ptp(over.boxes, axis=(0, 1)).max() + bases.max() + 3 * model.water.usual_depth
    along = (reach + np.abs(offsets)) * np.linspace(-1, 1, SAMPLES)
    shifts = np.multiply.outer([0.5, -0.5], bases)[..., np.newaxis, np.newaxis]
    at = complex(*centre) + heading * (along + shifts + 1j * offsets)
    places = np.stack([at.real, at.imag], axis=-1)
    is_wet = Bed(model.water, model.frame).at(places) > 0
    front, rear = potential_at(model, places.reshape(-1, 2), progress).reshape(at.shape)
    peaks = (np.abs(front - rear) * is_wet.all(axis=0)).max(axis=-1)
    return np.c_[peaks[:, 0], np.maximum(*np.split(peaks[:, 1:], 2, axis=1))]
