"""The search for the worst parts: local search over supports, then sequential linear programming.

Nothing is returned until the exact readings meet every gauge and every joint.
"""

from dataclasses import dataclass, field

import numpy as np

from geometry.arrays import Floats, Ints
from tolerancing.inspection.bench import Contact
from tolerancing.inspection.programme import NO_ROWS, PASSES, ROUGH, Goal, Programme, Solution, Task
from tolerancing.inspection.scene import Scene

FORCE = 1e-3
"""A smaller force is the cost of change, and no contact."""
GAIN = 1e-4
"""Of the scale: a smaller gain is none."""
CURVED = 1e-2
"""Of the scale: where first order is out by more, the slopes are taken again."""
FINE = 1e-3
"""Of the scale: the slack on a ring once its supports are chosen."""
TRIED = 12
"""How many of a contact's supports are tried at first."""
PUSHED = -1
"""The key under which the contacts that carry the pushes are held."""


@dataclass(frozen=True, eq=False)
class Found:
    """Real parts that passed inspection, assembled."""

    scene: Scene
    x: Floats
    values: Floats
    touching: dict[int, Ints] = field(default_factory=dict)


def contacts_of(programme: Programme) -> dict[int, Contact]:
    contacts = enumerate(programme.scene.bench.contacts)
    return {key: contact for key, contact in contacts if programme.task.rows[contact.supports[0][0]]}


def rest(
    programme: Programme, contacts: dict[int, Contact], random: np.random.Generator | None = None
) -> None:
    """Put each contact on its first support, or on one at random."""
    for key, contact in contacts.items():
        programme.touch(
            key, contact.supports[0 if random is None else random.integers(len(contact.supports))]
        )


def nearest_support(contact: Contact, values: Floats, count: int = 1) -> list[Ints]:
    return sorted(contact.supports, key=lambda rows: np.abs(values[rows]).max())[:count]


