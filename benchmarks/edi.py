"""Synthetic EDI files, beside mt_metadata."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.formats.edi.blocks import FIELD_UNIT
from ..core.formats.edi.reading import read_edi
from ..core.formats.edi.writing import write_edi
from ..core.mt.earth import Layers
from ..core.mt.layered import mt_layered
from ..core.mt.mapping import hall_map
from .measure import Row, against, best_times, measured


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
            y=60 + number // 30 / 200,
        ),
        folder,
    )
    return folder


def own_reading(folder: Path) -> Array:
    return read_edi(folder).values[:, :4]


def by_mt_metadata(folder: Path, is_documented: bool) -> Array:
    """Through TF, as its manual shows, or through the bare parser beneath that."""
    from loguru import logger
    from mt_metadata.transfer_functions import TF
    from mt_metadata.transfer_functions.io.edi import EDI

    # It logs to standard output, in the midst of the table.
    logger.disable("mt_metadata")
    values = []
    for path in sorted(folder.iterdir()):
        file = TF() if is_documented else EDI()
        file.read(path)
        values.append(np.asarray(file.impedance if is_documented else file.z))
    return FIELD_UNIT * np.reshape(values, (-1, 4))


def mapped(folder: Path) -> object:
    return hall_map(read_edi(folder), 1)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (survey(Path(scratch, str(count)), count) for count in (100, 1000))
        own = measured(own_reading, few, rounds=10)
        for title, target in (("TF", 10), ("bare parser", None)):
            peer = measured(by_mt_metadata, few, bool(target), rounds=2)
            detail = f"They differ by {np.abs(peer.result / own.result - 1).max():.0e}"
            yield Row.race(
                f"100 EDI files, beside mt_metadata's {title}", own, peer, target, detail
            )
        large, small = best_times(partial(mapped, many), partial(mapped, few), rounds=3)
        yield Row(
            "Reading and mapping 1,000",
            large / small,
            "× the time of 100",
            at_most=12,
            detail=against(large, small),
        )
