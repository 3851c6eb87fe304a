"""A conic programme by Kelley's cutting planes over a simplex solver (HiGHS), for when Clarabel stalls."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geometry.arrays import Floats, unit
from tolerancing.engine.convex.cones import Cones, Empty, Unbounded

ROUNDS = 40
OUTSIDE = 1e-7
"""How far a point may lie outside a round constraint and need no cut."""
OPTIMAL, INFEASIBLE, UNBOUNDED = 0, 2, 3
"""Statuses of `linprog`."""


def cutting_planes(
    matrix: Any, offset: Floats, cones: Cones, cost: Floats, feasible: bool
) -> Iterator[tuple[Floats, Floats]]:
    """The last optimum found, if any, with its duals on the conic rows.

    Each round constraint is replaced by tangent planes, so every round's duals lie in the cones and bound
    the true optimum from above.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    def tangent(start: int, direction: Floats) -> Any:
        columns = start + np.arange(len(direction) + 1)
        return sparse.csr_matrix((np.r_[1.0, -direction], columns, [0, len(columns)]), (1, len(offset)))

    rounds = list(zip(cones.starts, cones.round, strict=True))
    cuts = [sparse.eye(cones.zero + cones.positive, len(offset), format="csr")]
    cuts += [
        tangent(start, sign * one) for start, size in rounds for one in np.eye(size - 1) for sign in (1, -1)
    ]
    last, zero = None, cones.zero
    for _ in range(ROUNDS):
        combined = sparse.vstack(cuts, format="csr")
        rows, ends = -(combined @ matrix).tocsr(), combined @ offset
        options: Any = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}
        found: Any = linprog(
            -cost, rows[zero:], ends[zero:], rows[:zero], ends[:zero], (None, None), options=options
        )
        if found.status == INFEASIBLE and not feasible:
            raise Empty
        if found.status == UNBOUNDED and not rounds:
            raise Unbounded
        if found.status != OPTIMAL:
            break
        last = found.x, -(combined.T @ np.r_[found.eqlin.marginals, found.ineqlin.marginals])
        values = matrix @ found.x + offset
        radial = ((start, values[start + 1 : start + size]) for start, size in rounds)
        fresh = [
            tangent(start, unit(v)) for start, v in radial if np.linalg.norm(v) > values[start] + OUTSIDE
        ]
        if not fresh:
            break
        cuts += fresh
    yield from () if last is None else (last,)
