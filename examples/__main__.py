"""Run Tellura on a grid, or on synthetic surveys, and leave layers, a QGIS project and maps."""

import argparse
import sys
from pathlib import Path

from qgis.core import QgsProcessingException  # type: ignore[attr-defined]

from ..core.errors import InputError
from . import (
    continuation,
    magnetics,
    models,
    pictures,
    reference,
    sections,
    seepage,
    soundings,
    source_depth,
)
from .headless import headless_qgis
from .workspace import Workspace


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/run", description=__doc__)
    parser.add_argument("grid", nargs="?", type=Path, help="a gravity or magnetic grid")
    parser.add_argument("--height", type=float, help="metres up (default: five cells)")
    parser.add_argument("--depth", type=float, help="metres down (default: one cell)")
    parser.add_argument("--unit", default="", help="of the field, such as nT, for the legends")
    parser.add_argument("--out", type=Path, default=Path("results"), help="(default: results)")
    parser.add_argument("--reference", action="store_true", help="only rewrite docs/algorithms.md")
    parser.add_argument("--models", action="store_true", help="only rewrite models/")
    parser.add_argument("--pictures", action="store_true", help="also rewrite docs/pictures/")
    options = parser.parse_args()
    with headless_qgis():
        if options.reference:
            reference.PATH.write_text(reference.reference(), encoding="utf-8")
            return 0
        if options.models:
            models.write_models()
            return 0
        try:
            print(f"Open {_run(options)} in QGIS. The maps and reports are beside it.")
        except (InputError, QgsProcessingException) as error:
            print(str(error).strip(), file=sys.stderr)
            return 1
    return 0


def _run(options: argparse.Namespace) -> Path:
    workspace = Workspace(options.out)
    if options.grid:
        continuation.own_grid(workspace, options.grid, options.height, options.depth, options.unit)
    else:
        continuation.sample(workspace, options.height, options.depth)
        source_depth.samples(workspace)
        magnetics.samples(workspace)
        sections.samples(workspace)
        seepage.samples(workspace)
        soundings.samples(workspace)
        if options.pictures:
            pictures.write_pictures(workspace.folder)
    return workspace.save()


if __name__ == "__main__":
    sys.exit(main())
