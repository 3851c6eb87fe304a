"""One linear programme of the search: a scene's conditions, linearised at a point.

Dual simplex (HiGHS), warm-started. Rows of dense rings enter only once they are violated. A small cost on
every change keeps whatever does not matter as it was.
"""

from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from geometry.arrays import Bools, Floats, Ints
from tolerancing.inspection.scene import Scene

ROOM = 2e-6
"""Of the scene's scale, on every row, so that conditions which repeat each other can be met."""
PASSES = 2e-5
"""Of the scale: the most by which a part may miss a limit and pass."""
ROUGH = 3e-2
"""Of the scale: the same while supports are still being compared."""
RELUCTANCE = 2e-5
"""The cost of a change, beside a gain of one for the measure."""
NO_ROWS = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class Task:
    """Which conditions hold, and which variables may move."""

    rows: Bools
    movable: Bools
    floor: Ints = field(default_factory=NO_ROWS.copy)
    """Rows whose least value is to be made greatest; they have no other limits."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Make `weights @ rows + floor * (the least of the floor's rows)` greatest."""

    rows: Ints = field(default_factory=NO_ROWS.copy)
    weights: Floats | float = 1.0
    floor: float = 0.0
    blind: Bools | None = None
    """Variables that gain nothing."""

    def of(self, values: Floats, task: Task) -> float:
        least = values[task.floor].min() if self.floor else 0.0
        return float(np.sum(values[self.rows] * self.weights) + self.floor * least)


@dataclass(frozen=True, eq=False)
class Solution:
    x: Floats
    values: Floats
    gain: float
    forces: Floats
    """For each row: above zero where its lower limit binds, and below zero where its upper one does."""
    runaway: bool
    """Something moved as far as it was let."""


class Programme:
    def __init__(
        self, scene: Scene, task: Task, at: Floats | None = None, reach: float | None = None
    ) -> None:
        self.scene, self.task = scene, task
        self.x = scene.drawn if at is None else at
        self.base, self.slopes = (scene.values, scene.slopes) if at is None else scene.sheet.linearise(at)
        self.own = self.slopes[:, task.movable]
        self.floored = np.zeros(len(self.base))
        self.floored[task.floor] = 1
        self.limits = np.array(
            [np.where(task.rows, scene.lower, -np.inf), np.where(task.rows, scene.upper, np.inf)]
        )
        self.limits[:, task.floor] = [[0], [np.inf]]
        self.lower, self.upper = self.limits.copy()
        self.touching: dict[int, Ints] = {}
        self.place = np.full(len(self.base), -1, np.int32)
        self.entered = NO_ROWS
        self.count = count = self.own.shape[1]
        self.reach = (reach or scene.size) / scene.scale
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("threads", 1),
            ("simplex_scale_strategy", 0),
        ):
            self.highs.setOptionValue(option, value)
        far = 10 * scene.size / scene.scale * bool(len(task.floor))
        self.highs.addVars(
            2 * count + 1,
            np.append(np.zeros(2 * count), -far),
            np.append(np.full(2 * count, self.reach), far),
        )
        self.columns = np.arange(2 * count + 1, dtype=np.int32)
        self._enter(np.flatnonzero(scene.sparse & (np.isfinite(self.lower) | np.isfinite(self.upper))))

    def _bounds(self, rows: Ints) -> tuple[Floats, Floats]:
        base, scale = self.base[rows], self.scene.scale
        return (self.lower[rows] - base) / scale - ROOM, (self.upper[rows] - base) / scale + ROOM

    def _enter(self, rows: Ints) -> None:
        block = self.own[rows]
        block = np.concatenate([block, -block, -self.floored[rows, None]], 1)
        which, columns = np.nonzero(np.abs(block) > 1e-9)
        starts = np.searchsorted(which, np.arange(len(rows))).astype(np.int32)
        self.highs.addRows(
            len(rows),
            *self._bounds(rows),
            len(which),
            starts,
            columns.astype(np.int32),
            block[which, columns],
        )
        self.place[rows] = np.arange(len(self.entered), len(self.entered) + len(rows))
        self.entered = np.concatenate([self.entered, rows])

    def _refresh(self, rows: Ints) -> None:
        self.highs.changeRowsBounds(len(rows), self.place[rows], *self._bounds(rows))

    def touch(self, key: int, rows: Ints) -> None:
        """Make these rows zero, in place of those that were given under the same key."""
        before = self.touching.get(key, NO_ROWS)
        self.touching[key] = rows
        self.lower[before], self.upper[before] = self.limits[:, before]
        self.lower[rows] = self.upper[rows] = 0
        if len(new := rows[self.place[rows] < 0]):
            self._enter(new)
        self._refresh(np.union1d(before, rows))

    def adopt(self, touching: dict[int, Ints]) -> None:
        for key, rows in touching.items():
            if self.touching.get(key) is not rows:
                self.touch(key, rows)

    def rebase(self, x: Floats, values: Floats) -> None:
        """Keep the slopes, and take the readings to be `values` at `x`."""
        self.x, self.base = x, values
        self._refresh(self.entered)

    def excess(self, values: Floats) -> float:
        """By how much the worst row is out of its limits, in units of the scale."""
        out = np.maximum(self.lower - values, values - self.upper) * 1.0
        out[self.task.floor] = 0
        return float(out.max(initial=0)) / self.scene.scale

    def solve(self, goal: Goal, slack: float = PASSES / 2, tilt: Floats | None = None) -> Solution | None:
        """`tilt` is a further gain for each variable."""
        gains = (np.zeros(len(goal.rows)) + goal.weights) @ self.own[goal.rows]
        gains = gains if goal.blind is None else gains * ~goal.blind[self.task.movable]
        gains = gains if tilt is None else gains + tilt[self.task.movable]
        costs = np.concatenate([RELUCTANCE - gains, RELUCTANCE + gains, [-goal.floor]])
        self.highs.changeColsCost(len(costs), self.columns, costs)
        scale = self.scene.scale
        while True:
            self.highs.run()
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                self.highs.clearSolver()
                return None
            solved = self.highs.getSolution()
            columns = np.array(solved.col_value)
            step = (columns[: self.count] - columns[self.count : -1]) * scale
            values = self.base + self.own @ step
            seen = values - self.floored * (columns[-1] * scale)
            out = np.maximum(self.lower - seen, seen - self.upper)
            out[self.entered] = 0
            if out.max() <= slack * scale:
                break
            # Of each run of violated points round a ring, the worst stands for the rest.
            padded = np.concatenate([[0], out, [0]])
            self._enter(np.flatnonzero((out > slack * scale) & (out >= padded[:-2]) & (out > padded[2:])))
        x, forces = self.x.copy(), np.zeros(len(values))
        x[self.task.movable] += step
        forces[self.entered] = solved.row_dual
        runaway = bool(columns[:-1].max(initial=0) > 0.999 * self.reach)
        return Solution(x, values, goal.of(values, self.task), forces, runaway)
