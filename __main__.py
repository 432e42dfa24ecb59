"""The `tellura` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .core.errors import InputError
from .core.version import VERSION
from .plugin.bundle import build_zip
from .plugin.install import find_profiles, install


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="tellura", description="Set up Tellura for QGIS.")
    parser.add_argument("--version", action="version", version=f"Tellura {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("install-plugin", help="put the plugin in your QGIS profile")
    command.add_argument("--profile", default="", help="its name (default: the one last used)")
    command.add_argument(
        "--profiles-path", type=Path, help="the folder that you give to QGIS as --profiles-path"
    )
    command = commands.add_parser("build-zip", help="write the zip that QGIS can install")
    command.add_argument("destination", type=Path, nargs="?", default=Path("tellura.zip"))
    options = parser.parse_args(arguments)
    try:
        if options.command == "build-zip":
            build_zip(options.destination)
            print(f"Wrote {options.destination}")
        else:
            for profile in find_profiles(options.profile, options.profiles_path):
                print(f"Installed Tellura {VERSION} in {install(profile)}")
            print("Start QGIS, or restart it. Tellura is in the Processing Toolbox.")
    except InputError as error:
        print(f"tellura: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
