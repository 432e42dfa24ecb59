"""Timing, peak memory, and the rows of the table."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Row:
    work: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return not too_low and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        target = "none"
        if self.at_least is not None:
            target = f"≥ {self.at_least:g}"
        if self.at_most is not None:
            target = f"≤ {self.at_most:g}"
        missed = "" if self.met else ", MISSED"
        return f"| {self.work} | {self.value:.3g} {self.unit} | {target}{missed} | {self.detail} |"


def best_times(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Seconds for each, at best. They take turns, so that a busy spell slows all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def against(first: float, second: float) -> str:
    return f"{first:.3g} s against {second:.3g} s"


def peak_gigabytes(work: Callable[..., object], *arguments: Any) -> float:
    """The peak resident memory of a new process that does `work`, with Python and its input."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, work, *arguments).result()


def _peak_after(work: Callable[..., object], *arguments: Any) -> float:
    work(*arguments)
    # Not getrusage, whose peak a child inherits from its parent.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
