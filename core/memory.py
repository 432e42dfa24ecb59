"""Refusing a job that will not fit, before it allocates."""

import ctypes
import logging
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .errors import InputError

LIMIT_VARIABLE = "TELLURA_MEMORY_GB"
GIGABYTE = 1e9


def available_memory() -> float:
    """Bytes that a job may still take, or infinity where the system does not say."""
    if setting := os.environ.get(LIMIT_VARIABLE):
        try:
            return float(setting) * GIGABYTE
        except ValueError:
            raise InputError(
                f"{LIMIT_VARIABLE} is {setting!r}. Set it to a number of gigabytes, or unset it."
            ) from None
    return min(_system_limits(), default=math.inf)


def require_memory(needed: float, job: str, mend: str) -> None:
    available = available_memory()
    logging.getLogger("tellura.memory").debug("%s needs %d bytes.", job, min(needed, 1e30))
    if needed > available:
        raise InputError(
            f"{job} needs about {needed / GIGABYTE:,.2f} GB of memory, and "
            f"{available / GIGABYTE:,.2f} GB is free. {mend}"
        )


def require_grid_memory(shape: tuple[int, ...], needed: float, verb: str) -> None:
    """Refuse work on a grid whose memory grows with its cells, and name a size that fits."""
    rows, columns = shape
    factor = max(2, math.ceil(math.sqrt(needed / max(available_memory(), 1))))
    require_memory(
        needed,
        f"{verb} a grid of {columns:,} × {rows:,} cells",
        f"Resample it to cells {factor} times as wide (Raster ▸ Projections ▸ Warp), or clip it "
        f"to about {columns // factor:,} × {rows // factor:,} cells.",
    )


def _system_limits() -> Iterator[float]:
    if sys.platform == "win32":
        # MEMORYSTATUSEX: its own length first, and the free physical memory third.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[2]
    elif sys.platform == "linux":
        yield from _linux_limits()
    else:
        # macOS counts its cache as used, so the installed memory is the better guide.
        with suppress(ValueError, OSError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _linux_limits() -> Iterator[float]:
    with suppress(OSError, ValueError):
        yield 1024 * _number_after("MemAvailable:", "/proc/meminfo")
    with suppress(OSError, ValueError):
        used = 1024 * _number_after("VmSize:", "/proc/self/status")
        yield _number_after("Max address space", "/proc/self/limits") - used
    with suppress(OSError, ValueError):
        used = _number_after("anon ", "/sys/fs/cgroup/memory.stat")
        yield _number_after("", "/sys/fs/cgroup/memory.max") - used


def _number_after(label: str, path: str) -> int:
    for line in Path(path).read_text().splitlines():
        if line.startswith(label):
            return int(line.removeprefix(label).split()[0])
    raise ValueError(label)
