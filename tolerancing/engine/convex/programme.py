"""One convex block as plain matrices, cached by its content."""

from functools import cached_property, lru_cache
from hashlib import blake2b

import numpy as np

from geometry.arrays import Floats
from tolerancing.engine.convex import closed_forms
from tolerancing.engine.convex.conic import Cones, Empty, Solver, SolverError, Stalled
from tolerancing.engine.convex.envelope import Envelope
from tolerancing.engine.convex.linear import NEGLIGIBLE
from tolerancing.engine.recent import Recent

FEW = 12
"""Up to this many directions, a solve each is quicker than building a polytope."""
MANY = 8
"""The same in five dimensions or more, for the number of directions times the accuracy."""
COARSE = 0.04
"""From this accuracy on, a polytope takes only some dozens of solves in any dimension."""
CACHED = 4096
"""Blocks kept, so that an edit solves only the block that it changes."""


class Programme:
    """The points u for which `matrix @ u + offset` lies in the cones. The largest offset is 1."""

    def __init__(self, matrix: Floats, offset: Floats, cones: Cones) -> None:
        self.matrix, self.offset, self.cones = matrix, offset, cones
        self._solved: dict[bytes, tuple[Floats, Floats]] = {}
        self._envelopes: dict[tuple[bytes, float], Envelope | None] = {}
        self.doubt = 0.0
        """The most by which a stalled solve may have overstated a support of unit cost."""

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.matrix, self.cones)

    @cached_property
    def entries(self) -> int:
        return int(np.count_nonzero(self.matrix))

    def solve(self, cost: Floats, offset: Floats | None = None) -> tuple[Floats, Floats]:
        """The point that maximises `cost @ u`, and the duals. Another `offset` may stand in for its own."""
        size = float(np.sqrt(cost @ cost))
        if size < NEGLIGIBLE:
            if self.centre is None:
                raise Empty
            return self.centre, np.zeros(len(self.offset))
        direction = (cost / size).round(11) + 0.0
        key = direction.tobytes()
        found = self._solved.get(key) if offset is None else self._support(direction, offset, False)
        if found is None:
            if len(self._solved) > 8192:
                self._solved.clear()
            found = self._solved[key] = self._support(direction, self.offset, self.centre is not None)
        return found[0], found[1] * size

    def _support(self, direction: Floats, offset: Floats, feasible: bool) -> tuple[Floats, Floats]:
        """The point is moved out to the dual bound where it falls short, so that it errs on the safe side."""
        try:
            point, duals = self._solver.solve(direction, offset, feasible)
        except Stalled as stall:
            point, duals, self.doubt = stall.point, stall.duals, max(self.doubt, stall.gap)
        return point + max(float(duals @ offset - direction @ point), 0.0) * direction, duals

    @cached_property
    def centre(self) -> Floats | None:
        """A point of the set, nominal if that is one; None where the set is empty."""
        origin = np.zeros(self.matrix.shape[1])
        if self.cones.slack(self.offset) >= -1e-6:
            return origin
        try:
            return self._solver.solve(origin, self.offset)[0] if len(origin) else None
        except Empty:
            return None

    @cached_property
    def discs(self) -> closed_forms.Extremes | None:
        return closed_forms.discs(self.matrix, self.offset, self.cones)

    @cached_property
    def closed_form(self) -> closed_forms.Extremes | None:
        if self.discs is not None or self.centre is None:
            return self.discs
        return closed_forms.polytope(self.matrix, self.offset, self.cones, self.centre)

    def each(self, costs: Floats) -> Floats:
        """The best point for each row, by a solve each."""
        which = np.arange(len(costs))
        if len(costs) > FEW:
            costs, which = closed_forms.distinct(costs)
        return np.array([self.solve(cost)[0] for cost in costs])[which]

    def extremes(self, view: Floats, directions: Floats, accuracy: float) -> tuple[Floats, float]:
        """The furthest value of `view @ u` in each direction, and the accuracy attained if it is worse.

        With an `accuracy`, a point may lie outside the set by that share of its reach.
        """
        if np.abs(view).max(initial=0) < NEGLIGIBLE:
            return np.zeros_like(directions), 0.0
        # Two round faces in one block have tens of thousands of corners.
        cornered = not accuracy and self.matrix.shape[1] > 4 and len(self.matrix) > 100
        known = "closed_form" in vars(self)
        few = len(directions) <= (8 * FEW if cornered and not known else FEW) and self.discs is None
        if not few and self.closed_form is not None:
            return self.closed_form(directions @ view) @ view.T, 0.0
        basis = view if few or not accuracy else _row_space(view.tobytes(), len(view))
        # A fine polytope in five or six dimensions has more corners than most volumes have questions.
        if basis is view or (len(basis) > 4 and accuracy < COARSE and len(directions) * accuracy < MANY):
            return self.each(directions @ view) @ view.T, 0.0
        key = (basis.round(7) + 0.0).tobytes(), accuracy
        if key not in self._envelopes:
            try:
                self._envelopes[key] = Envelope(self, basis, accuracy)
            except SolverError:
                self._envelopes[key] = None
        envelope, to_view = self._envelopes[key], view @ basis.T
        if envelope is None:
            return self.each(directions @ view) @ view.T, 0.0
        return envelope.extremes(directions @ to_view) @ to_view.T, envelope.attained


@lru_cache(maxsize=8192)
def _row_space(content: bytes, count: int) -> Floats:
    """Orthonormal rows that depend only on the span of `view`, so that parts share one envelope."""
    view = np.frombuffer(content).reshape(count, -1)
    scaled = view / np.maximum(np.abs(view).max(1, keepdims=True), NEGLIGIBLE)
    _, values, vectors = np.linalg.svd(scaled[np.abs(view).max(1) > 1e-13], full_matrices=False)
    span = vectors[values > 1e-7]
    rest, rows = span.T @ span, []
    for _ in span:
        lengths = np.sqrt((rest * rest).sum(1))
        first = np.argmax(lengths > 0.6 * lengths.max())
        rows.append(rest[first] / lengths[first])
        rest = rest - np.outer(rest @ rows[-1], rows[-1])
    return np.array(rows)


_cache: Recent[Programme] = Recent(CACHED)


def programme(matrix: Floats, offset: Floats, cones: Cones) -> Programme:
    """The programme with this content, with all that is already known of it."""
    matrix, offset = matrix.round(10) + 0.0, offset.round(10) + 0.0
    key = blake2b(matrix.tobytes() + offset.tobytes(), digest_size=16).digest(), cones
    return _cache.get(key, lambda: Programme(matrix, offset, cones))
