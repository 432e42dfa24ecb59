"""Meshes of good triangles, by Ruppert's Delaunay refinement."""

import math

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .arrangement import Arrangement
from .triangulation import Side, Triangle, Triangulation

LEAST_ANGLE = math.radians(25)
# No side shorter than this share of the largest triangle's is made for the sake of angles. That
# ends the work at sharp corners and in slivers.
SHORTEST = 1 / 24


def side_for(area: float) -> float:
    """Of the equilateral triangle."""
    return math.sqrt(4 * area / math.sqrt(3))


def triangulate(
    outlines: Arrangement, max_area: float, corners: Array, progress: Progress
) -> Array:
    """Triangles that fill the polygons, as rows of three places in anticlockwise order.

    They are smaller toward the vertices that `corners` marks.
    """
    origin, size = outlines.vertices[0], outlines.size
    mesh, numbers = _honouring((outlines.vertices - origin) / size, outlines.sides, progress)

    def places(triangles: list[Triangle]) -> Array:
        return origin + size * np.array(mesh.places)[np.array(triangles)]

    triangles = mesh.triangles()
    is_held = np.diff(outlines.cover(places(triangles).mean(axis=1)).indptr) > 0
    for index in np.flatnonzero(~is_held):
        mesh.remove(*triangles[index])
    refiner = _Refiner(mesh, max_area / size**2)
    for corner, other in np.vstack([outlines.sides, outlines.sides[:, ::-1]]):
        if corners[corner]:
            refiner.grade(numbers[corner], numbers[other])
    refiner.run(progress)
    return places(mesh.triangles())


def _honouring(
    vertices: Array, sides: Array, progress: Progress
) -> tuple[Triangulation, list[int]]:
    mesh, numbers, last = Triangulation(), [0] * vertices.size, 0
    # Back and forth along strips, so that each walk is short.
    strip = np.floor(vertices.imag * math.sqrt(vertices.size) / 2)
    for index in np.lexsort((vertices.real * (1 - 2 * (strip % 2)), strip)):
        progress.check()
        place = complex(vertices[index])
        last = numbers[index] = mesh.insert(mesh.walk(mesh.around(last), place)[0], place)
    for start, end in sides:
        mesh.fix(numbers[start], numbers[end])
    return mesh, numbers


class _Refiner:
    def __init__(self, mesh: Triangulation, max_area: float) -> None:
        self._mesh = mesh
        self._max_area = max_area
        self._given = len(mesh.places)
        self._usual = side_for(max_area)
        self._far_end: dict[Side, int] = {}

    def grade(self, corner: int, other: int) -> None:
        """Put a vertex close to the corner. The bound on angles then grades the rest."""
        mesh, end = self._mesh, self._far_end.get((corner, other), other)
        step = mesh.places[end] - mesh.places[corner]
        if abs(step) > self._usual / 2:
            place = mesh.places[corner] + _power_of_two(self._usual / 10) * step / abs(step)
            self._far_end[other, corner] = mesh.split((corner, end), place)

    def run(self, progress: Progress) -> None:
        mesh = self._mesh
        while mesh.made:
            a, b, c = triangle = mesh.made.popleft()
            if mesh.apex.get((a, b)) != c:
                continue
            u, v = mesh.places[b] - mesh.places[a], mesh.places[c] - mesh.places[a]
            area = (u.conjugate() * v).imag / 2
            shortest = min(abs(u), abs(v), abs(u - v))
            if shortest < SHORTEST * self._usual and area <= self._max_area:
                continue
            radius = (abs(u) ** 2 * v - abs(v) ** 2 * u) / (4j * area)
            is_large = area > self._max_area
            if is_large or shortest < 2 * math.sin(LEAST_ANGLE) * abs(radius):
                progress.check()
                self._mend(triangle, mesh.places[a] + radius, is_large)

    def _mend(self, triangle: Triangle, centre: complex, is_large: bool) -> None:
        mesh = self._mesh
        side, is_reached = mesh.walk(triangle[:2], centre)
        in_the_way = self._encroached(side, centre) if is_reached else side
        if in_the_way is None:
            mesh.insert(side, centre)
        elif self._split(in_the_way):
            mesh.made.append(triangle)
        elif is_large:
            mesh.insert(triangle[:2], sum(mesh.places[vertex] for vertex in triangle) / 3)

    def _encroached(self, side: Side, place: complex) -> Side | None:
        """A fixed side that a vertex here would join, and see at an obtuse angle."""
        mesh, (a, b) = self._mesh, side
        c = mesh.apex[side]
        waiting, seen = [(a, b), (b, c), (c, a)], {a, b, c}
        while waiting:
            a, b = waiting.pop()
            if (a, b) in mesh.fixed:
                if ((mesh.places[a] - place) * (mesh.places[b] - place).conjugate()).real <= 0:
                    return a, b
            elif (c := mesh.apex[b, a]) not in seen and mesh.in_circle(b, a, c, place):
                seen.add(c)
                waiting += [(a, c), (c, b)]
        return None

    def _split(self, side: Side) -> bool:
        a, b = sorted(side)
        step = self._mesh.places[b] - self._mesh.places[a]
        if abs(step) < SHORTEST * self._usual:
            return False
        # Sides that meet at a sharp corner are cut at the same distances from it.
        share = _power_of_two(abs(step) / 2) / abs(step) if a < self._given <= b else 0.5
        self._mesh.split(side, self._mesh.places[a] + share * step)
        return True


def _power_of_two(length: float) -> float:
    return 2.0 ** round(math.log2(length))
