"""Every algorithm that the provider offers."""

from .base import Algorithm
from .continuation.continue_downward import ContinueDownward
from .continuation.continue_profile import ContinueProfile
from .continuation.continue_upward import ContinueUpward
from .continuation.level_survey import LevelSurvey
from .continuation.source_layer import SourceLayer
from .continuation.source_layer_profile import SourceLayerProfile
from .importing.import_grid import ImportGrid
from .importing.import_table import ImportTable

ALGORITHMS: tuple[type[Algorithm], ...] = (
    ContinueUpward,
    ContinueDownward,
    ContinueProfile,
    SourceLayer,
    SourceLayerProfile,
    LevelSurvey,
    ImportTable,
    ImportGrid,
)
