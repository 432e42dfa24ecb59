"""The multipole solver, against the dense one."""

import numpy as np
import pytest
from support.fields import error_of_peak

from tellura import Bedrock, InducingField, Rock, Section, SectionBody, section_anomaly
from tellura.core.magnetics.section import charges
from tellura.core.magnetics.section.influence import influence_of
from tellura.core.magnetics.section.multipoles import Multipoles
from tellura.core.magnetics.section.solution import Geometry
from tellura.core.progress import SILENT

LINE = np.linspace(-600, 600, 41)


def untidy_section(seed, kappa):
    """Overlapping triangles and a sliver, in rough bedrock."""
    random = np.random.default_rng(seed)
    rings = [*random.uniform([-500, -500], [500, -20], (2, 3, 2)), [[0, -9], [400, -10], [0, -11]]]
    bodies = [SectionBody([ring], Rock(kappa * random.uniform(), 5)) for ring in rings]
    ground = np.c_[LINE[::5], random.uniform(-300, -200, 9)]
    return Section(InducingField(50_000, 55, 20), bodies, Bedrock(ground, Rock(0.3)))


@pytest.mark.parametrize("seed", range(3))
def test_products_equal_those_of_the_dense_matrix(seed):
    section = untidy_section(seed, 1)
    panels = Geometry.of(section).panels(section.rocks)
    charge = np.random.default_rng(seed).normal(size=len(panels.ends))
    dense = influence_of(panels, SILENT) @ charge
    assert error_of_peak(Multipoles(panels, SILENT) @ charge, dense) < 1e-4


@pytest.mark.parametrize(("kappa", "most_steps"), [(0.5, 300), (30, 300), (5, 2)])
def test_anomalies_agree_also_where_the_iteration_gives_up(monkeypatch, kappa, most_steps):
    monkeypatch.setattr(charges, "MOST_STEPS", most_steps)
    curves = []
    for most_dense in (0, 10**6):
        monkeypatch.setattr(charges, "MOST_DENSE", most_dense)
        curves.append(section_anomaly(untidy_section(7, kappa), LINE, 30).dt)
    assert error_of_peak(*curves) < 1e-5
