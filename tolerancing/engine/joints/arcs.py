"""Where round faces exist: the arcs and rims on which a cylinder or a sphere that is not whole can touch.

A cylinder is unrolled into (angle, height), where two faces overlap as polygons do. A fit's gap is linear
in the height, so at each angle only the lowest and the highest point of the overlap count.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from geometry.arrays import Bools, Floats, cross, unit
from geometry.meshes.topology import area_vectors
from tolerancing.engine.parts.features import Located

SIDES = 64
"""Directions round a whole circle. The polygon that they make stands off it by 0.12 %."""
STEP = 2 * np.pi / SIDES
SPHERE_SIDES, SPHERE_STEP = 900, 0.19
"""Directions over a whole sphere, and twice the widest angle from any direction to the nearest: 0.45 %."""
SEAM = -np.pi - 0.37 * STEP
"""Where the cylinder is cut to unroll it: at an angle that no drawing is likely to have."""
LEVEL = 2e-4
"""Of the length: a rim that waves by less is square."""


@dataclass(frozen=True)
class Wall:
    """Points at which two round faces can touch."""

    normals: Floats
    """From the axis or centre outwards."""
    heights: Floats
    """Along the first face's axis, from its centre."""
    step: float
    """The widest angle between neighbours."""
    closed: bool = False
    """Whether they make two square rims all the way round, or a whole sphere."""


def _doubt(*faces: Located) -> float:
    """Of an angle round a face, in radians."""
    return 1e-6 + 4 * sum(face.noise / face.radius for face in faces)


def _unrolled(face: Located, origin: Floats, axes: Floats, length: float) -> shapely.Geometry:
    """Heights are in units of `length`, from `origin` along the last of the three `axes`."""
    if face.whole:
        low, high = np.sort((face.points - origin) @ axes[2]) / length
        return shapely.box(SEAM, low, SEAM + 2 * np.pi, high)
    local = (face.triangles - face.centre) @ axes.T
    angles = (np.arctan2(local[..., 1], local[..., 0]) - SEAM) % (2 * np.pi) + SEAM
    corners = np.stack([angles, (face.triangles - origin) @ axes[2] / length], axis=2)
    cut = np.ptp(angles, axis=1) > np.pi
    turn = np.array([2 * np.pi, 0.0])
    right = corners[cut] + (corners[cut, :, :1] < 0) * turn
    left = corners[cut] - (corners[cut, :, :1] > 0) * turn
    triangles = shapely.polygons(np.concatenate([corners[~cut], right, left]))
    region = shapely.union_all(triangles[shapely.area(triangles) > 1e-14])
    return shapely.intersection(region, shapely.box(SEAM, -1e9, SEAM + 2 * np.pi, 1e9))


def _spans(region: shapely.Geometry, angles: Floats) -> Floats:
    """The lowest and highest point at each angle; NaN where there is none."""
    ends = np.stack([np.c_[angles, np.full(len(angles), far)] for far in (-1e6, 1e6)], axis=1)
    spans: Floats = shapely.bounds(shapely.intersection(region, shapely.linestrings(ends)))[:, 1::2]
    return spans


def _snapped(angles: Floats, doubt: float) -> Floats:
    """Angles that are equal or opposite but for noise become exactly so: half a bore holds no shaft down."""
    turns, rest = np.divmod(angles - SEAM, np.pi)
    order = np.argsort(rest)
    starts = np.r_[True, np.diff(rest[order]) > doubt]
    rest[order] = rest[order][starts][np.cumsum(starts) - 1]
    snapped: Floats = SEAM + rest + np.pi * turns
    return snapped


def _frame(axis: Located, faces: list[Located], towards: Floats) -> Floats:
    """Its first direction is `towards` or else turns with the faces, so that results do not hang on axes."""
    middles = (area_vectors(face.triangles).sum(0) / face.area for face in faces if not face.whole)
    ways = (way - (way @ axis.direction) * axis.direction for way in (unit(towards), *middles))
    first = unit(next((way for way in ways if np.linalg.norm(way) > 1e-3), axis.axes[0]))
    return np.array([first, cross(axis.direction, first), axis.direction])


