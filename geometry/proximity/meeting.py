"""Two placed meshes, and the approaches between them that can matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.arrays import Bools, Floats, dot, unit
from geometry.proximity.approaches import Approaches, Exempt, approaches, pairs_of
from geometry.proximity.budget import Budget, Exhausted
from geometry.proximity.bvh import Range, Separation, separation
from geometry.proximity.contacts import Contacts
from geometry.proximity.overlap import buried, crossed
from geometry.proximity.relief import Relief
from geometry.proximity.threads import Ring
from geometry.proximity.truing import trued

STILL = 1e5
"""The least budget of a search as drawn, without which there is no useful bound."""
APPROACH = 12.0
"""The work of carrying an approach to the true surfaces, judging it, and making a linear gap of it."""


@dataclass(frozen=True)
class Nearest:
    """Approaches on the true surfaces."""

    approaches: Approaches
    gaps: Floats
    """Zero where the surfaces touch within the meshes' precision."""
    doubts: Floats
    """That precision."""
    sampled: Bools
    """Points inside an overlap, where the surfaces do not face each other."""
    sags: Floats
    """For a concave edge on a joint's round face, known only on the facets: how far off it may be."""
    bounds: tuple[float, float] | None = None
    """On the distance as drawn, if the budget ran out: the approaches are then only some of them."""

    def __getitem__(self, rows: Bools) -> Nearest:
        return Nearest(
            self.approaches[rows], self.gaps[rows], self.doubts[rows], self.sampled[rows], self.sags[rows]
        )