def climb(programme: Programme, goal: Goal, contacts: dict[int, Contact]) -> Solution | None:
    """Coordinate ascent over the supports of the contacts that hold the goal back."""
    best, gain = programme.solve(goal, ROUGH), GAIN * programme.scene.scale
    tried: set[int] = set()
    for _ in range(8):
        improved = False
        for key, contact in contacts.items():
            kept = programme.touching[key]
            if best is not None:
                forces = best.forces[kept]
                if np.where(np.isfinite(programme.limits[0, kept]), -forces, np.abs(forces)).max() < FORCE:
                    continue
            if key not in tried or best is None or len(contact.supports) <= 4:
                choices = contact.supports[
                    :: -(-len(contact.supports) // (TRIED * (1 + (len(contact.supports) < 30))))
                ]
            else:
                choices = nearest_support(contact, best.values, 4)
            tried.add(key)
            for rows in choices:
                if rows is not kept:
                    programme.touch(key, rows)
                    found = programme.solve(goal, ROUGH)
                    if found is not None and (best is None or found.gain > best.gain + gain):
                        best, kept, improved = found, rows, True
            programme.touch(key, kept)
        if not improved:
            break
    return best


def realise(programme: Programme, goal: Goal, start: Floats | None = None) -> Found | None:
    """From first order to exact rigid motion: by the chord method, or else by new slopes."""
    scene, x = programme.scene, start
    if x is None:
        origin, base = programme.x, programme.base
        for step in range(5):
            solved = programme.solve(goal)
            if solved is None:
                break
            x, values = solved.x, scene.sheet.values(solved.x)
            missed = values - solved.values
            bearing = np.abs(solved.forces) > FORCE
            curved = np.abs(missed[bearing]).max(initial=0) > CURVED * scene.scale
            if programme.excess(values) <= PASSES and not curved:
                if step:
                    programme.rebase(origin, base)
                return Found(scene, x, values, dict(programme.touching))
            if curved:
                break
            programme.rebase(origin, programme.base + missed)
        programme.rebase(origin, base)
    if x is None:
        return None
    reach = max(float(np.abs(x - programme.x).max()), scene.scale)
    return _descend(programme, goal, x, reach)


def _descend(first: Programme, goal: Goal, x: Floats, reach: float) -> Found | None:
    """Sequential linear programming in a shrinking trust region, and last Newton steps to meet every row."""
    scene, last = first.scene, -np.inf
    for step in range(16):
        improving = step < 6
        programme = Programme(scene, first.task, x, reach * 0.4**step if improving else None)
        programme.adopt(first.touching)
        solved = programme.solve(goal if improving else Goal())
        if solved is None and not improving:
            return None
        if solved is None:
            programme = Programme(scene, first.task, x)
            programme.adopt(first.touching)
            if (solved := programme.solve(Goal())) is None:
                return None
        x, values = solved.x, scene.sheet.values(solved.x)
        settled = abs(solved.gain - last) < 10 * GAIN * scene.scale or not improving
        if settled and programme.excess(values) <= PASSES:
            return Found(scene, x, values, dict(first.touching))
        if settled and improving:
            goal = Goal()
        last = goal.of(values, first.task)
    return None


class Placing:
    """The inner problem: given the parts, move only the poses or a zone to make a goal greatest."""

    def __init__(self, scene: Scene, task: Task, goal: Goal) -> None:
        self.programme, self.goal = Programme(scene, task), goal
        self.contacts = contacts_of(self.programme)

    def solve(self, x: Floats, values: Floats, goal: Goal | None = None) -> Solution | None:
        programme = self.programme
        programme.rebase(x, values)
        for key in self.contacts:
            programme.touch(key, NO_ROWS)
        for key, contact in self.contacts.items():
            rows = np.unique(np.concatenate(contact.supports))
            closed = programme.solve(Goal(rows, -1 / len(rows)), ROUGH)
            if closed is None:
                return None
            programme.touch(key, nearest_support(contact, closed.values)[0])
        if self.contacts and climb(programme, goal or self.goal, self.contacts) is None:
            return None
        return programme.solve(goal or self.goal)

    def realise(self, found: Found, goal: Goal | None = None) -> Found | None:
        if self.solve(found.x, found.values, goal) is None:
            return None
        return realise(self.programme, goal or self.goal)


Attempt = tuple[float, Goal, dict[int, Ints]]
"""What a goal gave, and the supports on which it did."""


def least_room(
    outer: Programme, placing: Placing, starts: int, random: np.random.Generator
) -> tuple[Found | None, bool]:
    """The parts that leave the least room when placed as well as can be, and whether that has no bound.

    Frank-Wolfe on the min-max problem: place the parts, then choose the worst parts for the forces that bear.
    """
    scene, floor, poses = outer.scene, placing.programme.task.floor, placing.programme.task.movable
    contacts, faces = contacts_of(outer), scene.bench.having("face")
    datums = {key: contact for key, contact in contacts.items() if key not in placing.contacts}
    ends: list[Attempt] = []

    def alternate(parts: Solution | None, fine: bool) -> bool:
        goal, best = None, np.inf
        for _ in range(8):
            placed = parts and placing.solve(parts.x, parts.values)
            if placed is None or placed.runaway:
                return placed is not None
            if goal is not None:
                ends.append((placed.gain, goal, dict(outer.touching)))
                if placed.gain > best - (GAIN if fine else ROUGH / 3) * scene.scale:
                    break
                best = placed.gain
            bearing = np.flatnonzero(np.abs(placed.forces) > 1e-9)
            outer.adopt(placing.programme.touching)
            goal = Goal(bearing, -placed.forces[bearing], blind=poses)
            parts = outer.solve(goal, FINE) if fine else climb(outer, goal, datums)
        return False

    for start in range(starts):
        rest(outer, contacts, random if start else None)
        rows = floor if start == 0 else random.choice(floor, 1 + (start - 1) % 3)
        # Where the other joints place the parts, shutting one row is already the whole problem.
        parts = climb(outer, Goal(rows, -1 / len(rows)), contacts) if placing.contacts and start else None
        if parts is None or parts.runaway:
            tilt = np.where(faces, random.normal(0, 0.05, len(faces)), 0)
            parts = outer.solve(Goal(rows, -1 / len(rows), blind=poses), ROUGH, tilt)
        if alternate(parts, False):
            return None, True
    rough, ends[:] = sorted(ends, key=lambda end: end[0]), []
    for _, goal, touching in rough[:1]:
        outer.adopt(touching)
        alternate(outer.solve(goal, FINE), True)
    for _, goal, touching in sorted(ends, key=lambda end: end[0])[:2] + rough[:2]:
        outer.adopt(touching)
        made = realise(outer, goal)
        if made is not None and (found := placing.realise(made)) is not None:
            return Found(scene, found.x, found.values, made.touching | found.touching), False
    return None, False
