"""Following two parts through their travel, to where they are nearest and furthest."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from geometry.arrays import carry, inverse
from geometry.proximity.budget import Budget, Exhausted
from geometry.proximity.passing import passages
from tolerancing.clash.encounters import Encounter, Sides, Stage
from tolerancing.engine import Stroke, stations
from tolerancing.engine.valleys import ACCURACY, Travel, Value, crests, descend, lines, undercut, valleys

LOOKS, SOLVES = 64, 16
"""Of the moments between stations: how many get their nominal gap, and how many of those their worst case."""
HALVINGS = 8
VARIED = 1.5
"""A play that changes by less than this factor along a stroke is near no dead centre."""
STATIONS = 12
"""A pair that has done this many budgets' work gets a smaller one at each further position."""


def separating(stage: Stage, a: str, b: str) -> list[Stroke]:
    """The strokes that move one of the parts on the other."""
    return [stroke for stroke in stage.strokes if stroke.parts.get(a) != stroke.parts.get(b)]


def _bearing(stage: Stage, a: str, b: str) -> list[Stroke]:
    """Those, and the strokes in a loop that sets the play between the parts."""
    if not stage.strokes:
        return []
    drawn = stage.drawn
    blocks = drawn.closed.split(drawn.tree.pose(b, a).pruned())
    joints = {
        constraint.source
        for block, rows in blocks.items()
        if any(symbol.role == "pose" for symbol in rows.terms)
        for constraint in block.constraints
    }
    pairs = [(a, b), *(link.parts for link in drawn.tree.links if link.name in joints)]
    found = {stroke.joint for pair in pairs for stroke in separating(stage, *pair)}
    return [stroke for stroke in stage.strokes if stroke.joint in found]


