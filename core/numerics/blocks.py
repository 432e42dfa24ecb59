"""Work on large arrays in blocks that fit the cache, on every core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..progress import SILENT, Progress
from .blas_threads import one_blas_thread

BLOCK_CELLS = 1 << 17
# These loops are bound by memory traffic, which more threads than this do not help.
WORKERS = min(8, os.cpu_count() or 1)

Result = TypeVar("Result")


def in_blocks(
    work: Callable[[slice], Result], lines: int, line_length: int, progress: Progress = SILENT
) -> list[Result]:
    """Call `work` on runs of lines that cover `range(lines)`, and return its results in order.

    numpy and scipy release the interpreter, so threads suffice. A cancelled run stops at the
    next block.
    """
    # FFTs want eight lines at a time, unless a line is itself a whole plane.
    size = max(8 if line_length < BLOCK_CELLS // 4 else 1, BLOCK_CELLS // max(line_length, 1))
    blocks = [slice(start, min(start + size, lines)) for start in range(0, lines, size)]

    def checked(block: slice) -> Result:
        progress.check()
        return work(block)

    if len(blocks) < 4:
        results = [checked(block) for block in blocks]
    else:
        with one_blas_thread(), ThreadPoolExecutor(WORKERS) as pool:
            # Few, long tasks: a task's overhead rivals a block's work.
            run = -(-len(blocks) // (4 * WORKERS))
            runs = [blocks[start : start + run] for start in range(0, len(blocks), run)]
            results = []
            for done in pool.map(lambda some: [checked(block) for block in some], runs):
                results += done
                progress.on_step(len(results) / len(blocks))
    progress.step(1.0)
    return results


def side_by_side(
    first: Callable[[], Result], second: Callable[[], Result], size: int
) -> tuple[Result, Result]:
    """The results of two jobs of about `size` cells each, on two cores if that pays."""
    if size < BLOCK_CELLS // 4:
        return first(), second()
    with one_blas_thread(), ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()
