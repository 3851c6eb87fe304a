"""The gap between two features, at the points where it can be least. Joints and requirements share it."""

from collections.abc import Callable

import numpy as np

from geometry.arrays import Floats, across, cross, unit
from geometry.errors import InputError
from geometry.outline import clip, overlap
from tolerancing.engine.joints import arcs
from tolerancing.engine.joints.rows import (
    SECOND,
    WIDTH,
    Gap,
    apart,
    averted,
    missed,
    nested,
    on_axis,
    relative,
)
from tolerancing.engine.joints.walls import along_normals, drawn_side, from_edges, offset_axes, on_wall
from tolerancing.engine.parts.features import PARALLEL, Located, parallel

__all__ = ["SECOND", "WIDTH", "Gap", "apart", "missed", "nested", "on_axis", "relative"]
"""Beside its own functions: the rows that they are written in."""


def engaged(a: Located, b: Located) -> Floats:
    """The ends of the length that two parallel axes share, on the first; none if they share none."""
    ends = np.sort((b.points - a.centre) @ a.direction)
    low, high = max(ends[0], -a.length / 2), min(ends[-1], a.length / 2)
    shared = [low, high] if high - low > 4 * (a.noise + b.noise) else []
    points: Floats = a.centre + np.outer(shared, a.direction)
    return points


def between_planes(a: Located, b: Located, points: Floats) -> Gap:
    if a.direction @ b.direction > -0.5:
        raise averted(a, b)
    on_a = points - np.outer((points - a.centre) @ a.direction, a.direction)
    return apart(a, b, on_a, on_a - np.outer((on_a - b.centre) @ b.direction, b.direction), -b.direction)


def _planes(a: Located, b: Located, at: Floats | None) -> Gap:
    if a.direction @ b.direction > -0.5:
        raise averted(a, b)
    points = overlap(a.patch, b.patch, a.noise + b.noise) if at is None else at[None]
    if not len(points):
        raise missed(a, b)
    return between_planes(a, b, points)


def over(flat: Located, round_one: Located, at: Floats | None) -> Floats:
    """The points of a pin's axis, or a ball's centre, that lie over a face."""
    if round_one.kind == "sphere":
        return round_one.points
    if abs(flat.direction @ round_one.direction) > 0.5:
        raise averted(flat, round_one)
    points = (
        clip(flat.outline, flat.direction, round_one.points) if at is None else on_axis(round_one, at[None])
    )
    if not len(points):
        raise missed(flat, round_one)
    return points


def lies_over(a: Located, b: Located) -> bool:
    """Whether a pin's axis or a ball's centre lies over a plane, in either order."""
    flat, other = (a, b) if a.kind == "plane" else (b, a)
    if other.kind == "sphere":
        return flat.overhang(other.centre) <= flat.noise + other.noise
    return len(clip(flat.outline, flat.direction, other.points)) > 0


def _plane_round(a: Located, b: Located, at: Floats | None) -> Gap:
    centres = over(a, b, at)
    if b.hole or ((centres - a.centre) @ a.direction).max() < 0:
        raise averted(a, b)
    present = arcs.facing(b, -a.direction, centres)
    if not len(present):
        return from_edges(b, a, centres).flipped()
    on_b = present - b.radius * a.direction
    return apart(a, b, on_b - np.outer((on_b - a.centre) @ a.direction, a.direction), on_b, a.direction)


def sections(a: Located, b: Located, at: Floats | None) -> Floats:
    """The points of a's axis, or its centre, at which it meets another round feature."""
    if a.kind == "sphere":
        return a.points
    if b.kind == "sphere":
        return on_axis(a, b.points)
    if not parallel(a.direction, b.direction):
        if a.hole or b.hole:
            raise InputError(
                f"the axes of {a.label} and {b.label} are not parallel", "Check the parts' `place`"
            )
        wall = cross(b.direction, cross(a.direction, b.direction))
        crossing: Floats = a.centre + (b.centre - a.centre) @ wall / (a.direction @ wall) * a.direction
        return crossing[None]
    points = engaged(a, b) if at is None else on_axis(a, at[None])
    if not len(points):
        raise missed(a, b)
    return points


