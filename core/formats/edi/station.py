"""One EDI file's station, with its data as they are stored."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...survey.angles import degrees_of
from ...survey.soundings import MU
from .blocks import FIELD_UNIT, Block, blocks_in
from .spectra import from_spectra

PARTS = ("XX", "XY", "YX", "YY")


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    place: tuple[float, float, float]
    """Longitude, latitude and elevation."""
    period: Array
    values: Array
    errors: Array
    rotation: Array
    """Of the impedance and of the tipper, in two columns. NaN where the file does not say."""
    sensor_azimuth: float
    declination: float
    remarks: list[str] = field(default_factory=list)


def read_station(path: Path) -> Station:
    blocks = blocks_in(path)
    named = {block.name.removesuffix(".EXP"): block for block in reversed(blocks)}
    head, remarks = named["HEAD"], []
    empty = head.number("EMPTY")
    if "FREQ" in named:
        frequency, values, errors, rotation = _from_lists(named, empty)
    elif "SPECTRA" in named:
        frequency, values, errors, turn = from_spectra(blocks, empty)
        rotation = np.c_[turn, turn]
    else:
        raise InputError("it has neither a FREQ block nor spectra, so it may be cut short")
    if "END" not in named:
        remarks.append("has no >END, so it may be cut short")
    values[:, :4], errors[:, :4] = FIELD_UNIT * values[:, :4], FIELD_UNIT * errors[:, :4]
    rows = np.flatnonzero((frequency > 0) & (np.abs(values[:, :4]) > 0).any(axis=1))
    if not rows.size:
        raise InputError("all of its impedances are empty")
    distinct = rows[np.unique(-frequency[rows], return_index=True)[1]]
    if distinct.size < rows.size:
        remarks.append("repeats frequencies, and the first of each is kept")
    rows, mean = distinct, values[distinct, 1] - values[distinct, 2]
    if np.count_nonzero((mean.real > 0) & (mean.imag < 0)) > 0.7 * rows.size:
        values = values.conj()
        remarks.append("has Z_xy in the fourth quadrant, so time is reversed")
    if np.isnan(values[:, [0, 3]]).all():
        remarks.append("has no diagonal impedances, so it gives no Hall ratio")
    place = _place(head, named.get("=DEFINEMEAS", head))
    if math.isnan(place[0]):
        remarks.append("has no position, so it is in the table but not on the map")
    sensors = (
        b.number("AZM", 0)
        for b in blocks
        if b.name == "HMEAS" and b.options.get("CHTYPE", "").upper() == "HX"
    )
    name = head.whole_line("DATAID") or path.stem
    kept = 1 / frequency[rows], values[rows], errors[rows], rotation[rows]
    return Station(name, place, *kept, next(sensors, 0.0), head.number("DECLINATION", 0), remarks)


def _from_lists(named: dict[str, Block], empty: float) -> tuple[Array, Array, Array, Array]:
    frequency = named["FREQ"].values(empty)

    def column(*names: str) -> Array:
        block = next((named[name] for name in names if name in named), None)
        values = np.full(frequency.size, np.nan) if block is None else block.values(empty)
        if block and values.size != frequency.size:
            raise InputError(
                f"its block {block.name} holds {values.size} values "
                f"for {frequency.size} frequencies"
            )
        return values

    keys = [f"Z{part}" for part in PARTS] + ["TX", "TY"]
    for key in keys:
        is_expected = "ZXXR" in named and "Z" in key
        if (f"{key}R" in named or is_expected) != (f"{key}R" in named and f"{key}I" in named):
            raise InputError(f"a block of {key} is missing, so it may be cut short")
    values = np.column_stack([column(f"{key}R") + 1j * column(f"{key}I") for key in keys])
    errors = np.sqrt(np.abs(np.column_stack([column(f"{key}.VAR", f"{key}VAR") for key in keys])))
    turn = column("ZROT")
    if "ZXYR" not in named:
        if "RHOXY" not in named or "PHSXY" not in named:
            raise InputError("it has no impedances and no resistivities, so it may be cut short")
        for index, part in enumerate(PARTS):
            size = np.sqrt(np.abs(column(f"RHO{part}") * 2 * np.pi * frequency * MU)) / FIELD_UNIT
            values[:, index] = size * np.exp(1j * np.radians(column(f"PHS{part}")))
            errors[:, index] = size * np.radians(np.abs(column(f"PHS{part}.ERR")))
        # Z_yx's phase is usually stored moved into the first quadrant.
        if np.count_nonzero(values[:, 2].real > 0) > frequency.size / 2:
            values[:, 2] *= -1
        turn = column("RHOROT", "ZROT")
    return frequency, values, errors, np.c_[turn, column("TROT") if "TROT" in named else turn]


def _place(head: Block, reference: Block) -> tuple[float, float, float]:
    """Programs write (0, 0) where they have none."""
    in_feet = head.options.get("UNITS", "").upper() in ("FT", "FEET")
    elevation = head.number("ELEV", reference.number("REFELEV")) * (0.3048 if in_feet else 1)
    for options, prefix in ((head.options, ""), (reference.options, "REF")):
        longitude = degrees_of(options.get(f"{prefix}LONG") or options.get(f"{prefix}LON", ""))
        latitude = degrees_of(options.get(f"{prefix}LAT", ""))
        if abs(latitude) <= 90 and abs(longitude) <= 360 and (longitude or latitude):
            return longitude - 360 * (longitude > 180), latitude, elevation
    return math.nan, math.nan, elevation
