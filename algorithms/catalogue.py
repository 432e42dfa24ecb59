"""Every algorithm that the provider offers."""

from .base import Algorithm
from .continuation.continue_downward import ContinueDownward
from .continuation.continue_upward import ContinueUpward

ALGORITHMS: tuple[type[Algorithm], ...] = (ContinueUpward, ContinueDownward)
