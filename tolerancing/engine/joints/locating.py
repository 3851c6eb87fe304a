"""How a loop's stops share out its freedoms, as the locators of a 3-2-1 fixture do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geometry.arrays import Floats
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine, Choice, Columns, Constraint, Symbol, count_cases
from tolerancing.engine.convex.linear import decompose, null_space, rank
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.joints.constraints import zones_felt
from tolerancing.engine.joints.gaps import SECOND, Gap
from tolerancing.engine.joints.poses import Poses
from tolerancing.engine.joints.stops import MOST_CASES, MOST_TOGETHER, HighPoint, Lift, high_point, spans
from tolerancing.engine.joints.tree import Link, Tree
from tolerancing.engine.parts.features import parallel

PAD = 1.5
"""Of two faces that touch, each counts as a pad unless it is this much wider than the other."""
WIDE = 0.25
"""A corner with this share of the lever of the joint that turns it closes by a small turn."""


@dataclass(frozen=True)
class Face:
    """One place at which a stop touches."""

    link: Link
    gap: Gap
    rows: Affine

    def shares_push(self, other: "Face") -> bool:
        """Whether both stop one part on the other, in one direction."""
        ours, theirs = (face.gap.linear[0, SECOND][:3] for face in (self, other))
        if self.link.parts == other.link.parts[::-1]:
            theirs = -theirs
        same_parts = set(self.link.parts) == set(other.link.parts)
        return same_parts and parallel(ours, theirs) and float(ours @ theirs) > 0


Group = list[Face]


@dataclass(frozen=True)
class Turn:
    """A group's contact, and the freedoms (columns) that are left before and after it."""

    group: Group
    point: HighPoint
    before: Floats
    after: Floats


def _grouped(faces: Sequence[Face]) -> list[Group]:
    groups: list[Group] = []
    for face in faces:
        group = next((group for group in groups if group[0].shares_push(face)), None)
        if group is None:
            groups.append([face])
        else:
            group.append(face)
    return groups


def _few(point: HighPoint, earlier: Sequence[Constraint | Choice]) -> bool:
    """Whether each set of corners on which it can rest may be solved apart."""
    return point.count <= MOST_CASES and point.count * count_cases(earlier) <= MOST_TOGETHER


