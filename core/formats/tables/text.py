"""Delimited text and Geosoft XYZ, read in parts so that memory follows the numbers alone."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from ...errors import InputError
from ...memory import require_memory
from ...progress import Progress
from ...survey.table import Table, text_column
from .builder import Builder
from .encoding import encoding_of
from .layout import SAMPLE_ROWS, Layout, Row, find_layout
from .options import LONGEST_LINE, WHITESPACE, TableOptions
from .splitting import COMMENT_MARKS, LINE_MARKER, NAMES, find_separator, regrouped, split_rows

# Characters. The first part is short, and always read cell by cell, to learn the columns' types.
FIRST_PART, PART, SAMPLE = 1 << 15, 1 << 19, 1 << 21


def read_text(path: Path, options: TableOptions, progress: Progress) -> Table:
    encoding = options.encoding or encoding_of(path, progress)
    try:
        return _TextTable(path, encoding, options).read(progress)
    except UnicodeError as error:
        raise InputError(
            f"{path.name} is not whole {encoding.upper()} text: {getattr(error, 'reason', error)}. "
            "It may be truncated; if not, set the encoding."
        ) from None


class _TextTable:
    def __init__(self, path: Path, encoding: str, options: TableOptions) -> None:
        self.path, self.encoding = path, encoding
        lines = self._first_lines(SAMPLE_ROWS + max(options.header_line, options.data_line))
        declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE) if lines else None
        self.separator = options.separator or (declared[1] if declared else find_separator(lines))
        # A separator that the file declares is checked like one that the user gives.
        options = replace(options, separator=self.separator)
        self.markers: list[tuple[int, str, str]] = []
        self.has_markers = any(map(self._is_marker, lines))
        layout = self._layout(lines, options, skip_first=bool(declared))
        self.builder = Builder(layout, path.name, options, is_text=True)
        rows = path.stat().st_size / max(1.0, sum(map(len, lines)) / len(lines) + 1)
        mend = "Split the file, or export fewer columns."
        require_memory(rows * 8 * (layout.width + 4), f"Reading {path.name}", mend)

    def _open(self) -> TextIO:
        file = self.path.open(encoding=self.encoding)
        if file.read(1) != "\ufeff":
            file.seek(0)
        return file

    def _line(self, file: TextIO) -> str:
        line = file.readline(LONGEST_LINE)
        if len(line) == LONGEST_LINE:
            raise InputError(
                f"{self.path.name} has a line of over {LONGEST_LINE:,} characters, so it is not a "
                "table. Check the file and its encoding."
            )
        return line

    def _first_lines(self, count: int) -> list[str]:
        lines: list[str] = []
        size = 0
        with self._open() as file:
            while len(lines) < count and size < SAMPLE and (line := self._line(file)):
                lines.append(line.rstrip("\n\x1a"))
                size += len(line)
        return lines or [""]

    def _is_marker(self, line: str) -> bool:
        return LINE_MARKER.match(line) is not None

    def _layout(self, lines: list[str], options: TableOptions, skip_first: bool) -> Layout:
        kept = ["" if self._is_marker(line) else line for line in lines]
        rows: list[Row] = []
        with self._open() as file:
            for _ in lines:
                self._line(file)
            more = iter(lambda: self._line(file), "")
            rows += split_rows(kept, 1, self.separator, self.path.name, more)
        spaced = self.separator == WHITESPACE
        if spaced:
            width = Counter(len(row.cells) for row in rows[::-1] if row.cells).most_common(1)
            rows = [regrouped(row, kept[row.line - 1], width[0][0]) for row in rows if width]
        return find_layout(rows[skip_first:], self.path.name, options, spaced)

    def read(self, progress: Progress) -> Table:
        separator = NAMES.get(self.separator, repr(self.separator))
        progress.info(f"Encoding: {self.encoding.upper()}. Separator: {separator}.")
        is_cut_off = self._read_once(progress)
        while self.builder.must_repeat:
            self.builder.restart()
            is_cut_off = self._read_once(progress)
        table = self.builder.finish(progress, is_cut_off)
        settings = {**table.settings, "encoding": self.encoding, "separator": separator}
        return _with_lines(replace(table, settings=settings), self.markers, progress)

    def _read_once(self, progress: Progress) -> bool:
        """Feed the builder. Returns whether the last line lacks its end."""
        self.markers, size = [], self.path.stat().st_size
        with self._open() as file:
            self.line = self.builder.layout.data_line
            for _ in range(self.line - 1):
                self._note_marker(self._line(file).rstrip("\n"))
            text = last = file.read(FIRST_PART) + self._line(file)
            while text:
                self._add_part(text.rstrip("\x1a"), file)
                progress.step(file.buffer.tell() / size)
                last, text = text, file.read(PART) + self._line(file)
        return not last.endswith("\n")

    def _note_marker(self, line: str) -> None:
        if found := LINE_MARKER.match(line):
            self.markers.append((self.builder.count, found[1].title(), found[2]))

    def _add_part(self, text: str, file: TextIO) -> None:
        if "\0" in text:
            raise InputError(
                f"{self.path.name} holds binary data after line {self.line}, so it is damaged. "
                "Copy or export it again."
            )
        start = 0
        for marker in LINE_MARKER.finditer(text) if self.has_markers else ():
            self._add_run(text[start : marker.start()], iter(()))
            self._note_marker(marker[0])
            self.line, start = self.line + 1, marker.end() + 1
        self._add_run(text[start:], self._further_lines(file))

    def _further_lines(self, file: TextIO) -> Iterator[str]:
        while line := self._line(file):
            self.line += 1
            yield line

    def _add_run(self, text: str, more: Iterator[str]) -> None:
        if not text:
            return
        lines, first = text.removesuffix("\n").split("\n"), self.line
        self.line += len(lines)
        if not self._add_clean(text, lines, first):
            rows = list(split_rows(lines, first, self.separator, self.path.name, more))
            self.builder.add_rows(rows, aligned=self.separator != WHITESPACE)

    def _add_clean(self, text: str, lines: list[str], first: int) -> bool:
        """Let numpy read the lines, if they hold nothing but plain rows."""
        builder = self.builder
        texts = builder.text_places
        if not (builder.count and builder.trusts_points and len(texts) < builder.width):
            return False
        if not lines[0].strip() or lines[-1].count('"') % 2:
            return False
        if 0 in texts and not all(
            line[-1:] and line.lstrip()[:1] not in COMMENT_MARKS for line in lines
        ):
            return False
        if self.separator == WHITESPACE and not text.isascii():
            return False
        if "*" in text and not texts:
            lines = [line.replace("*", "nan") for line in lines]
        dtype = np.dtype(
            [(f"c{place}", "O" if place in texts else "f8") for place in range(builder.width)]
        )
        separator = None if self.separator == WHITESPACE else self.separator
        try:
            parsed = np.loadtxt(lines, dtype, None, separator, ndmin=1, quotechar='"')
        except (ValueError, TypeError):
            return False
        if parsed.size != len(lines):
            return False
        builder.add_parsed(
            [parsed[name] for name in dtype.names or ()], np.arange(first, first + len(lines))
        )
        return True


def _with_lines(table: Table, markers: list[tuple[int, str, str]], progress: Progress) -> Table:
    """Add the survey lines that Geosoft XYZ marks between its rows."""
    if not markers:
        return table
    starts, kinds, labels = zip(*markers, strict=True)
    counts = np.diff([0, *starts, len(table)])
    if len(set(zip(kinds, labels, strict=True))) > len(set(labels)):
        # Line 20 and Tie 20 are two lines.
        labels = tuple(f"{kind} {label}" for kind, label in zip(kinds, labels, strict=True))
    if not counts[0] and all(re.fullmatch(r"0|[1-9][0-9]{0,14}", label) for label in labels):
        line = np.repeat([0, *map(int, labels)], counts)
    else:
        line = np.repeat(text_column(["", *labels]), counts)
    progress.info(f"{len(set(labels)):,} survey lines are marked. They go in the column 'line'.")
    return table.with_columns(
        {"line": line, "line_type": np.repeat(text_column(["", *kinds]), counts)}
    )
