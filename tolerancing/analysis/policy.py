"""Rules that place parts by an affine function of their deviations: poses as rows on (deviations, 1).

The shapes are simplified here, so the caller checks a rule against the true ones before it trusts it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.arrays import Bools, Floats, Ints
from tolerancing.engine.convex.affine import Columns, Constraint
from tolerancing.engine.convex.block import arrange
from tolerancing.engine.convex.conic import Cones, Empty, Solver, SolverError, Unbounded
from tolerancing.engine.convex.polyhedron import Image

MOST_DUALS, MOST_SLOPES = 40000, 600
"""A few seconds of solving."""
SIDES = 8
"""Of the polygon that stands for a round contact while a rule is reweighted."""
PATIENCE = 12
"""Rounds of reweighting without a gain."""


@dataclass(frozen=True)
class Contacts:
    """The rows `moves @ poses + drift @ deviations`. The margin is left in the `wanted` ones."""

    moves: Floats
    drift: Floats
    cones: Cones
    wanted: Bools

    def facets(self, sides: int) -> tuple[Floats, Ints]:
        """Rows that flatten the cones, and the row that bounds each. What must hold gets an inner polygon."""
        every, cones = np.eye(len(self.wanted)), self.cones
        rows, heads = [every[: cones.positive]], list(range(cones.positive))
        for start, size in zip(cones.starts, cones.round, strict=True):
            if size == 3:
                angles = 2 * np.pi * np.arange(sides) / sides
                directions, inside = np.c_[np.cos(angles), np.sin(angles)], np.cos(np.pi / sides)
            else:
                heights, angles = np.linspace(-1, 1, 3 * sides), np.pi * (3 - 5**0.5) * np.arange(3 * sides)
                ring, inside = np.sqrt(1 - heights**2), 1 - 2 / sides
                directions = np.c_[ring * np.cos(angles), ring * np.sin(angles), heights]
            directions /= 1.0 if self.wanted[start] else inside
            rows.append(every[start] - directions @ every[start + 1 : start + size])
            heads += [start] * len(directions)
        return np.concatenate(rows), np.array(heads)


def balanced_policy(
    contacts: Contacts, parts: Image, zones: Ints, middle: Floats, start: Floats, aim: float, rounds: int
) -> tuple[Floats, int]:
    """Weighted least squares, for each zone apart, and the rounds taken. `zones` gives each deviation's zone.

    A contact's worst case is a sum over the zones, so dividing its weight by each zone's share minimises
    that sum. Its weight also grows while it falls short of the margin `aim` (Lawson).
    """
    moves, drift, cones = contacts.moves, contacts.drift, contacts.cones
    facets, heads = contacts.facets(SIDES)
    firsts = np.unique(heads, return_index=True)[1]
    rows = np.repeat(np.arange(len(firsts)), [1] * cones.positive + list(cones.round))
    member = np.eye(zones.max() + 1)[zones]
    room = facets @ (moves @ start + drift) @ middle
    allowed = np.maximum(room - aim * contacts.wanted[heads], 1e-3 * np.abs(room).max() + 1e-300)
    urgency, shares = np.ones(len(firsts)), np.ones((len(firsts), member.shape[1]))
    best, least, since, taken = start, np.inf, 0, 0
    while since < PATIENCE and taken < rounds:
        taken += 1
        weights = (urgency[:, None] / shares)[rows].T
        weighted = moves.T * (weights / weights.max(1, keepdims=True) + 1e-9)[:, None]
        policy = -np.einsum("kzm,mk->zk", np.linalg.solve(weighted @ moves, weighted)[zones], drift[:, :-1])
        policy = np.c_[policy, start[:, -1] - policy @ middle[:-1]]
        pulls = -facets @ (moves @ policy + drift)
        used = (pulls * (parts.extremes(pulls, 0.005) - middle))[:, :-1] @ member
        over = (used.sum(1) - allowed).max()
        since = 0 if over < least - 0.005 * max(abs(aim), abs(over)) else since + 1
        if over < least:
            best, least = policy, over
        if over <= 0:
            break
        shares = np.maximum.reduceat(np.abs(used), firsts) + 1e-3 * np.abs(used).max()
        urgency *= np.maximum.reduceat(used.sum(1) / allowed, firsts).clip(0.5, 2.0) ** 2
        urgency = urgency / urgency.max() + 1e-6
    return best, taken


def _thinned(zone: Constraint) -> Constraint:
    """A round face's zone has a row for each facet; eight on each side are enough to find a rule."""
    count = zone.rows.rows
    if zone.shape != "positive" or count <= 16 or count % 2:
        return zone
    kept = np.arange(8) * (count // 2) // 8
    return Constraint("positive", zone.rows.take(np.r_[kept, kept + count // 2].tolist()), zone.source)


def best_policy(
    contacts: Contacts, zones: Sequence[Constraint], columns: Columns, scale: float
) -> Floats | None:
    """Each contact row must hold over all the zones, which by duality is one conic programme.

    None where that is too large or has no answer.
    """
    from scipy import sparse  # slow to import, and few loops come this far

    ordered, zone_cones = arrange([_thinned(zone) for zone in zones])
    if not ordered or not contacts.moves.size:
        return None
    zone_matrix = columns.matrix(*(c.rows for c in ordered))[:, :-1]
    zone_offset = np.concatenate([c.rows.evaluate({}) for c in ordered]) / scale
    (duals, size), poses = zone_matrix.shape, contacts.moves.shape[1]
    choices = (contacts.facets(sides)[0] for sides in (32, 16, 8))
    facets = next((rows for rows in choices if len(rows) * duals <= MOST_DUALS), None)
    if facets is None or poses * size > MOST_SLOPES:
        return None
    count, levers, drifts = len(facets), facets @ contacts.moves, facets @ contacts.drift
    weights = facets @ (contacts.cones.heads * contacts.wanted)
    each, own = sparse.eye_array(count), sparse.eye_array(duals, format="csr")
    # Unknowns: the rule's slopes, its constant, the margin, and one dual of the zones for each facet.
    matrix = sparse.block_array(
        [
            [-sparse.kron(levers, sparse.eye_array(size)), None, sparse.kron(each, zone_matrix.T)],
            [None, np.c_[levers, -weights], -sparse.kron(each, zone_offset[None])],
            [None, None, sparse.kron(each, own[: zone_cones.positive])],
            [None, None, sparse.kron(each, own[zone_cones.positive :])],
        ],
        format="csc",
    )
    matrix.eliminate_zeros()
    offset = np.r_[-drifts[:, :-1].ravel(), drifts[:, -1] / scale, np.zeros(count * duals)]
    cost = np.zeros(matrix.shape[1])
    cost[poses * size + poses] = 1.0
    solver = Solver(matrix, Cones(count * size, count * (1 + zone_cones.positive), zone_cones.round * count))
    try:
        found = solver.solve(cost, offset)[0]
    except (Empty, Unbounded, SolverError):
        return None
    policy: Floats = np.c_[found[: poses * size].reshape(poses, size), found[poses * size :][:poses] * scale]
    return policy
