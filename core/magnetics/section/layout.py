"""Which rock lies where in a section. Places are complex: distance + i·elevation."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...memory import available_memory, require_memory
from ...numerics.arrangement import arrange, cross
from ...numerics.refinement import triangulate
from ...progress import Progress
from ...survey.polygons import painting_order
from ...words import rounded
from .model import Bedrock, Section

AIR, BEDROCK = -1, -2
"""Owners besides the bodies, which count from zero. They index `Section.rocks` too."""
# Shares of the section's size: the bedrock meshed round it, and how near is on a boundary.
MARGIN, TOUCHING = 0.1, 1e-7
USUAL_TRIANGLES, BYTES_PER_TRIANGLE, TRIANGLES_PER_AREA = 600, 2500, 1.7
# This many bodies, all triangles, are a mesh already.
A_MESH = 50


class Layout:
    def __init__(self, section: Section) -> None:
        polygons = [body.rings for body in section.bodies]
        names = [body.name for body in section.bodies]
        self._bodies, self._max_area = len(polygons), section.max_area
        self._is_mesh = len(polygons) >= A_MESH and all(
            len(rings) == 1 and len(rings[0]) <= 4 for rings in polygons
        )
        self.bedrock_box = _box_round(section, section.bedrock) if section.bedrock else None
        if self.bedrock_box is not None:
            polygons, names = [*polygons, [self.bedrock_box]], [*names, "The bedrock line"]
        self.outlines = arrange(polygons, names)
        if not (bounds := self.outlines.members.getnnz(axis=0)).all():
            raise InputError(f"{names[bounds.argmin()]} has no area. Draw its outline again.")
        self.beside = self.outlines.cover_beside()
        self._order = self._painting_order()
        self.owners = np.column_stack([self._owner(cover) for cover in self.beside])
        """To the left and right of each side."""
        # The bedrock goes on beyond the box that is meshed.
        self.owners[self._closes_box()] = BEDROCK

    @property
    def ends(self) -> Array:
        return self.outlines.vertices[self.outlines.sides]

    def owner_at(self, places: Array) -> Array:
        if self.bedrock_box is not None:
            (west, floor), east = self.bedrock_box[-1], self.bedrock_box[-2, 0]
            room = MARGIN * (east - west) / 100
            places = np.clip(places.real, west + room, east - room) + 1j * np.maximum(
                places.imag, floor + room
            )
        return self._owner(self.outlines.cover(places))

    def off_boundaries(self, places: Array, strengths: Array) -> tuple[Array, Array]:
        """Places on a boundary moved by a hair into the weaker rock, and every place's owner."""
        hairs = TOUCHING * self.outlines.size * np.exp(1j * (1.4 + np.arange(8) * np.pi / 4))
        owners = self.owner_at((places[:, np.newaxis] + hairs).ravel()).reshape(-1, hairs.size)
        weakest = strengths[owners].argmin(axis=1)
        is_on = (owners != owners[:, :1]).any(axis=1)
        return places + is_on * hairs[weakest], owners[np.arange(places.size), weakest]

    @cached_property
    def area(self) -> float:
        left, right = (np.diff(cover.indptr) > 0 for cover in self.beside)
        start, end = (self.ends - self.outlines.vertices[0]).T
        return float(np.sum((1.0 * left - right) * cross(start, end))) / 2

    def triangles(self, progress: Progress) -> Array:
        usual = self.area * (1 if self._is_mesh else 1 / USUAL_TRIANGLES)
        max_area = self._max_area or usual
        bytes_for_area = BYTES_PER_TRIANGLE * TRIANGLES_PER_AREA
        require_memory(
            bytes_for_area * self.area / max_area,
            f"A mesh of {TRIANGLES_PER_AREA * self.area / max_area:,.0f} triangles",
            "Set the largest area to "
            f"{rounded(2 * bytes_for_area * self.area / available_memory(), 1)} m² or more.",
        )
        boundaries = self.outlines.sides[self.owners[:, 0] != self.owners[:, 1]]
        is_corner = (sharpness(self.outlines.vertices, boundaries) > 0.3) & (not self._is_mesh)
        return triangulate(self.outlines, max_area, is_corner, progress)

    def under_bedrock(self) -> Array:
        """To the left and right of each side, whatever body is there."""
        if self.bedrock_box is None:
            return np.zeros(self.owners.shape, bool)
        return np.hstack([cover[:, -1].toarray() > 0 for cover in self.beside])

    def _painting_order(self) -> Array:
        # Every face borders a side, so these samples tell exactly which body holds which.
        left, right = self.beside
        shared = (left.T @ left + right.T @ right)[: self._bodies, : self._bodies]
        shared, own = shared.tocoo(), shared.diagonal()
        within = (shared.data == own[shared.row]) & (shared.data < own[shared.col])
        order = painting_order(self._bodies, shared.row[within], shared.col[within])
        return np.r_[AIR, BEDROCK, order]

    def _owner(self, cover: Any) -> Array:
        rank = np.r_[np.argsort(self._order[2:]) + 2, 1]
        highest, cover = np.zeros(cover.shape[0], int), cover.tocoo()
        np.maximum.at(highest, cover.row, rank[cover.col])
        return self._order[highest]

    def _closes_box(self) -> Array:
        if self.bedrock_box is None:
            return np.zeros(len(self.owners), bool)
        (west, floor), east, ends = self.bedrock_box[-1], self.bedrock_box[-2, 0], self.ends
        on_walls = np.array([ends.real == west, ends.real == east, ends.imag == floor])
        return np.asarray(on_walls.all(axis=2).any(axis=0))


def sharpness(vertices: Array, sides: Array) -> Array:
    """For each vertex: 0 where the sides run straight through it, and 1 from a right angle on."""
    start, end = np.vstack([sides, sides[:, ::-1]]).T
    step = vertices[end] - vertices[start]
    pull = np.zeros(vertices.size, complex)
    np.add.at(pull, start, step / np.abs(step))
    degree = np.bincount(start, minlength=vertices.size)
    return np.where(degree > 2, 1, np.minimum(np.abs(pull) / 2**0.5, 1) * (degree == 2))


def _box_round(section: Section, bedrock: Bedrock) -> Array:
    """The bedrock's line, carried on past everything, and closed beneath everything."""
    line, vertices = bedrock.line, section.vertices
    margin = MARGIN * np.ptp(vertices, axis=0).max()
    (west, floor), east = vertices.min(axis=0) - margin, vertices[:, 0].max() + margin
    return np.vstack([[west, line[0, 1]], line, [east, line[-1, 1]], [east, floor], [west, floor]])
