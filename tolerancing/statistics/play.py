"""Where the joints let each sample's parts go."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from geometry.arrays import Floats, Ints
from tolerancing.analysis.placement import NUMERICAL_ZERO
from tolerancing.engine.convex.affine import Affine, Choice, Columns, Constraint
from tolerancing.engine.convex.linear import RANK, decompose
from tolerancing.engine.joints.poses import Poses
from tolerancing.statistics.draws import Linear, lengths
from tolerancing.statistics.simplex import Room
from tolerancing.statistics.wandering import wander

ToLinear = Callable[[Affine], Linear]

PRECISION = 2e-5
"""How far a round contact may be broken, as a share of the largest gap."""
FINE = 1e-8
"""Where the pose itself matters: along a round contact it is only as good as the root of this."""
NUDGE = 1e-3
"""Under a push, the weight of a requirement: it decides only what the push leaves open."""


@dataclass(frozen=True, eq=False)
class Case:
    """One choice of the corners that touch. The poses are `follow + basis @ z`."""

    room: Room
    gaps: Linear
    wanted: Floats
    """1 for each contact in which the margin is measured."""
    gate: Linear
    """Gaps that no pose changes: they tell whether a sample rests on these corners."""
    follow: Linear
    basis: Floats
    decided: bool
    """Whether the gate alone tells."""


def _case(
    columns: Columns,
    constraints: Sequence[Constraint],
    wanted: Collection[Constraint],
    chosen: Collection[str],
    linear: ToLinear,
) -> Case:
    poses = Poses(columns)
    for constraint in constraints:
        if constraint.shape == "zero":
            poses.hold(constraint.rows)
    bounds = [c for shape in ("positive", "round") for c in constraints if c.shape == shape]
    moves, rest = poses.split(Affine.stack([c.rows for c in bounds]))
    gate, flat, cones, owners, start = list[int](), list[int](), list[range](), list[Constraint](), 0
    for constraint in bounds:
        own, start = range(start, start + constraint.rows.rows), start + constraint.rows.rows
        if constraint.shape == "round":
            cones.append(own)
            owners.append(constraint)
            continue
        for row in own:
            still = constraint not in wanted and np.abs(moves[row]).max(initial=0) < RANK
            (gate if still else flat).append(row)
            owners += [] if still else [constraint]
    # A row of zeros pads an offset that has fewer components than the others.
    most = max(map(len, cones), default=0)
    order = flat + [cone[i] if i < len(cone) else start for i in range(most) for cone in cones]
    select = np.eye(start + 1, start)[order]
    reached, inverse, _ = decompose(select @ moves)
    return Case(
        Room(reached, len(flat), len(cones)),
        linear(select @ rest),
        np.array([owner in wanted for owner in owners], float),
        linear(rest.take(gate)),
        linear(poses.follow),
        poses.free @ inverse @ reached,
        not any(owner.source in chosen for owner in owners),
    )


def cases_of(
    columns: Columns,
    items: Sequence[Constraint | Choice],
    linear: ToLinear,
    wanted: Collection[Constraint] = (),
) -> tuple[Case, ...]:
    ways = [item.cases if isinstance(item, Choice) else ((item,),) for item in items]
    chosen = {item.source for item in items if isinstance(item, Choice)}
    return tuple(
        _case(columns, [c for way in choice for c in way], wanted, chosen, linear)
        for choice in product(*ways)
    )


@dataclass(frozen=True)
class _Share:
    """The samples that may rest in one case."""

    case: Case
    samples: Ints | slice
    gaps: Floats
    follow: Floats
    scale: float

    def eased(self, heads: Floats | float = 1.0) -> Floats:
        """Parts that assemble to within rounding must find a pose."""
        gaps = self.gaps.copy()
        gaps[: self.case.room.heads] += 2 * NUMERICAL_ZERO * self.scale * np.reshape(heads, (-1, 1))
        return gaps

    def deepest(self, wanted: Floats, precision: float) -> tuple[Floats, Floats]:
        room = self.case.room.with_margin(wanted)
        found = room.furthest(np.eye(room.size)[:, -1:], self.eased(1 - wanted), precision * self.scale)
        return found[-1], found[:-1]


class Placed:
    """One loop of many samples. Its answers are pose variables, and NaN where a sample has none."""

    def __init__(self, cases: Sequence[Case], parts: Floats) -> None:
        self._count, self._shares = parts.shape[1], list[_Share]()
        for case, samples in self._admitted(cases, parts):
            own = parts[:, samples]
            gaps = case.gaps(own)
            # Flat contacts are met exactly, and a distant wall must not coarsen the round ones.
            scale = float(np.abs(gaps[case.room.flat :] if case.room.round else gaps).max(initial=0))
            self._shares.append(_Share(case, samples, gaps, case.follow(own), scale + 1e-9))
        self._bases = np.concatenate([case.basis for case in cases], axis=1)
        self._known: dict[bytes, Floats] = {}
        self.zero = NUMERICAL_ZERO * min((share.scale for share in self._shares), default=0.0)

    @staticmethod
    def _admitted(cases: Sequence[Case], parts: Floats) -> Iterator[tuple[Case, Ints | slice]]:
        if len(cases) == 1:
            yield cases[0], slice(None)
            return
        gates = np.array([case.gate(parts).min(0, initial=np.inf) for case in cases])
        if all(case.decided for case in cases):
            passes = gates.argmax(0) == np.arange(len(cases))[:, None]
        else:
            spread = np.abs(gates[np.isfinite(gates)]).max(initial=0)
            passes = gates >= gates.max(0).clip(max=0) - 1e-4 * spread - 1e-12
        yield from ((case, np.flatnonzero(own)) for case, own in zip(cases, passes, strict=True) if own.any())

    def _best(self, solve: Callable[[_Share], tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """The highest score of any case, and its pose."""
        scores, poses = np.full(self._count, -np.inf), np.full((len(self._bases), self._count), np.nan)
        for share in self._shares:
            score, free = solve(share)
            pose, at = share.follow + share.case.basis @ free, share.samples
            better = score > scores[at]
            scores[at], poses[:, at] = (
                np.where(better, score, scores[at]),
                np.where(better, pose, poses[:, at]),
            )
        return scores, poses

    def deepest(self) -> tuple[Floats, Floats]:
        """The greatest margin in the wanted contacts, and the pose that leaves it."""
        return self._best(lambda share: share.deepest(share.case.wanted, PRECISION))

    def _unit(self, cost: Floats) -> Floats:
        """Of length 1 in the freedoms that are left, or zero if it does not feel them."""
        felt = lengths(self._bases.T @ cost) if self._bases.size else np.zeros(cost.shape[1])
        return cost / np.where(felt > 0.01 * RANK * lengths(cost), felt, np.inf)

    def feels(self, cost: Floats) -> bool:
        return bool(self._unit(cost[:, None]).any())

    def furthest(self, cost: Floats, push: Floats | None = None) -> Floats:
        """The pose with the greatest cost, among those to which a push brings the parts."""
        cost, precision = self._unit(cost), PRECISION
        if push is not None and self.feels(push):
            cost, precision = self._unit(push[:, None]) + NUDGE * cost, FINE

        def solve(share: _Share) -> tuple[Floats, Floats]:
            own = cost if cost.shape[1] == 1 else cost[:, share.samples]
            case = share.case
            free = case.room.furthest(case.basis.T @ own, share.eased(), precision * share.scale)
            return (own * (share.follow + case.basis @ free)).sum(0), free

        if cost.shape[1] > 1:
            return self._best(solve)[1]
        key = (cost.round(7) + 0.0).tobytes()
        if key not in self._known:
            self._known[key] = self._best(solve)[1]
        return self._known[key]

    def anywhere(self, random: Generator, touching: bool) -> Floats:
        """Uniform in the play, or slid from its middle in a random direction until it touches."""

        def solve(share: _Share) -> tuple[Floats, Floats]:
            room = share.case.room
            margin, middle = np.zeros(share.gaps.shape[1]), np.zeros((0, share.gaps.shape[1]))
            if room.heads:
                margin, middle = share.deepest(np.ones(room.heads), PRECISION)
            score = np.where(margin < -2 * NUMERICAL_ZERO * share.scale, -np.inf, random.random(len(margin)))
            return score, wander(random, room, middle, share.eased(), touching)

        return self._best(solve)[1]
