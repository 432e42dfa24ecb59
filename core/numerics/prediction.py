"""Linear prediction by Burg's method, whose forecasts cannot grow without bound."""

import numpy as np

from ..arrays import Array

ORDER = 6
# Older samples count for less, by a factor of e over this many.
MEMORY = 12.0
POOL = np.hanning(11)[1:-1]


def predict(series: Array, count: int) -> Array:
    """`count` further rows of each column. Neighbouring columns share their statistics."""
    scale = float(np.abs(series).max()) or 1.0
    series = np.ascontiguousarray(series, np.result_type(series, float)) / scale
    order = min(ORDER, len(series) // 3)
    taps = np.zeros((order + 1, series.shape[1]), series.dtype)
    taps[0] = 1
    forward, backward = series[1:], series[:-1]
    for stage in range(1, order + 1):
        recency = np.exp(-np.arange(len(forward))[::-1] / MEMORY)
        overlap = _pooled(recency @ (forward * backward.conj()))
        energy = _pooled(_power(recency, forward) + _power(recency, backward))
        reflection = -2 * overlap / (energy + 1e-30)
        taps[: stage + 1] += reflection * np.conj(taps[stage::-1])
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection.conj() * forward)[:-1],
        )
    rows = np.concatenate([series[-order:], np.empty((count, series.shape[1]), series.dtype)])
    oldest_first = -taps[:0:-1]
    for row in range(count):
        rows[order + row] = np.einsum("ij,ij->j", oldest_first, rows[row : row + order])
    return rows[order:] * scale


def _power(weights: Array, series: Array) -> Array:
    parts = weights @ np.square(series.view(float))
    return np.asarray(parts[::2] + parts[1::2] if np.iscomplexobj(series) else parts)


def _pooled(products: Array) -> Array:
    return np.convolve(np.pad(products, POOL.size // 2, mode="edge"), POOL, mode="valid")
