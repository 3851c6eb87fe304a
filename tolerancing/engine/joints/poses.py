"""Pose variables as equalities settle them."""

import numpy as np

from geometry.arrays import Floats
from tolerancing.engine.convex.affine import Affine, Columns
from tolerancing.engine.convex.linear import decompose


class Poses:
    """Pose variables as equalities settle them, one joint after another: `follow + free @ z`."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.follow, self.free = columns, Affine(columns.size), np.eye(columns.size)

    def split(self, rows: Affine) -> tuple[Floats, Affine]:
        """Rows as their coefficients of z, and the rest."""
        on_poses = self.columns.matrix(rows)
        rest = Affine(rows.rows, {s: m for s, m in rows.terms.items() if s not in self.columns.slices})
        return on_poses @ self.free, (rest + on_poses @ self.follow).pruned()

    def hold(self, rows: Affine) -> Affine:
        """Bring these rows as near zero as the poses can. Gives what is left."""
        on_free, rest = self.split(rows)
        reached, inverse, kept = decompose(on_free)
        self.follow, self.free = self.follow - (self.free @ inverse) @ rest, self.free @ kept
        return ((np.eye(rows.rows) - reached @ reached.T) @ rest).pruned()
