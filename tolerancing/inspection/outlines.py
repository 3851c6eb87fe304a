"""The true outlines of faces: a plane's polygon, and how far a round face reaches at each angle."""

from dataclasses import dataclass

import numpy as np
import shapely

from geometry.arrays import Floats, Ints, across

SLIVER = 1e-5
"""Of a face's size: an edge or an overlap that is thinner is the mesh's rounding."""
SAME_ANGLE = 1e-4
"""Radians."""

_HEIGHTS, _TURNS = 1 - (2 * np.arange(600) + 1) / 600, np.arange(600) * np.pi * (3 - np.sqrt(5))
LATTICE = np.column_stack([*np.sqrt(1 - _HEIGHTS**2) * [np.cos(_TURNS), np.sin(_TURNS)], _HEIGHTS])
"""Directions over a whole sphere: a Fibonacci lattice."""
LATTICE_COSINE = float(np.cos(0.112))
"""Every direction is this near to one of them."""


def boundary(triangles: Ints) -> Ints:
    """The edges that only one of these triangles has, shape (n, 2)."""
    edges = np.sort(triangles[:, (0, 1, 1, 2, 2, 0)].reshape(-1, 2), axis=1)
    _, first, counts = np.unique(
        edges[:, 0] * (edges.max() + 1) + edges[:, 1], return_index=True, return_counts=True
    )
    return np.asarray(edges[first[counts == 1]])


def region(edges: Floats, origin: Floats, axes: Floats) -> shapely.Geometry:
    """The area within boundary edges (n, 2, 3), holes left out, seen along a plane's normal."""
    return shapely.build_area(shapely.multilinestrings((edges - origin) @ axes.T))


def corners(area: shapely.Geometry, origin: Floats, axes: Floats, size: float) -> Floats:
    """The corners of an area's convex hull, in order. A plane rests on nothing else."""
    hull = shapely.simplify(shapely.convex_hull(area), SLIVER * size)
    flat = shapely.get_coordinates(hull)
    points: Floats = origin + (flat[:-1] if hull.geom_type == "Polygon" else flat) @ axes
    return points


def shared(first: shapely.Geometry, second: shapely.Geometry, size: float) -> shapely.Geometry:
    """Where two areas overlap, without the slivers of edges that merely meet."""
    # Without snapping, edges that coincide but for rounding can make the whole overlap vanish.
    pieces = shapely.get_parts(shapely.intersection(first, second, grid_size=1e-4 * SLIVER * size))
    return shapely.multipolygons(pieces[shapely.area(pieces) > SLIVER * size * shapely.length(pieces)])


def spread(points: Floats, count: int) -> Ints:
    """Up to `count` of the points, far apart (farthest-point sampling), in their own order."""
    if len(points) <= count:
        return np.arange(len(points))
    chosen = [int(np.linalg.norm(points - points.mean(0), axis=1).argmax())]
    distances = np.full(len(points), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return np.sort(chosen)


def circle(axis: Floats, count: int, start: Floats | None = None, phase: float = 0.0) -> Floats:
    """Unit directions round an axis, the first `phase` steps on from `start`."""
    u, v = across(axis)
    first = 0.0 if start is None else np.arctan2(start @ v, start @ u)
    angles = first + (np.arange(count) + phase) * 2 * np.pi / count
    return np.asarray(np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))


@dataclass(frozen=True, eq=False)
class Rims:
    """The boundary of a cylinder or a cone, as heights along its axis over angles round it."""

    axes: Floats
    angles: Floats
    """(n,): where each edge starts."""
    sweeps: Floats
    """(n,): the angle that it covers, above zero."""
    heights: Floats
    """(n, 2): at its start and its end."""

    @classmethod
    def of(cls, edges: Floats, centre: Floats, axis: Floats) -> "Rims":
        axes = across(axis)
        flat, heights = (edges - centre) @ axes.T, (edges - centre) @ axis
        angles = np.arctan2(flat[..., 1], flat[..., 0])
        sweeps = (angles[:, 1] - angles[:, 0] + np.pi) % (2 * np.pi) - np.pi
        back = sweeps < 0
        angles[back], heights[back] = angles[back, ::-1], heights[back, ::-1]
        keep = np.abs(sweeps) > SAME_ANGLE
        return cls(axes, angles[keep, 0], np.abs(sweeps[keep]), heights[keep])

    def reach(self, directions: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest height of the face towards each direction; inf and -inf off it."""
        flat = directions @ self.axes.T
        past = np.arctan2(flat[:, 1], flat[:, 0])[:, None] - self.angles + SAME_ANGLE
        past -= 2 * np.pi * np.floor(past / (2 * np.pi)) + SAME_ANGLE
        over = past <= self.sweeps + SAME_ANGLE
        heights = self.heights[:, 0] + (past / self.sweeps).clip(0, 1) * np.diff(self.heights)[:, 0]
        return np.where(over, heights, np.inf).min(1), np.where(over, heights, -np.inf).max(1)

    def ends(self) -> Floats:
        """The directions in which an arc of the face begins or ends."""
        angles = np.concatenate([self.angles, self.angles + self.sweeps])
        beyond = angles + np.repeat([-3 * SAME_ANGLE, 3 * SAME_ANGLE], len(self.angles))
        angles = angles[np.isinf(self.reach(self._towards(beyond))[0])]
        return self._towards(angles)

    def _towards(self, angles: Floats) -> Floats:
        return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ self.axes)
