"""Reading XML from files that cannot be trusted."""

from collections.abc import Callable, Iterator
from typing import IO, NoReturn
from xml.parsers import expat

from ..errors import InputError

PIECE = 1 << 18
# No tag or run of text in a real file comes near this.
LONGEST_SILENCE = 1 << 24
DEEPEST = 200

Attributes = dict[str, str]


def _ignore(*_: object) -> None:
    return None


def read_xml(
    file: IO[bytes],
    name: str,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object] = _ignore,
    text: Callable[[str], object] = _ignore,
) -> Iterator[None]:
    """Call the handlers with names bare of their prefixes. Yields after each piece of the file.

    A document type is refused, and with it every trick that entities allow.
    """
    depth = silence = 0

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{name} holds XML that {problem}. Save or export the file again.")

    def opened(tag: str, attributes: Attributes) -> None:
        nonlocal depth, silence
        depth, silence = depth + 1, 0
        if depth > DEEPEST:
            refuse("is nested without end")
        start(tag.rpartition(":")[2], attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2])

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = lambda *_: refuse("declares entities, which is not safe")
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = text
    while True:
        piece = file.read(PIECE)
        silence += len(piece)
        if silence > LONGEST_SILENCE:
            refuse("inflates without end")
        try:
            parser.Parse(piece, not piece)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError, OverflowError) as error:
            refuse(f"is damaged or cut short ({error})")
        yield
        if not piece:
            return


def elements(file: IO[bytes], name: str, *tags: str) -> list[tuple[str, Attributes]]:
    """The elements with these tags, in order. An element's own text is under the key ""."""
    found: list[tuple[str, Attributes]] = []
    current: Attributes | None = None

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal current
        current = attributes if tag in tags else None
        if current is not None:
            found.append((tag, attributes))

    def text(piece: str) -> None:
        if current is not None:
            current[""] = current.get("", "") + piece

    for _ in read_xml(file, name, start, lambda _: start("", {}), text):
        pass
    return found
