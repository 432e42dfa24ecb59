"""Longitudes and latitudes as people write them."""

import math
import re

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?){_PART}"
    rf"(?:(?: ?[°º˚d:] ?| ){_PART}(?:(?: ?['′’m:] ?| ){_PART})?)?"
    r" ?(?:''|[°º˚'′’\"″”]|(?<=\d)s(?= ?[NSEW]$))? ?([NSEWnsew]?)",
    re.ASCII,
)


def degrees_of(text: str) -> float:
    """Decimal degrees from forms such as 44°52'05.7"N, -0:07:28.8 or W 87 24.8; else NaN."""
    text = " ".join(text.replace("\u2212", "-").split())
    if "m" in text:
        # In 44d52m05s the last letter means seconds, not south.
        text = text.removesuffix("s")
    found = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if found is None:
        return math.nan
    before, sign, *parts, after = found.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    side = (before + after).upper()
    is_sound = all(n.is_integer() for n in numbers[:-1]) and all(n <= 60 for n in numbers[1:])
    if not is_sound or len(side) > 1 or (sign == "-" and side in ("N", "E")):
        return math.nan
    size = sum(number / 60**place for place, number in enumerate(numbers))
    return -size if sign == "-" or side in ("S", "W") else size
