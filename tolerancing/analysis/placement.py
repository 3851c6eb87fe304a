"""For all parts, is there a position? The margin of the worst parts, placed as well as they can be.

That is `min over deviations e, max over poses z, of the least gap`, which no one programme gives. A
witness (bad parts, well placed) bounds it from above, and a rule for placing any parts bounds it from
below. Small loops with flat contacts are solved exactly, through their self-stresses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from geometry.arrays import Floats
from tolerancing.analysis.policy import SIDES, Contacts, balanced_policy, best_policy
from tolerancing.engine.convex.affine import ONE, Affine, Columns, Constraint, Symbol
from tolerancing.engine.convex.block import arrange
from tolerancing.engine.convex.conic import Empty, Solver
from tolerancing.engine.convex.linear import RANK, decompose
from tolerancing.engine.convex.peak import LOOSE, peak
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.joints.poses import Poses
from tolerancing.engine.recent import Recent

MOST_STRESSES = 60000
FEW_ROUNDS, MOST_ROUNDS = 4, 200
"""Of reweighting a rule: the first few gain the most, and it has long stopped gaining by the last."""
ENTRIES_A_SOLVE, BEST_POLICY = 1000, 2500
"""For a `Budget`: the matrix entries that cost one more small solve, and the cost of the best affine rule."""
NUMERICAL_ZERO = 2e-5
"""Of the largest gap or deviation: a design with no margin to spare, like T = H - F, still assembles."""
_rules: Recent[Any] = Recent(64)
"""Finding a rule is slow, and most edits leave a loop as it was."""


@dataclass(frozen=True)
class Witness:
    margin: float
    deviations: Floats
    pose: Floats
    stress: Floats
    """The share of each row in the margin."""


@dataclass(frozen=True)
class Sampled:
    """Some of a placement's rows are single points of round walls that are not whole."""

    sag: float
    radius: float
    """Between two points a gap g may be less, by `sag * (radius - g)`."""
    whole: list[Constraint]
    """All the contacts, with those walls made whole. They leave no more margin, and are quicker to judge."""


@dataclass
class Budget:
    """Work that several placements share, in solves of a small zone. Counting keeps results repeatable."""

    left: float = np.inf
    first: float = np.inf
    """What one placement may spend on reweighting a rule, unless its margin's sign is then still in doubt."""

    def take(self, each: float, most: int) -> int:
        """How many steps of this cost to take. Half of what is left is kept for others."""
        steps = most if not each or np.isinf(self.left) else int(np.clip(self.left / 2 / each, 0, most))
        self.left -= steps * each
        return steps


