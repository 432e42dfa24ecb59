"""The two elements. Each gives a cell's 12 × 12 matrix, for curl curl E + iωμ₀σE = 0.

A layer's unknowns are planes of values: first E_x and E_y on its top, and then those within it.
"""

from itertools import product

import numpy as np

from ...arrays import Array
from ..matrices import across, function_of, wavenumbers


class Element:
    PLANES: int
    UNKNOWNS: Array
    """For each of a cell's twelve: its plane, and the steps to the cell that owns it."""
    SPLITS_EXACTLY = False
    """Whether `gradient` is that of the element's own curl-free fields."""

    def matrices(self, tensors: Array, sides: Array, factor: Array) -> Array:
        """For a stack of conductivities, in a cell with these sides. `factor` is iωμ₀."""
        raise NotImplementedError

    def differences(self, tensors: Array, host: Array, sides: Array, factor: Array) -> Array:
        return self.matrices(tensors, sides, factor) - self.matrices(
            host[np.newaxis], sides, factor
        )

    def gradient(self, phases: Array, cell: Array) -> tuple[Array, Array]:
        """For each wave: the direction of a curl-free field on a top, and the wavenumber."""
        raise NotImplementedError

    def to_centres(self, phases: Array) -> Array:
        """The factors that bring E_x and E_y on a top to the middle of the cells."""
        return np.ones(phases.shape)


class Staggered(Element):
    """E on the edges, with the tensor applied at each corner."""

    PLANES, SPLITS_EXACTLY = 3, True
    UNKNOWNS = np.array(
        [
            [axis, *np.insert(steps, axis, 0)]
            for axis in range(3)
            for steps in product((0, 1), repeat=2)
        ]
    )

    def matrices(self, tensors: Array, sides: Array, factor: Array) -> Array:
        axis, steps, curls = self.UNKNOWNS[:, 0], self.UNKNOWNS[:, 1:], []
        for normal, side in product(range(3), (0, 1)):
            one, other = (normal + 1) % 3, (normal + 2) % 3
            slopes = (2 * steps - 1) / sides
            curl = (axis == other) * slopes[:, one] - (axis == one) * slopes[:, other]
            curls.append(curl * (steps[:, normal] == side))
        return sides.prod() / 2 * np.transpose(curls) @ curls + self._mass(tensors, sides, factor)

    def differences(self, tensors: Array, host: Array, sides: Array, factor: Array) -> Array:
        return self._mass(tensors - host, sides, factor)

    def gradient(self, phases: Array, cell: Array) -> tuple[Array, Array]:
        slopes = np.expm1(1j * phases) / cell[:, np.newaxis]
        return slopes, np.linalg.norm(slopes, axis=0)

    def to_centres(self, phases: Array) -> Array:
        return (1 + np.exp(1j * phases[::-1])) / 2

    def _mass(self, tensors: Array, sides: Array, factor: Array) -> Array:
        axis, steps = self.UNKNOWNS[:, 0], self.UNKNOWNS[:, 1:]
        corners = np.array(list(product((0, 1), repeat=3)))[:, np.newaxis]
        meets = 1 * ((corners == steps) | (np.arange(3) == axis[:, np.newaxis])).all(axis=2)
        return factor * sides.prod() / 8 * (meets.T @ meets) * tensors[:, axis[:, np.newaxis], axis]


class Trefftz(Element):
    """Twelve exact plane waves, matched by tangential E and H at the faces' centres.

    The waves along each axis are taken as even and odd pairs, and the even ones are measured from
    their value at the cell's centre. That keeps them apart in thin cells and finite in thick ones.
    """

    PLANES = 6
    UNKNOWNS = np.array(
        [
            [(2 + 2 * axis) % 6 + part, *(side * np.eye(3, dtype=int)[axis])]
            for axis, side, part in product(range(3), (0, 1), (0, 1))
        ]
    )

    def matrices(self, tensors: Array, sides: Array, factor: Array) -> Array:
        faces, lifts, waves = np.eye(12).reshape(3, 2, 2, 12), [], []
        for axis in range(3):
            conductivity, lift = across(tensors, axis)
            lifts.append(lift)
            waves.append(wavenumbers(conductivity, factor) * sides[axis] / 2)
        tangents = [np.delete(np.eye(3), axis, axis=0) for axis in range(3)]
        means = faces.mean(axis=1)
        rises = np.diff(faces, axis=1)[:, 0] / sides[:, np.newaxis, np.newaxis]
        weights = [
            lift @ function_of(_inverse_bulge, wave)
            for lift, wave in zip(lifts, waves, strict=True)
        ]
        centre = np.linalg.solve(
            np.eye(3)
            + sum(weight @ tangent for weight, tangent in zip(weights, tangents, strict=True)),
            sum(weight @ mean for weight, mean in zip(weights, means, strict=True)),
        )
        # At the centre: the slope along each axis (first) of each component.
        slopes = np.array(
            [lifts[a] @ function_of(_x_over_sinh, waves[a]) @ rises[a] for a in range(3)]
        )
        rows = []
        for axis, wave in enumerate(waves):
            even = (
                4
                / sides[axis]
                * function_of(_x_coth, wave / 2)
                @ (means[axis] - tangents[axis] @ centre)
            )
            odd = function_of(_x_coth, wave) @ rises[axis] - np.delete(slopes, axis, 0)[
                :, :, axis
            ].swapaxes(0, 1)
            rows += [(even + side * odd) * sides.prod() / sides[axis] for side in (-1, 1)]
        return np.concatenate(rows, axis=1)

    def gradient(self, phases: Array, cell: Array) -> tuple[Array, Array]:
        sizes = cell[:, np.newaxis]
        return 1j * np.tan(phases / 2) / sizes, np.linalg.norm(phases / sizes, axis=0)


def _x_coth(x: Array) -> Array:
    return -x * (1 + np.exp(-2 * x)) / np.expm1(-2 * x)


def _x_over_sinh(x: Array) -> Array:
    return -2 * x * np.exp(-x) / np.expm1(-2 * x)


def _inverse_bulge(x: Array) -> Array:
    """1 / (cosh x − 1)."""
    return 2 * np.exp(-x) / np.expm1(-x) ** 2
