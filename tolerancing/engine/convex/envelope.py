"""An outer polytope round the shadow of a block, refined only where it is asked.

A volume asks for thousands of directions, too many for a solve each. Each query is answered by a corner
of the outer polytope, so it is always on the safe side. Where that corner is further out than any pose
yet found, a ray to it finds the boundary and a plane that cuts the corner off (Benson's method).
"""

from __future__ import annotations

from hashlib import blake2b
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np

from geometry.arrays import Floats, unit
from tolerancing.engine.convex.closed_forms import furthest, vertices
from tolerancing.engine.convex.conic import Cones, Empty, Solver, SolverError, Unbounded

if TYPE_CHECKING:
    from tolerancing.engine.convex.programme import Programme

FLAT = 1e-4
"""A width below this share of the block's largest tolerance is bounded by a slab and not refined."""
SAMPLE = 1500
"""Queries that guide one round of cuts."""
BATCH = 16
"""Exact answers between two looks at which are still unsure."""


class Envelope:
    _axes: Floats
    _poses: Floats
    _centre: Floats
    _flat: Floats

    def __init__(self, programme: Programme, view: Floats, accuracy: float) -> None:
        """`view` has orthonormal rows; the shadow is `view @ u` over the programme's points u."""
        self.accuracy, self.attained = accuracy, 0.0
        self._programme, self._view, self._lock = programme, view, Lock()
        self._solves_left, self._spent = int(min(20000, 50 / accuracy)), False
        self._rays_left = int(min(6000, 20 / accuracy))
        self._most_corners = int(max(1500, min(5000, 25 / accuracy)))
        self._random = np.random.default_rng(0)
        self._answers: dict[bytes, Floats] = {}
        self._settled: set[bytes] = set()
        self._span(view)
        self._to_own = to_own = np.linalg.pinv(self._axes)
        size = len(to_own)
        self._poses = (self._poses - self._centre) @ to_own.T
        self._corners = self._intersect() if size else np.zeros((1, 0))
        if size > 1:
            # Unknowns (u, step), with the shadow of u at `start + step * ray`.
            matrix = np.block(
                [[to_own @ view, np.ones((size, 1))], [programme.matrix, 0 * programme.offset[:, None]]]
            )
            self._shooter = Solver(matrix, Cones(size, programme.cones.positive, programme.cones.round))
            self._origin = to_own @ self._centre

    def _span(self, view: Floats) -> None:
        """Find the directions in which the shadow has width, and a first box round it."""
        rest = np.eye(len(view))
        axes, slabs, flats, poses = [], [], [], []
        for _ in view:
            normal = unit(rest[np.argmax((rest * rest).sum(1) > 0.9 * (rest * rest).sum(1).max())])
            high, low = (view @ self._programme.solve(sign * normal @ view)[0] for sign in (1, -1))
            poses += [high, low]
            if (high - low) @ normal < FLAT:
                flats.append((normal, low @ normal, high @ normal))
                spanned = normal
            else:
                axes.append((high - low) / 2)
                slabs.append((normal, low @ normal, high @ normal))
                spanned = unit(rest @ (high - low))
            rest -= np.outer(rest @ spanned, spanned)
        self._poses = np.array(poses)
        self._centre = self._poses.mean(0)
        self._axes = np.array(axes).reshape(-1, len(view)).T
        self._flat = np.array([normal for normal, _, _ in flats]).reshape(-1, len(view))
        self._axes -= self._flat.T @ (self._flat @ self._axes)
        self._pad = np.array([max(b - n @ self._centre, n @ self._centre - a) for n, a, b in flats])
        self._cuts = [
            np.append(sign * normal @ self._axes, sign * (end - normal @ self._centre))
            for normal, low, high in slabs
            for sign, end in ((1, high), (-1, low))
        ]

    def _intersect(self) -> Floats:
        cuts = np.array(self._cuts)
        corners = vertices(-cuts[:, :-1], cuts[:, -1], np.zeros(cuts.shape[1] - 1), bounded=True)
        if corners is None:
            raise SolverError("the outline of a loop's motions could not be built")
        return corners

    def extremes(self, directions: Floats) -> Floats:
        own = directions @ self._axes
        # The same question gets the same answer, however far later ones have refined the polytope.
        key = blake2b(own[:: len(own) // 512 + 1].tobytes(), digest_size=12).digest()
        with self._lock:
            corners = self._answers.get(key)
            if corners is None:
                if own.shape[1] > 1 and not self._spent:
                    self._refine(own)
                if len(self._answers) > 256:
                    self._answers.clear()
                corners = self._answers[key] = self._corners
        points: Floats = self._centre + corners[furthest(corners, own)] @ self._axes.T
        points += (np.sign(directions @ self._flat.T) * self._pad) @ self._flat
        if self._spent:
            with self._lock:
                self._solve_worst(directions, points)
        return points

    def _solve_worst(self, directions: Floats, points: Floats) -> None:
        """Where the polytope can grow no further, replace its least sure answers by exact ones.

        Most answers are good, and only lack a pose that confirms them. So each solve's pose is kept.
        """
        own, upper = directions @ self._axes, ((points - self._centre) * directions).sum(1)
        aim, floor = max(self.accuracy, self.attained), self._solves_left * 3 // 4
        rows, gaps, confirmed = np.flatnonzero(upper > 1e-7), np.full(len(upper), np.inf), 0
        while len(rows):
            poses = self._poses[confirmed : 2 * confirmed + 100]
            if len(poses):
                lower = (poses[furthest(poses, own[rows])] * own[rows]).sum(1)
                gaps[rows], confirmed = (
                    np.minimum(gaps[rows], 1 - lower / upper[rows]),
                    confirmed + len(poses),
                )
                rows = rows[gaps[rows] > aim]
                continue
            count = min(BATCH, self._solves_left - floor)
            if count <= 0:
                self.attained = float(gaps[rows].max())
                return
            # Spread over the worst, since neighbours would give the same pose.
            worst = np.argsort(-gaps[rows], kind="stable")[: 8 * count]
            chosen = worst[:: -(-len(worst) // count)]
            solved, rows = rows[chosen], np.delete(rows, chosen)
            self._solves_left -= len(solved)
            points[solved] = self._programme.each(directions[solved] @ self._view) @ self._view.T
            self._poses = np.vstack([self._poses, (points[solved] - self._centre) @ self._to_own.T])

    def _gaps(self, directions: Floats) -> tuple[Floats, Floats]:
        """Each direction's corner, and the share of its reach that no pose yet found confirms."""
        corners = self._corners[furthest(self._corners, directions)]
        upper = (corners * directions).sum(1)
        lower = (self._poses[furthest(self._poses, directions)] * directions).sum(1)
        return corners, (upper - lower) / np.maximum(upper, 1e-7)

    def _refine(self, directions: Floats) -> None:
        if len(directions) > 8 * SAMPLE:
            directions = directions[self._random.choice(len(directions), 8 * SAMPLE, replace=False)]
        if len(directions) > 2 * SAMPLE:
            self._refine(directions[:SAMPLE])
        while len(directions):
            corners, gaps = self._gaps(directions)
            order = np.argsort(-gaps, kind="stable")
            order = order[gaps[order] > self.accuracy]
            directions = directions[order]
            if len(order) and (self._rays_left <= 0 or len(self._corners) > self._most_corners):
                self._spent = True
                return
            if not self._cut(corners[order]):
                return

    def _cut(self, corners: Floats) -> bool:
        """Shoot at the worst corners; whether anything was learnt."""
        before, poses = len(self._cuts), []
        alive = np.ones(len(corners), bool)
        while alive.any() and self._rays_left > 0 and len(self._cuts) < 1.5 * before + 4:
            corner = corners[alive.argmax()]
            alive &= np.abs(corners - corner).max(1) > 1e-9
            key = corner.round(6).tobytes()
            if key in self._settled:
                continue
            self._settled.add(key)
            try:
                pose, cut, step = self._shoot(corner)
            except (SolverError, Empty, Unbounded):
                # The corner stays, which is safe, and its directions are solved one by one.
                self._rays_left, self._spent = 0, True
                break
            poses.append(pose)
            if 1 - step > 0.8 * self.accuracy:
                self._cuts.append(cut)
                alive &= corners @ cut[:-1] <= cut[-1]
        if poses:
            self._poses = np.vstack([self._poses, poses])
        if len(self._cuts) > before:
            try:
                self._corners = self._intersect()
            except SolverError:
                self._rays_left, self._spent = 0, True
                return False
        return bool(poses)

    def _shoot(self, corner: Floats) -> tuple[Floats, Floats, float]:
        # From a little off centre, so that a symmetric ray meets one facet and not the ridge between two.
        start = 0.05 * self._random.dirichlet(np.ones(2 * len(corner))) @ self._poses[: 2 * len(corner)]
        self._rays_left -= 1
        self._shooter.set_last_column(start - corner)
        cost = np.zeros(self._programme.matrix.shape[1] + 1)
        cost[-1] = 1.0
        found, duals = self._shooter.solve(cost, np.r_[-self._origin - start, self._programme.offset])
        normal, duals = duals[: len(corner)], duals[len(corner) :]
        cut = np.append(normal, duals @ self._programme.offset - normal @ self._origin)
        return start + found[-1] * (corner - start), cut / np.linalg.norm(normal), float(found[-1])
