"""Contact at high points: a stop, a seat on pads, or play that is pushed one way.

A push at the contact's centre makes its mean gap least while no gap is negative. That is a linear
programme in the pose, and each of its dual vertices is a set of corners that can carry the push. Which set
touches depends on the parts, so the exact set of poses is a union of convex cases.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from geometry.arrays import Bools, Floats, Ints, unit
from tolerancing.engine.convex.affine import Affine, Choice, Constraint, Symbol
from tolerancing.engine.convex.conic import Cones, Empty, Solver, Unbounded
from tolerancing.engine.convex.linear import RANK, decompose
from tolerancing.engine.convex.polyhedron import Polyhedron

MOST_CASES, MOST_TOGETHER = 6, 32
"""Past these, for one contact and for a loop, a convex bound stands in for the exact choice."""
MOST_PUSHED = 1024
"""Past this many cases for a loop, bounds stand in for its pushes."""
MOST_SETS = 20000
"""The sets of corners of several pads are listed only up to this many candidates."""
MOST_CORNERS = 200
"""Past this many in all, a pad is bounded at 8 points: up to 8 % more of its own tilt, in fewer solves."""
ROUNDS = 3
"""A pad's bound depends on the tilt that all the bounds allow. Each round cuts the excess by about the
ratio of a pad's size to their spacing."""
SLOPE_NOISE, OPEN = 4e-6, 4e-3
"""In a unit motion, a gap that loses less than the first is unmoved; one that gains the second opens."""
Items = Sequence[Constraint | Choice]


@dataclass(frozen=True, eq=False)
class HighPoint:
    source: str
    gaps: Affine
    """At the corners of the contact, in order round each face."""
    levers: Floats
    """How the freedoms that it takes change each gap."""
    pads: tuple[range, ...] = ()
    """The corners of each face, where several share the push."""
    own: Affine | None = None
    """The part of the gaps that is the pads' own deviation."""

    @cached_property
    def load(self) -> Floats:
        """The weights of the gaps in their mean. Each pad takes an equal push."""
        pads = self.pads or (range(self.gaps.rows),)
        return np.concatenate([np.full(len(pad), 1 / (len(pad) * len(pads))) for pad in pads])

    @property
    def listed(self) -> bool:
        """Whether its `cases` are few enough to write down."""
        return not self.pads or comb(*self.levers.shape) <= MOST_SETS

    @property
    def count(self) -> int:
        """Of its cases; where they are not listed, a number that is too large for any use."""
        return len(self.cases) if self.listed else MOST_SETS

    @cached_property
    def cases(self) -> list[tuple[int, ...]]:
        """The sets of corners on which the push can rest."""
        count, taken = self.levers.shape
        if self.pads:
            sets = np.array(list(combinations(range(count), taken)))
        elif taken >= min(count, 3):
            return [tuple(range(count))]
        else:
            # Gaps are affine over one face, so it touches at a corner or along a side.
            sets = (np.arange(count)[:, None] + np.arange(taken)) % count
        sets = sets[np.linalg.svd(self.levers[sets], compute_uv=False)[:, -1] > RANK]
        stable = self._shares(sets).min(1) > -RANK
        return list(map(tuple, (sets[stable] if stable.any() else sets).tolist()))

    def _shares(self, sets: Ints) -> Floats:
        """For each set of corners, the part of the push that each corner carries."""
        push = (self.load @ self.levers)[:, None]
        return np.linalg.solve(self.levers[sets].transpose(0, 2, 1), push)[..., 0].astype(float)

    @cached_property
    def bearing_pads(self) -> list[range]:
        """The pads that always touch, since the others could not carry the push."""
        found = []
        for pad in self.pads:
            others = np.delete(self.levers, pad, axis=0)
            try:
                Solver(others, Cones(0, len(others))).solve(-self.load @ self.levers, np.ones(len(others)))
            except Unbounded:
                found.append(pad)
        return found

    def touch(self, corners: tuple[int, ...]) -> Constraint:
        return Constraint("zero", self.gaps.take(corners).pruned(), self.source)

    def exactly(self) -> list[Constraint | Choice]:
        """Where the cases are not listed, each pad that always touches does so at one of its corners."""
        if self.listed and len(self.cases[0]) == self.gaps.rows:
            return [self.touch(self.cases[0])]
        ways = [self.cases] if self.listed else [[(corner,) for corner in pad] for pad in self.bearing_pads]
        choices = [Choice(tuple((self.touch(corners),) for corners in way), self.source) for way in ways]
        return [Constraint("positive", self.gaps, self.source), *choices]

    def bounded(self, before: Items, after: Items, noise: float) -> Constraint:
        """A convex bound on the exact set: no gap is negative, and some means of the gaps are limited.

        `before` and `after` bound all that the gaps depend on. The first also holds the freedoms that this
        contact takes. For one round face that tilts evenly, the bound is the convex hull.
        """
        if not self.pads and len(self.cases[0]) == self.gaps.rows:
            return self.touch(self.cases[0])
        rows = [self.gaps, *_limits(self._means(), Polyhedron(before, noise))]
        on_pads: list[Affine] = []
        for round_ in range(ROUNDS if self.bearing_pads else 0):
            resting = Constraint("positive", Affine.stack(rows + on_pads).pruned(), self.source)
            references = self._references[0 if round_ == ROUNDS - 1 else -1 :]
            on_pads = list(_limits(self._pad_means(references), Polyhedron([*after, resting], noise)))
        rows += on_pads
        return Constraint("positive", Affine.stack(rows).pruned(), self.source)

    @property
    def _references(self) -> list[Affine]:
        """What the mate's height is measured from: the pads as they are, and their drawn plane."""
        return [Affine(self.gaps.rows), *([self.own] if self.own and self.own.pruned().variables else [])]

    def _cover(self, pad: range) -> Floats:
        """From a flat pad's corners to the points at which to bound it: those, or an octagon's round them."""
        offsets = self.levers[pad] - self.levers[pad].mean(0)
        flat = decompose(offsets)[0]
        if len(self.levers) <= MOST_CORNERS or len(pad) <= 8 or flat.shape[1] != 2:
            return np.eye(len(pad))
        angles = np.arange(8) * np.pi / 4
        ways = np.c_[np.cos(angles), np.sin(angles)]
        reach, sides = (flat @ ways.T).max(0), (np.arange(8)[:, None] + np.arange(2)) % 8
        corners = np.linalg.solve(ways[sides], reach[sides][..., None])[..., 0]
        weights: Floats = 1 / len(pad) + corners @ flat.T
        return weights

    def _means(self) -> Iterator[tuple[Affine, Affine]]:
        """Each is a row, and rows of which one at least is no less than it."""
        load = self.load[None]
        if not self.pads:
            rows = np.repeat(load, len(self.cases), axis=0)
            sets = np.array(self.cases)
            np.subtract.at(rows, (np.arange(len(sets))[:, None], sets), self._shares(sets))
            yield load @ self.gaps, rows @ self.gaps
            return
        # The push does at least as well as a least-squares pose that is then lifted clear of every corner.
        fit = self.levers @ decompose(self.levers)[1]
        lift = fit.sum(1)
        for own in self._references if lift.min() > RANK else ():
            fitted = fit @ (self.gaps - own)
            sunk = np.diag(self.load @ lift / lift) @ (fitted - self.gaps)
            if np.ptp(lift) < RANK:
                sunk = Affine.stack([self._cover(pad) @ sunk.take(pad) for pad in self.pads])
            yield load @ fitted, sunk

    def _pad_means(self, references: list[Affine]) -> Iterator[tuple[Affine, Affine]]:
        for pad in self.bearing_pads:
            for own in references:
                mean = np.full((1, len(pad)), 1 / len(pad)) @ (self.gaps - own).take(pad)
                yield mean, self._cover(pad) @ (mean.repeat(len(pad)) - self.gaps.take(pad))


