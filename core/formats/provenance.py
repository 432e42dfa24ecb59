"""The metadata that every output carries: its unit, its settings and Tellura's version."""

from collections.abc import Mapping

from ..version import VERSION

PREFIX = "TELLURA_"


def tags_of(settings: Mapping[str, object], unit: str = "") -> dict[str, str]:
    tags = {**settings, "version": VERSION, **({"unit": unit} if unit else {})}
    return {
        PREFIX + name.upper(): f"{value:.10g}" if isinstance(value, float) else str(value)
        for name, value in tags.items()
    }


def settings_of(tags: Mapping[str, str]) -> dict[str, object]:
    return {
        name.removeprefix(PREFIX).lower(): value
        for name, value in tags.items()
        if name.startswith(PREFIX)
    }
