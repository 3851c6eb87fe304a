"""The true cylinders, cones and spheres behind a mesh's facets, as arrays by triangle."""

from dataclasses import dataclass, replace

import numpy as np

from geometry.arrays import Floats, Ints, dot, unit
from geometry.surfaces import Surface

ROUND = ("cylinder", "cone", "sphere")
ASTRAY = 0.3
"""Of a facet's longest side: no chord of less than a third of a turn lies this far from its arc."""


@dataclass(frozen=True, eq=False)
class Rounds:
    labels: Ints
    """For each triangle, its row in the other arrays."""
    centre: Floats
    axis: Floats
    """Zero for a sphere."""
    radius: Floats
    slope: Floats
    sign: Floats
    """1 for a pin or a ball, -1 for a hole, 0 where the facets are all that is known."""
    residual: Floats

    @staticmethod
    def of(surfaces: tuple[Surface, ...], labels: Ints) -> "Rounds":
        return Rounds(
            labels,
            np.array([s.centre for s in surfaces]),
            np.array([s.direction * (s.kind != "sphere") for s in surfaces]),
            np.array([s.radius for s in surfaces]),
            np.tan([s.half_angle for s in surfaces]),
            np.array([(s.kind in ROUND) * (-1.0 if s.hole else 1.0) for s in surfaces]),
            np.array([s.residual * (s.kind != "freeform") for s in surfaces]),
        )

    def followed(self, vertices: Floats, faces: Ints) -> "Rounds":
        """Without the surfaces that their facets do not follow, as where a cone is given the wrong way up."""
        triangles = np.flatnonzero(self.sign[self.labels])
        corners = vertices[faces[triangles].T]
        runs = corners - np.roll(corners, 1, axis=0)
        off = np.abs(self.outside(triangles, corners.mean(0))[0])
        sign = self.sign.copy()
        sign[self.labels[triangles[off > ASTRAY * np.sqrt(dot(runs, runs).max(0))]]] = 0.0
        return replace(self, sign=sign)

    def moved(self, matrix: Floats) -> "Rounds":
        turn = matrix[:3, :3].T
        return replace(self, centre=self.centre @ turn + matrix[:3, 3], axis=self.axis @ turn)

    def signs(self, triangles: Ints) -> Floats:
        return self.sign[self.labels[triangles]]

    def axes(self, triangles: Ints) -> Floats:
        return self.axis[self.labels[triangles]]

    def cores(self, triangles: Ints, points: Floats) -> tuple[Floats, Floats]:
        """The point of the axis beside each point, and the radius there."""
        own = self.labels[triangles]
        height = dot(points - self.centre[own], self.axis[own])
        return self.centre[own] + height[:, None] * self.axis[own], self.radius[own] + height * self.slope[
            own
        ]

    def outside(self, triangles: Ints, points: Floats) -> tuple[Floats, Floats]:
        """How far each point lies outside the true surface, and the outward normal there."""
        own = self.labels[triangles]
        cores, radii = self.cores(triangles, points)
        scale = self.sign[own] / np.hypot(1, self.slope[own])
        normals = unit(points - cores) - self.slope[own, None] * self.axis[own]
        return scale * (np.linalg.norm(points - cores, axis=1) - radii), scale[:, None] * normals


def across_axes(vectors: Floats, axes: Floats) -> Floats:
    """Each vector less its part along the axis."""
    return vectors - dot(vectors, axes)[:, None] * axes
