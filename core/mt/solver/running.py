"""Running periods side by side: on this machine's cores, or on the caller's executor."""

from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from threading import Event

from ...memory import available_memory, require_memory
from ...numerics.blocks import WORKERS
from ...progress import Progress
from ...words import metres
from .period import solve_period
from .task import Solved, Task

POLL_SECONDS = 0.2


def solve_all(tasks: Sequence[Task], executor: Executor | None, progress: Progress) -> list[Solved]:
    done, stop = [0.0] * len(tasks), Event()
    if executor is not None:
        return _gathered([executor.submit(solve_period, task) for task in tasks], done, progress)
    largest = max(tasks, key=lambda task: task.bytes_needed)
    coarser = max((largest.bytes_needed / available_memory()) ** 0.4, 1) * 1.1
    require_memory(
        largest.bytes_needed,
        f"A mesh of {largest.mesh.words} cells",
        f"Set the cell size to {metres(coarser * largest.plan.cell.max(), 2)} or more.",
    )
    workers = int(min(WORKERS, available_memory() / largest.bytes_needed))
    with ThreadPoolExecutor(workers) as pool:
        try:
            own = [
                replace(progress, on_step=partial(done.__setitem__, i), is_cancelled=stop.is_set)
                for i in range(len(tasks))
            ]
            return _gathered(
                [
                    pool.submit(solve_period, *each, workers >= 2 * len(tasks))
                    for each in zip(tasks, own, strict=True)
                ],
                done,
                progress,
            )
        finally:
            stop.set()


def _gathered(futures: list[Future[Solved]], done: list[float], progress: Progress) -> list[Solved]:
    try:
        while wait(futures, POLL_SECONDS).not_done:
            shares = (
                1.0 if future.done() else own for future, own in zip(futures, done, strict=True)
            )
            progress.step(sum(shares) / len(done))
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
