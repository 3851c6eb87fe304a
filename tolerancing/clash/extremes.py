"""The least and the greatest that the least gap between two parts can be, in one mechanism."""

from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, Ints, dot, unit
from geometry.meshes.topology import row_numbers
from geometry.proximity.approaches import Approaches
from geometry.proximity.budget import Exhausted
from geometry.proximity.closest import best_of
from geometry.proximity.meeting import Nearest
from geometry.proximity.truing import SENSES, along_normals, common, curvatures, trued
from tolerancing.clash.ends import slip
from tolerancing.clash.gaps import Gaps
from tolerancing.clash.widest import overhang, overrun, own_greatest
from tolerancing.engine.convex.conic import Cones, Solver

BATCH = 4
GAME = 1000.0
"""The work of solving a small matrix game."""
ACCURACY = 0.002
"""Of the change in the gap: where a search stops, on the safe side."""


@dataclass(frozen=True)
class Least:
    value: float
    approach: Approaches
    """Just one."""
    bound: bool = False
    """The budget ran out, so the truth may be greater."""


@dataclass(frozen=True)
class Greatest:
    value: float
    bound: bool = False
    """The truth may be less, by more than the accuracy."""


class _Search:
    """Each approach's least gap, with the normal that says most about it."""

    def __init__(self, gaps: Gaps, nearest: Nearest) -> None:
        self.gaps, self.reliefs = gaps, gaps.meeting.reliefs
        self.found = nearest.approaches[np.arange(len(nearest.gaps))]
        self._nominal, self._rows = nearest.gaps, gaps.rows(self.found)
        self.lows = self._nominal + gaps.floors(self._rows)
        """Lower bounds, until `solved`."""
        self.highs = np.full(len(self.lows), np.inf)
        """The least that each gap is in the poses found so far."""
        self.values = np.zeros((len(self.lows), gaps.expression.rows))
        self.solved = np.zeros(len(self.lows), bool)
        self.in_hole = (curvatures(self.reliefs, self.found) < 0).any(1) & ~nearest.sampled
        inner = np.stack([self.found.sites[:, s] >= r.first_facet for s, r in enumerate(self.reliefs)], 1)
        flat = inner & (curvatures(self.reliefs, self.found) == 0)
        self.settled = self.found.face.all(1) | flat.any(1) | self.in_hole
        """Whether there is no better normal to be found."""

    def _try(self, rows: Ints, trials: Approaches, sense: float) -> Ints:
        """Keep each row's best trial if it moves the value in that sense; returns those rows."""
        if not len(rows):
            return rows
        lows, values = self.gaps.lowest(trials)
        best = best_of(rows, sense * lows)
        best = best[sense * (lows[best] - self.lows[rows[best]]) > 1e-3 * self.gaps.meeting.noise]
        rows = rows[best]
        self.lows[rows], self.values[rows] = lows[best], values[best]
        self.found.points[rows], self.found.normals[rows] = trials.points[best], trials.normals[best]
        return rows

    def solve(self, rows: Ints) -> None:
        """Each answer also bounds the gaps near it: they fall at most by their rows' difference further."""
        self.values[rows] = self.gaps.extremes(-self._rows[rows], needed=not self.solved.any())
        falls = dot(self._rows[rows], self.values[rows])
        self.lows[rows], self.solved[rows] = self._nominal[rows] + falls, True
        self.highs = np.minimum(self.highs, self._nominal + (self._rows @ self.values[rows].T).min(1))
        rest = np.flatnonzero(~self.solved & (self.lows < self.highs.min()))
        for row, fall in zip(rows[:64], falls, strict=False):
            bounds = self._nominal[rest] + fall + self.gaps.floors(self._rows[rest] - self._rows[row])
            self.lows[rest] = np.maximum(self.lows[rest], bounds)

    def deepen(self, rows: Ints) -> None:
        """In a hole, follow the move to the radius along which it closes the gap most."""
        for _ in range(4):
            if len(rows):
                shifts = self.gaps.shifts(self.found[rows], self.values[rows])
                rows = self._try(rows, trued(self.reliefs, self.found[rows], shifts), -1.0)

    def relieve(self, rows: Ints, goal: float) -> None:
        """A corner that passes another by does not hit it: any normal that both share bounds the gap.

        The faces' own normals come first, since they often lift a gap above `goal`, where it stops mattering.
        """
        self.settled[rows] = True
        self._try(*self._turned(rows, np.ones(1), False), 1.0)
        for step in range(8):
            rows = rows[self.lows[rows] < goal]
            if not len(rows):
                return
            rows = self._try(
                *self._turned(rows, np.logspace(0, -4, 5, base=2) / 2 ** max(step - 1, 0), True), 1.0
            )

    def _turned(self, rows: Ints, shares: Floats, following: bool) -> tuple[Ints, Approaches]:
        """Each normal, turned by these shares towards its faces', and if `following` the move's."""
        found, which, targets = self.found[rows], [], []
        for side, relief in enumerate(self.reliefs):
            row, triangles = relief.triangles_at(found.sites[:, side])
            which.append(row)
            targets.append(SENSES[side] * relief.true_normals(triangles, found.points[row, side]))
        if following:
            shifts = self.gaps.shifts(found, self.values[rows])
            which += [np.arange(len(rows))] * 2
            targets += [
                unit(np.diff(found.points, axis=1)[:, 0] + shifts),
                trued(self.reliefs, found, shifts).normals,
            ]
        row, target = np.concatenate(which), np.concatenate(targets)
        once = row_numbers(np.c_[row, target.round(6)])[0]
        once = once[(dot(target[once], found.normals[row[once]]) < 1 - 1e-12) & target[once].any(1)]
        once = once[common(self.reliefs, found[row[once]], target[once])]
        row, target = np.repeat(row[once], len(shares)), np.repeat(target[once], len(shares), axis=0)
        share = np.tile(shares, len(once))[:, None]
        normals = unit((1 - share) * found.normals[row] + share * target)
        keep = common(self.reliefs, found[row], normals)
        owners, trials = rows[row[keep]], along_normals(self.reliefs, found[row[keep]], normals[keep])
        if not len(owners):
            return owners, trials
        # No normal does better than it does in the pose at hand.
        hopes = trials.gaps + dot(self.gaps.rows(trials), self.values[owners]) - self.lows[owners]
        enough = np.minimum(np.abs(self.lows), np.abs(self._nominal - self.lows))[owners] * ACCURACY / 4
        keep = hopes > enough + self.gaps.meeting.noise / 20
        return owners[keep], trials[keep]


