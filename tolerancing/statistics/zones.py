"""A part's zones as plain matrices on its variables, with a last column for 1."""

from dataclasses import dataclass, replace

import numpy as np

from geometry.arrays import Floats
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine, Columns, Constraint, Role
from tolerancing.engine.convex.linear import RANK, decompose
from tolerancing.engine.parts.features import FLAT, Located
from tolerancing.engine.parts.layout import Footprint
from tolerancing.engine.parts.ledger import Bound
from tolerancing.statistics.laws import Law


@dataclass(frozen=True, eq=False)
class Zone:
    """At each point, `|scalar| + |vector|` is within `half`."""

    source: str
    feature: Located
    role: Role
    law: Law
    half: Floats
    rows: Floats
    """(points, components, columns); the scalar, if there is one, is the first component."""
    scalar: bool
    weights: Floats | None
    """Give the displacement at the centre from those of the points; None for a zone that only orients."""
    place: Footprint | None = None

    @property
    def centre(self) -> Floats | None:
        return None if self.weights is None else np.tensordot(self.weights, self.rows, 1)[None]

    def less(self, columns: list[int], rows: Floats) -> "Zone":
        """With these variables at the values that bring `rows` nearest zero."""
        follow = decompose(rows[:, columns])[1] @ rows
        return replace(self, rows=self.rows - self.rows[..., columns] @ follow)


def _weights(bound: Bound, count: int) -> Floats | None:
    gauge, feature = bound.gauge, bound.feature
    if count > 1 and gauge is not None:
        rows = gauge.vectors if gauge.vectors is not None else gauge.scalars
        assert rows is not None
        if len(gauge.points) != count or not rows.reshape(-1, motion.SIZE)[:, :3].any():
            return None
    if feature.kind not in FLAT or count != len(feature.points):
        return np.full(count, 1 / count)
    places = (feature.points - feature.centre) @ feature.axes.T / feature.extent
    weights: Floats = np.linalg.pinv(np.c_[np.ones(count), places])[0]
    return weights


def zone_of(bound: Bound, constraints: list[Constraint], columns: Columns, law: Law) -> Zone:
    """Reads the gauge back from the constraints, which say `half + row >= 0` and `half - row >= 0`."""
    stacked = Affine.stack([constraint.rows for constraint in constraints])
    matrix = np.c_[columns.matrix(stacked), stacked.evaluate({})]
    scalar = bound.gauge is None or bound.gauge.scalars is not None
    if constraints[0].shape == "positive":
        above, below = np.split(matrix, 2)
        halves, rows = (above + below) / 2, (above - below)[:, None] / 2
        centre = _weights(bound, len(rows))
        half = halves.mean(0) if centre is None else centre @ halves
        if np.abs(halves - half).max() > RANK:
            # A wedge takes room from the zone at its thick end.
            rows = np.concatenate([rows, (half - halves)[:, None]], axis=1)
    else:
        cones = matrix.reshape(len(constraints), -1, matrix.shape[1])
        half, rows = cones[:, 0].mean(0), cones[:, 1:]
        if scalar:
            rows = np.concatenate([cones[1::2, :1] - half, cones[1::2, 1:]], axis=1)
    # A gauge's place and a face's form are drawn whole, in the room that the feature has left them.
    weights = None if bound.place or bound.role == "shift" else _weights(bound, len(rows))
    return Zone(
        constraints[0].source, bound.feature, bound.role, law, half, rows, scalar, weights, bound.place
    )


def whitened(rows: Floats) -> Floats:
    """Coordinates in which the zone of half width 1 lies inside the unit ball, and fills most of it.

    Any mean of the points' squared gauges is at most 1. Titterington's iteration finds the weights that make
    that ellipsoid smallest; shrunk until it fits, it is the largest one inside the zone too.
    """
    every = rows.reshape(-1, rows.shape[-1])
    basis = decompose(every[:, :-1])[0]
    size = basis.shape[1]
    if not size:
        return every[:0]
    points = basis.reshape(len(rows), -1, size)
    squares, weights = np.einsum("pci,pcj->pij", points, points), np.full(len(rows), 1 / len(rows))
    for _ in range(50):
        pull = np.tensordot(squares, np.linalg.inv(np.tensordot(weights, squares, 1)), 2) / size
        if pull.max() < 1.001:
            break
        weights *= pull
    found: Floats = np.linalg.cholesky(np.tensordot(weights, squares, 1)).T @ basis.T @ every
    return found