class Placement:
    """The margin is left in the `wanted` constraints, while the `hard` ones must merely hold."""

    def __init__(
        self,
        zones: Polyhedron,
        poses: Poses,
        wanted: Sequence[Constraint],
        hard: Sequence[Constraint] = (),
        sampled: Sampled | None = None,
    ) -> None:
        self.zones, self._poses, self._sampled = zones, poses, sampled
        self._whole = None if sampled is None else Placement(zones, poses, sampled.whole, hard)
        self.constraints, self.cones = arrange([*wanted, *hard])
        moves, self.rows = poses.split(Affine.stack([c.rows for c in self.constraints]))
        self._span = decompose(moves.T)[0]
        self.moves = moves @ self._span
        self.wanted = np.concatenate([np.full(c.rows.rows, c not in hard) for c in self.constraints])
        self.blocks = list(zones.split(self.rows))
        self.columns = Columns([*(s for block in self.blocks for s in block.variables.slices), ONE])
        self.drift = self.columns.matrix(self.rows)
        """The rows by the deviations, with a last column for 1."""
        self.drift[:, -1] = self.rows.evaluate({})
        self.parts = zones.image(self.columns.affine(np.eye(self.columns.size)))
        sizes = [block.cases[0].scale for block in self.blocks]
        self.scale = max([float(np.abs(self.drift[:, -1]).max()), *sizes]) or 1.0
        self._weights = self.cones.heads * self.wanted
        self.lower: float
        self._start: Floats
        if self._whole is None:
            self.lower, self._start = self._guarantee(self._constant, tight=False)
        else:
            self.lower, self._start = self._whole.lower, self._adopted(self._whole, self._whole._start)

    def _adopted(self, other: "Placement", deviations: Floats) -> Floats:
        """Another placement's parts, in this one's columns."""
        middle = self.columns.split(self._middle)
        return self.columns.affine(np.eye(self.columns.size)).evaluate(
            middle | other.columns.split(deviations)
        )

    def _raise(self, least: float) -> None:
        """Take a guarantee for the rows."""
        if self._sampled:
            least -= self._sampled.sag * max(self._sampled.radius - least, 0.0)
        self.lower = max(self.lower, least)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(np.c_[self.moves, -self._weights], self.cones)

    def place(self, deviations: Floats) -> Witness:
        offset = self.drift @ deviations
        cost = np.eye(self.moves.shape[1] + 1)[-1]
        try:
            found, stress = self._solver.solve(cost, offset / self.scale)
        except Empty:
            # Parts with no room to spare come from a solve too, and may lie a hair outside their zones.
            room = NUMERICAL_ZERO * self.cones.heads
            found, stress = self._solver.solve(cost, offset / self.scale + room)
        return Witness(float(stress @ offset), deviations, found[:-1] * self.scale, stress)

    @cached_property
    def _middle(self) -> Floats:
        values = {
            s: v
            for block in self.blocks
            for s, v in block.maximise(np.zeros(block.variables.size)).values.items()
        }
        return self.columns.affine(np.eye(self.columns.size)).evaluate(values)

    @cached_property
    def _constant(self) -> Floats:
        """The rule that gives all parts the place of the middle ones."""
        policy = np.zeros((self.moves.shape[1], self.columns.size))
        offsets = (self.drift @ self._middle)[self.cones.heads == 0]
        if self.cones.positive or offsets.any():
            policy[:, -1] = self.place(self._middle).pose
        return policy

    @cached_property
    def _cost(self) -> float:
        """Of the worst parts in one direction. Lone round zones and small flat ones need no solver."""
        programmes = (case.programme for block in self.blocks for case in block.cases)
        solved = (p for p in programmes if p.discs is None and (p.cones.round or p.matrix.shape[1] > 3))
        return sum(0.3 + programme.matrix.size / ENTRIES_A_SOLVE for programme in solved)

    def _policies(self, aim: float, budget: Budget) -> Iterator[Floats]:
        """Rules that are affine in the deviations, cheapest first."""
        only = not (self.blocks and self.moves.size)
        # Its guarantee is known loosely already, and is worth sharpening only where that is near the aim.
        if only or self._whole or self.lower > aim - 0.1 * abs(aim) - 4 * LOOSE * self.scale:
            yield self._constant
        if only:
            return
        contacts = Contacts(self.moves, self.drift, self.cones, self.wanted)
        owners = np.repeat(np.arange(len(self.blocks)), [block.variables.size for block in self.blocks])
        rows = (np.c_[self.moves, self.drift, self.wanted] / self.scale).round(9) + 0.0
        content = (
            rows.tobytes(),
            self.cones,
            *((b.cases[0].programme, b.cases[0].scale) for b in self.blocks),
        )
        each = self._cost * (self.cones.positive + SIDES * len(self.cones.round))
        few = int(np.clip(budget.first / (each or 1e-9), FEW_ROUNDS, MOST_ROUNDS))
        for most in dict.fromkeys([few, MOST_ROUNDS]):
            rounds = max(budget.take(each, most), 1)
            arguments = contacts, self.parts, owners, self._middle, self._constant, aim, rounds
            policy, used = _rules.get((content, rounds), partial(balanced_policy, *arguments))
            budget.left += (rounds - used) * each
            yield policy
            # Further rounds are worth their cost only while the verdict is open.
            if used < most or self.lower >= 0 or aim < 0:
                break
        if not budget.take(BEST_POLICY + 4 * each, 1):
            return
        zones = [c for block in self.blocks for c in block.constraints if isinstance(c, Constraint)]
        best = _rules.get(("best", content), lambda: best_policy(contacts, zones, self.columns, self.scale))
        yield from () if best is None else (best,)

    def _guarantee(self, policy: Floats, tight: bool) -> tuple[float, Floats]:
        """The least gap that a rule leaves, whatever the parts, and the parts that leave it."""
        rows, cones = self.moves @ policy + self.drift, self.cones
        least, worst = np.inf, self._middle
        for wanted in (False, True):
            flat = np.flatnonzero(self.wanted[: cones.positive] == wanted)
            peaks = [peak(self.parts, -rows[flat])] if len(flat) else []
            for size in set(cones.round):
                pairs = zip(cones.starts, cones.round, strict=True)
                heads = np.array([i for i, n in pairs if n == size and self.wanted[i] == wanted], np.intp)
                if len(heads):
                    peaks.append(
                        peak(self.parts, -rows[heads], rows[heads[:, None] + np.arange(1, size)], 0.0, tight)
                    )
            for found in peaks:
                if not wanted and found.bound > NUMERICAL_ZERO * self.scale:
                    return -np.inf, found.point
                if wanted and -found.bound < least:
                    least, worst = -found.bound, found.point
        return least, worst

    def _descend(self, deviations: Floats) -> Witness:
        """Place the parts, then choose the worst parts for the contacts that bear, and so on."""
        best = self.place(deviations)
        for _ in range(15):
            found = self.place(self.parts.extremes(-(best.stress @ self.drift)[None])[0])
            if found.margin > best.margin - 1e-6 * self.scale:
                return min(best, found, key=lambda witness: witness.margin)
            best = found
        return best

    @cached_property
    def first_witness(self) -> Witness:
        return self._descend(self._start)

    def _stresses(self) -> Floats | None:
        """Every extreme way in which flat contacts can press on each other (Farkas)."""
        count, size = self.moves.shape
        if self.cones.round or comb(count, size + 1) > MOST_STRESSES:
            return None
        sets = np.array(list(combinations(range(count), size + 1)))
        forces = np.ones((len(sets), 1))
        if size:
            vectors, values, _ = np.linalg.svd(self.moves[sets])
            sets, forces = sets[values[:, -1] > RANK], vectors[values[:, -1] > RANK, :, -1]
        forces *= np.sign(forces.sum(1, keepdims=True))
        stresses = np.zeros((len(sets), count))
        np.put_along_axis(stresses, sets, forces, axis=1)
        stresses = stresses[(forces.min(1) > -1e-6) & (stresses @ self._weights > 1e-5)]
        stresses /= (stresses @ self._weights)[:, None]
        return np.unique(stresses.round(10), axis=0) if len(stresses) else None

    def close_in(self, accuracy: float, enough: float = np.inf, budget: Budget | None = None) -> Witness:
        """Raise `lower` to within this share of the witness that it gives, or to `enough`, if it will go."""
        witness, budget = self.first_witness, budget or Budget()

        def met(share: float) -> bool:
            room = max(share * abs(witness.margin), NUMERICAL_ZERO * self.scale)
            return self.lower >= min(witness.margin - room, enough)

        if self._whole is not None:
            worst = self._adopted(self._whole, self._whole.close_in(accuracy, enough, budget).deviations)
            witness = min(witness, self._descend(worst), key=lambda found: found.margin)
            self.lower = max(self.lower, self._whole.lower)
            if met(accuracy) or not budget.take(4 * self._cost * self.cones.positive, 1):
                return witness
        stresses = None if met(0.0) else self._stresses()
        if stresses is not None and budget.take(self._cost * len(stresses), 1):
            found = peak(self.parts, -stresses @ self.drift)
            self._raise(-found.bound)
            return self._descend(found.point)
        random = np.random.default_rng(0)
        for policy in self._policies(witness.margin, budget):
            lower, start = self._guarantee(policy, tight=True)
            self._raise(lower)
            if not met(accuracy):
                others = self.parts.extremes(random.normal(size=(4, len(self.drift))) @ self.drift)
                witness = min(witness, *map(self._descend, (start, *others)), key=lambda found: found.margin)
            if met(accuracy):
                break
        return witness

    def survey(self, accuracy: float, enough: float) -> float:
        """The margin of the worst parts that a quick search finds, trying one rule where solves are dear."""
        if self._cost:
            self.first_witness = self.close_in(accuracy, enough, Budget(0))
        return self.first_witness.margin

    def values(self, witness: Witness) -> dict[Symbol, Floats]:
        values = self.columns.split(witness.deviations)
        poses = self._poses.follow.evaluate(values) + self._poses.free @ self._span @ witness.pose
        return values | self._poses.columns.split(poses)

    def bearing(self, witness: Witness) -> list[str]:
        """The joints that carry the witness's stress."""
        sources = np.array([c.source for c in self.constraints for _ in range(c.rows.rows)], object)
        return list(dict.fromkeys(sources[witness.stress * self.cones.heads > 1e-3]))

    @property
    def unabsorbed(self) -> Affine:
        """The part of the rows that no move can take up."""
        return (np.eye(len(self.moves)) - self.moves @ decompose(self.moves)[1]) @ self.rows