def _spread(numbers: range, count: int) -> set[int]:
    """At most `count`: the first ones, and as many again from all over the rest."""
    rest = numbers[count // 2 :]
    picks = np.linspace(0, len(rest) - 1, min(len(rest), count // 2)).round().astype(int)
    return {*numbers[: count // 2], *(rest[pick] for pick in picks)}


class Journey:
    """One pair's encounters, in every thermal state, at as many points of the travel as it takes."""

    def __init__(
        self, stage: Stage, sides: Sides, near: float, tick: Callable[[], None], allowance: float
    ) -> None:
        """`allowance` is the budget of each search."""
        self._allowance, self.work = allowance, Budget()
        self._stage, self._sides, self._near, self._tick = stage, sides, near, tick
        self._moving = separating(stage, sides[0].part, sides[1].part)
        self._strokes = _bearing(stage, sides[0].part, sides[1].part)
        self.floor: float | None = None
        """After `lowest`: a bound on the passes that were not solved, if one may be the worst."""
        self.low = np.inf
        """After `lowest`: the least distance, with what may lie between the last positions tried."""
        self.ceiling = -np.inf
        """After `highest`: a bound on the greatest distance, above the result where that may be low."""
        self._unswept = np.inf
        self._rest = {s.joint: float(np.clip(0.0, *s.limits)) for s in stage.strokes}
        self._grid: list[Travel] = [self._rest | station for station in stations(self._strokes)[0]]
        self._seen: dict[tuple[float, ...], list[Encounter]] = {}
        self._sways: dict[tuple[float, ...], tuple[float, float]] = {}

    def budget(self) -> Budget:
        share = 1.0 if self.work.spent < STATIONS * self._allowance else 1 / STATIONS
        return Budget(share * self._allowance, self.work)

    @property
    def bound(self) -> bool:
        """After `lowest` and `highest`: whether either is only a bound."""
        found = self._met()
        worst, best = min(found, key=lambda e: e.least.value), max(found, key=lambda e: e.greatest.value)
        return worst.least.bound or best.greatest.bound

    def _sway(self, travel: Travel) -> tuple[float, float]:
        """Bounds on how far tolerances and play can close the parts in, and turn them."""
        key, (a, b) = tuple(travel.values()), self._sides
        if key not in self._sways:
            self._tick()
            sways = (self._stage.sway(travel, state) for state in self._stage.states)
            bounds = [sway.between(a.part, b.part, self._allowance / 4) for sway in sways]
            self._sways[key] = tuple(np.max(bounds, axis=0).tolist())
        return self._sways[key]

    @cached_property
    def _stops(self) -> list[Travel]:
        """The stations, and the places between them at which tolerances and play move the parts furthest."""
        if not self._strokes:
            return self._grid
        return [*self._grid, *crests(self._strokes, self._grid, lambda travel: self._sway(travel)[0])]

    @property
    def peaked(self) -> bool:
        """Whether a linkage changes the play along the travel, which can then peak at a dead centre."""
        links = self._stage.drawn.tree.links
        own = {frozenset(link.parts) for link in links if link.joint.travel is not None}
        followed = {stroke.joint for stroke in self._strokes}
        sliding = (link.parts for link in links if frozenset(link.parts) not in own)
        if not any(s.joint in followed for pair in sliding for s in separating(self._stage, *pair)):
            return False
        reaches = [self._sway(travel)[0] for travel in self._stops]
        return max(reaches) > VARIED * min(reaches)

    def _at(self, travel: Travel, near: float | None = None) -> list[Encounter]:
        key = tuple(travel.values())
        if key not in self._seen or (near is not None and not self._seen[key]):
            self._tick()
            near = self._near if near is None else near
            stage = self._stage
            found = (
                stage.encounter(self._sides, travel, state, near, self.budget()) for state in stage.states
            )
            self._seen[key] = [encounter for encounter in found if encounter is not None]
        return self._seen[key]

    def _low(self, travel: Travel) -> float:
        return min((encounter.least.value for encounter in self._at(travel)), default=np.inf)

    def _high(self, travel: Travel) -> float:
        return max((encounter.greatest.value for encounter in self._at(travel, np.inf)), default=-np.inf)

    def _met(self) -> list[Encounter]:
        return [encounter for found in self._seen.values() for encounter in found]

    def _places(self) -> list[Travel]:
        return [dict(zip(self._rest, key, strict=True)) for key in self._seen]

    def lowest(self) -> Encounter | None:
        """None if the parts never come near."""
        for travel in self._stops:
            self._at(travel)
        floor = self._pass() if self._moving else np.inf
        if self._strokes:
            self._narrow(self._places(), self._low, 1.0, self._near)
        self.floor = floor if self._matters(floor) else None
        worst = min(self._met(), key=lambda one: one.least.value, default=None)
        if worst is None or worst.least.value > self._near:
            return None
        self.low = worst.least.value - self._left(self._places(), worst.travel, self._low, 1.0)
        return worst

    def highest(self) -> float:
        def sunk(travel: Travel) -> float:
            return -self._high(travel)

        self._narrow(self._stops, sunk, -1.0, np.inf)
        roof = self._roof()
        found = [encounter.greatest for encounter in self._met()]
        high, low = max(one.value for one in found), min(one.least.value for one in self._met())
        tried = [travel for travel in self._places() if self._at(travel)]
        high += self._left(tried, min(tried, key=sunk), sunk, -1.0)
        if roof > high + ACCURACY * (high - low) + self._met()[0].meeting.noise:
            self.ceiling = roof
        return high

    def _steps(self) -> Iterator[tuple[Stroke, Travel, Travel]]:
        """From each station to the next, along each stroke that moves one part on the other."""
        for stroke in self._moving:
            yield from ((stroke, *pair) for line in lines(stroke, self._grid) for pair in pairwise(line))

    def _roof(self) -> float:
        """A distance grows no faster than the parts move. Halves the steps in which it may be greatest."""

        def bound(step: tuple[Stroke, Travel, Travel]) -> float:
            stroke, start, end = step
            move = abs(end[stroke.joint] - start[stroke.joint])
            if stroke.through is not None:
                # The nearest points themselves are carried round, whatever else the parts have further out.
                radii = []
                for one in (*self._at(start), *self._at(end)):
                    first = one.sides[0].part
                    points = one.nearest.approaches.points[one.nearest.gaps.argmin()]
                    back = inverse(self._stage.frame(first, {})) @ np.r_[stroke.through, 1]
                    axis = self._stage.frame(first, {})[:3, :3].T @ stroke.direction
                    radii.append(np.linalg.norm(np.cross(points - back[:3], axis), axis=1).min())
                move = float(np.radians(move) * max(radii, default=0.0))
            return (self._high(start) + self._high(end) + move) / 2

        steps = [(bound(step), step) for step in self._steps()]
        for _ in range(HALVINGS if steps else 0):
            steps.sort(key=lambda item: item[0])
            high = max(one.greatest.value for one in self._met())
            if steps[-1][0] <= high + ACCURACY * (high - min(one.least.value for one in self._met())):
                break
            stroke, start, end = steps.pop()[1]
            middle = {**start, stroke.joint: (start[stroke.joint] + end[stroke.joint]) / 2}
            self._high(middle)
            steps += [(bound(half), half) for half in ((stroke, start, middle), (stroke, middle, end))]
        return max((roof for roof, _ in steps), default=-np.inf)

    def _passages(self) -> tuple[list[tuple[float, Travel]], float, float]:
        """The moments between stations at which the gap may be less than at any, nearest first.

        Each has its gap as drawn. Also returns how far the parts can close in, and turn.
        """
        stage = self._stage
        reach, turn = ((1 + ACCURACY) * np.max([self._sway(t) for t in self._stops], axis=0)).tolist()
        best = min(self._near, *(self._low(travel) for travel in self._stops))
        moments: list[tuple[float, Travel]] = []
        for stroke, start, end in self._steps():
            self._tick()
            first = stage.meeting(self._sides, start)
            step = stage.between(self._sides, end) @ inverse(stage.between(self._sides, start))
            vertices = first.reliefs[1].vertices
            move = np.linalg.norm(carry(step, vertices) - vertices, axis=1).max()
            low, high = start[stroke.joint], end[stroke.joint]
            # A turn's arcs stand off the chords that are swept.
            arc = 0.0 if stroke.through is None else move * np.radians(abs(high - low)) / 8
            ahead = min(max(best + reach, 0.0) + arc + first.sag, first.span + move)
            if first.apart - move <= ahead:
                try:
                    shares, gaps = passages(first, step, ahead, Budget(4 * self.budget().limit, self.work))
                except Exhausted:
                    # A distance falls no faster than the parts move.
                    lows = sum(min(self._low(travel), self._near) for travel in (start, end))
                    self._unswept = min(self._unswept, (lows - move) / 2 - arc)
                    shares, gaps = np.array([0.5]), np.zeros(1)
                order = np.flatnonzero((shares > 1e-4) & (shares < 1 - 1e-4))
                order = order[np.argsort(gaps[order], kind="stable")]
                order = order[np.sort(np.unique(shares[order].round(3), return_index=True)[1])]
                moments += [
                    (
                        gaps[n] - arc - first.sag,
                        {**start, stroke.joint: float(low + shares[n] * (high - low))},
                    )
                    for n in order
                ]
        return sorted(moments, key=lambda moment: moment[0]), reach, turn

    def _pass(self) -> float:
        """Solves the passes that may be the worst. Returns a lower bound for those that are left."""
        moments, reach, turn = self._passages()
        hits = sum(np.isinf(gap) for gap, _ in moments)
        chosen = {*_spread(range(hits), LOOKS), *_spread(range(hits, len(moments)), LOOKS)}
        looked = []
        for number in sorted(chosen):
            self._tick()
            travel = moments[number][1]
            nearest = self._stage.meeting(self._sides, travel).nearest(reach, turn, self._near, self.budget())
            looked.append((float(nearest.gaps.min(initial=np.inf)), travel))
        left = [gap for number, (gap, _) in enumerate(moments) if number not in chosen]
        looked = sorted((look for look in looked if self._matters(look[0] - reach)), key=lambda look: look[0])
        # All of them, where the verdict hangs on it.
        hangs = bool(looked) and looked[0][0] < reach and self._matters(0.0)
        chosen = _spread(range(len(looked)), LOOKS if hangs else SOLVES)
        for number, (gap, travel) in enumerate(looked):
            if number not in chosen:
                left.append(gap)
            elif self._matters(gap - reach):
                self._at(travel)
        return float(min(min(left, default=np.inf) - reach, self._unswept))

    def _matters(self, floor: float) -> bool:
        lows = (one.least.value - 2 * one.meeting.noise for one in self._met())
        return floor < min(self._near, min(lows, default=np.inf))

    def _change(self, travel: Travel, value: Value, sign: float) -> float:
        """How far tolerances and play take the distance from its nominal there; NaN if nothing is near."""
        nominal = min((one.nearest.gaps.min() for one in self._at(travel)), default=np.nan)
        return float(abs(nominal - sign * value(travel)))

    def _narrow(self, places: list[Travel], value: Value, sign: float, best: float) -> None:
        """Descends each valley that could go below `best`. `value` is a distance times `sign`."""

        def enough(travel: Travel) -> float:
            noise = max((one.meeting.noise for one in self._at(travel)), default=0.0)
            return ACCURACY * float(np.nan_to_num(self._change(travel, value, sign))) + noise

        for number, (start, beside) in enumerate(valleys(self._strokes, places, value)):
            if not (self._strokes and self._at(start)):
                return
            # The geometry's own valleys are the passes; these are the ones that a changing reach can deepen.
            own = self._change(start, value, sign), self._sway(start)[0]
            others = [(self._change(travel, value, sign), self._sway(travel)[0]) for travel in beside]
            varies = float(np.nan_to_num(np.abs(np.reshape(others, (-1, 2)) - own)).max(initial=0))
            # Nor is a valley expected to fall by more than its sides rise.
            varies = min(varies, max(map(value, beside), default=np.inf) - value(start))
            if value(start) - varies < best - enough(start) or (number == 0 and value(start) <= best):
                best = min(best, value(descend(self._strokes, self._grid, start, value, enough)))

    def _left(self, places: list[Travel], best: Travel, value: Value, sign: float) -> float:
        """What may lie beyond the best place: the curvature's share, up to where the search stops."""
        most = ACCURACY / 2 * self._change(best, value, sign)
        return min(undercut(self._strokes, places, best, value), most)
