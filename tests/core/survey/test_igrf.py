import datetime

import numpy as np
import ppigrf
import pytest

from tellura import InputError, igrf, read_table


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "date",
    [
        "1900-01-01",
        "1913-07-19",
        "1947-03-02",
        "1972-10-30",
        "1998-06-06",
        "2021-01-20",
        "2027-12-31",
        "2030-01-01",
    ],
)
def test_agrees_with_ppigrf_across_the_globe(date):
    longitude, latitude = np.meshgrid(np.arange(-180, 181, 15.0), np.linspace(-89.9, 89.9, 31))
    elevation = np.random.default_rng(0).uniform(-5000, 30_000, longitude.shape)
    moment = datetime.datetime.fromisoformat(date)
    east, north, up = (
        part[0] for part in ppigrf.igrf(longitude, latitude, elevation / 1000, moment)
    )
    field = igrf(longitude, latitude, date, elevation)
    np.testing.assert_allclose(
        [field.east, field.north, field.up], [east, north, up], atol=1, rtol=0
    )
    # ppigrf's own declination is an arcsine, which folds angles beyond ±90°.
    inclination = ppigrf.get_inclination_declination(east, north, up)[0]
    declination = np.degrees(np.arctan2(east, north))
    assert np.abs(field.inclination - inclination).max() < 0.01
    assert np.abs((field.declination - declination + 180) % 360 - 180).max() < 0.01


@pytest.mark.parametrize("pole", [90, -90])
def test_the_poles_have_the_limit_of_the_field_beside_them(pole):
    at, near = igrf(30, pole, "2020-01-01"), igrf(30, pole * (1 - 1e-8), datetime.date(2020, 1, 1))
    assert (at.east, at.north, at.up) == pytest.approx((near.east, near.north, near.up), abs=0.01)


def test_is_near_the_contractors_values_for_wisconsin(data):
    table = read_table(data / "tables/WI_Magnetics.csv")
    field = igrf(table["lon"], table["lat"], "2021-01-30", table["alt"])
    assert np.abs(field.inclination - table["inc"]).max() < 0.2
    assert np.abs(field.declination - table["dec"]).max() < 0.2


@pytest.mark.parametrize(
    ("latitude", "date", "message"),
    [
        (0, "1899-12-31", "runs from 1900"),
        (0, "2030-01-02", "runs from"),
        (0, "May", "Write it as"),
        (120, "2020-01-01", "beyond the pole"),
    ],
)
def test_bad_input_is_named(latitude, date, message):
    with pytest.raises(InputError, match=message):
        igrf(0, latitude, date)
