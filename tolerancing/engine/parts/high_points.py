"""A datum simulator rests on its face's high points, and so lies outside the face's least-squares plane.

The simulator's lift is a convex, piecewise linear function of the corners' heights. It enters the
constraints twice: as a convex bound that is always safe, and as a choice of the corners that touch.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import comb

import numpy as np

from geometry.arrays import Floats, Ints
from tolerancing.engine.convex.affine import Affine, Choice, Columns, Constraint, Symbol, count_cases
from tolerancing.engine.convex.block import Block
from tolerancing.engine.convex.conic import Empty
from tolerancing.engine.convex.linear import RANK, decompose
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.parts.features import Located
from tolerancing.engine.parts.ledger import left_nominal

MOST_CORNERS = 12
"""A face with more is as good as round: leaning does not turn its simulator, and only lifts it."""
MOST_SETS, MOST_CASES = 600, 32
"""Of corners that are tried, and that are kept as a choice."""
USUAL_ROWS = 128
"""A block with more rows affords fewer cases, in proportion."""


@dataclass(frozen=True, eq=False)
class Touch:
    """A simulator on its datum, while the part's variables are not yet settled."""

    faces: tuple[Located, ...]
    lift: Symbol
    heights: Affine
    """How far each corner stands out of the least-squares simulator."""
    levers: Floats
    """How far each of the lift's coordinates raises the simulator at each corner."""
    lean: Affine
    """Rows without whose variables there is nothing to lift."""
    size: Affine | None = None
    """For the two jaws on a width: its material size, which shares its limits with the wedge."""


@dataclass(frozen=True, eq=False)
class Simulator:
    """One that can lie off its datum's least-squares plane. The fields mean what they do on `Touch`."""

    faces: tuple[Located, ...]
    lift: Symbol
    heights: Affine
    levers: Floats
    rests: Floats
    """(cases, lift, corners): the lift for each way of resting."""
    bound: Constraint
    choice: Choice | None


def _sets(touch: Touch) -> Ints | None:
    """The sets of corners on which a push at the centre can rest; None if they are too many."""
    count, taken = touch.levers.shape
    if taken == 1:
        return np.arange(count)[:, None]
    if len(touch.faces) == 1 and count <= MOST_CORNERS:
        sets = (np.arange(count)[:, None] + np.arange(taken)) % count
    elif len(touch.faces) > 1 and comb(count, taken) <= MOST_SETS:
        sets = np.array(list(combinations(range(count), taken)))
    else:
        return None
    sets = sets[np.linalg.svd(touch.levers[sets], compute_uv=False)[:, -1] > RANK]
    shares = np.linalg.solve(touch.levers[sets].transpose(0, 2, 1), touch.levers.mean(0)[:, None])
    return sets[shares.min((1, 2)) > -RANK] if len(sets) else None


def _boxed(faces: tuple[Located, ...]) -> Floats:
    """Rows that take the heights at several faces' corners to those of a box round each: far fewer solves."""
    found, start = np.zeros((4 * len(faces), sum(len(face.outline) for face in faces))), 0
    for number, face in enumerate(faces):
        flat = np.c_[np.ones(len(face.outline)), (face.outline - face.centre) @ face.axes.T / face.extent]
        box = np.array(list(product([1.0], *zip(flat.min(0)[1:], flat.max(0)[1:], strict=True))))
        found[4 * number : 4 * number + 4, start : start + len(flat)] = box @ np.linalg.pinv(flat)
        start += len(flat)
    return found


def _limited(
    touch: Touch, heights: Affine, rests: Floats, listed: bool
) -> Iterator[tuple[Floats, Affine, Affine]]:
    """Sums that bound the lift: weights on it, a row to add, and rows of which one is no less than it."""
    if touch.size is None:
        centre = touch.levers.mean(0)
        yield centre, Affine(1), centre @ rests @ heights if listed else _boxed(touch.faces) @ heights
        return
    yield np.ones(2), touch.size, rests.sum(1) @ heights
    # The jaws' middle is off by no more than the lean, nor than the wedge.
    count = heights.rows // 2
    tilts = Columns(heights.variables).matrix(heights)[:count]
    same, opposite = np.arange(count), (tilts @ tilts.T).argmin(1)
    for sign in (1, -1):
        for others, shares in ((same, (0.0,)), (opposite, (-1.0, 1.0))):
            ours, theirs = (same, count + others) if sign > 0 else (count + same, others)
            apart = heights.take(ours.tolist()) - heights.take(theirs.tolist())
            yield from ((np.array([sign, -sign], float), touch.size * share, apart) for share in shares)