class Locating:
    """Stops take what the other joints leave free or, if that is not enough, what they leave loose."""

    def __init__(
        self, faces: list[Face], held: list[Constraint], play: list[Constraint], poses: Columns, tree: Tree
    ) -> None:
        self._poses, self._tree = poses, tree
        self.points: dict[HighPoint, list[Constraint | Choice]] = {}
        """Those that take freedoms, each with its constraints."""
        self.repeats: list[Constraint] = []
        """Those that take none, as the equalities that would leave no mismatch."""
        self.relaxed: dict[Constraint | Choice, HighPoint] = {}
        """The convex bounds that stand in for stops with too many corners."""
        self.constraints: list[Constraint | Choice] = []
        self.warnings: list[str] = []
        self._turns, self._others = self._share_out(_grouped(faces), held, play) if faces else ([], held)
        self.forced = bool(faces) and len(self._others) < len(held) + len(play)
        """Whether they take freedoms that clearances also bound, so that they bear on assembly."""

    def _left_by(self, constraints: Sequence[Constraint]) -> Floats:
        return null_space(self._poses.matrix(*(constraint.rows for constraint in constraints)))

    def _closings(self, group: Group, left: Floats) -> int:
        """How many of its faces these freedoms can close one by one. A wide face also does by turning."""
        levers = [self._poses.matrix(face.rows) @ left for face in group]
        wide = any(np.linalg.norm(own, axis=1).max() > WIDE for own in levers)
        return max(rank(np.array([own.mean(0) for own in levers])), int(wide))

    def _share_out(
        self, groups: list[Group], held: list[Constraint], play: list[Constraint]
    ) -> tuple[list[Turn], list[Constraint]]:
        """In the file's order. If a stop could then not touch: most pads first, or else all at once."""
        loose = self._left_by(held)
        by_pads = sorted(groups, key=lambda group: -self._closings(group, loose))
        together = [[face for group in groups for face in group]]
        needed, tried = sum(self._closings(group, loose) for group in groups), []
        for order in (groups, by_pads, together):
            for others in (held + play, held):
                turns = list(self._in_turn(order, self._left_by(others)))
                closed = sum(self._closings(turn.group, turn.before) for turn in turns)
                if closed == needed:
                    return turns, others
                tried.append((closed, turns, others))
        return max(tried, key=lambda attempt: attempt[0])[1:]

    def _in_turn(self, groups: list[Group], left: Floats) -> Iterator[Turn]:
        for group in groups:
            gaps, before = Affine.stack([face.rows for face in group]), left
            pads = spans([face.rows.rows for face in group]) if len(group) > 1 else ()
            own = Affine.stack([self._own(face) for face in group]) if pads else None
            point, left = high_point(group[0].link.name, gaps, self._poses.matrix(gaps), left, pads, own)
            yield Turn(group, point, before, left)

    def _own(self, face: Face) -> Affine:
        ends = face.gap.a, face.gap.b
        widest = PAD * min(end.extent for end in ends)
        moved = (
            self._tree.own(e, face.link.name) if e.extent <= widest else Affine(motion.SIZE) for e in ends
        )
        return face.gap.linear[:, :-1] @ Affine.stack(list(moved))

    def constrain(self, zones: Polyhedron, noise: float) -> None:
        """Each stop's exact cases while they are few, and its convex bound past that."""
        waiting, bounds = list[Turn](), list[Constraint | Choice]()
        for turn in self._turns:
            point = turn.point
            if not point.levers.size:
                self._repeat(turn.group)
                continue
            self._warn_of_spares(turn)
            waiting.append(turn)
            if _few(point, self.constraints):
                self.points[point] = point.exactly()
            else:
                known = [*self._zones_felt(zones), *self._others]
                # Earlier stops count here by their convex bounds too, or their cases would multiply.
                while waiting:
                    one = waiting.pop(0)
                    before, after = (
                        [*known, *bounds, Constraint("zero", self._poses.affine(free.T), one.point.source)]
                        for free in (one.before, one.after)
                    )
                    bounds.append(one.point.bounded(before, after, noise))
                self.points[point] = [bounds[-1]]
                if point.listed or len(point.bearing_pads) == point.levers.shape[1]:
                    self.relaxed[bounds[-1]] = point
            self.constraints += self.points[point]

    def _zones_felt(self, zones: Polyhedron) -> list[Constraint | Choice]:
        rows = (rows for turn in self._turns for rows in (turn.point.gaps, turn.point.own) if rows)
        return zones_felt(zones, [*self._others, *(Constraint("positive", own, "") for own in rows)])

    def _repeat(self, group: Group) -> None:
        """It repeats other joints, and the mismatch may be at any of its corners."""
        for face in group:
            name, gaps = face.link.name, face.rows
            self.repeats.append(Constraint("zero", gaps, name))
            touching, clear = (
                HighPoint(name, gaps, np.ones((gaps.rows, 1))),
                Constraint("positive", gaps, name),
            )
            self.constraints += touching.exactly() if _few(touching, self.constraints) else [clear]
            self.relaxed[clear] = touching

    def _warn_of_spares(self, turn: Turn) -> None:
        names = list(dict.fromkeys(face.link.name for face in turn.group))
        if len(names) > 1 and len(turn.point.bearing_pads) < len(turn.group):
            self.warnings.append(
                f"the stops {', '.join(names)} cannot all touch: the part rests on whichever stand highest"
            )

    def lifted(self, held: Sequence[Constraint]) -> dict[HighPoint, tuple[Lift, Constraint]]:
        """The stops whose high points no play changes: each as a lift, and the equality that it sets."""
        poses, found = Poses(self._poses), {}
        for constraint in held:
            poses.hold(constraint.rows)
        for point in self.points:
            on_free, rest = poses.split(point.gaps)
            levers = decompose(on_free)[0]
            if levers.shape[1] > point.levers.shape[1]:
                continue
            symbol = Symbol("deviation", point.source, levers.shape[1])
            gaps = (rest + levers @ (Affine.of(symbol) - levers.T @ rest)).pruned()
            tie = Constraint("zero", (levers.T @ point.gaps - Affine.of(symbol)).pruned(), point.source)
            poses.hold(tie.rows)
            found[point] = Lift(symbol, replace(point, gaps=gaps, levers=levers)), tie
        return found
