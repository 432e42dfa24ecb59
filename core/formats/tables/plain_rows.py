"""The fast way through rows that hold nothing unusual: whole columns at once, as bytes.

Every byte that is not a digit is a *stop*. A cell is read backward from its end, stop by stop,
and the runs of digits between them are converted eight at a time.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...survey.numbers import Digits
from .options import WHITESPACE

MOST_DIGITS = 19
# Powers of ten are exact as floats up to this one.
LARGEST_POWER = 22
# Room to look back from the first cell.
LEAD = b"\n" * 24

_TENS = 10 ** np.arange(MOST_DIGITS + 1, dtype=np.uint64)
_FLOAT_TENS = 10.0 ** np.arange(LARGEST_POWER + 1)
# For a run of n digits that ends a word: the low four bits of its last n bytes.
_MASKS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * (8 - n) << 8 * (8 - n) for n in range(9)], np.uint64)
_NEWLINE, _POINT, _COMMA, _MINUS, _PLUS, _ZERO = b"\n.,-+0"


@dataclass(frozen=True)
class PlainRows:
    text: bytes
    stops: Array
    before: Array
    after: Array
    """The stops about each cell, by column and then by row."""
    numbers: dict[int, Digits]

    def __len__(self) -> int:
        return int(self.before.shape[1])

    def cells(self, place: int, rows: Array | slice = slice(None)) -> list[bytes]:
        starts = self.stops[self.before[place, rows]] + 1
        ends = self.stops[self.after[place, rows]]
        return list(map(self.text.__getitem__, map(slice, starts.tolist(), ends.tolist())))


def split_plain(
    text: str, separator: str, width: int, skipped: Collection[int]
) -> PlainRows | None:
    """None unless every line has `width` cells. Columns in `skipped` are not read as numbers."""
    if not separator.isascii() or separator.isdigit():
        return None
    if separator != WHITESPACE and '"' not in text and " " in text:
        text = text.replace(f"{separator} ", separator)
    data = b"".join([LEAD, text.encode(errors="replace"), b"" if text.endswith("\n") else b"\n"])
    codes = np.frombuffer(data, np.uint8)
    stops = np.flatnonzero(codes - np.uint8(_ZERO) > 9)
    kinds = codes.take(stops)
    bounds = _cell_bounds(stops, kinds, separator, width)
    if bounds is None:
        return None
    before, after = (index.reshape(-1, width).T for index in bounds)
    scanner = _Scanner(data, stops, kinds)
    numbers = {
        place: scanner.read(before[place].copy(), after[place].copy())
        for place in range(width)
        if place not in skipped
    }
    return PlainRows(data, stops, before, after, numbers)


def _cell_bounds(
    stops: Array, kinds: Array, separator: str, width: int
) -> tuple[Array, Array] | None:
    """For each cell, the stop before it and the stop after it."""
    is_newline = kinds == _NEWLINE
    parts = is_newline | (kinds == ord(separator))
    if separator == WHITESPACE:
        parts |= kinds == ord("\t")
    gaps = np.flatnonzero(parts)[len(LEAD) - 1 :]
    before = gaps[:-1]
    after = gaps[1:]
    ends_line = is_newline.take(gaps[1:])
    if separator == WHITESPACE:
        filled = np.diff(stops.take(gaps)) > 1
        before, after, counts = before[filled], after[filled], np.cumsum(filled)[ends_line]
    else:
        counts = np.flatnonzero(ends_line) + 1
    return (
        (before, after) if np.array_equal(counts, width * np.arange(1, counts.size + 1)) else None
    )


class _Scanner:
    def __init__(self, data: bytes, stops: Array, kinds: Array) -> None:
        self._codes = np.frombuffer(data, np.uint8)
        self._stops = stops
        self._kinds = kinds
        self._has_letters = any(letter in data for letter in b"eEdD")

    def read(self, before: Array, after: Array) -> Digits:
        starts, ends = self._stops.take(before) + 1, self._stops.take(after)
        at, ends, exponent, is_sound = self._exponents(before, after - 1, ends)
        kind = self._kinds.take(at)
        has_mark = ((kind == _POINT) | (kind == _COMMA)) & (at > before)
        marks = kind * has_mark
        whole_ends = np.where(has_mark, self._stops.take(at), ends)
        decimals = ends - whole_ends - has_mark
        first = self._codes.take(starts)
        is_signed = (first == _MINUS) | (first == _PLUS)
        whole = whole_ends - starts - is_signed
        count = whole + decimals
        is_sound &= (at - has_mark - is_signed == before) & (count > 0) & (whole >= 0)
        lead = self._codes.take(starts + is_signed) if is_signed.any() else first
        leads_with_zero = lead == _ZERO
        # Such integers may be codes, which only a look at their text can tell.
        is_sound &= has_mark | ((whole < 17) & ~(leads_with_zero & (whole > 1)))
        is_sound &= count <= MOST_DIGITS
        if not is_sound.all():
            whole, decimals = whole * is_sound, decimals * is_sound
        whole, decimals = _one_if_all_equal(whole), _one_if_all_equal(decimals)
        digits = self._run(whole_ends, whole) * _TENS.take(decimals) + self._run(ends, decimals)
        values, is_exact = _scaled(digits, decimals - exponent)
        if is_signed.any():
            values *= 1 - 2 * (first == _MINUS).view(np.int8)
        is_sound &= is_exact
        is_doubtful = (decimals == 3) & (whole <= 3) & (whole > 0) & ~leads_with_zero
        is_doubtful &= at == after - 1
        unread = np.flatnonzero(~is_sound)
        values[unread] = np.nan
        return Digits(
            values,
            marks * is_sound,
            is_doubtful,
            unread[starts[unread] < self._stops.take(after[unread])],
        )

    def _exponents(
        self, before: Array, at: Array, ends: Array
    ) -> tuple[Array, Array, Array | int, Array]:
        """The last stop and the end of each cell without its exponent, and that exponent."""
        if not self._has_letters:
            return at, ends, 0, np.ones(at.size, bool)
        kind = self._kinds.take(at)
        is_signed = ((kind == _MINUS) | (kind == _PLUS)) & (at > before + 1)
        letter = at - is_signed
        letters = self._kinds.take(letter) | 32
        has_one = (letters == ord("e")) | ((letters == ord("d")) & is_signed)
        length = (ends - self._stops.take(at) - 1) * has_one
        is_adjacent = self._stops.take(at) - self._stops.take(letter) == is_signed
        is_sound = ~has_one | ((length > 0) & (length < 4) & is_adjacent)
        exponent = self._run(ends, length * is_sound).astype(np.int64) * np.where(
            kind == _MINUS, -1, 1
        )
        return (
            np.where(has_one, letter - 1, at),
            np.where(has_one, self._stops.take(letter), ends),
            exponent,
            is_sound,
        )

    def _run(self, ends: Array, lengths: Array) -> Array:
        """The integers written in the `lengths` bytes before `ends`."""
        total = np.zeros(ends.size, np.uint64)
        size = -(-int(lengths.max()) // 8) * 8
        if not size:
            return total
        # One gather, as fetching from an odd address costs the same for any length.
        windows = np.ndarray(self._codes.size - size + 1, f"V{size}", self._codes, strides=(1,))
        words = windows[ends - size].view("<u8").reshape(ends.size, -1)
        for done in range(0, size, 8):
            word = words[:, -1 - done // 8] & _MASKS.take(lengths - done, mode="clip")
            # Neighbouring digits are joined in pairs, then fours, then eights.
            for bits, factor, keep in (
                (8, 10, 0x00FF00FF00FF00FF),
                (16, 100, 0x0000FFFF0000FFFF),
                (32, 10_000, 0),
            ):
                word *= np.uint64((factor << bits) + 1)
                word >>= np.uint64(bits)
                if keep:
                    word &= np.uint64(keep)
            total = total + word * _TENS[done] if done else word
        return total


def _one_if_all_equal(counts: Array) -> Array:
    """Most columns have a fixed format, and one value broadcasts faster than many."""
    return counts[:1] if counts.min() == counts.max() else counts


def _scaled(digits: Array, power: Array) -> tuple[Array, Array | bool]:
    """digits / 10^power, rounded as `float` would round it, and where that holds."""
    is_long = digits.max() >= 2**53
    rounded = digits.astype(float) if is_long else digits.view(np.int64).astype(float)
    divisor = _FLOAT_TENS.take(power, mode="clip")
    values = rounded / divisor
    if is_long:
        # The digits do not fit a float. Dekker's exact product gives what the quotient lacks.
        a, a_low = _halves(values)
        b, b_low = _halves(divisor)
        product = values * divisor
        error = ((a * b - product) + a * b_low + a_low * b) + a_low * b_low
        lost = (digits - rounded.astype(np.uint64)).view(np.int64)
        values += ((rounded - product) - error + lost) / divisor
    if power.min() >= 0 and power.max() <= LARGEST_POWER:
        return values, True
    values *= _FLOAT_TENS.take(-power, mode="clip")
    return values, (np.abs(power) <= LARGEST_POWER) & ((power >= 0) | (digits < 2**53))


def _halves(values: Array) -> tuple[Array, Array]:
    spread = values * (2**27 + 1)
    high = spread - (spread - values)
    return high, values - high
