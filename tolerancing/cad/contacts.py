"""The parts of an assembly as drawn, and the flat faces at which they meet."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from geometry.arrays import Floats, across, carry, cross, dot
from geometry.meshes.topology import area_vectors
from geometry.shape import Shape
from geometry.surfaces import Surface
from tolerancing.model.schema import Model
from tolerancing.standards.iso2768 import General

ALIGNED = 2e-3
"""Radians within which faces or axes are meant to be parallel."""
HALF_ROUND = 0.9 * np.pi
"""A cylinder that wraps less is a rounded corner."""


@dataclass(frozen=True, eq=False)
class Solid:
    """A part in the assembly."""

    name: str
    shape: Shape
    matrix: Floats
    unit_mm: float

    @cached_property
    def vertices(self) -> Floats:
        return carry(self.matrix, self.shape.vertices)

    @cached_property
    def box(self) -> Floats:
        return np.array([self.vertices.min(0), self.vertices.max(0)])

    @cached_property
    def size(self) -> float:
        """Twice the distance from its middle to its farthest point, which turning it does not change."""
        return 2 * float(np.linalg.norm(self.vertices - self.centre, axis=1).max())

    @cached_property
    def centre(self) -> Floats:
        corners = self.vertices[self.shape.faces]
        middle: Floats = np.average(corners.mean(1), 0, np.linalg.norm(area_vectors(corners), axis=1))
        return middle

    @cached_property
    def volume(self) -> float:
        corners = self.vertices[self.shape.faces] - self.centre
        return abs(float((area_vectors(corners) * corners[:, 0]).sum())) / 3

    @cached_property
    def noise(self) -> float:
        """Lengths that differ by less are drawn equal: an STL file keeps about seven digits."""
        return 2e-6 * self.size + 1e-6 * float(np.abs(self.shape.vertices).max()) + 2e-4 / self.unit_mm

    @cached_property
    def faces(self) -> dict[Surface, "Face"]:
        turn, move = self.matrix[:3, :3], self.matrix[:3, 3]
        return {s: Face(self, s, turn @ s.centre + move, turn @ s.direction) for s in self.shape.surfaces}

    @cached_property
    def planes(self) -> "Faces":
        return Faces(face for surface, face in self.faces.items() if surface.kind == "plane")

    @cached_property
    def cylinders(self) -> "Faces":
        return Faces(f for s, f in self.faces.items() if s.kind == "cylinder" and s.arc > HALF_ROUND)

    @cached_property
    def pins(self) -> "Faces":
        return Faces(face for face in self.cylinders if not face.surface.hole)

    @cached_property
    def holes(self) -> "Faces":
        return Faces(face for face in self.cylinders if face.surface.hole)

    @cached_property
    def cones(self) -> "Faces":
        return Faces(f for s, f in self.faces.items() if s.kind == "cone" and s.arc > HALF_ROUND)

    @cached_property
    def spheres(self) -> "Faces":
        return Faces(face for surface, face in self.faces.items() if surface.kind == "sphere")

    def contains(self, point: Floats) -> bool:
        """By the winding number: the solid angle that its surface subtends."""
        if (point < self.box[0]).any() or (point > self.box[1]).any():
            return False
        a, b, c = rays = (self.vertices - point)[self.shape.faces.T]
        x, y, z = np.linalg.norm(rays, axis=2)
        angles = np.arctan2(dot(a, cross(b, c)), x * y * z + dot(a, b) * z + dot(b, c) * x + dot(c, a) * y)
        return bool(angles.sum() > np.pi)


@dataclass(frozen=True, eq=False)
class Face:
    """A surface in assembly coordinates."""

    solid: Solid = field(repr=False)
    surface: Surface
    centre: Floats
    direction: Floats

    @cached_property
    def corners(self) -> Floats:
        return self.solid.vertices[self.solid.shape.faces[self.surface.faces]]

    @cached_property
    def box(self) -> Floats:
        return np.array([self.corners.min((0, 1)), self.corners.max((0, 1))])

    @cached_property
    def axes(self) -> Floats:
        turned: Floats = across(self.surface.direction) @ self.solid.matrix[:3, :3].T
        return turned

    @cached_property
    def region(self) -> shapely.Geometry:
        """A plane's outline, along its `axes` from its centre."""
        return _region(self.solid.shape, self.surface)

    @cached_property
    def breadth(self) -> float:
        """The short side of a plane, over which its tilt is measured."""
        corners = shapely.get_coordinates(shapely.oriented_envelope(self.region))
        return float(np.linalg.norm(np.diff(corners, axis=0), axis=1).min())

    def seen_from(self, other: "Face") -> shapely.Geometry:
        return shapely.make_valid(
            shapely.transform(
                self.region, lambda flat: (self.centre + flat @ self.axes - other.centre) @ other.axes.T
            )
        )

    def coaxial(self, other: "Face", within: float) -> bool:
        apart = np.linalg.norm(cross(other.centre - self.centre, self.direction))
        return aligned(self.direction, other.direction) and bool(apart <= within)

    def polar(self, points: Floats) -> tuple[Floats, Floats]:
        """How far points lie from its axis, and along that from its centre."""
        offsets = points - self.centre
        return np.linalg.norm(cross(offsets, self.direction), axis=-1), offsets @ self.direction


@lru_cache(maxsize=8192)
def _region(shape: Shape, surface: Surface) -> shapely.Geometry:
    corners = shape.vertices[shape.faces[surface.faces]] - surface.centre
    triangles = shapely.polygons(corners @ across(surface.direction).T)
    return shapely.union_all(triangles[shapely.area(triangles) > 0])


