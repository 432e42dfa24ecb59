"""Synthetic seepage. No measured waterborne survey is available to the tests."""

from dataclasses import replace

import numpy as np

from support.fields import centred_axes
from support.logs import listening
from support.magnetic import box
from tellura import Grid, SeepageModel, Shapes, Table, Zone, seepage_profile

LEAK = Zone([box(50, 50)], -6.375e-4)
PAIR = [Zone([box(50, 50, -70, 20)], -6.375e-4), Zone([box(30, 40, 80, -40)], 6e-4)]
TOTALS, CENTRES = [-1.594, 0.72], [(-70, 20), (80, -40)]


def bathymetry(depth_at, count=100, cell=4):
    x, y = centred_axes(count, count, cell)
    return Grid.from_array(depth_at(x, y) + 0.0 * x, cell, -count * cell / 2, count * cell / 2)


def survey(water, base, seed=0, zones=PAIR, signal=1):
    """Tracks 20 m apart, run back and forth, with 2% noise, drift and ten spikes, in `mv`."""
    paths = [
        [np.array([[-190.0, y], [190, y]])[:: (-1) ** i]]
        for i, y in enumerate(range(-110, 111, 20))
    ]
    tracks = Shapes(paths, Table({"boat": np.ones(len(paths))}), are_lines=True)
    points = seepage_profile(
        SeepageModel(water, zones), tracks, base or 10, 2, listening()[0]
    ).points
    exact = points["difference" if base else "potential"]
    random = np.random.default_rng(seed)
    offset, drift = random.normal(0, 0.1, (2, len(paths) + 1))[:, points["line"]]
    errors = random.normal(0, 0.02, exact.size) + offset + drift * points["distance"] / 400
    errors[random.integers(exact.size, size=10)] += random.choice([-1, 1], 10)
    return replace(
        points,
        table=points.table.with_columns({"mv": signal * exact + np.nanmax(abs(exact)) * errors}),
    )
