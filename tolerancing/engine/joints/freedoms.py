"""The motions that a loop leaves free, and their names in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, cross, unit
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine, Symbol
from tolerancing.engine.convex.linear import RANK
from tolerancing.engine.joints.tree import Link
from tolerancing.engine.parts.features import AXIAL, FLAT, parallel


@dataclass(frozen=True)
class Freedom:
    part: str
    words: str
    """Such as "plate turns about base.pin1"."""
    direction: dict[Symbol, Floats]
    joint: str | None = None
    """The joint whose `travel` drives it, if one does."""

    def moves(self, rows: Affine) -> Floats:
        """The change of each row for a unit of this motion."""
        changes = (
            rows.terms[symbol] @ step for symbol, step in self.direction.items() if symbol in rows.terms
        )
        return sum(changes, np.zeros(rows.rows))


def screw_axis(twist: Floats, near: Floats, lever: float) -> tuple[Floats, Floats | None]:
    """A motion's direction and, unless it is a plain slide, the point of its axis nearest `near`."""
    turn = twist[motion.TURN]
    slide = twist[:3] + cross(turn, near)
    if np.linalg.norm(turn) * lever <= RANK * np.linalg.norm(slide):
        return unit(slide), None
    return unit(turn), near + cross(turn, slide) / (turn @ turn)


def describe(part: str, link: Link, twist: Floats, links: Sequence[Link], alone: bool) -> str:
    """`alone` is false where the joint leaves several such motions, so that no one direction is meant."""
    contact, seat = link.contact, link.feature_of(link.other(part))
    direction, through = screw_axis(twist, contact.centre, contact.lever)
    features = [seat, *(f for other in links for f in (other.contact.a, other.contact.b) if f.part != part)]
    rounds = [
        f for f in features if f.kind == "sphere" or (f.kind in AXIAL and parallel(f.direction, direction))
    ]
    if through is None:
        guide = next((f for f in rounds if f.kind in AXIAL), None)
        way = f" along {motion.in_words(direction)}" if alone else ""
        return f"{part} slides along {guide.label}" if guide else f"{part} slides{way} on {seat.label}"
    for feature in rounds:
        if np.linalg.norm(cross(feature.centre - through, direction)) < 0.05 * feature.radius:
            way = f", round {motion.in_words(direction)}" if feature.kind == "sphere" and alone else ""
            return f"{part} turns about {feature.label}{way}"
    if not alone or (seat.each[0].kind in FLAT and parallel(seat.direction, direction) and len(links) == 1):
        return f"{part} turns on {seat.label}"
    return f"{part} turns about {motion.in_words(direction)} through {motion.triple(through)}"
