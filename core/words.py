"""Numbers as they are written in logs, names and reports."""

import math
from collections.abc import Iterable


def rounded(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with no exponent for everyday sizes."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def metres(length: float, digits: int = 3) -> str:
    return f"{rounded(length, digits)} m"


def first_few(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def round_number(value: float) -> float:
    """The greatest of 1, 2, 2.5 and 5 times a power of ten that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 2.5, 5) if step * power <= value * (1 + 1e-9))
