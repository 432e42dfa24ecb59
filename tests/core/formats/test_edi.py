from dataclasses import replace

import numpy as np
import pytest
from support.logs import listening
from support.mt import MODEL_A

from tellura import InputError, mt_layered, read_edi, write_edi

QUIET = listening()[0]


def synthetic(name="A1"):
    made = mt_layered(MODEL_A, "1, 10, 100").soundings
    return replace(made, station=np.full(3, name, object), x=made.x - 118.5, y=made.y - 0.125)


@pytest.fixture
def text(tmp_path):
    return write_edi(synthetic(), tmp_path / "out")[0].read_text()


def read_text(folder, text, progress=QUIET, encoding="utf-8", **settings):
    (folder / "a.edi").write_text(text, encoding, newline="")
    return read_edi(folder / "a.edi", progress, **settings)


def test_all_public_files_are_read_and_written_back(data, tmp_path):
    progress, _, warnings = listening()
    soundings = read_edi(data / "edi", progress)
    assert len(soundings.by_station()) == 35
    assert not [warning for warning in warnings if "skipped" in warning]
    assert any("rho_only.edi has no diagonal" in warning for warning in warnings)
    assert any("no_error.edi has no position" in warning for warning in warnings)
    write_edi(soundings, tmp_path, QUIET)
    again = {own.station[0]: own for own in read_edi(tmp_path, QUIET).by_station()}
    for own in soundings.by_station():
        for name in ("period", "x", "y", "values", "errors"):
            np.testing.assert_allclose(
                getattr(again[own.station[0]], name), getattr(own, name), 1e-8
            )


def test_spectra_equal_their_impedances_in_the_sensors_axes(data):
    """The second file states a rotation of zero, and holds the first's numbers at 107°."""
    paths = [data / f"edi/dialects/tf_edi_spectra_{way}.edi" for way in ("in", "out")]
    spectra, lists = (read_edi(path, north="sensors") for path in paths)
    assert spectra.values == pytest.approx(lists.values, rel=1e-5)
    assert spectra.errors == pytest.approx(lists.errors, rel=1e-5)
    progress, _, warnings = listening()
    assert read_edi(paths[1], progress).values == pytest.approx(
        spectra.turned(107).values, rel=1e-5
    )
    assert "sensors were turned" in warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_dialects_read_alike(text, tmp_path, encoding):
    odd = (
        text.replace("\n>", "\n  >")
        .replace("LONG=", "LON=")
        .replace("-0.12500000", "-0:06:90.0".replace("06:90.0", "07:30.00"))
    )
    odd = (
        odd.replace("E-0", "D-0")
        .replace(">INFO", ">!é!\n>INFO")
        .replace("    LAT=", "    NOTE=")
        .replace("\n", "\r\n")
    )
    found = read_text(tmp_path, odd, encoding=encoding)
    assert found.values == pytest.approx(synthetic().values)
    assert (found.x[0], found.y[0]) == (-118.5, -0.125)


def test_rotation_magnetic_north_and_time_factor(tmp_path):
    lopsided = replace(
        synthetic(), values=synthetic().values * [1, 1.5, 1, 1, 1, 1] + [0, 0, 0, 0, 0.1, 0]
    )
    stored = replace(lopsided.turned(12), values=lopsided.turned(12).values.conj())
    text = (
        write_edi(stored, tmp_path / "out")[0].read_text().replace(">INFO", "DECLINATION=12\n>INFO")
    )
    progress, _, warnings = listening()
    assert read_text(tmp_path, text, progress, north="magnetic").values == pytest.approx(
        lopsided.values, abs=1e-9
    )
    assert "fourth quadrant" in warnings[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda t: t[: t.index(">ZYYI") + 45],
            "announces 3 values and holds 2, so it may be cut short",
        ),
        (lambda t: t[: t.index(">ZYXR")], "ZYX is missing"),
        (lambda t: t.replace("ZXYR ROT=ZROT // 3", "ZXYR // 2"), "announces 2 values and holds 3"),
        (lambda t: t.replace(">FREQ // 3\n", ">FREQ // 4\n7 "), "3 values for 4 frequencies"),
        (lambda t: t.replace(">ZXXI", "oops\n>ZXXI"), "holds 'oops'"),
        (lambda t: "station,period\n1,2", "not an EDI file"),
    ],
)
def test_a_bad_file_is_named_and_the_rest_are_read(text, tmp_path, damage, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, damage(text))
    progress, _, warnings = listening()
    assert len(read_edi(tmp_path, progress)) == 3
    assert warnings[0].startswith("a.edi cannot be read")


def test_repeated_names_are_numbered_and_originals_are_kept(text, tmp_path):
    (tmp_path / "A1.edi").write_text(text.replace("Tellura", "A crew"))
    progress, _, warnings = listening()
    assert set(read_edi(tmp_path, progress).station) == {"A1", "A1_2"}
    assert "names repeat" in warnings[0]
    with pytest.raises(InputError, match="may be an original"):
        write_edi(synthetic(), tmp_path)


@pytest.mark.parametrize(
    "name", ["../../up", "/etc/x", "..", "C:\\a", "NUL", '<b>"a"</b> >END', "Озеро 1"]
)
def test_names_cannot_lead_out_of_the_folder(name, tmp_path):
    (path,) = write_edi(synthetic(name), tmp_path / "a" / "b")
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [
        tmp_path / "a" / "b" / path.name
    ]
    assert read_edi(path).station[0] == name
