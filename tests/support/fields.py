"""Synthetic fields with closed forms."""

import numpy as np

from tellura import Grid


def point_mass(east, north, depth):
    """The vertical attraction of a buried point, scaled to 10 at 600 m above it."""
    return 3.6e6 * depth / (east**2 + north**2 + depth**2) ** 1.5


def centred_axes(rows, columns, cell):
    width, height = np.broadcast_to(cell, 2)
    north, east = np.indices((rows, columns), float)
    return (east - (columns - 1) / 2) * width, ((rows - 1) / 2 - north) * height


def point_mass_grid(depth, size=160, cell=50.0):
    return Grid.from_array(point_mass(*centred_axes(size, size, cell), depth), cell, unit="mGal")


def error_of_peak(values, truth):
    return np.nanmax(np.abs(values - truth)) / np.nanmax(np.abs(truth))


def error_of_deviation(values, truth):
    return np.sqrt(np.nanmean((values - truth) ** 2)) / np.nanstd(truth)


def ragged_mask(shape, share, blob=8, seed=0):
    from scipy import ndimage

    blobs = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), blob)
    return blobs < np.quantile(blobs, share)


def two_circles(x, up=0.0):
    """The pull of two unit-density cylinders, 0.3 and 0.4 deep, with G = 1."""
    circles = [(-0.2, 0.3 + up, 0.05), (0.1, 0.4 + up, 0.1)]
    return sum(2 * np.pi * r**2 * depth / ((x - at) ** 2 + depth**2) for at, depth, r in circles)


def two_masses(size=128, cell=25.0, noise=0.005, seed=0):
    """1e10 and 3e10 kg, 300 and 400 m deep, in mGal. `noise` is a share of the peak."""
    east, north = centred_axes(size, size, cell)
    masses = [(1e10, -300, 0, 300), (3e10, 300, 100, 400)]
    field = 6.6743e-6 * sum(
        m * d / ((east - x) ** 2 + (north - y) ** 2 + d**2) ** 1.5 for m, x, y, d in masses
    )
    field += np.random.default_rng(seed).normal(0, noise * field.max(), field.shape)
    return Grid.from_array(field, cell, -size * cell / 2, size * cell / 2, "mGal")


def three_sources(east, north, up):
    sources = [(1e7, -1500, -1000, -600), (-2e7, 1500, 1000, -900), (5e6, 0, 2500, -500)]
    return sum(
        m * (up - z) / ((east - x) ** 2 + (north - y) ** 2 + (up - z) ** 2) ** 1.5
        for m, x, y, z in sources
    )


def relief(east, north):
    return 200 + 200 * np.sin(east / 1300) * np.cos(north / 1700)
