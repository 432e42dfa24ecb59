"""How the peers are run."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


@contextmanager
def quiet_simpeg() -> Iterator[None]:
    from simpeg.utils import get_logger

    get_logger().setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def simpeg_solvers(target: float) -> list[tuple[str, str, float | None]]:
    """Its default, to which the target applies, and MUMPS, its documented faster choice."""
    return [("its default LU", "SolverLU", target), ("MUMPS", "Mumps", None)]


def solver_named(name: str) -> Any:
    return getattr(import_module("pymatsolver"), name)
