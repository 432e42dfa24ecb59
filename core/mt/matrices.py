"""Functions of 2 × 2 matrices, and the conductivity that a plane wave feels. Arrays are stacks."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..survey.soundings import MU

# Eigenvalues closer than this share are parted, for the slope between them alone.
APART = 1e-5


def induction(periods: Array | float) -> Array:
    """iωμ₀."""
    return np.asarray(2j * np.pi * MU / np.asarray(periods))


def function_of(function: Callable[[Array], Array], matrices: Array) -> Array:
    """It holds also where the two eigenvalues meet, and there is no second eigenvector."""
    mean = np.trace(matrices, axis1=-2, axis2=-1)[..., np.newaxis, np.newaxis] / 2 + 0j
    rest = matrices - mean * np.eye(2)
    half = np.sqrt(rest[..., :1, :1] ** 2 + rest[..., :1, 1:] * rest[..., 1:, :1])
    step = np.where(np.abs(half) < APART * np.abs(mean), APART * mean, half)
    slope = (function(mean + step) - function(mean - step)) / (2 * step)
    return (function(mean + half) + function(mean - half)) / 2 * np.eye(2) + slope * rest


def across(tensors: Array, axis: int) -> tuple[Array, Array]:
    """For a wave along the axis, which carries no current along it.

    Returns the 2 × 2 conductivity across it, and the 3 × 2 matrix from E across it to all of E.
    """
    others = [other for other in range(3) if other != axis]
    lift = np.zeros((*tensors.shape[:-2], 3, 2))
    lift[..., others, :] = np.eye(2)
    lift[..., axis, :] = -tensors[..., axis, others] / tensors[..., axis, axis, np.newaxis]
    return tensors[..., others, :] @ lift, lift


def wavenumbers(conductivity: Array, factor: Array) -> Array:
    """K, with K² = iωμ₀S and decaying waves e^{−Kz}."""
    root = np.sqrt(np.linalg.det(conductivity))[..., np.newaxis, np.newaxis]
    trace = np.trace(conductivity, axis1=-2, axis2=-1)[..., np.newaxis, np.newaxis]
    return (
        np.sqrt(factor)[..., np.newaxis, np.newaxis]
        * (conductivity + root * np.eye(2))
        / np.sqrt(trace + 2 * root)
    )
