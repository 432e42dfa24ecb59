"""Names and rows for SQLite."""

import sqlite3
from collections.abc import Sequence
from itertools import chain
from typing import Any

# What one statement may bind in every build of SQLite.
MOST_VALUES = 999


def quoted(name: str) -> str:
    """As a name in SQL, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def insert_columns(
    database: sqlite3.Connection, table: str, columns: dict[str, Sequence[Any]]
) -> None:
    """Many rows to a statement, since a statement costs more than a row."""
    cells, width = list(chain.from_iterable(zip(*columns.values(), strict=True))), len(columns)
    start = f"INSERT INTO {quoted(table)} ({', '.join(map(quoted, columns))}) VALUES "
    row, step = f"({', '.join('?' * width)})", width * max(MOST_VALUES // width, 1)
    for first in range(0, len(cells), step):
        some = cells[first : first + step]
        database.execute(start + ", ".join([row] * (len(some) // width)), some)