def _side_by_side(a: Located, b: Located, points: Floats) -> Gap:
    def opposite(one: Located, some: Floats) -> Floats:
        return np.broadcast_to(one.centre, some.shape) if one.kind == "sphere" else on_axis(one, some)

    direction = unit((opposite(b, points) - points).mean(0))
    if not direction.any():
        raise averted(a, b)
    on_a = arcs.facing(a, direction, points)
    if not len(on_a):
        return from_edges(a, b, points)
    on_b = arcs.facing(b, -direction, opposite(b, on_a))
    if not len(on_b):
        return from_edges(b, a, opposite(b, on_a)).flipped()
    return apart(a, b, opposite(a, on_b) + a.radius * direction, on_b - b.radius * direction, direction)


def _rounds(a: Located, b: Located, at: Floats | None) -> Gap:
    if a.hole and b.hole:
        raise InputError(
            f"{a.label} and {b.label} are both holes, so they have no gap", "Name a pin or a ball"
        )
    points = sections(a, b, at)
    if not (a.hole or b.hole):
        return _side_by_side(a, b, points)
    fit, directions = nested(a, b, points, offset_axes(a)), offset_axes(a)
    side = np.zeros(len(directions)) if at is None else directions @ (at - points[0])
    # `at` names one side of the fit.
    named = np.linalg.norm(side) >= PARALLEL * a.radius
    gap = fit if a.whole and b.whole else on_wall(fit)
    hole, offset = a if a.hole else b, drawn_side(fit)
    # A pin may lie far off through the open side of a cradle or along a slot.
    through = gap.wall is not None and not hole.whole and (gap.wall.normals @ unit(offset)).max() < PARALLEL
    if np.linalg.norm(offset) > max(a.radius, b.radius) and not through:
        raise InputError(f"{a.label} and {b.label} do not lie one in the other", "Check the parts' `place`")
    return along_normals(a, b, points, unit(side) @ directions) if named else gap


_GAPS: dict[tuple[str, str], Callable[[Located, Located, Floats | None], Gap]] = {
    ("plane", "plane"): _planes,
    ("plane", "cylinder"): _plane_round,
    ("plane", "sphere"): _plane_round,
    ("cylinder", "cylinder"): _rounds,
    ("cylinder", "sphere"): _rounds,
    ("sphere", "sphere"): _rounds,
}


def gaps(a: Located, b: Located, at: Floats | None = None) -> list[Gap]:
    """Over the two features' overlap, or only at a point. A width has one for each of its planes."""
    if a.kind == "width":
        if b.kind == "width" and a.hole == b.hole:
            raise InputError(f"neither of {a.label} and {b.label} fits in the other", "Name a slot and a tab")
        planes = a.members if at is None else (a.side(at),)
        if b.kind != "width":
            return [gap for plane in planes for gap in gaps(plane, b, at)]
        return [_planes(p, min(b.members, key=lambda q: q.direction @ p.direction), at) for p in planes]
    if (a.kind, b.kind) in _GAPS:
        return [_GAPS[a.kind, b.kind](a, b, at)]
    if b.kind == "width" or (b.kind, a.kind) in _GAPS:
        return [gap.flipped() for gap in gaps(b, a, at)]
    if at is None or "pattern" in (a.kind, b.kind):
        cause = f"the gap between a {a.kind} and a {b.kind} is known only at one point of two single faces"
        raise InputError(cause, "Give `at`, or use `exvol clash`")
    return [touching(a, b, at)]


def touching(a: Located, b: Located, at: Floats) -> Gap:
    """Any two surfaces, along their common normal near a point."""
    a, b = a.side(at), b.side(at)
    (out_a, normal_a), (out_b, normal_b) = a.nearest(at), b.nearest(at)
    if normal_a @ normal_b > -0.5:
        raise InputError(f"{a.label} and {b.label} do not face each other at that point", "Check `at`")
    # A plane's normal does not depend on how exactly the point was typed.
    direction = -normal_b if b.kind == "plane" or a.kind == "freeform" else normal_a
    return apart(a, b, (at - out_a * direction)[None], (at + out_b * direction)[None], direction)


def sideways(direction: Floats) -> Floats:
    """Unit rows square to a direction of two or three components."""
    return across(direction) if len(direction) == 3 else np.array([[-direction[1], direction[0]]])
