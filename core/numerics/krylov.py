"""Iterative solvers for systems that are known only by their products."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import SILENT, Progress

Operator = Callable[[Array], Array]


@dataclass(frozen=True)
class Convergence:
    converged: bool
    steps: int
    residual: float
    """What is left of the residual, as a share of the right-hand side."""


def dot(first: Array, second: Array) -> float:
    # Not BLAS: its threads spin after each call, and slow the FFTs that follow.
    return float(np.einsum("i,i->", first.ravel(), second.ravel()))


def conjugate_gradients(
    apply: Operator,
    right_side: Array,
    tolerance: float,
    most_steps: int,
    precondition: Operator | None = None,
    progress: Progress = SILENT,
) -> tuple[Array, Convergence]:
    """Solve a symmetric positive definite system, starting from zero.

    `apply` must return a new array.
    """
    solution = np.zeros_like(right_side)
    # Scaled to one, so that single precision neither overflows nor underflows.
    scale = float(np.abs(right_side).max(initial=0))
    if scale == 0:
        return solution, Convergence(True, 0, 0.0)
    residual = right_side / scale
    direction = np.zeros_like(right_side)
    first = remaining = dot(residual, residual)
    previous, steps = 1.0, 0
    while steps < most_steps and remaining > tolerance**2 * first:
        progress.check()
        smoothed = precondition(residual) if precondition else residual
        alignment = dot(residual, smoothed) if precondition else remaining
        direction *= alignment / previous
        direction += smoothed
        product = apply(direction)
        curvature = dot(direction, product)
        if curvature <= 0:
            break
        # The product's memory is reused: fresh arrays cost more than the sums on large grids.
        residual -= np.multiply(product, alignment / curvature, out=product)
        solution += np.multiply(direction, alignment / curvature, out=product)
        previous, remaining, steps = alignment, dot(residual, residual), steps + 1
    share = float(np.sqrt(remaining / first))
    return solution * scale, Convergence(share <= tolerance, steps, share)
