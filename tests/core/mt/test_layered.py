from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from support.logs import listening
from support.mt import MODEL_A

from tellura import InputError, Layers, layered_impedance, mt_layered
from tellura.core.mt.matrices import across, induction
from tellura.core.mt.periods import periods_in
from tellura.core.mt.signs import hall_ratio
from tellura.core.survey.soundings import turning


def test_model_c():
    for hall, expected in [
        (2e-5, [1.038e-2, 3.104e-4, 2.373e-4]),
        ([2e-5, 0, 0, 0, 0], [1.007e-5, 1.717e-7, 4.741e-8]),
    ]:
        layers = Layers([5, 15e3, 10e3, 45e3], [10, 2000, 10, 100, 1], hall, 65)
        values = mt_layered(layers, [1, 100, 1000]).soundings.values
        assert abs(values[:, 0] / values[:, 1]) == pytest.approx(expected, rel=6e-4)


def test_peks_anisotropic_model(data):
    model = np.loadtxt(data / "mt_reference/Pek1DModel_31Freqs.in", skiprows=5, max_rows=4)
    response = data / "mt_reference/Pek1DModel_31Freqs.resp"
    frequency = np.loadtxt(response, skiprows=3, max_rows=31)
    expected = np.loadtxt(response, skiprows=36, max_rows=31).view(complex)
    turns = [linalg.block_diag(turning(strike), 1) for strike in model[:, 4]]
    tensors = [
        turn.T @ np.diag(1 / rho) @ turn for turn, rho in zip(turns, model[:, 1:4], strict=True)
    ]
    found = layered_impedance(1000 * model[:-1, 0], tensors, 1 / frequency).reshape(-1, 4)
    assert np.abs(found / expected - 1).max() < 1e-4


@given(st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([0, 1e-9, 1e-3, 0.05]))
def test_against_a_matrix_exponential(inclination, declination, hall):
    layers = Layers([300, 500], [100, 20, 300], hall, inclination, declination)
    squares = induction(1.0) * across(layers.tensors(), 2)[0]
    state = np.vstack([np.eye(2), -linalg.sqrtm(squares[-1]).astype(complex)])
    for thickness, square in zip(layers.thickness[::-1], squares[-2::-1], strict=True):
        state = (
            linalg.expm(-thickness * np.block([[0 * square, np.eye(2)], [square, 0 * square]]))
            @ state
        )
    plain = induction(1.0) * state[:2] @ np.linalg.inv([state[3], -state[2]])
    found = layered_impedance(layers.thickness, layers.tensors(), np.array([1.0]))[0]
    assert np.abs(found - plain).max() < 1e-8 * np.abs(plain).max()


def test_where_the_two_normal_waves_coincide():
    tilt = np.radians(60)
    meeting = 2 * np.cos(tilt) / np.sin(tilt) ** 2 / 100
    at, beside = (
        mt_layered(Layers([900], [100, 10], meeting * k, 30), [1]).soundings.values
        for k in (1, 1 + 1e-7)
    )
    assert np.abs(at - beside).max() < 1e-6 * np.abs(at).max()


def test_poles_equator_south_and_extreme_periods():
    def ratios(inclination):
        progress, _, warnings = listening()
        thick = replace(MODEL_A, thickness=100 * MODEL_A.thickness, inclination=inclination)
        values = mt_layered(thick, "1e-5-1e5", progress).soundings.values
        assert np.isfinite(values).all()
        assert bool(warnings) == (inclination == 0)
        return hall_ratio(values)

    for inclination in (90, 40):
        assert ratios(-inclination) == pytest.approx(-ratios(inclination))
    assert abs(ratios(90)[0]) == pytest.approx(np.tan(np.arctan(0.1) / 2))
    assert np.abs(ratios(0)).max() < 1e-12


def test_the_smallest_hall_conductivity_just_shows():
    smallest = mt_layered(MODEL_A, "0.01-100", error=0.02).smallest_hall
    values = mt_layered(MODEL_A.with_hall(smallest), "0.01-100").soundings.values
    assert np.abs(hall_ratio(values)).max() == pytest.approx(0.02, rel=0.001)


def test_typed_periods():
    assert periods_in("100, 1 10s,1e-2").tolist() == [0.01, 1, 10, 100]
    assert periods_in("0,5; 2").tolist() == [0.5, 2]
    assert periods_in("1e-2-1e2/1, 7").tolist() == [0.01, 0.1, 1, 7, 10, 100]
    assert periods_in("1 to 100").size == periods_in("1..100 s").size == 9
    for text in ("", "soon", "1, -5", "0-10", "1, nan", "1-10/9999"):
        with pytest.raises(InputError, match="periods"):
            periods_in(text)
