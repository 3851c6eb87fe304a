"""Every shape that a part in tolerance can have, in its own frame. What nothing bounds stays nominal."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geometry.arrays import Floats
from tolerancing.engine.convex.affine import Affine, Columns, Constraint, Symbol
from tolerancing.engine.convex.linear import decompose, independent_rows, null_space, take
from tolerancing.engine.parts.drawing import Drawing
from tolerancing.engine.parts.features import Located
from tolerancing.engine.parts.layout import Layout
from tolerancing.engine.parts.ledger import Bound
from tolerancing.engine.parts.limits import Band
from tolerancing.engine.parts.unnamed import unnamed_faces


@dataclass(frozen=True)
class Deviations:
    motions: dict[Located, Affine]
    """Each feature's motion."""
    constraints: list[Constraint]
    parameters: dict[str, Symbol]
    """Each tolerance's value."""
    forms: dict[Located, float]
    origin: Floats
    warnings: list[str]
    bounds: list[Bound]
    bands: dict[tuple[str, Located], tuple[float, Band]]
    unnamed: Callable[[], dict[Located, Affine]]
    """The stand-ins for the faces that the model does not name, and their motions; found when first asked."""


View = tuple[Affine, str, Callable[[Floats], object] | None]
"""Rows that may still be free, whose they are, and what bounds them in place of holding them nominal."""


def _views(drawing: Drawing) -> Iterator[View]:
    """In the order in which open freedoms are settled."""
    layout, general = drawing.layout, drawing.general

    def frames(locating: bool) -> Iterator[View]:
        for frame in drawing.frames.values():
            if frame.locates == locating:
                yield frame.floats, ", ".join(f.label for f in dict.fromkeys(frame.features)), None

    # A location zone that nothing holds stays at nominal, and its features keep all their room in it.
    yield from () if general else frames(True)
    for feature in layout.ordered:
        if feature in drawing.sizes:
            bound = partial(general.size, feature) if general else None
            yield drawing.sizes[feature], f"the size of {feature.label}", bound
        rows = feature.coordinates @ drawing.motions[feature]
        yield rows, feature.label, partial(general.place, feature) if general else None
    yield from frames(True) if general else ()
    yield from frames(False)


def _solve(columns: Columns, ties: Affine, nominal: Symbol, open_motions: Floats) -> dict[Symbol, Affine]:
    """Each variable in terms of those that the ties leave, keeping them apart where they were."""
    _, inverse, basis = decompose(columns.matrix(ties))
    kept = np.array(independent_rows(basis), np.intp)
    basis = basis @ np.linalg.inv(basis[kept])
    start = -inverse @ ties.evaluate({})
    counts = {s: int(((kept >= at.start) & (kept < at.stop)).sum()) for s, at in columns.slices.items()}
    left = Columns([*(replace(s, size=count) for s, count in counts.items() if count), nominal])
    start -= basis @ start[kept]
    solved = left.affine(np.c_[basis, open_motions]) + Affine.constant(np.where(abs(start) > 1e-14, start, 0))
    return {symbol: solved.take(at).pruned() for symbol, at in columns.slices.items()}


def deviations(layout: Layout, matrix: Floats) -> Deviations:
    """`matrix` takes the part's file to the assembly."""
    drawing = Drawing(layout, matrix[:3, :3])
    ties = [*drawing.ties, *layout.own_frame.at_rest(drawing.motions.__getitem__)]
    bounded = [constraint.rows for constraint in drawing.constraints]
    floats = [frame.floats for frame in drawing.frames.values()]
    columns = Columns(s for rows in (*drawing.motions.values(), *bounded, *floats) for s in rows.variables)
    free = unbounded = null_space(columns.matrix(*ties, *bounded))
    held: list[Affine] = []
    settled, labels = [np.zeros((0, columns.size))], list[str | None]()
    for rows, label, bound in _views(drawing):
        if not free.size:
            break
        view = columns.matrix(rows)
        still_open, free = take(free, view)
        if not len(still_open):
            continue
        settled.append(still_open @ view)
        labels += [None if bound else label] * len(still_open)
        if bound:
            bound(still_open)
        else:
            held.append(columns.affine(settled[-1]))
    # Each freedom held at nominal keeps its motion as a column, so that a result can tell if it feels it.
    open_motions = unbounded @ np.linalg.pinv(np.concatenate(settled) @ unbounded)
    names = tuple(label for label in labels if label)
    nominal = Symbol("nominal", layout.name, len(names), 0.0, names)
    solved = _solve(
        columns, Affine.stack([*ties, *held]), nominal, open_motions[:, [bool(x) for x in labels]]
    )

    def settle(constraint: Constraint) -> Constraint:
        credits = tuple(replace(credit, room=credit.room.substitute(solved)) for credit in constraint.credits)
        rows = constraint.rows.substitute(solved)
        rows.terms.pop(nominal, None)
        return Constraint(constraint.shape, rows, constraint.source, credits)

    constraints = [settle(constraint) for constraint in drawing.constraints]
    unnamed = unnamed_faces(layout, matrix, drawing.general) if drawing.general else dict
    return Deviations(
        {feature: moved.substitute(solved) for feature, moved in drawing.motions.items()},
        constraints + drawing.constraints[len(constraints) :],
        drawing.parameters,
        drawing.forms,
        layout.own_frame.origin(),
        drawing.warnings,
        drawing.bounds,
        drawing.bands,
        unnamed,
    )
