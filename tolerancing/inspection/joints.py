"""Joints as conditions on real faces: what touches, what must clear, and what a lock holds."""

from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, unit
from tolerancing.inspection import contacts, outlines
from tolerancing.inspection.bench import GROUND, RING, Bench, Quadric, Unbuilt, split
from tolerancing.inspection.contacts import Gaps
from tolerancing.inspection.datums import supports
from tolerancing.inspection.faces import Face, Feature, overlap
from tolerancing.inspection.freedoms import Loose
from tolerancing.inspection.parts import RealPart
from tolerancing.inspection.readings import Reading, stack
from tolerancing.model.schema import Joint


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    joint: Joint
    first: Feature
    second: Feature
    centre: Floats
    stop: Gaps | None = None
    pushed: Reading | None = None
    """How far the second part has gone along its push."""


def join(bench: Bench, name: str, joint: Joint, first: Feature, second: Feature, stroke: Floats) -> Link:
    """Add one joint's conditions. `stroke` is the travel of its first part."""
    if not isinstance(joint.offset, float | int):
        raise Unbuilt(f"the offset of {name}, which varies")
    if joint.kind in ("seated", "stop"):
        found = contacts.gaps(first.face, second.face)
        found = Gaps(found.reading - joint.offset, found.points, found.corners, found.dense)
        centre = _middle(found)
        if joint.kind == "stop":
            return Link(name, joint, first, second, centre, found)
        corners = found.points[: found.corners]
        flat = outlines.spread(corners, 3 if found.dense else found.corners)
        bench.require(found.reading[flat], 0, 0, "joint", name)
        bench.require(found.reading[found.corners :], 0, np.inf, "joint", name)
    elif joint.kind == "point":
        assert joint.at is not None
        centre = np.array(joint.at)
        gap = contacts.at_point(nearest(first, centre), nearest(second, centre), centre)
        bench.require(gap, 0, 0, "joint", name)
    elif joint.kind == "centred":
        offsets, centre = _centred(first, second)
        bench.require(offsets, 0, 0, "joint", name)
    elif joint.kind == "bearing":
        assert joint.play is not None
        centre, ways = _shared_axis(first.face, second.face).mean(0), outlines.circle(first.direction, RING)
        offsets = _off_axis(second.face, centre, first.face, ways if joint.play else first.face.axes)
        room = -offsets * (1 / np.cos(np.pi / RING)) + joint.play / 2
        bench.require(
            room, 0, np.inf if joint.play else 0, "clearance" if joint.play else "joint", name, True
        )
    elif joint.kind == "clearance":
        push = None if joint.push is None else unit(stroke[:3, :3] @ joint.push)
        sides = contacts.between(first, second, push)
        for side in sides:
            bench.require(side.reading, 0, np.inf, "clearance", name, side.dense)
        centre = np.mean([_middle(side) for side in sides], axis=0)
        if push is not None:
            centre = _on_core(second, centre)
            pushed = bench.shift(second.face.body, centre, first.face.body, push, hot=True)
            return Link(name, joint, first, second, centre, pushed=pushed)
    else:
        raise Unbuilt(f"{name}, a joint of the kind {joint.kind}")
    return Link(name, joint, first, second, centre)


def nearest(feature: Feature, point: Floats) -> Face:
    return min(feature.faces, key=lambda face: abs((point - face.centre) @ face.direction))


def _middle(gaps: Gaps) -> Floats:
    """The centroid of a flat contact's outline, or else the mean of its points."""
    if gaps.corners < 4:
        return np.asarray(gaps.points.mean(0))
    spokes = gaps.points[: gaps.corners] - gaps.points[0]
    areas = np.linalg.norm(np.cross(spokes[:-1], spokes[1:]), axis=1)
    return np.asarray(gaps.points[0] + areas @ (spokes[:-1] + spokes[1:]) / (3 * areas.sum()))


def _on_core(feature: Feature, point: Floats) -> Floats:
    if feature.kind == "cylinder":
        return np.asarray(feature.centre + (point - feature.centre) @ feature.direction * feature.direction)
    return feature.centre if feature.kind == "sphere" else point


