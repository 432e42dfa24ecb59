"""Finding a text file's encoding."""

import codecs
import re
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from ..files import first_bytes

PIECE = 1 << 22
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(path: Path, progress: Progress) -> str:
    head = first_bytes(path, 4096)
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError(
            f"{path.name} is not a text file. Save it as CSV, XLSX or ODS, or export Geosoft XYZ."
        )
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while piece := file.read(PIECE):
            progress.check()
            try:
                decoder.decode(piece)
            except UnicodeDecodeError:
                return _code_page(piece, progress)
    return "utf-8"


def _code_page(sample: bytes, progress: Progress) -> str:
    """Accented letters stand among plain ones. Cyrillic letters make whole words."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]+", sample)
    foreign = [word for word in words if not word.isascii()]
    cyrillic = sum(len(word) for word in foreign if min(word) >= 0xC0)
    latin = sum(2 for word in foreign if min(word) < 0xC0)
    encoding = "windows-1251" if cyrillic > latin else "windows-1252"
    if foreign:
        example = max(foreign, key=len)[:40].decode(encoding)
        progress.warn(
            f"The file does not state its encoding. It is read as {encoding.title()}, which gives "
            f"words such as '{example}'. If that is wrong, set the encoding."
        )
    return encoding