def _limits(means: Iterator[tuple[Affine, Affine]], polyhedron: Polyhedron) -> Iterator[Affine]:
    """The room left under each mean's greatest value."""
    for mean, candidates in means:
        candidates = candidates.pruned()
        try:
            worst = int(polyhedron.image(candidates).support(np.eye(candidates.rows)).argmax())
            gradient = polyhedron.maximise(candidates.take([worst])).gradient
        except Empty:
            gradient = {}
        except Unbounded:
            continue
        yield in_tolerances(gradient) - mean


def in_tolerances(gradient: Mapping[Symbol, Floats]) -> Affine:
    """A greatest value, written by its slopes so that results keep their sensitivities."""
    return Affine(1, {symbol: slope[None] for symbol, slope in gradient.items()})


@dataclass(frozen=True)
class Lift:
    """How far a contact rests off its least-squares pose. It follows from the parts, as a deviation does."""

    symbol: Symbol
    point: HighPoint
    """Its gaps hold no pose, and its levers are those of `symbol`."""


def high_point(
    source: str,
    gaps: Affine,
    on_poses: Floats,
    left: Floats,
    pads: tuple[range, ...] = (),
    own: Affine | None = None,
) -> tuple[HighPoint, Floats]:
    """The contact, and the freedoms (columns) that it leaves of `left`."""
    levers = on_poses @ left
    return HighPoint(source, gaps, levers @ decompose(levers.T)[0], pads, own), left @ decompose(levers)[2]


def spans(counts: Sequence[int]) -> tuple[range, ...]:
    """The rows of each of several blocks, one under another."""
    ends = np.cumsum([0, *counts]).tolist()
    return tuple(map(range, ends, ends[1:]))


def opening(levers: Floats) -> Bools:
    """The gaps that some motion (columns) opens without end, while it closes none.

    Each round takes the unit motion that most opens the gaps not yet found.
    """
    count, size = levers.shape
    opened = np.zeros(count, bool)
    if not size:
        return opened
    solver = Solver(np.r_[levers, np.zeros((1, size)), np.eye(size)], Cones(0, count, (size + 1,)))
    while not opened.all():
        cost = unit(levers[~opened].sum(0))
        way = solver.solve(cost, np.r_[np.full(count, SLOPE_NOISE), 1.0, np.zeros(size)], feasible=True)[0]
        gains = levers @ way
        if gains[~opened].max() < OPEN:
            break
        opened |= gains > OPEN / 4
    return opened
