"""The gap between two features, at the points where it can be least. Joints and requirements share it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geometry.arrays import Floats, across, cross, unit
from geometry.errors import InputError
from geometry.outline import clip, hull, overlap
from tolerancing.engine import motion
from tolerancing.engine.joints import arcs
from tolerancing.engine.parts.features import PARALLEL, Located, parallel, tidy

WIDTH = 2 * motion.SIZE + 1
"""Rows act on the first feature's motion, then the second's, then 1."""
SECOND = slice(motion.SIZE, motion.SIZE + 6)
"""Their columns for the second feature's twist."""
NEARLY = 0.02
"""Of the radius: an edge that is drawn no further off than this from the nearest may become the nearest."""


@dataclass(frozen=True)
class Gap:
    """At each point the gap is `linear - |vector|`, where the vector is b's offset from a."""

    a: Located
    b: Located
    points: Floats
    linear: Floats
    vectors: Floats | None = None
    whole: Gap | None = None
    """For a fit of faces that are not whole, the round gap that they would have if they were."""
    wall: arcs.Wall | None = None
    """And where they exist: this gap has a flat row for each of those points."""

    @property
    def rows(self) -> Floats:
        """Those that a rigid motion changes."""
        return self.linear if self.vectors is None else self.vectors.reshape(-1, WIDTH)

    def flipped(self) -> Gap:
        order = np.r_[motion.SIZE : WIDTH - 1, : motion.SIZE, WIDTH - 1]
        vectors = None if self.vectors is None else -self.vectors[..., order]
        whole = self.whole and self.whole.flipped()
        return Gap(self.b, self.a, self.points, self.linear[:, order], vectors, whole, self.wall)

    def less(self, amount: float) -> Gap:
        return replace(self, linear=self.linear - amount * np.eye(WIDTH)[-1])

    @property
    def sag(self) -> float:
        """The share of the offset by which the gap between two rows of a `wall` can be less than at both."""
        return 0.0 if self.wall is None else float(1 / np.cos(self.wall.step / 2) - 1)

    def widened(self) -> Gap:
        """With rows that also cover the directions between those of its `wall`."""
        if self.whole is None:
            return self
        offsets = self.linear - self.whole.linear[0]
        return replace(self, linear=self.linear + self.sag * offsets * (1 - np.eye(WIDTH)[-1]))


def relative(rows: Floats, constant: Floats | float = 0.0) -> Floats:
    """Rows on one motion, applied to the second feature's less the first's."""
    return np.concatenate([-rows, rows, np.broadcast_to(constant, rows.shape[:-1])[..., None]], axis=-1)


def _level(values: Floats, noise: float) -> Floats:
    """Values that differ only by the meshes' noise are one value."""
    return np.full_like(values, tidy(float(values.mean()), noise)) if np.ptp(values) <= 4 * noise else values


def apart(a: Located, b: Located, on_a: Floats, on_b: Floats, direction: Floats) -> Gap:
    """The gap between points of two surfaces that face each other along `direction`, from a to b."""
    nominal = _level((on_b - on_a) @ direction, a.noise + b.noise)
    rows = np.c_[-motion.moves(on_a, direction, 1.0), motion.moves(on_b, direction, -1.0), nominal]
    return Gap(a, b, (on_a + on_b) / 2, rows)


def nested(a: Located, b: Located, points: Floats, directions: Floats) -> Gap:
    """One round feature in another, at these points of the first one's axis."""
    on_b = np.broadcast_to(b.centre, points.shape)
    if b.kind != "sphere":
        on_b = b.centre + np.outer((points - b.centre) @ b.direction, b.direction)
    offsets = (on_b - points) @ directions.T
    offsets[np.abs(offsets) <= 2 * (a.noise + b.noise)] = 0.0
    linear = np.zeros((len(points), WIDTH))
    for start, one in ((0, a), (motion.SIZE, b)):
        linear[:, start + motion.STRAIN], linear[:, start + motion.SWELL] = -one.material * one.radius, -1.0
        linear[:, -1] -= one.material * one.radius
    # Each moves at its own axis, so that a pin which is drawn to one side still spins freely.
    first, second = (motion.moves(own[:, None], directions) for own in (points, on_b))
    return Gap(a, b, points, linear, np.concatenate([-first, second, offsets[..., None]], axis=2))


def missed(a: Located, b: Located) -> InputError:
    mend = "Check the two features and the parts' `place`; a gap can also be measured `at` a point"
    return InputError(f"{a.label} and {b.label} do not overlap", mend)


def _averted(a: Located, b: Located) -> InputError:
    return InputError(
        f"{a.label} and {b.label} do not face each other", "Check the features and the parts' `place`"
    )


def on_axis(feature: Located, points: Floats) -> Floats:
    feet: Floats = feature.centre + np.outer((points - feature.centre) @ feature.direction, feature.direction)
    return feet


def engaged(a: Located, b: Located) -> Floats:
    """The ends of the length that two parallel axes share, on the first; none if they share none."""
    ends = np.sort((b.points - a.centre) @ a.direction)
    low, high = max(ends[0], -a.length / 2), min(ends[-1], a.length / 2)
    shared = [low, high] if high - low > 4 * (a.noise + b.noise) else []
    points: Floats = a.centre + np.outer(shared, a.direction)
    return points


