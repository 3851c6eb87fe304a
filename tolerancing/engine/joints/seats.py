"""A seat on pads, as a seat between two planes: those that fit the pads, and a lift to their high points."""

from collections.abc import Callable, Sequence

import numpy as np

from geometry.arrays import across
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine, Constraint, Symbol
from tolerancing.engine.convex.linear import decompose
from tolerancing.engine.convex.polyhedron import Polyhedron
from tolerancing.engine.joints.stops import HighPoint, Lift, spans
from tolerancing.engine.joints.tree import Link, MotionOf, pair
from tolerancing.engine.parts.features import Located

OffDatum = Callable[[Located, Located], Affine | None]
"""For a pattern that is its part's primary datum, and a member: how far that lies off the datum plane."""


class Seats:
    """Gives patterns a motion at their joints. All other features keep their own."""

    def __init__(self, links: Sequence[Link], own: MotionOf, off_datum: OffDatum, zones: Polyhedron) -> None:
        self._own, self._off_datum, self._zones = own, off_datum, zones
        self._planes: dict[tuple[Located, str | None], Affine] = {}
        self.lifts: list[Lift] = []
        self.constraints: list[Constraint] = []
        """On the lifts. They belong with the parts' zones, since no fitter can choose a lift."""
        for link in links:
            if link.contact.pads:
                self._seat(link)

    def motion(self, feature: Located, joint: str | None) -> Affine:
        if (feature, joint) in self._planes:
            return self._planes[feature, joint]
        if feature.kind != "pattern":
            return self._own(feature, joint)
        members = (self._own(member, joint) for member in feature.members)
        return Affine.sum(motion.SIZE, members) * (1 / len(feature.members))

    def _members(self, link: Link, side: Located, mate: Located) -> dict[Located, Affine]:
        """A plane that covers all the pads of a datum is its gauge, and so lies on the datum plane."""
        covered = mate.kind == "plane" and all(
            mate.overhang(corner) <= 4 * (mate.noise + side.noise) for corner in side.outline
        )
        covered &= len(link.contact.pads) == len(side.each)
        offsets = {one: self._off_datum(side, one) if covered else None for one in side.each}
        return {one: self._own(one, link.name) - (off or Affine(motion.SIZE)) for one, off in offsets.items()}

    def _seat(self, link: Link) -> None:
        contact, pads, nothing = link.contact, link.contact.pads, Affine(motion.SIZE)
        a, b, normal = contact.a, contact.b, contact.a.direction
        moved = self._members(link, a, b) | self._members(link, b, a)
        points = np.concatenate([pad.points for pad in pads])
        modes = motion.RIGID @ motion.twists(contact.centre, contact.lever, normal[None], across(normal))
        levers = motion.moves(points, normal) @ modes
        fit = decompose(levers)[1]
        for side, ends in ((a, [pad.a for pad in pads]), (b, [pad.b for pad in pads])):
            mean = Affine.sum(motion.SIZE, (moved[end] for end in ends)) * (1 / len(ends))
            heights = (
                motion.moves(pad.points, normal, end.direction @ normal) @ (moved[end] - mean)
                for pad, end in zip(pads, ends, strict=True)
            )
            self._planes[side, link.name] = (mean + modes @ fit @ Affine.stack(list(heights))).pruned()
        gaps = Affine.stack([pad.linear @ pair(moved[pad.a], moved[pad.b]) for pad in pads])
        residual = (gaps - levers @ (fit @ gaps)).pruned()
        if np.abs(residual.evaluate({})).max() <= a.noise + b.noise and not residual.variables:
            return
        symbol = Symbol("deviation", link.name, 3, features=(a.label, b.label))
        padded = {one: moved[one] for side in (a, b) if side.kind == "pattern" for one in side.each}
        own = [
            pad.linear[:, :-1] @ Affine.stack([padded.get(end, nothing) for end in (pad.a, pad.b)])
            for pad in pads
        ]
        gaps = residual + levers @ Affine.of(symbol)
        point = HighPoint(
            link.name, gaps, levers, spans([len(pad.points) for pad in pads]), Affine.stack(own)
        )
        zones = [c for block in self._zones.split(Affine.stack([residual, *own])) for c in block.constraints]
        self.constraints.append(point.bounded(zones, zones, 10 * (a.noise + b.noise)))
        self.lifts.append(Lift(symbol, point))
        self._planes[b, link.name] -= modes @ Affine.of(symbol)
