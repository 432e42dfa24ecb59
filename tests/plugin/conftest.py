import pytest
from support.every_algorithm import runs_on


@pytest.fixture(scope="session")
def samples(qgis, tmp_path_factory):
    """The sample project's folder, under a name with a space and Cyrillic letters."""
    from tellura.plugin.samples.project import write_sample_project

    parent = tmp_path_factory.mktemp("samples") / "мои съёмки"
    parent.mkdir()
    return write_sample_project(parent).parent


@pytest.fixture(scope="session")
def runs(samples):
    return runs_on(samples)