class Meeting:
    """Both meshes in one frame. The results depend on nothing but their arguments, and so are kept."""

    def __init__(
        self,
        a: Relief,
        b: Relief,
        exempt: Exempt = (),
        solids: Meeting | None = None,
        itself: bool = False,
        rings: Sequence[Ring] = (),
    ) -> None:
        """Whole solids, or two-sided sheets cut from `solids`, or both from one of them (`itself`)."""
        if rings:
            a, b = (
                r.hiding(np.any([ring.hidden(r, side) for ring in rings], 0)) for side, r in enumerate((a, b))
            )
        self.reliefs, self.exempt, self.solids, self.rings = (a, b), exempt, solids, rings
        self._itself, self.noise = itself, a.noise + b.noise
        self.sag = float(a.sag.max() + b.sag.max())
        low, high = b.vertices.min(0) - a.vertices.max(0), b.vertices.max(0) - a.vertices.min(0)
        self._boxes_apart = float(np.linalg.norm(np.maximum(np.maximum(low, -high), 0)))
        self.span = float(np.linalg.norm(np.maximum(-low, high)))
        """No less than the distance between any two of their points."""
        self._found: dict[tuple[float, ...], Nearest] = {}
        self._buried: Approaches | None = None

    @cached_property
    def _separation(self) -> Separation:
        return separation(*(relief.tree("facets") for relief in self.reliefs))

    @property
    def apart(self) -> float:
        """No more than the distance between the meshes."""
        return max(self._boxes_apart, self._separation.low)

    @property
    def within(self) -> float:
        """No less than the distance between the faces that count."""
        return self.span if self.exempt else self._separation.high + self.sag

    @cached_property
    def contacts(self) -> Contacts:
        return Contacts(self.reliefs, self.exempt)

    def in_contacts(self, points: Floats) -> Bools:
        """The points of the meshes that lie behind both faces of an exempt pair."""
        held: Bools = np.any([self.contacts.hold(points), *(ring.holds(points) for ring in self.rings)], 0)
        return held

    def buried(self, budget: Budget) -> Approaches:
        if (self._boxes_apart > 0 and self.solids is None) or self._itself:
            return Approaches.joined([])
        if self.solids is not None:
            return self.solids.buried(budget)
        if self._buried is None:
            self._buried = buried(*self.reliefs, self.apart > 0, self.in_contacts, budget)
        return self._buried

    def nearest(self, reach: float, turn: float, limit: float, budget: Budget) -> Nearest:
        """All that can be least when no point moves more than `reach` and nothing turns more than `turn`.

        There are none if the gap cannot come within `limit`. A search that would pass its budget is made
        again for parts that stand still, and failing that the trees alone bound the distance.
        """
        reach, turn = _stepped(reach), _stepped(turn)
        key = reach, turn, limit
        if key not in self._found:
            furthest = min(limit + reach, self.span)
            behind = -3 * self.buried(budget).gaps.min(initial=0) + 2 * self.sag + 4 * self.noise
            try:
                within = Range(furthest, behind, reach, turn)
                self._found[key] = self._search(within, Budget(budget.limit, budget))
            except Exhausted:
                return self._still(Range(furthest, behind, 0.0, turn), budget)
        return self._found[key]

    def _still(self, within: Range, budget: Budget) -> Nearest:
        # Beside a joint, a face can rise so gently that only a turn makes its far end the nearest.
        for slack in dict.fromkeys((within.slack * bool(self.exempt), 0.0)):
            try:
                found = self._search(within._replace(slack=slack), Budget(max(budget.limit, STILL), budget))
            except Exhausted:
                continue
            if slack == within.slack or not self.exempt or (found.gaps <= 0).any():
                drawn = float(found.gaps.min(initial=np.inf))
                return replace(found, bounds=(drawn, drawn))
            if len(found.gaps):
                return replace(found, bounds=(0.0, float(found.gaps.min())))
        return self._sampled(within.behind, budget)

    def _sampled(self, behind: float, budget: Budget) -> Nearest:
        """The deepest point of the overlap, or else the nearest of a few points."""
        found, low = self.buried(budget), self.apart - self.sag
        if sampled := bool(len(found)):
            found, low = found[found.gaps.argmin(0, keepdims=True)], -behind
        else:
            (a, b), some = self.reliefs, self._separation.items[1]
            j = some.clip(0)
            q = b.vertices[b.faces[j]].mean(1)
            _, i, p = a.nearest(q)
            _, j, q = b.nearest(p)
            normals = np.where((dot(q - p, q - p) > self.noise**2)[:, None], unit(q - p), a.normals[i])
            found = pairs_of(
                p, q, normals, np.c_[a.first_facet + i, b.first_facet + j], np.c_[i, j], (True, True)
            )
            found = found[found.gaps.argmin(0, keepdims=True)]
        gaps = self.gaps(found)
        high = self.span if self.exempt and not sampled else float(gaps[0]) + self.sag
        return Nearest(found, gaps, self.doubts(found), np.array([sampled]), np.zeros(1), (low, high))

    def _search(self, widest: Range, budget: Budget) -> Nearest:
        """Looks further and further ahead, until the nearest approach and all that rival it are found."""
        limit, reach = widest.ahead, widest.aside
        ahead = min(limit, self.apart + 3 * reach + self.span / 200, self.within + 2 * reach + self.noise)
        while True:
            # A search costs much the same whether it looks a little further or not.
            ahead = limit if limit < 1.5 * ahead else ahead
            within = widest._replace(ahead=ahead + self.sag + self.noise)
            plain = approaches(*self.reliefs, within, self.exempt, budget)
            budget.spend(APPROACH * len(plain))
            found = self._judged(trued(self.reliefs, plain), *self.contacts.feet(within, budget), budget)
            needed = found.gaps.min() + 2 * reach if len(found.gaps) else 4 * ahead
            if needed <= ahead or ahead >= limit:
                break
            ahead = min(needed, limit)
        return found[found.gaps <= min(found.gaps.min(initial=np.inf) + 2 * reach, limit) + self.noise]

    def doubts(self, found: Approaches) -> Floats:
        own = (r.rounds.residual[r.rounds.labels[found.triangles[:, s]]] for s, r in enumerate(self.reliefs))
        doubts: Floats = self.noise + np.sum(list(own), axis=0)
        return doubts

    def gaps(self, found: Approaches) -> Floats:
        gaps = found.gaps
        return np.where(np.abs(gaps) <= self.doubts(found), 0.0, gaps)

    def _judged(self, found: Approaches, feet: Approaches, spare: Approaches, budget: Budget) -> Nearest:
        """Without the negative gaps that are no depths, and with the points that lie deeper than any."""
        found = found[~self.contacts.beside(found)]
        for ring in self.rings:
            found, feet, spare = (some[~ring.own(self.reliefs, some)] for some in (found, feet, spare))
        plain, found = len(found), Approaches.joined([found, feet])
        gaps, solids = self.gaps(found), self.solids or self
        fronts = np.ones(len(found), bool)
        if self.solids is not None:
            fronts[:] = (found.triangles < [len(relief.faces) // 2 for relief in self.reliefs]).all(1)
        keep, rows = gaps >= 0, np.flatnonzero((gaps < 0) & fronts & (not self._itself))
        rows = rows[(rows >= plain) | ~self.contacts.own(found[rows])]
        sags = sum(relief.sag[found.triangles[rows, side]] for side, relief in enumerate(self.reliefs))
        keep[rows] = crossed(*solids.reliefs, found[rows], np.asarray(sags), self.exempt, budget)
        if self.solids is not None and (keep & fronts & (gaps <= 0)).any():
            keep &= fronts
        found = found[keep]
        deeper = Approaches.joined([]) if self.solids is not None else self.buried(budget)
        depth = -gaps[keep].min(initial=0)
        # A sample is less exact than an approach, but may be all that shows an overlap.
        deeper = deeper[-deeper.gaps > depth + 4 * self.noise + self.sag * (depth > 0)]
        spare = spare[spare.gaps < gaps[keep].min(initial=np.inf) - self.noise]
        both = Approaches.joined([found, spare, deeper])
        sampled = np.arange(len(both)) >= len(found) + len(spare)
        footed = (np.arange(len(both)) >= keep[:plain].sum()) & ~sampled
        return Nearest(both, self.gaps(both), self.doubts(both), sampled, footed * self.contacts.foot_sag)


def _stepped(value: float) -> float:
    """Rounded up to a few values a decade, so that like questions share an answer."""
    return float(1.3 ** np.ceil(np.log(value) / np.log(1.3))) if value > 0 else 0.0
