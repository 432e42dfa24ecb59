"""The rows of an ODS workbook, as text."""

import re
import zipfile
from collections.abc import Callable, Iterator

from ...progress import Progress
from ...survey.numbers import Stored
from ..safe_xml import Attributes, read_xml
from .layout import Row
from .options import MOST_COLUMNS

# A sheet may say that a cell or a row repeats. Real data add few cells that way.
MOST_REPEATED_CELLS = 2_000_000
CELLS = ("table-cell", "covered-table-cell")


def ods_rows(
    archive: zipfile.ZipFile, name: str, wanted: Callable[[str], bool], progress: Progress
) -> Iterator[Row]:
    """The rows that hold anything, of the first wanted sheet that has such rows."""
    sheets = _Sheets(wanted)
    with archive.open("content.xml") as file:
        for _ in read_xml(file, name, sheets.start, sheets.end, sheets.text):
            progress.step(file.tell() / max(archive.getinfo("content.xml").file_size, 1))
            yield from sheets.rows
            sheets.rows.clear()
            if sheets.is_done:
                return


class _Sheets:
    def __init__(self, wanted: Callable[[str], bool]) -> None:
        self.rows: list[Row] = []
        self.is_done = False
        self._wanted = wanted
        self._is_reading = self._has_rows = self._in_note = False
        self._line = self._place = self._row_repeats = self._spare = 0
        self._cells: list[str] = []
        self._cell: Attributes = {}
        self._pieces: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table" and not self.is_done:
            self._is_reading = self._wanted(attributes.get("table:name", ""))
            self._line = 0
            self._spare = MOST_REPEATED_CELLS
        elif tag == "table-row":
            self._cells, self._place = [], 0
            self._row_repeats = max(1, int(attributes.get("table:number-rows-repeated", 1)))
        elif tag in CELLS:
            self._cell, self._pieces = attributes, []
        elif tag == "annotation":
            self._in_note = True
        elif tag in ("p", "line-break", "tab", "s"):
            spaces = " " * min(int(attributes.get("text:c", 1)), 100)
            self.text({"tab": "\t", "s": spaces}.get(tag, "\n"))

    def text(self, piece: str) -> None:
        if self._is_reading and not self._in_note:
            self._pieces.append(piece)

    def end(self, tag: str) -> None:
        if tag == "annotation":
            self._in_note = False
        elif not self._is_reading:
            return
        elif tag in CELLS:
            repeats = max(1, int(self._cell.get("table:number-columns-repeated", 1)))
            if value := self._value():
                if self._place + repeats > MOST_COLUMNS:
                    raise ValueError(f"a row claims more than {MOST_COLUMNS:,} columns")
                self._cells += [""] * (self._place - len(self._cells)) + [value] * repeats
                self._spare += 20
            self._place += repeats
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            self._is_reading, self.is_done = False, self._has_rows

    def _end_row(self) -> None:
        if self._cells:
            self._spare -= self._row_repeats * len(self._cells)
            if self._spare < 0:
                raise ValueError("its rows claim to repeat without end")
            lines = range(self._line + 1, self._line + 1 + self._row_repeats)
            self.rows += [Row(line, self._cells.copy()) for line in lines]
            self._has_rows = True
        self._line += self._row_repeats

    def _value(self) -> str:
        cell = self._cell
        if cell.get("calcext:value-type") != "error" and "office:value" in cell:
            return Stored(cell["office:value"].strip())
        if "office:date-value" in cell:
            return cell["office:date-value"].replace("T", " ").removesuffix(" 00:00:00")
        if clock := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get("office:time-value", "")):
            return ":".join(clock.groups())
        return "".join(self._pieces).strip()
