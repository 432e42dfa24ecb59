"""Synthetic surveys for the examples. None of this was measured."""

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..algorithms.projections import wkt_of
from ..core.arrays import Array
from ..core.survey.grid import Grid

CRS = "EPSG:32633"
WEST, NORTH = 494_000.0, 6_210_000.0


def dipole_anomaly(east: Array, north: Array, up: Array | float) -> Array:
    """The total-field anomaly in nT of two dykes and two plugs, under a steep field."""
    along = np.linspace(0, 1, 90)
    sources = np.concatenate(
        [
            np.c_[2000 + 6500 * along, 2000 + 5500 * along**1.4, -420 + 0 * along, 6e8 + 0 * along],
            np.c_[2700 + 6000 * along, 1800 + 4700 * along**1.4, -450 + 0 * along, 6e8 + 0 * along],
            [[3200, 7000, -800, 8e10], [9000, 2800, -520, 1.2e10], [9600, 3100, -520, 1.2e10]],
        ]
    )
    field = np.array([0.03, 0.34, -0.94])
    total = np.zeros(np.broadcast(east, north).shape)
    for x, y, z, strength in sources:
        dx, dy, dz = east - x, north - y, up - z
        squared = dx**2 + dy**2 + dz**2
        parallel = field[0] * dx + field[1] * dy + field[2] * dz
        total += strength * (3 * parallel**2 / squared - 1) / squared**1.5
    return total


def magnetic_grid() -> Grid:
    """12 × 10 km of 40 m cells, with noise, a ragged outline and a hole."""
    cell = 40.0
    north, east = np.mgrid[10_000 - cell / 2 : 0 : -cell, cell / 2 : 12_000 : cell]
    values = dipole_anomaly(east, north, 0.0) + np.random.default_rng(1).normal(0, 0.5, east.shape)
    ragged = 350 * np.sin(north / 450) + 200 * np.sin(north / 170)
    values[(east + 0.5 * north + ragged > 14_800) | (east + north < 1800)] = np.nan
    values[np.hypot(east - 6800, north - 8200) < 450] = np.nan
    crs = wkt_of(QgsCoordinateReferenceSystem(CRS))
    transform = (WEST, cell, 0.0, NORTH, 0.0, -cell)
    return Grid(values.astype("f4"), transform, crs, unit="nT", settings={"data": "synthetic"})
