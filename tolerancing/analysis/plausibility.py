"""Results that no real assembly could give, such as a reach as large as the part, and the joint to blame.

They come from a joint that holds less than its designer meant: a short pin that alone keeps a part from
tipping, or a stop that is missing.
"""

from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, carry
from tolerancing.engine import Mechanism, motion
from tolerancing.engine.convex.affine import Values
from tolerancing.engine.convex.conic import Empty, SolverError, Unbounded
from tolerancing.engine.joints.tree import Link

LARGE_TURN = 0.25
"""Radians. A part that tips this far at one joint has left the contacts that the model gives it."""
LOOSE_TURN, LOOSE_SLIDE = 0.02, 0.1
"""A joint that moves by less, in radians or as a share of its smaller part's radius, is an ordinary fit. A
small part at the end of a long chain of those can truly move by its own size."""
SUSPECT = 0.1
"""Of a part's radius: a smaller reach is not looked into."""


@dataclass(frozen=True)
class _Share:
    """What one joint of the chain does in a pose."""

    link: Link
    turn: float
    slide: float
    moves: Floats
    """Of the corners of the part's box."""


def _bounds(mechanism: Mechanism, part: str) -> Floats:
    vertices = mechanism.model.shape(part).vertices
    return np.array([vertices.min(0), vertices.max(0)])


def _corners(mechanism: Mechanism, part: str) -> Floats:
    ends = _bounds(mechanism, part)
    return carry(mechanism.transform(part), np.stack(np.meshgrid(*ends.T), -1).reshape(-1, 3))


def _radius(mechanism: Mechanism, part: str) -> float:
    return float(np.linalg.norm(np.ptp(_bounds(mechanism, part), axis=0))) / 2


def _longest(moves: Floats) -> float:
    return float(np.linalg.norm(moves, axis=-1).max())


def implausible_pose(mechanism: Mechanism, values: Values, part: str, seen_from: str | None) -> str | None:
    """Why this pose of a part cannot be physical, in words that name the joint; None if it can."""
    tree, corners, shares = mechanism.tree, _corners(mechanism, part), []
    values, units = {**mechanism.polyhedron.centre, **values}, mechanism.model.units
    for carried, sign in tree.path(seen_from, part):
        if link := tree.parents[carried]:
            # What the joint does for parts of middle size, such as closing a drawn gap, is meant.
            step = sign * (
                tree.steps[carried].evaluate(values)
                - tree.steps[carried].evaluate(mechanism.polyhedron.centre)
            )
            slide = _longest(motion.displacements(step, link.contact.pivot))
            shares.append(
                _Share(link, _longest(step[motion.TURN]), slide, motion.displacements(step, corners))
            )

    def is_loose(share: _Share) -> bool:
        smaller = min(_radius(mechanism, one) for one in share.link.parts)
        return share.turn > LOOSE_TURN or share.slide > LOOSE_SLIDE * smaller

    loose, radius = [share for share in shares if is_loose(share)], _radius(mechanism, part)
    if not loose:
        return None
    reach, tipping = _longest(np.sum([s.moves for s in loose], axis=0)), max(loose, key=lambda s: s.turn)
    if reach < radius and tipping.turn < LARGE_TURN:
        return None
    cause = tipping if reach < radius else max(loose, key=lambda share: _longest(share.moves))
    turns = cause.slide < _longest(cause.moves) / 2 or reach < radius
    does = f"turn by {np.degrees(cause.turn):.2g} degrees" if turns else f"slide by {cause.slide:.3g} {units}"
    return (
        f"{cause.link.name} lets {cause.link.child} {does}, so that {part}, which is {2 * radius:.3g} "
        f"{units} across, moves by {reach:.3g}; that is hardly physical, so look for a missing joint there"
    )


def implausible_reach(
    mechanism: Mechanism, part: str, reach: float, relative_to: str | None = None
) -> str | None:
    """The same for a volume or a clash, in which the part's points move by up to `reach`.

    It takes a dozen solves, and none where the reach is small beside the part.
    """
    radius, pose = _radius(mechanism, part), mechanism.tree.pose(part, relative_to)
    if reach < SUSPECT * radius:
        return None
    rows = np.r_[motion.turns(np.eye(3), radius), motion.moves(_corners(mechanism, part).mean(0), np.eye(3))]
    try:
        poses = [mechanism.closed.maximise(row[None] @ pose) for row in np.r_[rows, -rows]]
    except (Empty, SolverError, Unbounded):
        return None
    found = (
        implausible_pose(mechanism, o.values, part, relative_to)
        for o in sorted(poses, key=lambda o: -o.value)
    )
    return next(filter(None, found), None)
