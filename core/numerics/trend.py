"""Regional trends that anomalies and spikes do not drag."""

import numpy as np

from ..arrays import Array

REWEIGHTINGS = 20


def robust_plane(x: Array, y: Array, values: Array) -> tuple[float, float, float]:
    """The value at the origin, and the x and y slopes, of least absolute misfit.

    Points on one line leave the slope across it at zero.
    """
    level = float(np.median(values))
    design = np.stack([np.ones(values.size), x - x.mean(), y - y.mean()], axis=1)
    size = float(np.abs(design[:, 1:]).max()) or 1.0
    design[:, 1:] /= size
    weights = np.ones(values.size)
    for _ in range(REWEIGHTINGS):
        normal = np.einsum("ni,nj,n->ij", design, design, weights)
        moments = np.einsum("ni,n->i", design, weights * (values - level))
        fitted = np.linalg.lstsq(normal, moments, rcond=1e-12)[0]
        misfit = np.abs(values - level - np.einsum("ni,i->n", design, fitted))
        if not misfit.any():
            break
        weights = 1 / np.maximum(misfit / misfit.mean(), 0.05)
    slope_x, slope_y = float(fitted[1] / size), float(fitted[2] / size)
    return float(level + fitted[0] - slope_x * x.mean() - slope_y * y.mean()), slope_x, slope_y


def line_through_ends(distance: Array, values: Array) -> np.poly1d:
    """The robust straight line through the outer twentieth of a profile at each end."""
    place = np.abs(np.linspace(-1, 1, distance.size))
    ends = place >= 0.9
    level, slope, _ = robust_plane(distance[ends], 0 * distance[ends], values[ends])
    return np.poly1d([slope, level])