def cylinder_wall(axis: Located, other: Located, towards: Floats, height: float | None) -> Wall:
    """Where a cylinder meets a parallel one; with a `height`, only at that section, as for a ball.

    The direction `towards` is among the normals, if it is on the wall.
    """
    faces = [face for face in (axis, other) if face.kind == "cylinder"]
    length, doubt = min(face.length for face in faces), _doubt(*faces)
    axes, slight = _frame(axis, faces, towards), LEVEL + 4 * (axis.noise + other.noise) / length
    regions = [_unrolled(face, axis.centre, axes, length) for face in faces]
    if height is not None:
        # A point named beyond the ends sees the nearest section.
        ends = np.array([shapely.bounds(region)[1::2] for region in regions])
        level = np.clip(height / length, ends[:, 0].max() + slight, ends[:, 1].min() - slight)
        regions.append(shapely.box(SEAM, level - 4 * slight, SEAM + 2 * np.pi, level + 4 * slight))
    pieces = shapely.get_parts(shapely.intersection_all(regions))
    pieces = pieces[shapely.area(pieces) > min(doubt, slight) * shapely.length(pieces) / 2]
    region = shapely.multipolygons(pieces)
    corners = shapely.get_coordinates(shapely.get_exterior_ring(shapely.simplify(pieces, slight)))
    corners = corners[np.abs((corners[:, 0] - SEAM + 1) % (2 * np.pi) - 1) > 1e-9]
    # A corner between two others at its angle adds nothing.
    low, high = _spans(region, corners[:, 0]).T if len(corners) else np.zeros((2, 0))
    corners = corners[~((corners[:, 1] > low + slight) & (corners[:, 1] < high - slight))]
    grid = STEP * np.arange(SIDES) - np.pi
    spans = _spans(region, grid)
    found = np.r_[np.c_[np.repeat(grid, 2), spans.ravel()], corners]
    angles, heights = found[np.isfinite(found[:, 1])].T
    if not len(angles):
        return Wall(np.zeros((0, 3)), heights, STEP)
    low, high = heights.min(), heights.max()
    rims = shapely.linestrings([[(SEAM, z), (SEAM + 2 * np.pi, z)] for z in (low + slight, high - slight)])
    closed = bool((shapely.length(shapely.intersection(region, rims)) > 2 * np.pi - 2 * doubt).all())
    heights = np.where(heights < low + slight, low, np.where(heights > high - slight, high, heights)) * length
    heights = heights if height is None else np.full_like(heights, height)
    angles, heights = np.unique(np.c_[_snapped(angles, doubt), heights], axis=0).T
    normals = np.c_[np.cos(angles), np.sin(angles)] @ axes[:2]
    kept = covers(other, normals) if other.kind == "sphere" else np.ones(len(normals), bool)
    return Wall(normals[kept], heights[kept], STEP, closed and bool(kept.all()))


def covers(sphere: Located, normals: Floats) -> Bools:
    """Whether the face exists in each direction from its centre."""
    if sphere.whole:
        return np.ones(len(normals), bool)
    corners = unit(sphere.triangles - sphere.centre)
    sides = unit(cross(corners, np.roll(corners, -1, axis=1)))
    sides *= np.sign(np.einsum("ij,ij->i", sides[:, 0], corners[:, 2]))[:, None, None]
    middles, doubt, found = corners.mean(1), _doubt(sphere), np.zeros(len(normals), bool)
    for start in range(0, len(corners), 512):
        own = slice(start, start + 512)
        found |= (((sides[own] @ normals.T).min(1) > -doubt) & (middles[own] @ normals.T > 0)).any(0)
    return found


def _rim_normals(sphere: Located) -> Floats:
    edges = unit(sphere.edges - sphere.centre)
    longest = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).max(initial=0)
    shares = np.linspace(0, 1, int(longest / STEP) + 2)[:, None, None]
    normals = unit((edges[:, 0] * (1 - shares) + edges[:, 1] * shares).reshape(-1, 3))
    normals = normals[np.unique((normals * 2 / STEP).round(), axis=0, return_index=True)[1]]
    if len(normals) > 3:
        # The rim of a hemisphere is exactly its equator, or the socket would hold the ball by a hair.
        pole = np.linalg.svd(normals, full_matrices=False)[2][-1]
        normals = normals - np.outer(normals @ pole * (np.abs(normals @ pole) < _doubt(sphere)), pole)
    return normals


def sphere_wall(a: Located, b: Located, towards: Floats) -> Wall:
    """Where two spheres meet: a Fibonacci lattice of directions, and the faces' rims."""
    heights = (2 * np.arange(SPHERE_SIDES) + 1) / SPHERE_SIDES - 1
    angles, ring = np.pi * (3 - 5**0.5) * np.arange(SPHERE_SIDES), np.sqrt(1 - heights**2)
    lattice = np.c_[ring * np.cos(angles), ring * np.sin(angles), heights]
    normals = np.r_[lattice, _rim_normals(a), _rim_normals(b), unit(towards)[None][: int(towards.any())]]
    kept = covers(a, normals) & covers(b, normals)
    return Wall(normals[kept], np.zeros(int(kept.sum())), SPHERE_STEP)


def facing(face: Located, direction: Floats, centres: Floats) -> Floats:
    """Those `centres`, points of a pin's axis or a ball's centre, drawn in to where the face looks this way.

    There are none if it does so nowhere between them.
    """
    if face.whole or face.kind == "sphere":
        return centres if covers(face, direction[None]).all() else centres[:0]
    region = _unrolled(face, face.centre, _frame(face, [], direction), face.length)
    heights = (centres - face.centre) @ face.direction / face.length
    doubt = _doubt(face)
    strip = shapely.box(-doubt, heights.min() - LEVEL, doubt, heights.max() + LEVEL)
    low, high = shapely.bounds(shapely.intersection(region, strip))[1::2]
    drawn_in: Floats = centres + np.outer((heights.clip(low, high) - heights) * face.length, face.direction)
    return drawn_in if np.isfinite(low) else centres[:0]
