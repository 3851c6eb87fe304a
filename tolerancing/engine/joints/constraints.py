"""One joint's contact as constraints on the poses and the deviations."""

from collections.abc import Sequence

import numpy as np

from tolerancing.engine.convex.affine import ONE, Affine, Choice, Constraint, Symbol, constraints_in
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.joints.gaps import Gap
from tolerancing.engine.joints.tree import Link, Tree


def _play_line(link: Link, linears: list[Affine]) -> Affine:
    """Zero, written so that the clearance between parts of middle size gets its own line in a chain."""
    contact, first = link.contact, link.contact.gaps[0]
    sides = 2 if len(linears) == 2 or (first.whole or first).vectors is not None else 1
    middle = np.mean([rows.terms[ONE].mean() if ONE in rows.terms else 0.0 for rows in linears])
    labels = contact.a.label, contact.b.label
    play = Affine.of(Symbol("play", link.name, value=float(middle * sides), features=labels))
    return play * (1 / sides) - Affine.constant(middle)


def link_constraints(link: Link, tree: Tree, gaps: Sequence[Gap] = ()) -> list[Constraint]:
    """One for each gap, or for each section of a round one. A held joint in the tree needs none.

    Other `gaps` between the same features may stand in for the contact's own.
    """
    contact, found = link.contact, list[Constraint]()
    if contact.effect == "held" and link.child:
        return found
    gaps = gaps or contact.gaps
    pairs = [tree.pair(gap.a, gap.b, link.name) for gap in gaps]
    if contact.effect == "held":
        for gap, both in zip(gaps, pairs, strict=True):
            blocks = [gap.linear] if gap.vectors is None else gap.vectors
            radial = gap.vectors is not None
            found += [
                Constraint("zero", (block @ both).pruned(), link.name, radial=radial) for block in blocks
            ]
        return found
    linears = [gap.linear @ both for gap, both in zip(gaps, pairs, strict=True)]
    if contact.effect == "play":
        if link.play_line is None:
            sizes = [(gap.whole or gap).linear @ both for gap, both in zip(gaps, pairs, strict=True)]
            link.play_line = _play_line(link, sizes)
        linears = [rows + link.play_line.repeat(rows.rows) for rows in linears]
    for gap, both, linear in zip(gaps, pairs, linears, strict=True):
        if gap.vectors is None:
            found.append(Constraint("positive", linear.pruned(), link.name))
        for i, block in enumerate(() if gap.vectors is None else gap.vectors):
            found.append(
                Constraint("round", Affine.stack([linear.take([i]), block @ both]).pruned(), link.name)
            )
    return found


def zones_felt(zones: Polyhedron, items: Sequence[Constraint | Choice]) -> list[Constraint | Choice]:
    """The constraints on the deviations that these hold."""
    felt = Affine.stack([c.rows for item in items for c in constraints_in(item)])
    felt.terms = {symbol: slopes for symbol, slopes in felt.terms.items() if symbol.role != "pose"}
    return [c for block in zones.split(felt) for c in block.constraints]
