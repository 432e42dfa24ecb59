"""Every algorithm that the provider offers."""

from .base import Algorithm
from .continuation.continue_downward import ContinueDownward
from .continuation.continue_profile import ContinueProfile
from .continuation.continue_upward import ContinueUpward
from .continuation.level_survey import LevelSurvey
from .continuation.source_layer import SourceLayer
from .continuation.source_layer_profile import SourceLayerProfile
from .importing.export_edi import ExportEdi
from .importing.import_edi import ImportEdi
from .importing.import_grid import ImportGrid
from .importing.import_table import ImportTable
from .magnetics.fit_bodies import FitBodies
from .magnetics.fit_section import FitSection
from .magnetics.magnetic_bodies import MagneticBodies
from .magnetics.magnetic_points import MagneticPoints
from .magnetics.magnetic_relief import MagneticRelief
from .magnetics.magnetic_section import MagneticSection
from .magnetics.magnetic_variation import MagneticVariation
from .mt.hall_estimate import HallEstimate
from .mt.hall_map import HallMap
from .mt.mt_layered import MtLayered
from .mt.mt_model import MtModel
from .selfpotential.seepage_inversion import SeepageInversion
from .selfpotential.seepage_potential import SeepagePotential
from .selfpotential.seepage_profile import SeepageProfile
from .selfpotential.seepage_survey_design import SeepageSurveyDesign

ALGORITHMS: tuple[type[Algorithm], ...] = (
    ContinueUpward,
    ContinueDownward,
    ContinueProfile,
    SourceLayer,
    SourceLayerProfile,
    LevelSurvey,
    MagneticBodies,
    MagneticRelief,
    MagneticPoints,
    MagneticVariation,
    MagneticSection,
    FitBodies,
    FitSection,
    SeepagePotential,
    SeepageProfile,
    SeepageSurveyDesign,
    SeepageInversion,
    MtLayered,
    MtModel,
    HallMap,
    HallEstimate,
    ImportTable,
    ImportGrid,
    ImportEdi,
    ExportEdi,
)