def between_planes(a: Located, b: Located, points: Floats) -> Gap:
    if a.direction @ b.direction > -0.5:
        raise _averted(a, b)
    on_a = points - np.outer((points - a.centre) @ a.direction, a.direction)
    return apart(a, b, on_a, on_a - np.outer((on_a - b.centre) @ b.direction, b.direction), -b.direction)


def _planes(a: Located, b: Located, at: Floats | None) -> Gap:
    if a.direction @ b.direction > -0.5:
        raise _averted(a, b)
    points = overlap(a.patch, b.patch, a.noise + b.noise) if at is None else at[None]
    if not len(points):
        raise missed(a, b)
    return between_planes(a, b, points)


def over(flat: Located, round_one: Located, at: Floats | None) -> Floats:
    """The points of a pin's axis, or a ball's centre, that lie over a face."""
    if round_one.kind == "sphere":
        return round_one.points
    if abs(flat.direction @ round_one.direction) > 0.5:
        raise _averted(flat, round_one)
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


def from_edges(partial: Located, other: Located, centres: Floats) -> Gap:
    """From the nearest edges of a round face that is cut away where it would come nearest the other.

    `centres` give the stretch of its axis that counts.
    """
    points = np.unique(partial.edges.reshape(-1, 3), axis=0)
    if partial.kind == "cylinder":
        heights, limits = ((some - partial.centre) @ partial.direction for some in (points, centres))
        points = points + np.outer(heights.clip(limits.min(), limits.max()) - heights, partial.direction)
    distances = np.array([other.nearest(point)[0] for point in points])
    points = points[distances <= distances.min() + NEARLY * partial.radius]
    if other.kind == "plane":
        # A stop takes its corners in order round the contact.
        flat = hull(points, other.direction, partial.noise)
        points = points[np.linalg.norm(cross(flat[:, None] - points, other.direction), axis=2).argmin(1)]
    distances, normals = map(np.array, zip(*map(other.nearest, points), strict=True))
    outwards = np.array([partial.nearest(point)[1] for point in points])
    swells = -np.einsum("ij,ij->i", outwards, normals)
    on_other = points - distances[:, None] * normals
    rows = -motion.moves(points, -normals, swells), motion.moves(on_other, -normals, -1.0)
    return Gap(partial, other, points, np.c_[*rows, _level(distances, partial.noise + other.noise)])


def _plane_round(a: Located, b: Located, at: Floats | None) -> Gap:
    centres = over(a, b, at)
    if b.hole or ((centres - a.centre) @ a.direction).max() < 0:
        raise _averted(a, b)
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
        raise _averted(a, b)
    on_a = arcs.facing(a, direction, points)
    if not len(on_a):
        return from_edges(a, b, points)
    on_b = arcs.facing(b, -direction, opposite(b, on_a))
    if not len(on_b):
        return from_edges(b, a, opposite(b, on_a)).flipped()
    return apart(a, b, opposite(a, on_b) + a.radius * direction, on_b - b.radius * direction, direction)


def _across(a: Located) -> Floats:
    return np.eye(3) if a.kind == "sphere" else a.axes


def along_normals(a: Located, b: Located, centres: Floats, normals: Floats) -> Gap:
    """A fit's gap at single points of its wall: out along each normal from its centre on a's axis."""
    gap = nested(a, b, centres, _across(a))
    assert gap.vectors is not None
    closing = np.einsum("nd,ndk->nk", np.broadcast_to(normals, centres.shape) @ _across(a).T, gap.vectors)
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
        raise _averted(gap.a, gap.b)
    if gap.a.kind == "sphere" and gap.b.kind != "sphere":
        return along_normals(gap.b, gap.a, ends, normal).flipped()
    return along_normals(gap.a, gap.b, ends, normal)


def _on_wall(fit: Gap) -> Gap:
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
    whole = nested(a, b, ends, _across(a))
    if wall.closed:
        return whole
    rows = along_normals(a, b, a.centre + np.outer(wall.heights, a.direction), wall.normals)
    return replace(rows, whole=whole, wall=wall)


def _rounds(a: Located, b: Located, at: Floats | None) -> Gap:
    if a.hole and b.hole:
        raise InputError(
            f"{a.label} and {b.label} are both holes, so they have no gap", "Name a pin or a ball"
        )
    points = sections(a, b, at)
    if not (a.hole or b.hole):
        return _side_by_side(a, b, points)
    fit, directions = nested(a, b, points, _across(a)), _across(a)
    side = np.zeros(len(directions)) if at is None else directions @ (at - points[0])
    # `at` names one side of the fit.
    named = np.linalg.norm(side) >= PARALLEL * a.radius
    gap = fit if a.whole and b.whole else _on_wall(fit)
    hole, offset = a if a.hole else b, drawn_side(fit)
    # A pin may lie far off through the open side of a cradle or along a slot.
    through = gap.wall is not None and not hole.whole and (gap.wall.normals @ unit(offset)).max() < PARALLEL
    if np.linalg.norm(offset) > max(a.radius, b.radius) and not through:
        raise InputError(f"{a.label} and {b.label} do not lie one in the other", "Check the parts' `place`")
    return along_normals(a, b, points, unit(side) @ directions) if named else gap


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
