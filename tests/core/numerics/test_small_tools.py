import numpy as np
import pytest

from tellura.core.numerics.blocks import in_blocks
from tellura.core.numerics.krylov import conjugate_gradients
from tellura.core.numerics.prediction import predict
from tellura.core.numerics.trend import robust_plane


def test_blocks_cover_every_line_once_and_in_order():
    blocks = in_blocks(lambda block: np.arange(1003)[block], 1003, 100_000)
    assert len(blocks) > 10
    np.testing.assert_array_equal(np.concatenate(blocks), np.arange(1003))


def test_conjugate_gradients_solve_and_say_when_they_have_not():
    random = np.random.default_rng(0)
    factor, right_side = random.normal(size=(60, 40)), random.normal(size=40)
    matrix = factor.T @ factor
    solution, state = conjugate_gradients(matrix.dot, right_side, 1e-10, 200)
    assert state.converged
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, right_side), atol=1e-8)
    assert not conjugate_gradients(matrix.dot, right_side, 1e-10, 3)[1].converged
    exact = np.linalg.inv(matrix).dot
    assert conjugate_gradients(matrix.dot, right_side, 1e-8, 200, exact)[1].steps == 1


def test_prediction_continues_a_wave():
    wave = np.exp(0.3j * np.arange(40))[:, np.newaxis] * np.ones(3)
    np.testing.assert_allclose(predict(wave[:32], 8), wave[32:], atol=1e-6)


def test_robust_plane_ignores_an_anomaly():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 400))
    values = 5 + 0.3 * x - 0.1 * y + 500 * (np.hypot(x - 80, y - 50) < 12)
    assert robust_plane(x, y, values) == pytest.approx((5, 0.3, -0.1), rel=0.05)
