import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tellura import InputError, Points, Table, TableOptions, read_table, write_table

NASTY = ["=1+1", "of:=A1", "+cmd|x", "@SUM(A1)", "-a", "'=x", "#12", '<b>&"', "two\nlines", "Ω"]


def sample():
    return Table({"=name": np.array(NASTY, object), "v": np.r_[np.nan, -np.arange(9.0) / 7]})


def test_a_workbook_from_another_program(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Stations")
    for row in [["Survey"], [], ["a", "b", "when", "c"], ["m", "km", None, "nT"]]:
        sheet.append(row)
    for day in (1, 2, 3):
        sheet.append([1.234, "12,5", datetime.date(2021, 3, day), None if day == 2 else -9999])
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert [column[0] for column in table.columns.values()][:3] == [1.234, 12.5, "2021-03-01"]
    assert list(table.columns) == ["a", "b (km)", "when", "c"]
    assert np.isnan(table["c"]).all()
    assert table.rows.tolist() == [5, 6, 7]
    with pytest.raises(InputError, match="It has: Sheet, Stations"):
        read_table(tmp_path / "a.xlsx", TableOptions(sheet="Other"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".ods"])
def test_written_tables_read_back_the_same(tmp_path, suffix):
    write_table(Points(np.arange(10.0), np.ones(10), sample()), tmp_path / f"a{suffix}")
    table = read_table(tmp_path / f"a{suffix}")
    assert list(table.columns) == ["=name", "v", "x", "y"]
    assert table["=name"].tolist() == NASTY
    np.testing.assert_array_equal(table["v"], sample()["v"])


def test_no_text_becomes_a_formula(tmp_path):
    for suffix in ("csv", "xlsx", "ods"):
        write_table(sample(), tmp_path / f"a.{suffix}")
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows()]
    assert [(cell.value, cell.data_type) for cell in cells] == [(t, "s") for t in ["=name", *NASTY]]
    assert b"formula" not in zipfile.ZipFile(tmp_path / "a.ods").read("content.xml")
    lines = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert not [line for line in lines if line.lstrip('"')[0] in "=+-@"]


def tampered(tmp_path, suffix, change):
    """A good workbook, with `change` applied to its sheet."""
    write_table(sample(), tmp_path / f"good{suffix}")
    with (
        zipfile.ZipFile(tmp_path / f"good{suffix}") as good,
        zipfile.ZipFile(tmp_path / f"bad{suffix}", "w", zipfile.ZIP_DEFLATED) as bad,
    ):
        for name in good.namelist():
            is_sheet = name.endswith(("sheet1.xml", "content.xml"))
            bad.writestr(name, change(good.read(name)) if is_sheet else good.read(name))
    return tmp_path / f"bad{suffix}"


LAUGHS = b'?><!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]>'
OUTSIDE = b'?><!DOCTYPE a [<!ENTITY a SYSTEM "secret.txt">]>'
REPEATS = b'<table:table-row table:number-rows-repeated="999999999">'
WIDE = b'<table:table-cell table:number-columns-repeated="999999999" office'


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".xlsx", lambda xml: xml.replace(b"?>", LAUGHS), "declares entities"),
        (".ods", lambda xml: xml.replace(b"?>", OUTSIDE), "declares entities"),
        (".xlsx", lambda xml: xml[:-300], "cut short"),
        (".ods", lambda xml: xml[:-300], "cut short"),
        (".xlsx", lambda xml: xml + b" " * 50_000_000, "no real workbook"),
        (".ods", lambda xml: xml.replace(b"<text:p>", b"<a>" * 999), "nested without end"),
        (".xlsx", lambda xml: xml.replace(b'"B3"', b'"ZZZZZZ3"'), "out of place"),
        (".ods", lambda xml: xml.replace(b"<table:table-row>", REPEATS), "repeat without end"),
        (".ods", lambda xml: xml.replace(b"<table:table-cell office", WIDE), "16,384 columns"),
    ],
)
def test_hostile_workbooks_are_refused(tmp_path, suffix, change, message):
    with pytest.raises(InputError, match=message):
        read_table(tampered(tmp_path, suffix, change))


def test_a_truncated_archive_is_refused(tmp_path):
    path = tampered(tmp_path, ".xlsx", lambda xml: xml)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="truncated"):
        read_table(path)


@given(
    st.sampled_from([".xlsx", ".ods"]),
    st.integers(0, 2500),
    st.integers(0, 9),
    st.sampled_from(
        [b"", b"-1", b"9" * 30, b"x", b'" t="s', b'" s="0', b"<c/>", b"</row>", b"\xff"]
    ),
)
def test_a_damaged_sheet_is_read_or_refused(tmp_path, suffix, place, length, junk):
    path = tampered(tmp_path, suffix, lambda xml: xml[:place] + junk + xml[place + length :])
    try:
        table = read_table(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        assert {len(column) for column in table.columns.values()} == {len(table)}
