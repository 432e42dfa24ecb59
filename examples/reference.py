"""The algorithm reference, docs/algorithms.md, written from the algorithms themselves."""

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from ..algorithms.catalogue import ALGORITHMS

PATH = Path(__file__).resolve().parent.parent / "docs" / "algorithms.md"


def reference() -> str:
    lines = ["# Algorithm reference", "", "Written from the code by `scripts/run --reference`."]
    for kind in ALGORITHMS:
        algorithm: Any = QgsApplication.processingRegistry().algorithmById(f"tellura:{kind.ID}")
        lines += ["", f"## {kind.TITLE}", "", f"`tellura:{kind.ID}`. {kind.HELP[0]}", ""]
        lines += ["| Name | Label | Default | Meaning |", "|---|---|---|---|"]
        lines += map(_row, algorithm.parameterDefinitions())
        lines += [
            f"| `{name}` | {label} | | A number that is returned. |"
            for name, label in kind.NUMBERS.items()
        ]
    return "\n".join(lines) + "\n"


def _row(parameter: Any) -> str:
    meaning, default = parameter.help(), parameter.defaultValue()
    if parameter.type() == "enum":
        options = (f"{index}: {option}" for index, option in enumerate(parameter.options()))
        meaning += f" {'; '.join(options)}."
    shown = default if isinstance(default, int | float | str) else ""
    return f"| `{parameter.name()}` | {parameter.description()} | {shown} | {meaning} |"
