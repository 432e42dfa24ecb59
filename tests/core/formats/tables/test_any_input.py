"""Whatever a file holds, it is read or refused. Nothing else is raised."""

import os

from hypothesis import given, settings
from hypothesis import strategies as st
from support.logs import listening

from tellura import InputError, TableOptions, read_points, read_table

PIECES = [
    *["x", "y", "lon", "lat", "(km)", "m", "nT", "Line 10", "Tie 2", "Total", "sep=;", "EPSG:4326"],
    *[
        "1",
        "23",
        "456",
        "-",
        ".",
        "1.5",
        "1e999",
        "-9999",
        "*",
        "44°5'",
        "007",
        "nan",
        "é",
        "\u00a0",
    ],
    *[
        ",",
        ",",
        ";",
        "\t",
        " ",
        " ",
        '"',
        "#",
        "/",
        "!",
        "=",
        "\n",
        "\n",
        "\n",
        "\r",
        "\x1a",
        "\x0c",
    ],
]
cells = st.lists(st.sampled_from(PIECES[:26]), max_size=2).map("".join)
tables = st.builds(
    lambda separator, rows: "\n".join(map(separator.join, rows)),
    st.sampled_from(",; \t"),
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(cells, min_size=n, max_size=n + 1), max_size=8)
    ),
)
texts = st.lists(st.sampled_from(PIECES), max_size=60).map("".join) | tables
options = st.just(TableOptions()) | st.builds(
    TableOptions,
    encoding=st.sampled_from(["", "ascii", "utf-16"]),
    separator=st.sampled_from(["", " ", ","]),
    decimal=st.sampled_from(["", ".", ","]),
    header_line=st.integers(-1, 2),
    data_line=st.sampled_from([0, 3]),
    names=st.sampled_from([(), ("x", "y")]),
)


@settings(max_examples=int(os.environ.get("TELLURA_EXAMPLES", "500")))
@given(texts.map(str.encode) | st.binary(max_size=80), options)
def test_text(tmp_path, content, options):
    path = tmp_path / "any.csv"
    path.write_bytes(content)
    try:
        table = read_table(path, options, listening()[0])
        assert {len(column) for column in table.columns.values()} == {len(table.rows)}
        points = read_points(path, options, progress=listening()[0])
        assert len(points) == len(table)
    except InputError as error:
        assert str(error).count(" ") > 5
