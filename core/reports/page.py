"""A self-contained HTML page. All text is escaped on the way in."""

import base64
import io
import os
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from ..formats.staging import Staging
from ..version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff;
       max-width: 62em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em } h2 { font-size: 1.15em; margin-top: 1.8em }
img { max-width: 100% } figure { margin: 0 } figcaption, footer { color: #55606e }
footer { margin-top: 3em; font-size: .85em }
table { border-collapse: collapse }
td, th { padding: .15em 1.5em .15em 0; text-align: left; border-bottom: 1px solid #dde2e8 }
.warning { background: #fff4dc; border-left: 4px solid #d98a00; padding: .6em 1em }
"""


class Page:
    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def warnings(self, texts: Iterable[str]) -> None:
        self._parts += [f'<p class="warning">{escape(text)}</p>' for text in texts if text]

    def points(self, texts: Iterable[str]) -> None:
        self._parts.append(f"<ul>{_cells('li', texts)}</ul>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        body = "".join(f"<tr>{_cells('td', row)}</tr>" for row in rows)
        self._parts.append(f"<table><tr>{_cells('th', header)}</tr>{body}</table>")

    def figure(self, figure: "Figure", caption: str) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110)
        data = base64.b64encode(image.getvalue()).decode()
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    @property
    def html(self) -> str:
        body = "\n".join(self._parts)
        return (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f"<title>{self._title}</title><style>{STYLE}</style></head>\n"
            f"<body><h1>{self._title}</h1>\n{body}\n"
            f"<footer>Tellura {VERSION}</footer></body></html>\n"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        with Staging() as staging:
            staging.draft(path).write_text(self.html, encoding="utf-8")


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
