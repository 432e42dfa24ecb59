"""One run of an algorithm: its parameter values, its log and its outputs."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProviderRegistry,
)

from ..core.errors import InputError
from ..core.formats.raster_rules import driver_for
from ..core.formats.staging import Staging
from ..core.progress import Progress
from ..core.reports.page import Page

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Destination:
    path: str
    draft: Path
    """Where to write. It is moved to `path` when the whole run has succeeded."""


class Job:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        staging: Staging,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.progress = Progress(
            lambda done: feedback.setProgress(100 * done),
            feedback.pushInfo,
            feedback.pushWarning,
            feedback.isCanceled,
        )
        self.results: dict[str, Any] = {}
        self.destinations: dict[str, Destination] = {}
        self.on_success: list[Callable[[], None]] = []
        # Outputs are claimed first, so that a bad one is refused before the work and not after.
        for output in algorithm.destinationParameterDefinitions():
            is_raster = output.type() == "rasterDestination"
            read = (
                algorithm.parameterAsOutputLayer if is_raster else algorithm.parameterAsFileOutput
            )
            if path := self.value(read, output.name()):
                if is_raster:
                    driver_for(path)
                self.destinations[output.name()] = Destination(path, staging.draft(path))

    def value(self, read: Callable[..., Any], name: str) -> Any:
        """A parameter through one of the algorithm's `parameterAs…` methods."""
        return read(self.parameters, name, self.context)

    def number(self, name: str) -> float:
        return float(self.value(self.algorithm.parameterAsDouble, name))

    def integer(self, name: str) -> int:
        return int(self.value(self.algorithm.parameterAsInt, name))

    def flag(self, name: str) -> bool:
        return bool(self.value(self.algorithm.parameterAsBoolean, name))

    def text(self, name: str) -> str:
        return str(self.value(self.algorithm.parameterAsString, name) or "").strip()

    def choice(self, name: str, choices: Sequence[Choice]) -> Choice:
        return choices[int(self.value(self.algorithm.parameterAsEnum, name))]

    def wants(self, output: str) -> bool:
        return output in self.destinations

    def protect(self, source: QgsMapLayer | str) -> None:
        """Refuse to write an output over an input."""
        if not isinstance(source, str):
            parts = QgsProviderRegistry.instance().decodeUri(source.providerType(), source.source())
            source = str(parts.get("path") or "")
        for destination in self.destinations.values():
            paths = source, destination.path
            if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
                raise InputError(
                    f"The output {destination.path} is also an input, which would be lost. "
                    "Choose another name for the output."
                )

    def write_report(self, page: Page) -> None:
        destination = self.destinations["REPORT"]
        destination.draft.write_text(page.html, encoding="utf-8")
        self.results["REPORT"] = destination.path

    def finish(self) -> dict[str, Any]:
        for action in self.on_success:
            action()
        return self.results
