"""Joints between flat faces: seats on one face or several pads, and tongues in slots."""

from dataclasses import replace

import numpy as np
import shapely

from tolerancing.cad.contacts import ALIGNED, Face, Facing, aligned
from tolerancing.cad.fits import sizing
from tolerancing.cad.links import Link, by_pair, spread
from tolerancing.cad.nests import LOOSEST

MOST_CORNERS = 40
"""Of a seat's pads. Each is a solve of its own whenever the model is built."""
WIDE_PAD = 0.5
"""Of the area that all the pads span."""
GUIDE_PLAY = 0.05
"""The most play, as a share of the width, at which a tongue in a slot is a joint and not two gaps."""


def seats(touching: list[Facing]) -> dict[Link, list[Facing]]:
    """One seat for all that two parts touch in one plane, with the contacts that it stands for."""
    found: dict[Link, list[Facing]] = {}
    for group in by_pair((facing.plane, facing.other, facing) for facing in touching):
        planes: list[list[Facing]] = []
        for facing in sorted(group, key=lambda facing: -float(f"{facing.area:.3g}")):
            if level := next((p for p in planes if _same_seat(p[0], facing)), None):
                level.append(facing)
            else:
                planes.append([facing])
        found |= {_seat(pads): pads for pads in map(_bearing, planes)}
    return found


def coplanar(a: Face, b: Face) -> bool:
    noise = a.solid.noise + b.solid.noise + a.surface.residual + b.surface.residual
    level = abs((b.centre - a.centre) @ a.direction) <= 2 * noise
    return bool(level and a.direction @ b.direction > 0 and aligned(a.direction, b.direction))


def _same_seat(a: Facing, b: Facing) -> bool:
    return bool(a.area and b.area) and a.plane.solid is b.plane.solid and coplanar(a.plane, b.plane)


def _span(pads: list[Facing]) -> float:
    """The area of their convex hull."""
    corners = np.concatenate([pad.corners for pad in pads])
    return float(shapely.convex_hull(shapely.multipoints(corners @ pads[0].plane.axes.T)).area)


def _bearing(pads: list[Facing]) -> list[Facing]:
    """All the pads or, where they are slow to solve, one that is wide enough to stand for them."""
    if not pads[1:] or sum(len(pad.corners) for pad in pads) <= MOST_CORNERS:
        return pads
    widest = max(pads, key=lambda pad: float(f"{_span([pad]):.3g}"))
    bought = any(face.solid.shape.solids > 1 for face in (widest.plane, widest.other))
    return [widest] if bought or _span([widest]) > WIDE_PAD * _span(pads) else pads


def _seat(pads: list[Facing]) -> Link:
    a, b = tuple(dict.fromkeys(f.plane for f in pads)), tuple(dict.fromkeys(f.other for f in pads))
    sides = (b, a) if b[0].solid.volume > 1.001 * a[0].solid.volume else (a, b)
    reason = f"{len(pads)} pads touch in one plane" if pads[1:] else "these faces touch"
    return Link("seated", sides, pads[0].at, reason, sum(pad.area for pad in pads))


def one_pad(link: Link, pad: Facing) -> Link:
    a, b = (pad.plane, pad.other) if pad.plane.solid is link.solids[0] else (pad.other, pad.plane)
    return replace(link, sides=((a,), (b,)))


def three_points(supports: dict[Link, list[Facing]]) -> list[Link]:
    """Where a part rests on several others in one plane, such as a board on spacers."""
    spots = [(link, pad, pad.at) for link, pads in supports.items() for pad in pads]
    middles = np.array([spot[2] for spot in spots])
    widths = np.linalg.svd(middles - middles.mean(0), compute_uv=False)
    if len(spots) < 3 or widths[1] < 0.1 * widths[0]:  # In a row, as on two walls.
        spots = [(link, pad, corner) for link, pad, _ in spots for corner in pad.corners]
    found = []
    for index in spread(np.array([spot[2] for spot in spots]), 3):
        link, pad, at = spots[index]
        reason = "one of three points on which a part rests on several others"
        found.append(replace(one_pad(link, pad), kind="point", at=at, reason=reason))
    return found


def guides(facings: list[Facing]) -> dict[tuple[Facing, Facing], Link]:
    """Tongues and pins in slots. One that rests on a side and clears the other is seated, and no guide."""
    found: dict[tuple[Facing, Facing], Link] = {}
    for group in by_pair((facing.plane, facing.other, facing) for facing in facings):
        used: set[Facing] = set()
        directions = np.array([facing.plane.direction for facing in group])
        opposed = np.argwhere(np.triu(directions @ directions.T < -np.cos(ALIGNED)))
        pairs = [(group[i], group[j]) for i, j in opposed]
        for a, b in sorted(pairs, key=lambda pair: float(np.linalg.norm(pair[0].at - pair[1].at))):
            if not used & {a, b} and bool(a.gap) == bool(b.gap) and (link := _guide(a, b)):
                used |= {a, b}
                found[a, b] = link
    return found


def _guide(a: Facing, b: Facing) -> Link | None:
    normal = a.plane.direction
    if a.plane.solid is not b.plane.solid:
        return None
    if (a.area == 0 or b.area == 0) and a.other is not b.other:
        return None
    outer, inner = (a.plane, b.plane), (a.other, b.other)
    if (b.plane.centre - a.plane.centre) @ normal < 0:
        outer, inner = inner, outer
    play = a.gap + b.gap
    width = float((outer[1].centre - outer[0].centre) @ outer[0].direction) - play
    if width <= 0 or play > (GUIDE_PLAY if a.area else LOOSEST - 1) * width:
        return None
    if a.area and any(not _opposite(*planes) for planes in (inner, outer)):
        return None
    what = f"a {'tongue' if a.area else 'pin'} in a slot"
    reason = f"{what}, with {play:.3g} of play" if play else f"{what}, drawn at one size"
    limits = sizing(width, play, False, a.plane.solid.unit_mm)
    length = min(a.area, b.area) ** 0.5 or a.other.surface.length
    return Link(
        "clearance",
        (inner if a.area else inner[:1], outer),
        (a.at + b.at) / 2,
        reason,
        length,
        "running",
        limits,
    )


def _opposite(a: Face, b: Face) -> bool:
    """Whether two planes lie opposite each other, and are not merely parallel."""
    return bool(a.region.intersection(b.seen_from(a)).area > 0.2 * min(a.surface.area, b.surface.area))
