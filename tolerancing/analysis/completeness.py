"""Which unbounded freedoms a result feels, wherever its optimum happens to lie.

A freedom that no tolerance bounds is a column of a `nominal` symbol. It is harmless to some rows only if
the parts can take a pose that undoes it, both in those rows and in every contact that bears on them. The
contacts that bear are the rows' connected component in the linear matroid of the pose coefficients.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from geometry.arrays import Floats, Ints
from geometry.meshes.topology import components
from tolerancing.analysis.notes import FELT
from tolerancing.engine import Mechanism
from tolerancing.engine.convex.affine import Affine, Columns, constraints_in
from tolerancing.engine.convex.block import Block
from tolerancing.engine.convex.linear import RANK, decompose, independent_rows


@dataclass(frozen=True)
class _Contacts:
    """The rows of one block's joints."""

    poses: Columns
    rows: Affine
    component: Ints
    """Of each row."""
    basis: Ints
    """Independent rows that span the others."""
    in_basis: Floats
    """Writes coefficients of the poses as a combination of the basis rows."""


_contacts: WeakKeyDictionary[Block, _Contacts | None] = WeakKeyDictionary()


def _contacts_of(block: Block) -> _Contacts | None:
    """None where they hold no unbounded freedom."""
    every = (c for item in block.constraints for c in constraints_in(item))
    joined = [c for c in every if any(symbol.role == "pose" for symbol in c.rows.terms)]
    if not any(symbol.role == "nominal" for c in joined for symbol in c.rows.terms):
        return None
    rows = Affine.stack([c.rows for c in joined])
    rows.terms = {s: m for s, m in rows.terms.items() if s.role in ("pose", "nominal")}
    poses = Columns(symbol for symbol in rows.terms if symbol.role == "pose")
    levers = poses.matrix(rows)
    basis = np.array(independent_rows(levers), np.intp)
    in_basis = decompose(levers[basis])[1]
    row, member = np.nonzero(np.abs(levers @ in_basis) > RANK)
    # The rows of a round constraint act together.
    sizes = [c.rows.rows for c in joined]
    heads = np.repeat(np.cumsum([0, *sizes[:-1]]), sizes)
    radial = np.flatnonzero(np.repeat([c.shape == "round" for c in joined], sizes))
    component = components(rows.rows, np.r_[row, radial], np.r_[basis[member], heads[radial]])
    return _Contacts(poses, rows, component, basis, in_basis)


def unbounded(mechanism: Mechanism, rows: Affine, gain: float = 1.0) -> list[str]:
    """The features and sizes that no tolerance bounds, and that can change these rows.

    `gain` is the rows' units for each unit of displacement.
    """
    rows = (rows * (1 / gain)).pruned()
    posed = Affine(rows.rows, {s: m for s, m in rows.terms.items() if s.role == "pose"})
    system = [rows]
    for block, part in mechanism.polyhedron.split(posed).items():
        if block not in _contacts:
            _contacts[block] = _contacts_of(block)
        if (found := _contacts[block]) is not None:
            used = np.abs(found.poses.matrix(part) @ found.in_basis).max(0) > RANK
            bearing = np.isin(found.component, found.component[found.basis[used]])
            system.append(found.rows.take(np.flatnonzero(bearing).tolist()))
    free = Columns(s for one in system for s in one.terms if s.role == "nominal")
    if not free.size:
        return []
    # A pose that no listed contact holds is held by others, which the freedom does not reach.
    poses = Columns(s for one in system[1:] for s in one.pruned().terms if s.role == "pose")
    contacts = poses.matrix(*system[1:]), free.matrix(*system[1:])
    follow = -decompose(contacts[0])[1] @ contacts[1]
    left = poses.matrix(*system) @ follow + free.matrix(*system)
    names = [name for symbol in free.slices for name in symbol.features]
    return sorted({name for name, size in zip(names, np.abs(left).max(0), strict=True) if size > FELT})
