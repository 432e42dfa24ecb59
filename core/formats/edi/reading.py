"""Reading a file or a folder of EDI files into soundings with x to true north."""

import datetime
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import InputError, require_choice
from ...progress import SILENT, Progress
from ...survey.frame import Frame
from ...survey.igrf import igrf
from ...survey.points import bounds_of_points
from ...survey.soundings import Soundings, turned
from ...survey.table import distinct_names, text_column
from ...words import first_few
from ..files import FilePath
from .station import Station, read_station

NORTHS = ("true", "magnetic", "sensors")
MOST_NAMED = 8
WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)


def read_edi(
    path: FilePath,
    progress: Progress = SILENT,
    *,
    north: str = "true",
    date: datetime.date | str = "",
) -> Soundings:
    """Read an EDI file, or all in a folder and its subfolders. A bad one is named and skipped.

    The stated rotation is undone; with none stated, the H_x sensor's azimuth is. `north` says what
    those count from: "true"; "magnetic", by the file's declination or IGRF-14 at `date`; or
    "sensors", for files whose rotation of zero means the sensors' own axes.
    """
    require_choice("north", north, NORTHS)
    files, stations, faults = _files(Path(path)), list[Station](), []
    remarks: dict[str, list[str]] = defaultdict(list)
    for index, file in enumerate(files):
        progress.step(index / len(files))
        try:
            stations.append(read_station(file))
        except (InputError, OSError) as error:
            faults.append(f"{file.name} cannot be read: {str(error).rstrip('.')}.")
        else:
            for remark in (*stations[-1].remarks, *_doubt_about_axes(stations[-1], north)):
                remarks[remark].append(file.name)
    if not stations:
        raise InputError(f"{' '.join(faults[:MOST_NAMED])} Export or copy it again.")
    for fault in faults:
        progress.warn(f"{fault} It is skipped.")
    for remark, names in remarks.items():
        others = f" The same holds for {first_few(names[1:])}." * (len(names) > 1)
        progress.warn(f"{names[0]} {remark}.{others}")
    names = distinct_names(station.name for station in stations)
    if renamed := [name for name, own in zip(names, stations, strict=True) if name != own.name]:
        progress.warn(f"Station names repeat, so these are numbered: {first_few(renamed)}.")
    progress.info(f"{len(stations)} of {len(files)} files are read.")
    return _joined(stations, names, np.vstack([_angles(s, north, date) for s in stations]), north)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(
        f
        for f in path.rglob("*")
        if f.suffix.lower() == ".edi" and f.name[0] != "." and f.is_file()
    )
    if not files:
        raise InputError(f"There are no .edi files in {path}. Choose another folder.")
    return files


def _doubt_about_axes(station: Station, north: str) -> list[str]:
    if north == "sensors" or not (station.sensor_azimuth % 360 and (station.rotation == 0).all()):
        return []
    return [
        "states no turn from north, though its sensors were turned. If it is still in their axes, "
        "say so under North"
    ]


def _angles(station: Station, north: str, date: datetime.date | str) -> Array:
    is_open = np.isnan(station.rotation) | ((station.rotation == 0) & (north == "sensors"))
    angles = np.where(is_open, station.sensor_azimuth, station.rotation)
    if north != "magnetic" or station.declination:
        return angles + station.declination * (north == "magnetic")
    if np.isnan(station.place[0]):
        raise InputError(
            f"{station.name} has no position, so its declination is not known. Leave it out."
        )
    return angles + igrf(*station.place[:2], date or datetime.date.today()).declination


def _joined(stations: list[Station], names: list[str], angles: Array, north: str) -> Soundings:
    counts = [station.period.size for station in stations]
    x, y, elevation = np.repeat([station.place for station in stations], counts, axis=0).T
    period, values, errors = (
        np.concatenate([getattr(s, n) for s in stations]) for n in ("period", "values", "errors")
    )
    # Turning needs all four parts. Rows that lack one stay in their own axes, and say so.
    left = np.where(np.isnan(values[:, :4]).any(axis=1), angles[:, 0], 0)
    for part, angle in ((slice(4), angles[:, 0] - left), (slice(4, 6), angles[:, 1])):
        values[:, part], errors[:, part] = (
            each[:, part] for each in turned(values, errors, -angle)
        )
    extras = {"elevation": elevation} | ({"rotation": left} if left.any() else {})
    frame = (
        Frame.on_globe(bounds_of_points(x, y), lambda x, y: (x, y))
        if np.isfinite(x).any()
        else Frame()
    )
    station = np.repeat(text_column(names), counts)
    return Soundings(station, period, x, y, values, errors, WGS84, frame, extras, {"north": north})
