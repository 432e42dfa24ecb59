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