class Faces(list[Face]):
    @cached_property
    def arrays(self) -> tuple[Floats, Floats]:
        """Their boxes and directions."""
        return np.array([face.box for face in self]), np.array([face.direction for face in self])


Side = tuple[Face, ...]
"""One face, the two planes of a width, or several pads in one plane."""


def is_width(side: Side) -> bool:
    return len(side) == 2 and bool(side[0].direction @ side[1].direction < 0)


@dataclass(frozen=True, eq=False)
class Facing:
    """A plane, and a plane or the side of a pin in front of it."""

    plane: Face
    other: Face
    gap: float
    """Exactly 0 where they touch."""
    area: float
    at: Floats
    corners: Floats
    """Of the convex hull of what they share."""


def aligned(a: Floats, b: Floats) -> bool:
    return bool(np.linalg.norm(cross(a, b)) < ALIGNED)


def solids_of(model: Model) -> list[Solid]:
    return [Solid(name, model.shape(name), model.transform(name), model.unit_mm) for name in model.parts]


def narrow(a: Solid, b: Solid) -> float:
    """The widest gap worth watching: one that general tolerances could close, or that is small to the eye."""
    small, large = sorted((a.size, b.size))
    return min(max(closable(a, b), 0.025 * large), 0.1 * small)


def closable(a: Solid, b: Solid) -> float:
    """What four general tolerances of the smaller part add up to."""
    return 4 * General("m").linear(min(a.size, b.size) * a.unit_mm)[0] / a.unit_mm


def neighbours(solids: list[Solid]) -> list[tuple[Solid, Solid]]:
    """The pairs whose boxes come within a narrow gap."""
    boxes, sizes = np.array([s.box for s in solids]), np.array([s.size for s in solids])
    pairs = []
    for index, solid in enumerate(solids):
        apart = np.maximum(boxes[:index, 0] - solid.box[1], solid.box[0] - boxes[:index, 1]).max(1)
        close = np.flatnonzero(apart <= 0.1 * np.minimum(sizes[:index], solid.size))
        pairs += [(solids[other], solid) for other in close]
    return pairs


def near(first: Faces, second: Faces, margin: float, square: bool = False) -> list[tuple[Face, Face]]:
    """Pairs whose boxes meet, and whose directions are parallel or else `square`."""
    if len(first) > len(second):
        return [(a, b) for b, a in near(second, first, margin, square)]
    pairs = []
    for face in first:
        boxes, directions = second.arrays
        close = np.maximum(boxes[:, 0] - face.box[1], face.box[0] - boxes[:, 1]).max(1) <= margin
        cosines = np.abs(directions @ face.direction)
        close &= cosines < ALIGNED if square else cosines > np.cos(ALIGNED)
        pairs += [(face, second[index]) for index in np.flatnonzero(close)]
    return pairs


def facings(a: Solid, b: Solid) -> list[Facing]:
    """The faces of two parts that touch, or stand a narrow gap apart."""
    widest, noise = narrow(a, b), a.noise + b.noise
    found = [_between_planes(p, q, widest, noise) for p, q in near(a.planes, b.planes, widest)]
    for first, second in ((a, b), (b, a)):
        pins = second.pins
        found += [_beside_pin(p, q, widest, noise) for p, q in near(first.planes, pins, widest, square=True)]
    return [facing for facing in found if facing]


def _between_planes(plane: Face, other: Face, widest: float, noise: float) -> Facing | None:
    if other.surface.area > plane.surface.area:  # The smaller is quicker to carry over to the other.
        found = _between_planes(other, plane, widest, noise)
        return found and replace(found, plane=plane, other=other, at=found.at + found.gap * other.direction)
    gap = float((other.centre - plane.centre) @ plane.direction)
    if plane.direction @ other.direction > 0 or abs(gap) > 2 * widest:
        return None
    shared = shapely.intersection(plane.region, other.seen_from(plane))
    # Two meshes of one circle leave slivers between them.
    sliver = max(noise, 0.01 * min(plane.surface.area, other.surface.area) ** 0.5)
    core = shapely.buffer(shared, -sliver)
    if core.is_empty:
        return None
    at = plane.centre + shapely.get_coordinates(shapely.point_on_surface(core))[0] @ plane.axes
    gap = float((at - other.centre) @ other.direction)
    noise += plane.surface.residual + other.surface.residual
    if not -noise <= gap <= widest:
        return None
    corners = plane.centre + shapely.get_coordinates(shapely.convex_hull(core)) @ plane.axes
    return Facing(plane, other, gap * (gap > noise), shared.area, at, corners)


def _beside_pin(plane: Face, pin: Face, widest: float, noise: float) -> Facing | None:
    radius = pin.surface.radius
    gap = float((pin.centre - plane.centre) @ plane.direction) - radius
    noise += plane.surface.residual + pin.surface.residual
    lowest = float(((pin.corners - plane.centre) @ plane.direction).min())
    if not -noise <= gap <= widest or lowest > gap + 0.05 * radius:
        return None
    ends = pin.centre + np.outer([-0.5, 0.5], pin.surface.length * pin.direction)
    line = shapely.intersection(plane.region, shapely.linestrings((ends - plane.centre) @ plane.axes.T))
    if line.length < 0.02 * pin.surface.length:
        return None
    corners = plane.centre + shapely.get_coordinates(line) @ plane.axes
    return Facing(plane, pin, gap * (gap > noise), 0.0, corners.mean(0), corners)