def _greatest(rows: Affine, zones: Polyhedron) -> Affine:
    """The most that any row can be, written in the tolerances so that they keep their sensitivities."""
    try:
        worst = int(zones.image(rows).support(np.eye(rows.rows)).argmax())
        gradient = zones.maximise(rows.take([worst])).gradient
    except Empty:
        gradient = {}
    return Affine(1, {symbol: slope[None] for symbol, slope in gradient.items()}).pruned()


def settle(touch: Touch, zones: Callable[[], Sequence[Constraint]]) -> tuple[Affine, Simulator | None]:
    """What stands for the lift, and the simulator if the face can lean. `zones` bound its heights."""
    count, taken = touch.levers.shape
    label, up = "-".join(face.label for face in touch.faces), decompose(touch.levers)[1].sum(1)[:, None]
    unbounded = any(symbol.role == "nominal" for symbol in touch.lean.terms)
    free = up @ left_nominal(*(face.label for face in touch.faces)) if unbounded else Affine(taken)
    terms = {s: m for s, m in touch.heights.terms.items() if s.role != "nominal"}
    if not (Affine(count, terms).variables and touch.lean.variables):
        return free, None
    heights, sets, every = Affine(count, terms), _sets(touch), np.eye(count)
    known = sets is not None and len(sets) > 0
    rests = np.linalg.solve(touch.levers[sets], every[sets]) if known else up[None] * every[:, None]
    slopes = np.c_[Columns(heights.variables).matrix(heights), heights.evaluate({})]
    alike = np.unique((rests @ slopes).reshape(len(rests), -1).round(6) + 0.0, axis=0, return_index=True)[1]
    rests = rests[np.sort(alike)]
    span = decompose(touch.levers.mean(0) @ rests @ slopes)[0]
    if span.shape[1] == len(touch.faces) == 1:
        # A face that leans about one line rests in two ways.
        rests = rests[np.unique([span.argmin(), span.argmax()])]
    known |= len(touch.faces) == 1
    # The lift keeps only the coordinates that some way of resting uses.
    basis = decompose(np.concatenate(list(rests @ slopes), axis=1))[0]
    basis = basis if known else np.eye(taken)
    if not basis.size:
        return free, None
    symbol = Symbol("lift", label, basis.shape[1], features=tuple(face.label for face in touch.faces))
    lift, levers, rests = Affine.of(symbol), touch.levers @ basis, basis.T @ rests
    rows, polyhedron = [levers @ lift - heights], Polyhedron(zones())
    for weights, extra, candidates in _limited(touch, heights, basis @ rests, known):
        most = _greatest(candidates + extra.repeat(candidates.rows), polyhedron)
        rows.append(most - (weights @ basis)[None] @ lift - extra)
    bound = Constraint("positive", Affine.stack(rows).pruned(), label)
    cases = tuple((Constraint("zero", (lift - rest @ heights).pruned(), label),) for rest in rests)
    choice = Choice(cases, label) if known and len(cases) <= MOST_CASES else None
    return basis @ lift + free, Simulator(
        touch.faces, symbol, heights, levers, rests.astype(float), bound, choice
    )


def with_choices(
    constraints: Sequence[Constraint | Choice], choices: Mapping[Choice, int], noise: float
) -> Polyhedron:
    """With each simulator's choice, in their order, if its block then has no more cases than it allows."""
    convex = Polyhedron([item for item in constraints if item not in choices], noise)
    counts, kept = dict[Block, int](), []
    for choice, most in choices.items():
        block = next(iter(convex.split(choice.cases[0][0].rows)))
        count = counts.get(block, count_cases(block.constraints)) * len(choice.cases)
        rows = sum(item.rows.rows for item in block.constraints if isinstance(item, Constraint))
        if count * max(rows / USUAL_ROWS, 1) <= most:
            counts[block] = count
            kept.append(choice)
    return Polyhedron([*convex.constraints, *kept], noise) if kept else convex
