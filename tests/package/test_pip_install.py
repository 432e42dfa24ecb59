"""The package as pip installs it from a git URL, in an environment with no QGIS."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support.programs import ROOT
from support.rasters import buried_mass, read_raster

import tellura
from tellura.plugin.bundle import plugin_files


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("any-name"), tmp_path_factory.mktemp("site")
    skipped = shutil.ignore_patterns(".*", "__pycache__", "build", "results", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=skipped, dirs_exist_ok=True)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]):
        subprocess.run([*git, *command], check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site]
    subprocess.run([*pip, f"git+{source.as_uri()}"], check=True)
    return site


def run_installed(site, folder, *command):
    subprocess.run(command, cwd=folder, env={**os.environ, "PYTHONPATH": str(site)}, check=True)


def test_the_readme_example_runs(site, tmp_path):
    assert importlib.util.find_spec("qgis") is None
    _, field = buried_mass(tmp_path / "survey.tif")
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    run_installed(site, tmp_path, sys.executable, "-c", example)
    np.testing.assert_allclose(read_raster(tmp_path / "up.tif"), field(1100), atol=0.02)


def test_the_command_installs_the_whole_plugin(site, tmp_path):
    run_installed(site, tmp_path, site / "bin/tellura", "install-plugin", "--profiles-path", ".")
    installed = tmp_path / "profiles/default/python/plugins/tellura"
    files = [path.relative_to(installed) for path in installed.rglob("*") if path.is_file()]
    assert sorted(files) == plugin_files()


@pytest.mark.parametrize("name", tellura.__all__)
def test_every_public_name_loads_and_is_in_the_manual(name):
    assert getattr(tellura, name).__doc__
    assert f"`{name}" in (ROOT / "docs/python.md").read_text()
