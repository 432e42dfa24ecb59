"""Every algorithm that the provider offers."""

from .base import Algorithm
from .continuation.continue_downward import ContinueDownward
from .continuation.continue_upward import ContinueUpward
from .importing.import_grid import ImportGrid
from .importing.import_table import ImportTable

ALGORITHMS: tuple[type[Algorithm], ...] = (
    ContinueUpward,
    ContinueDownward,
    ImportTable,
    ImportGrid,
)
