"""Synthetic EDI files, beside mt_metadata."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.formats.edi.reading import read_edi
from ..core.formats.edi.writing import write_edi
from ..core.mt.earth import Layers
from ..core.mt.layered import mt_layered
from ..core.mt.mapping import hall_map
from .measure import Row, against, best_times


def survey(folder: Path, count: int) -> Path:
    """Stations of 49 periods."""
    one = mt_layered(
        Layers(np.array([700.0]), np.array([100.0, 20]), np.array([1e-3])), "0.001-1000/8"
    ).soundings
    number = np.repeat(np.arange(count), len(one))
    many = one.taken(np.tile(np.arange(len(one)), count))
    write_edi(
        replace(
            many,
            station=number.astype(str).astype(object),
            x=15 + number % 30 / 50,
            y=60 + number // 30 / 100,
        ),
        folder,
    )
    return folder


def by_mt_metadata(folder: Path) -> list[object]:
    from mt_metadata.transfer_functions.io.edi import EDI

    files = [EDI() for _ in folder.iterdir()]
    for file, path in zip(files, sorted(folder.iterdir()), strict=True):
        file.read(path)
    return files


def mapped(folder: Path) -> object:
    return hall_map(read_edi(folder), 1)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (survey(Path(scratch, str(count)), count) for count in (100, 1000))
        own, peer = best_times(partial(read_edi, few), partial(by_mt_metadata, few), rounds=3)
        yield Row(
            "Reading 100 EDI files",
            peer / own,
            "× mt_metadata's speed",
            10,
            detail=against(own, peer),
        )
        large, small = best_times(partial(mapped, many), partial(mapped, few), rounds=3)
        yield Row(
            "Reading and mapping 1,000",
            large / small,
            "× the time of 100",
            at_most=12,
            detail=against(large, small),
        )
