"""The array type used in annotations, and index arithmetic."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def runs(first: Array, last: Array) -> tuple[Array, Array]:
    """Every (i, j) with first[i] ≤ j < last[i]."""
    owner = np.repeat(np.arange(len(first)), last - first)
    return owner, np.arange(owner.size) - (np.cumsum(last - first) - last)[owner]
