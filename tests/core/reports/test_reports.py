import re
from dataclasses import replace

import numpy as np
import pytest
from support.fields import point_mass_grid

from tellura import Grid, Progress, downward, downward_report
from tellura.core.reports.colours import ColourScale


def lightness(colours):
    """CIE L*, a different measure from the one that the ramps are built in."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    return 116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16


def test_ramps_change_lightness_evenly():
    steps = np.diff(lightness(ColourScale.between(0, 1, diverging=False).colours))
    assert steps.min() > 0.75 * steps.mean()
    both = lightness(ColourScale.between(-1, 1, diverging=True).colours)
    assert np.abs(both - both[::-1]).max() < 4
    assert np.abs(np.diff(both)).min() > 0.75 * np.abs(np.diff(both)).mean()


def test_stretch_ignores_spikes_and_centres_anomalies_on_zero():
    values = np.random.default_rng(0).normal(3, 10, 10_000)
    values[:20] = 1e6
    scale = ColourScale.stretched(values)
    assert -scale.values[0] == scale.values[-1] == pytest.approx(29, abs=3)
    total_field = ColourScale.stretched(values + 50_000)
    assert 49_970 < total_field.values[0] < total_field.values[-1] < 50_040


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_a_flat_grid_still_gets_a_range(value):
    scale = ColourScale.stretched(np.full(9, value))
    assert scale.values[0] < scale.values[-1]


@pytest.mark.parametrize("method", ["least squares", "iteration"])
def test_report_is_self_contained_and_keeps_text_as_text(method):
    grid = replace(point_mass_grid(600, 48), unit=r"<b>$\nope$")
    html = downward_report(downward(grid, 100, method=method), "<script>x</script>").html
    assert "<script>" not in html
    assert "<b>" not in html
    assert "&lt;script&gt;" in html
    assert re.findall(r'(?:src|href)="(.{10})', html) == ["data:image"] * 3
    assert "chosen for the least expected error" in html


def test_report_of_a_blank_field_is_drawn():
    result = downward(Grid.from_array(np.zeros((9, 9)), 1), 1, Progress(warn=lambda _: None))
    assert downward_report(result).html.count("<img") == 3