def least(gaps: Gaps, nearest: Nearest, near: float) -> Least:
    """Solves approaches until none is left that could be lower. Above `near`, it is only a lower bound."""
    search, bound = _Search(gaps, nearest), False
    try:
        _lower(search, nearest, near)
        done = search.solved & search.settled
        value = float(search.lows.min())
    except Exhausted:
        done, bound = search.solved, True
        # The worst radius in a hole may lie within a facet.
        spread = max(relief.spread.max() for relief in search.reliefs) * search.in_hole.any()
        value = float(search.lows.min() - 2 * spread**2 * (nearest.gaps - search.lows).max(initial=0))
    row = int(np.where(done, search.lows, np.inf).argmin())
    return Least(value - gaps.warp * gaps.one_part, search.found[row : row + 1], bound)


def _lower(search: _Search, nearest: Nearest, near: float) -> None:
    gaps = search.gaps
    while True:
        done = search.solved & search.settled
        best = search.lows[done].min(initial=np.inf)
        known = np.where(search.settled & ~search.solved, search.highs, np.inf)
        goal = min(best, known.min())
        if goal < np.inf:
            # Near zero the sign is the verdict, so it is worked out in full.
            goal -= gaps.meeting.noise / 8 + min(ACCURACY * abs(nearest.gaps.min() - goal), abs(goal) / 100)
        waiting = ~done & (search.lows < goal) & (search.lows <= near)
        # The pose that is reported must be one that was solved for.
        waiting[known.argmin()] |= known.min() < best - gaps.meeting.noise / 8 and search.lows.min() <= near
        if not waiting.any():
            break
        count = max(BATCH, int(search.solved.sum()))
        fresh, loose = np.flatnonzero(waiting & ~search.solved), np.flatnonzero(waiting & search.solved)
        if len(loose) and (goal == np.inf or not len(fresh)):
            search.relieve(loose[np.argsort(search.lows[loose])][:count], goal)
        else:
            likely, unknown = (
                fresh[np.argsort(v[fresh], kind="stable")] for v in (search.highs, search.lows)
            )
            search.solve(np.union1d(likely[: count // 2], unknown[: count // 2]))
    if done.any() and search.in_hole.any():
        # A facet's corners fall short of the worst radius within it by no more than this.
        spread = max(relief.spread.max() for relief in search.reliefs)
        margin = (1 - np.cos(spread)) * 2 * np.abs(search.values[done, :3]).max() + spread**2 * abs(
            nearest.gaps.min() - best
        )
        rows = np.flatnonzero(search.in_hole & (search.lows <= best + margin))
        rows = rows[np.argsort(search.highs[rows])][: 6 * BATCH]
        if not search.solved[rows].all():
            search.solve(rows[~search.solved[rows]])
        search.deepen(rows)


def greatest(gaps: Gaps, nearest: Nearest, lowest: float) -> Greatest:
    """The most that the least of the gaps can be. Raises `Exhausted` if the budget allows no bound."""
    found, reliefs = nearest.approaches, gaps.meeting.reliefs
    rows, nominal = gaps.rows(found), nearest.gaps.copy()
    top, values, settled = _game(gaps, rows, nominal, lowest)
    loose = ~found.face.all(1) & (curvatures(reliefs, found) >= 0).all(1)
    # Corners that move apart by more than their gap do so along another normal.
    for _ in range(4):
        reached = nominal + rows @ values
        binding = np.flatnonzero(loose & (reached <= top + 0.1 * (top - lowest)))
        if not len(binding):
            break
        some = found[binding]
        aims = unit(np.diff(some.points, axis=1)[:, 0] + gaps.shifts(some, values))
        keep = common(reliefs, some, aims) & aims.any(1)
        if not keep.any():
            break
        binding, some = binding[keep], along_normals(reliefs, some[keep], aims[keep])
        turned = gaps.rows(some)
        wider = some.gaps + turned @ values > reached[binding] + gaps.meeting.noise / 8
        binding = binding[wider]
        rows[binding], nominal[binding] = turned[wider], some.gaps[wider]
        if (nominal + rows @ values).min() <= reached.min() + gaps.meeting.noise / 8:
            break
        value, values, again = _game(gaps, rows, nominal, lowest)
        top, settled = max(top, value), settled and again
    top = max(top, lowest)
    reached = nominal + rows @ values
    binding = np.flatnonzero(reached <= reached.min() + 0.01 * (top - lowest) + gaps.meeting.noise)
    ceiling, alone = _ceiling(gaps, nearest, binding[np.argsort(reached[binding])], lowest, top)
    if ceiling <= top + gaps.meeting.noise / 2:
        ceiling = top
    settled &= alone or ceiling <= top + ACCURACY * (top - lowest)
    # One variable stands for the warp of all a part's other faces, but opposite ones may both recede.
    opposed = (found.normals[binding] @ found.normals[binding[0]] < 0.5).any()
    warp = gaps.warp * (opposed or gaps.one_part)
    return Greatest(float(ceiling + warp), not settled)


def _ceiling(gaps: Gaps, nearest: Nearest, binding: Ints, lowest: float, top: float) -> tuple[float, bool]:
    """An upper bound that allows for moves across the normals, and whether one approach alone sets it."""
    found, noise = nearest.approaches, gaps.meeting.noise
    if top < 0 and nearest.sampled.any():
        return top, False
    # A firm approach bounds the distance by its gap, however the parts move.
    firm = np.asarray(found.face.any(1) | (curvatures(gaps.meeting.reliefs, found) < 0).any(1))
    corners = binding[~firm[binding]][:BATCH].tolist()
    # How far the surface falls away, and lies aside, where an approach can run out.
    clears = {row: (0.0, aside) for row in corners if (aside := slip(gaps, found[row : row + 1])) > noise}
    flats = binding[found.face[binding].all(1) & ~nearest.sampled[binding]]
    for _ in range(BATCH):
        if len(flats):
            clear, patch = overhang(gaps, found, flats[0])
            if clear > noise:
                firm &= ~patch
                clears[int(flats[0])] = 0.0, clear
            flats = flats[1:][~patch[flats[1:]]]
    # Parts that overlap can only get clear by sliding off.
    held = not clears if top < 0 else firm[binding].all()
    if held and overrun(gaps, found[binding]).max() <= noise:
        return top, False
    beyond = overrun(gaps, found)
    off = beyond.max(1) > noise
    firm &= ~off
    clears |= {int(row): tuple(beyond[row]) for row in binding[off[binding]][:BATCH]}
    ceiling, alone, enough = np.inf, False, top + noise / 2 + ACCURACY * (top - lowest)
    if firm.any():
        ceiling = _game(gaps, gaps.rows(found[firm]), nearest.gaps[firm], lowest)[0]
    for row in dict.fromkeys([*corners, *clears]):
        if ceiling > enough:
            one = found[row : row + 1]
            linear = float(nearest.gaps[row] + gaps.support(gaps.rows(one))[0])
            own = max(own_greatest(gaps, one), linear) if row in corners else linear
            if row in clears:
                fall, aside = clears[row]
                own = float(np.hypot(max(own + fall, 0.0), aside))
            if own < ceiling:
                ceiling, alone = own, linear <= enough
    return ceiling, alone


def _game(gaps: Gaps, rows: Floats, nominal: Floats, lowest: float) -> tuple[float, Floats, bool]:
    """An upper bound on the greatest least gap, the expression's value that comes nearest, and if they met.

    Any mean of the gaps bounds their least from above, and any mean of poses bounds its greatest from below.
    A small matrix game picks both means, and each answers the other until the bounds meet.
    """
    chosen = [int(nominal.argmin())]
    poses = gaps.extremes(rows[chosen])
    upper, mean = float(nominal[chosen[0]] + rows[chosen[0]] @ poses[0]), poses[0]
    scale = max(upper - lowest, gaps.meeting.noise)
    for _ in range(60):
        values = nominal + rows @ mean
        if upper - values.min() <= ACCURACY * (upper - lowest) + 1e-2 * gaps.meeting.noise:
            return upper, mean, True
        # Half of the budget is kept for the moves across the gaps.
        if gaps.budget.left < gaps.budget.limit / 2:
            break
        gaps.budget.count(GAME)
        chosen += [row for row in np.argsort(values)[:2].tolist() if row not in chosen]
        table = (nominal[chosen, None] + rows[chosen] @ poses.T - lowest) / scale
        count = len(poses)
        # Unknowns: the poses' weights, then the value.
        matrix = np.block([[np.ones((1, count)), np.zeros((1, 1))], [table, -np.ones((len(chosen), 1))]])
        solver = Solver(np.r_[matrix, np.eye(count, count + 1)], Cones(1, len(chosen) + count, ()))
        point, duals = solver.solve(np.eye(count + 1)[-1], -np.eye(1 + len(chosen) + count)[0])
        mean, weights = point[:-1] @ poses, duals[1 : 1 + len(chosen)].clip(0)
        weights /= weights.sum()
        row = weights @ rows[chosen]
        poses = np.r_[poses, gaps.extremes(row[None])]
        upper = min(upper, float(weights @ nominal[chosen] + row @ poses[-1]))
    return upper, mean, False
