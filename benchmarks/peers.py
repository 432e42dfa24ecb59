"""How the peers are run."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quiet_simpeg() -> Iterator[None]:
    from simpeg.utils import get_logger

    get_logger().setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def simpeg_solvers(target: float) -> list[tuple[str, type, float | None]]:
    """Its default, to which the target applies, and MUMPS, its documented faster choice."""
    import pymatsolver

    solvers: list[tuple[str, type, float | None]] = [
        ("its default LU", pymatsolver.SolverLU, target)
    ]
    if pymatsolver.AvailableSolvers["Mumps"]:
        solvers.append(("MUMPS", pymatsolver.Mumps, None))
    return solvers