def _shared_axis(a: Face, b: Face) -> Floats:
    """The ends of the length over which two axes overlap, on the second; its own if they do not."""
    heights = np.sort([(face.ends - b.centre) @ b.direction for face in (a, b)])
    low, high = heights[:, 0].max(), heights[:, 1].min()
    return b.centre + np.outer([low, high], b.direction) if high - low > 1e-3 * b.size else b.ends


def _off_axis(face: Face, point: Floats, other: Face, ways: Floats) -> Reading:
    points = np.broadcast_to(point, ways.shape)
    return face.bench.probe(face.body, points, other.body, Quadric(other.centre, ways), hot=True)


def _centred(first: Feature, second: Feature) -> tuple[Reading, Floats]:
    """Readings that are zero when two axes, centres or median planes coincide, and where they meet."""
    a, b = sorted((first, second), key=lambda f: ("sphere", "cylinder", "cone", "width").index(f.kind))
    bench = a.face.bench
    if b.kind == "width":
        points = a.core
        if a.kind == "width":
            corners = overlap(a.face, b.face) - a.span / 2 * a.direction
            points = corners[outlines.spread(corners, 3)]
        sides = [
            bench.probe(own.body, points, wall.body, wall.surface(points), hot=True) * sign
            for own in a.faces
            for wall, sign in zip(b.faces, (1, -1), strict=True)
        ]
        return sum(sides[1:], sides[0]) * (1 / len(sides)), (corners if a.kind == "width" else points).mean(0)
    if a.kind == "sphere":
        return _off_axis(a.face, a.centre, b.face, np.eye(3) if b.kind == "sphere" else b.face.axes), a.centre
    ends = _shared_axis(b.face, a.face)
    offsets = [_off_axis(a.face, end, b.face, b.face.axes) for end in ends]
    if a.kind == "cone":
        # Seated cones share their surface, and so their apex.
        ring = a.face.on_rings(
            outlines.circle(a.direction, 3), np.full(3, (ends.mean(0) - a.centre) @ a.direction)
        )
        offsets.append(bench.probe(a.face.body, ring, b.face.body, b.face.surface(ring), hot=True).mean())
    return stack(offsets), ends.mean(0)


def settle(bench: Bench, links: list[Link], parts: dict[str, RealPart]) -> bool:
    """Rest the stops, and hold the locks and then the free motions. Return whether firm joints repeat."""
    poses = bench.having("pose")
    felt = [bench.coarse([c for c in bench.conditions if c.kind in ("joint", "clearance")])]
    seats = {link.name for link in links if link.joint.kind == "seated"}
    exact = [c for c in bench.conditions if c.kind == "joint" and c.upper == 0]
    firm = [c.reading[:3] if c.name in seats else c.reading for c in exact]
    stops = [(link, link.stop) for link in links if link.stop is not None]
    for place, (link, stop) in enumerate(stops):
        # A stop touches at one point, and also takes the turns that no other joint has bounded.
        others = Loose(bench, felt + [later.reading.mean() for _, later in stops[place + 1 :]], poses)
        wrenches = bench.slopes(stop.reading) @ others.basis.T
        wrenches = wrenches @ split(wrenches)[0].T
        formed = link.first.face.formed or link.second.face.formed
        sets = supports(wrenches, stop.points, formed, bool(stop.corners) and not formed)
        if wrenches.shape[1] == 3 and stop.corners and not formed:
            sets = [outlines.spread(stop.points, 3)]
        rows = bench.require(stop.reading, 0, np.inf, "joint", link.name, stop.dense)
        bench.touch("joint", stop.reading, rows, sets)
        felt.append(stop.reading[sets[0]] if len(sets[0]) > 1 else stop.reading.mean())
        firm.append(felt[-1])
    loose = Loose(bench, felt, poses)
    size = max(part.size for part in parts.values())
    for link in sorted(links, key=lambda link: not link.joint.lock):
        bodies = link.second.face.body, link.first.face.body
        loose.hold_between(*bodies, link.centre, size, "joint" if link.joint.lock else "free", link.name)
    for part in parts.values():
        loose.hold_between(part.pose, GROUND, part.centre, size, "free", part.name)
    slopes = bench.slopes(stack([Reading.zeros(), *firm]))[1:, poses]
    return len(split(slopes)[0]) < len(slopes)
