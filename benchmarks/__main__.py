"""Print the table of speed and memory. Exits with 1 if a target is missed."""

import argparse
import sys
from importlib import import_module

GROUPS = (
    "continuation",
    "tables",
    "source_layer",
    "levelling",
    "magnetics",
    "sections",
    "seepage",
    "mt",
    "edi",
    "desktop",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of: {', '.join(GROUPS)} (default: all)")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()}")
    print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
    all_met = True
    for group in groups:
        for row in import_module(f".{group}", __package__).rows():
            print(row, flush=True)
            all_met &= row.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
