"""All the contacts of an assembly as drawn, each with the joint that it would make alone."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from tolerancing.cad.bearings import find_bearings, mounted
from tolerancing.cad.cones import rounds
from tolerancing.cad.contacts import Face, Facing, Solid, aligned, facings, neighbours
from tolerancing.cad.fasteners import undrawn, with_spares_carried
from tolerancing.cad.fits import fits
from tolerancing.cad.hardware import is_named_screw
from tolerancing.cad.links import Link
from tolerancing.cad.nests import nests
from tolerancing.cad.seats import guides, seats


@dataclass(frozen=True)
class Survey:
    links: list[Link]
    pads: dict[Link, list[Facing]]
    """The flat contacts behind each seat or guide."""
    apart: list[Facing]
    """Faces with a narrow gap between them."""
    rings: Collection[Solid]
    """Of rolling bearings."""
    spares: list[list[Solid]]
    """For each large pattern, the bolts that locate nothing."""


def survey(solids: list[Solid], report: Callable[[float, str], None]) -> Survey:
    pairs, around = neighbours(solids), defaultdict(list)
    for a, b in pairs:
        around[a].append(b)
        around[b].append(a)
    bearings = find_bearings(solids, around)
    pairs = [pair for pair in pairs if not bearings.inside(*pair)]
    faced, nested, links = [], [], list(bearings.links)
    for number, (a, b) in enumerate(pairs):
        report(number / len(pairs), f"looking where {a.name} meets {b.name}")
        faced += facings(a, b)
        nested += nests(a, b)
        links += rounds(a, b)
    filled = {nest.hole for nest in nested}
    for a, b in (pair for pair in pairs if not any(solid in bearings.rings for solid in pair)):
        links += undrawn(a, b, filled, [p for p in min(around[a], around[b], key=len) if p not in (a, b)])
    screws = [link.sides[0][0] for link in links if link.supposed]
    screws += [nest.hole for nest in nested if is_named_screw(nest.pin)]
    pads = {link: list(pair) for pair, link in guides(faced).items() if not _clamped(pair, screws)}
    guided = {facing for pair in pads.values() for facing in pair}
    # The round end of a slot is not a hole of its own.
    slotted = {(link.sides[0][0], link.solids[1]) for link in pads}
    nested = [n for n in nested if n.hole.surface.arc > 1.1 * np.pi or (n.pin, n.hole.solid) not in slotted]
    seated = seats([facing for facing in faced if not facing.gap and facing not in guided])
    pressed, nested = mounted(bearings, nested)
    links, spares = with_spares_carried([*seated, *pressed, *fits(nested, seated), *links, *pads])
    carried = {link.solids[1] for link in links if link.kind == "carried"}
    apart = [f for f in faced if f.gap and f not in guided and not {f.plane.solid, f.other.solid} & carried]
    return Survey(links, pads | seated, apart, bearings.rings, spares)


def _clamped(sides: tuple[Facing, Facing], screws: list[Face]) -> bool:
    """Whether a slot's sides touch with screws through them, which makes one a seat."""
    plane, parts = sides[0].plane, (sides[0].plane.solid, sides[0].other.solid)
    through = (hole.solid in parts and aligned(hole.direction, plane.direction) for hole in screws)
    return bool(sides[0].area) and not sides[0].gap and any(through)
