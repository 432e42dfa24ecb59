"""Reading a table of any kind."""

from pathlib import Path

from ...errors import InputError
from ...progress import SILENT, Progress
from ...survey.table import Table
from ..files import FilePath, first_bytes
from .options import TableOptions
from .text import read_text
from .workbooks import read_workbook

AUTOMATIC = TableOptions()


def read_table(
    path: FilePath, options: TableOptions = AUTOMATIC, progress: Progress = SILENT
) -> Table:
    """Read CSV, TSV, spaced text, Geosoft XYZ, XLSX or ODS, whatever the file is called.

    The encoding, separator, decimal mark and header are found, and logged. Nothing is guessed
    silently: an ambiguous file raises `InputError`, naming the option that settles it.
    """
    path = Path(path)
    head = first_bytes(path, 4)
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError(
            f"{path.name} is an old Excel workbook, or one with a password. Save it as plain XLSX."
        )
    reader = read_workbook if head in (b"PK\x03\x04", b"PK\x05\x06") else read_text
    return reader(path, options, progress)
