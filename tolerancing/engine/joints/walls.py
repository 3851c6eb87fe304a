"""Gaps at chosen places on a round wall: where a face that is not whole exists, or on one side of a fit."""

from dataclasses import replace

import numpy as np

from geometry.arrays import Floats, cross, unit
from geometry.outline import hull
from tolerancing.engine import motion
from tolerancing.engine.joints import arcs
from tolerancing.engine.joints.rows import SECOND, Gap, averted, levelled, missed, nested, on_axis
from tolerancing.engine.parts.features import PARALLEL, Located

NEARLY = 0.02
"""Of the radius: an edge that is drawn no further off than this from the nearest may become the nearest."""


def offset_axes(a: Located) -> Floats:
    return np.eye(3) if a.kind == "sphere" else a.axes


def along_normals(a: Located, b: Located, centres: Floats, normals: Floats) -> Gap:
    """A fit's gap at single points of its wall: out along each normal from its centre on a's axis."""
    gap = nested(a, b, centres, offset_axes(a))
    assert gap.vectors is not None
    closing = np.einsum("nd,ndk->nk", np.broadcast_to(normals, centres.shape) @ offset_axes(a).T, gap.vectors)
    return Gap(a, b, centres + a.radius * normals, gap.linear + a.material * closing)


def offset_directions(fit: Gap) -> Floats:
    """Those in which a round fit's `vectors` measure."""
    assert fit.vectors is not None
    directions: Floats = fit.vectors[0][:, SECOND][:, :3]
    return directions


def drawn_side(fit: Gap) -> Floats:
    """From the hole's axis to the pin's, as drawn."""
    assert fit.vectors is not None
    side: Floats = -fit.a.material * fit.vectors[..., -1].mean(0) @ offset_directions(fit)
    return side


def at_sections(fit: Gap, centres: Floats) -> Gap:
    """The same round fit, at other points of its axis."""
    if fit.a.kind == "sphere" and fit.b.kind != "sphere":
        return nested(fit.b, fit.a, on_axis(fit.b, centres), offset_directions(fit)).flipped()
    centres = fit.points if fit.a.kind == "sphere" else on_axis(fit.a, centres)
    return nested(fit.a, fit.b, centres, offset_directions(fit))


def wall_line(gap: Gap, normal: Floats) -> Floats:
    """The ends, on the axis, of the line along which both faces of a fit exist in this direction."""
    ends = (gap.whole or gap).points
    for face in (gap.a, gap.b) if gap.whole else ():
        own = np.broadcast_to(face.centre, ends.shape) if face.kind == "sphere" else on_axis(face, ends)
        present = arcs.facing(face, normal, own)
        if not len(present):
            return present
        ends = ends + present - own
    return ends


def at_side(gap: Gap, normal: Floats) -> Gap:
    """A fit's gap in one direction only, which is its tangent plane there."""
    ends = wall_line(gap, normal)
    if not len(ends):
        raise averted(gap.a, gap.b)
    if gap.a.kind == "sphere" and gap.b.kind != "sphere":
        return along_normals(gap.b, gap.a, ends, normal).flipped()
    return along_normals(gap.a, gap.b, ends, normal)


def on_wall(fit: Gap) -> Gap:
    """A round fit, cut down to where both faces exist."""
    a, b, side = fit.a, fit.b, drawn_side(fit)
    if a.kind == "sphere":
        wall = arcs.sphere_wall(a, b, side)
    else:
        height = float((fit.points[0] - a.centre) @ a.direction) if len(fit.points) == 1 else None
        wall = arcs.cylinder_wall(a, b, side, height)
    if not len(wall.normals):
        raise missed(a, b)
    ends = a.centre + np.outer(np.unique([wall.heights.min(), wall.heights.max()]), a.direction)
    whole = nested(a, b, ends, offset_axes(a))
    if wall.closed:
        return whole
    rows = along_normals(a, b, a.centre + np.outer(wall.heights, a.direction), wall.normals)
    return replace(rows, whole=whole, wall=wall)


def from_edges(partial: Located, other: Located, centres: Floats) -> Gap:
    """From the nearest edges of a round face that is cut away where it would come nearest the other.

    `centres` give the stretch of its axis that counts.
    """
    points, ends = np.unique(partial.edges.reshape(-1, 3), axis=0, return_inverse=True)
    if partial.kind == "cylinder":
        heights, limits = ((some - partial.centre) @ partial.direction for some in (points, centres))
        points = points + np.outer(heights.clip(limits.min(), limits.max()) - heights, partial.direction)
    distances = np.array([other.nearest(point)[0] for point in points])
    # A corner that has a nearer neighbour along the edge is never the nearest.
    pairs, kept = ends.reshape(-1, 2), distances <= distances.min() + NEARLY * partial.radius
    kept[pairs[distances[pairs] > distances[pairs[:, ::-1]] + 4 * (partial.noise + other.noise)]] = False
    points = points[kept]
    if other.kind == "plane":
        # A stop takes its corners in order round the contact.
        flat = hull(points, other.direction, partial.noise)
        points = points[np.linalg.norm(cross(flat[:, None] - points, other.direction), axis=2).argmin(1)]
    distances, normals = map(np.array, zip(*map(other.nearest, points), strict=True))
    outwards = np.array([partial.nearest(point)[1] for point in points])
    swells = -np.einsum("ij,ij->i", outwards, normals)
    on_other = points - distances[:, None] * normals
    rows = -motion.moves(points, -normals, swells), motion.moves(on_other, -normals, -1.0)
    return Gap(partial, other, points, np.c_[*rows, levelled(distances, partial.noise + other.noise)])


def nearest_edges(gap: Gap) -> Gap:
    """For measuring: a pin that is drawn out of its cradle's open side is nearest to the cradle's edges."""
    if gap.whole is None or gap.wall is None:
        return gap
    hole, pin = (gap.a, gap.b) if gap.a.hole else (gap.b, gap.a)
    offset = drawn_side(gap.whole)
    out = np.linalg.norm(offset) > abs(hole.radius - pin.radius) + NEARLY * pin.radius
    if hole.whole or not out or (gap.wall.normals @ unit(offset)).max() > PARALLEL:
        return gap
    found = from_edges(hole, pin, gap.whole.points)
    return found if hole is gap.a else found.flipped()
