"""Periods as users type them."""

import re

import numpy as np

from ..arrays import Array
from ..errors import InputError

PER_DECADE, MOST_PERIODS = 4, 2000
SHORTEST, LONGEST = 1e-8, 1e8
_NUMBER = r"\d*\.?\d+(?:e[+-]?\d+)?"
_RANGE = re.compile(
    rf"({_NUMBER}) *(?:-|–|—|\.\.+|…|to|:) *({_NUMBER})(?: *[/:] *([1-9]\d{{0,3}}))?"
)


def periods_in(text: str) -> Array:
    """A list such as "1, 10", or a range such as "0.01-1000", with "/6" for six a decade."""
    plain = re.sub(r"(?<=\d) *s(?:ec)?\b", "", text.lower())
    plain = plain.replace(",", ".") if ";" in plain else plain
    found: list[float] = []
    for first, last, density in _RANGE.findall(plain):
        ends = checked(np.array([float(first), float(last)]))
        count = round(np.ptp(np.log10(ends)) * int(density or PER_DECADE))
        found += [
            float(f"{period:.12g}") for period in np.geomspace(ends[0], ends[-1], max(count, 1) + 1)
        ]
    try:
        found += map(float, re.sub("[,;]", " ", _RANGE.sub(" ", plain)).split())
    except ValueError:
        found = []
    if not found:
        raise InputError(
            f"The periods '{text[:60]}' cannot be read. Write seconds as 1, 10, 100, or as a range "
            "such as 0.01-1000."
        )
    return checked(np.array(found))


def checked(periods: Array | str) -> Array:
    """Rising, and each once."""
    if isinstance(periods, str):
        return periods_in(periods)
    periods = np.unique(np.asarray(periods, float))
    if not (0 < periods.size <= MOST_PERIODS and periods[0] >= SHORTEST and periods[-1] <= LONGEST):
        raise InputError(
            f"Give from 1 to {MOST_PERIODS:,} periods, each from {SHORTEST:g} to {LONGEST:g} s. "
            "Zero and negative periods have no meaning."
        )
    return periods
