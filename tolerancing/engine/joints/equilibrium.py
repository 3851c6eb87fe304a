"""How far a row can go among the poses at which pushed parts come to rest.

At rest, contact forces balance the push and only closed contacts carry force: the Karush-Kuhn-Tucker
conditions. This is a best-first branch and bound on that complementarity. A flat contact is closed or
carries nothing; a round one carries nothing or is closed within a sector, whose arc is relaxed to its
chord. The best open branch bounds the answer from above, whenever the search stops.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise
from math import atan2

import numpy as np

from geometry.arrays import Floats, Ints
from tolerancing.engine.convex.affine import Affine, Columns, Constraint
from tolerancing.engine.convex.block import arrange
from tolerancing.engine.convex.conic import Cones, Empty, Solver, SolverError, Unbounded
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.joints.stops import in_tolerances

BALANCED, SOME = 1e-5, 1e-3
"""Of one push: forces that miss it by less than the first balance it, and less than the second is none."""
SETTLED = 1e-3
"""Of the play: where the contacts that bear are this near to closed, the pose is at rest."""
FAR = 1e3
"""A force of this many pushes comes of noise in a lever, and a move of this many plays has no end."""
SMALL = 20
"""With more variables than this a solve costs more, and a search gets fewer."""
TIE = 1e-4
"""Of the play: bounds that differ by less are equal."""
Sector = tuple[float, float]
FLAT = ((0.0, 0.0),)
"""The one direction of a flat contact."""
IDLE = None
State = dict[int, Sector | None]
"""The contacts that are decided: closed within a sector, or `IDLE`."""


@dataclass(frozen=True)
class Touch:
    """A flat contact is one row. A round one is its radius and two offsets, on the arcs where it exists."""

    rows: Affine
    levers: Floats
    """Of the rows, by the motions that the pushes can cause."""
    arcs: Sequence[Sector]

    def weights(self, angles: Floats) -> Floats:
        """The combinations of its rows that give the gap at each angle."""
        return np.array([np.ones(len(angles)), -np.cos(angles), -np.sin(angles)]).T[:, : self.rows.rows]

    def chord(self, sector: Sector) -> Floats:
        """The combination of its rows that is positive where it is closed within the sector."""
        middle, half = (sector[1] + sector[0]) / 2, (sector[1] - sector[0]) / 2
        return np.array([[-np.cos(half), np.cos(middle), np.sin(middle)]])[:, : self.rows.rows]

    @cached_property
    def quarters(self) -> list[Sector]:
        """Its arcs in pieces that a chord can stand for."""
        cuts = (np.linspace(*arc, int((arc[1] - arc[0]) / (np.pi / 2 + 1e-6)) + 2) for arc in self.arcs)
        return [sector for own in cuts for sector in pairwise(own.tolist())]


@dataclass(frozen=True)
class Branch:
    state: State
    bound: float
    point: Floats
    """Where the bound is reached, with a last entry for the constants."""


def _nnls(matrix: Floats, wanted: Floats) -> tuple[Floats, float]:
    """Non-negative least squares: the weights of the columns, and the least by which any must miss.

    A little damping rules out forces past `FAR`, and keeps repeated columns from upsetting the solver. A miss
    counts only if its residual proves it (Farkas), since it prunes a branch.
    """
    from scipy.optimize import nnls  # slow to import, and few models come this far

    size = matrix.shape[1]
    if not size:
        return np.zeros(0), float(np.linalg.norm(wanted))
    matrix, wanted = np.vstack([matrix, BALANCED / FAR * np.eye(size)]), np.append(wanted, np.zeros(size))
    weights = nnls(matrix, wanted, maxiter=50 * size)[0]
    residual = wanted - matrix @ weights
    missed = float(np.linalg.norm(residual))
    return weights, missed if (residual @ matrix).max() <= BALANCED * missed else 0.0


class Equilibrium:
    def __init__(self, known: Sequence[Constraint], touches: list[Touch], push: Floats, noise: float) -> None:
        """`known` holds at every pose, and the pose at rest makes `push @ motions` least."""
        self._known, self._cones = arrange(known)
        self._touches, self._push, self._noise = touches, push, noise
        self._columns = Columns(symbol for c in self._known for symbol in c.rows.variables)
        self._play = max(float(np.abs(touch.rows.evaluate({})).max()) for touch in touches) + noise
        self._matrix = self._dense(Affine.stack([c.rows for c in self._known]))
        self._rows = [self._dense(touch.rows) for touch in touches]
        self._bearing: dict[frozenset[tuple[int, Sector | None]], bool] = {}

    def _dense(self, rows: Affine) -> Floats:
        """Lengths are in units of the play."""
        return np.column_stack([self._columns.matrix(rows), rows.evaluate({}) / self._play])

    def _ways(self, state: State, point: Floats | None = None) -> tuple[Floats, Floats, Ints]:
        """The forces (columns) that the contacts can exert, the gap along each at `point`, and their owners.

        A sector has one at each end, and one where the point comes nearest.
        """
        levers, gaps, owners = [], [], []
        for number, touch in enumerate(self._touches):
            sectors = [state[number]] if number in state else touch.quarters
            rows, angles = np.zeros(touch.rows.rows) if point is None else self._rows[number] @ point, []
            for low, high in filter(None, sectors):
                angles += [low, high] if high > low else [low]
                if high > low and point is not None:
                    angles.append(min(low + (atan2(rows[2], rows[1]) - low) % (2 * np.pi), high))
            weights = touch.weights(np.array(angles))
            levers.append(weights @ touch.levers)
            gaps.append(weights @ rows)
            owners += [number] * len(angles)
        return np.concatenate(levers).T, np.concatenate(gaps).clip(0), np.array(owners, np.intp)

    def _can_bear(self, state: State) -> bool:
        """Whether forces balance the push, with some on each closed contact.

        One that can carry nothing is already covered by the branch in which it is idle.
        """
        key = frozenset(state.items())
        if key not in self._bearing:
            (every, _, owners), push = self._ways(state), self._push
            forces, missed = _nnls(every, push)
            closed = (owners == number for number, sector in state.items() if sector is not IDLE)
            self._bearing[key] = missed < BALANCED and all(
                forces[own].sum() > SOME
                or any(_nnls(every, push - SOME * way)[1] < BALANCED for way in every.T[own])
                for own in closed
            )
        return self._bearing[key]

    def _looseness(self, branch: Branch) -> Floats:
        """Each contact's force times its gap, with the push on those that are nearest to closed."""
        every, gaps, owners = self._ways(branch.state, branch.point)
        penalty = SOME * gaps / (gaps.max(initial=0) + SETTLED)
        forces = _nnls(np.vstack([every, penalty]), np.append(self._push, 0.0))[0]
        return np.bincount(owners, forces * gaps, len(self._touches)).astype(float)

    def _split(self, state: State, number: int) -> Iterator[State]:
        choices: Sequence[Sector | None] = [*self._touches[number].quarters, IDLE]
        if (sector := state.get(number)) is not None:
            middle = sum(sector) / 2
            choices = [(sector[0], middle), (middle, sector[1])]
        return (state | {number: choice} for choice in choices)

    def _chords(self, state: State) -> list[tuple[int, Floats]]:
        return [
            (number, self._touches[number].chord(own)) for number, own in state.items() if own is not IDLE
        ]

    def _solve(self, state: State, cost: Floats, parent: Branch) -> Branch | None:
        chords, cones = [chord @ self._rows[number] for number, chord in self._chords(state)], self._cones
        # A ball round all the variables gives a branch that has no bound a pose by which to split it.
        size = len(cost) if np.isinf(parent.bound) else 0
        ball = np.roll(np.diag([1.0] * (len(cost) - 1) + [FAR]), 1, axis=0)[:size]
        rows = np.concatenate([self._matrix[: cones.zero], *chords, self._matrix[cones.zero :], ball])
        rounds = (*cones.round, size) if size else cones.round
        solver = Solver(rows[:, :-1], Cones(cones.zero, cones.positive + len(chords), rounds))
        try:
            point = np.append(solver.solve(cost[:-1], rows[:, -1])[0], 1.0)
        except Empty:
            return None
        except (SolverError, Unbounded):
            return replace(parent, state=state)
        return Branch(state, float(cost @ point) if np.linalg.norm(point) < 0.99 * FAR else np.inf, point)

    def _search(self, cost: Floats, most_solves: int) -> tuple[Branch | None, bool]:
        waiting, order, solves = list[tuple[float, int, Branch]](), count(), 0

        def wait(branch: Branch | None) -> None:
            # Of equal bounds the newest goes first, since it is the nearest to settling.
            if branch is not None:
                heapq.heappush(waiting, (-np.ceil(branch.bound / TIE), -next(order), branch))

        if self._can_bear({}):
            wait(self._solve({}, cost, Branch({}, np.inf, np.eye(len(cost))[-1])))
        while waiting:
            branch = heapq.heappop(waiting)[-1]
            loose = self._looseness(branch)
            settled = bool(loose.sum() < SETTLED)
            if settled or solves >= most_solves:
                return max([branch, *(entry[-1] for entry in waiting)], key=lambda one: one.bound), settled
            number = int(loose.argmax())
            for state in filter(self._can_bear, self._split(branch.state, number)):
                if state[number] is IDLE:
                    wait(replace(branch, state=state))
                else:
                    wait(self._solve(state, cost, branch))
                    solves += 1
        return None, True

    def room(self, row: Affine, most_solves: int) -> tuple[Affine | None, bool]:
        """An upper bound less the row, if there is one; and whether the search settled on that bound."""
        thinning = np.clip(self._columns.size / SMALL, 1, 3) ** 2
        best, settled = self._search(self._dense(row)[0], int(most_solves / thinning))
        if best is None or not np.isfinite(best.bound):
            return None, settled
        chords = (chord @ self._touches[number].rows for number, chord in self._chords(best.state))
        closed = [Constraint("positive", rows.pruned(), "") for rows in chords]
        try:
            gradient = Polyhedron([*self._known, *closed], self._noise).maximise(row).gradient
        except (Empty, SolverError, Unbounded):
            return Affine.constant(best.bound * self._play) - row, settled
        return in_tolerances(gradient) - row, settled
