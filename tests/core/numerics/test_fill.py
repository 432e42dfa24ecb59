import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve
from support.fields import centred_axes, point_mass, ragged_mask

from tellura.core.numerics import fill
from tellura.core.numerics.fill import fill_holes


def filled(values, empty, cell=(1.0, 1.0), reach=50.0):
    result = np.where(empty, np.nan, values)
    fill_holes(result, ~empty, cell, reach)
    return result


def solved_directly(values, empty, cell, reach):
    def second_difference(length, step):
        first = sparse.diags([-1.0, 1.0], [0, 1], (length - 1, length))
        return -first.T @ first / step**2

    rows, columns = values.shape
    laplacian = sparse.kronsum(
        second_difference(columns, cell[0]), second_difference(rows, cell[1])
    )
    bending = (laplacian - sparse.identity(values.size) / reach**2).tocsc()
    free = bending[:, empty.ravel()]
    result = np.where(empty, 0, values)
    result[empty] = spsolve(free.T @ free, -free.T @ (bending @ result.ravel()))
    return result


@pytest.mark.parametrize("dense_share", [0.001, 1])
@pytest.mark.parametrize("cell", [(1.0, 1.0), (1.0, 1.6)])
def test_agrees_with_a_direct_solution(monkeypatch, cell, dense_share):
    monkeypatch.setattr(fill, "DENSE_SHARE", dense_share)
    values = point_mass(*centred_axes(91, 100, 50), 900)
    empty = ragged_mask(values.shape, 0.25, blob=3)
    expected = solved_directly(values, empty, cell, 50)
    assert np.abs(filled(values, empty, cell) - expected).max() < 0.005 * values.max()


@given(st.integers(1, 70), st.integers(1, 70), st.floats(0, 0.95), st.sampled_from([0, 1, 6]))
def test_data_are_kept_and_the_fill_is_bounded(rows, columns, share, blob):
    values = np.random.default_rng(rows).uniform(-1, 1, (rows, columns))
    empty = ragged_mask(values.shape, share, blob, columns)
    result = filled(values, empty)
    np.testing.assert_array_equal(result[~empty], values[~empty])
    assert np.abs(result).max() < 6


def test_a_spike_at_the_edge_is_not_carried_out_into_the_void():
    values = np.random.default_rng(0).normal(size=(200, 200))
    values[98:102, 96:100] = 1000
    empty = np.indices(values.shape)[1] >= 100
    assert np.abs(filled(values, empty, reach=20)[:, 115:]).max() < 100
