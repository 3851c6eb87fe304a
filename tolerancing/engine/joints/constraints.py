"""One joint's contact as constraints on the poses and the deviations."""

import numpy as np

from tolerancing.engine.convex.affine import ONE, Affine, Constraint, Symbol
from tolerancing.engine.joints.tree import Link, Tree


def link_constraints(link: Link, tree: Tree) -> list[Constraint]:
    """One for each gap, or for each section of a round one. A held joint in the tree needs none."""
    contact, found = link.contact, list[Constraint]()
    if contact.effect == "held" and link.child:
        return found
    pairs = [tree.pair(gap.a, gap.b, link.name) for gap in contact.gaps]
    if contact.effect == "held":
        for gap, both in zip(contact.gaps, pairs, strict=True):
            blocks = [gap.linear] if gap.vectors is None else gap.vectors
            radial = gap.vectors is not None
            found += [
                Constraint("zero", (block @ both).pruned(), link.name, radial=radial) for block in blocks
            ]
        return found
    linears = [gap.linear @ both for gap, both in zip(contact.gaps, pairs, strict=True)]
    if contact.effect == "play":
        # The clearance between parts of middle size gets its own line in a chain.
        sides = 2 if len(pairs) == 2 or contact.gaps[0].vectors is not None else 1
        middle = np.mean([rows.terms[ONE].mean() if ONE in rows.terms else 0.0 for rows in linears])
        labels = contact.a.label, contact.b.label
        play = Affine.of(Symbol("play", link.name, value=float(middle * sides), features=labels)) * (
            1 / sides
        )
        linears = [rows + (play - Affine.constant(middle)).repeat(rows.rows) for rows in linears]
    for gap, both, linear in zip(contact.gaps, pairs, linears, strict=True):
        if gap.vectors is None:
            found.append(Constraint("positive", linear.pruned(), link.name))
        for i, block in enumerate(() if gap.vectors is None else gap.vectors):
            found.append(
                Constraint("round", Affine.stack([linear.take([i]), block @ both]).pruned(), link.name)
            )
    return found
