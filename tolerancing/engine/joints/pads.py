"""Contact on a pattern of coplanar planes: the pads, and the one plane that they make."""

from dataclasses import replace

import numpy as np

from geometry.errors import InputError
from geometry.outline import hull, overlap
from tolerancing.engine.joints import gaps
from tolerancing.engine.joints.gaps import Gap
from tolerancing.engine.parts.features import Located, parallel

COPLANAR = 1e-3
"""Of a pattern's span: pads that are drawn closer than this to one plane are meant to lie in it."""


def _check_coplanar(side: Located) -> None:
    first = side.each[0]
    span = max(np.linalg.norm(pad.centre - first.centre) + pad.extent for pad in side.each)
    for pad in side.each[1:]:
        step = abs((pad.centre - first.centre) @ first.direction)
        aligned = parallel(pad.direction, first.direction) and pad.direction @ first.direction > 0
        if not aligned or step > COPLANAR * span + pad.noise:
            cause = f"{first.label} and {pad.label} are not in one plane, so {side.label} is no seat"
            raise InputError(cause, "Join them one by one")


def pad_gaps(a: Located, b: Located) -> list[Gap]:
    """One gap for each pair of members that lie over each other."""
    for side in (a, b):
        _check_coplanar(side)
    pairs = [(p, q) for p in a.each for q in b.each]
    if a.each[0].kind != "plane" or b.each[0].kind != "plane":
        return [gap for p, q in pairs if gaps.lies_over(p, q) for gap in gaps.gaps(p, q)] or _missed(a, b)
    if not parallel(a.direction, b.direction):
        raise InputError(f"{a.label} and {b.label} are not parallel as drawn", "Correct the part's `place`")
    near = [(p, q) for p, q in pairs if _within_reach(p, q)]
    met = [(p, q, overlap(p.patch, q.patch, p.noise + q.noise)) for p, q in near]
    found = [gaps.between_planes(p, q, corners) for p, q, corners in met if len(corners)]
    if found or "plane" not in (a.kind, b.kind):
        return found or _missed(a, b)
    # As with washers left out: the plane is taken to run on under the pads.
    return [gaps.between_planes(p, q, (q if a.kind == "plane" else p).outline) for p, q in pairs]


def _within_reach(a: Located, b: Located) -> bool:
    apart = b.centre - a.centre
    return bool(np.linalg.norm(apart - (apart @ a.direction) * a.direction) < a.extent + b.extent)


def _missed(a: Located, b: Located) -> list[Gap]:
    raise gaps.missed(a, b)


def whole_seat(a: Located, b: Located, pads: list[Gap]) -> Gap:
    """The gap between the two sides' planes, at the corners of the hull of the pads."""
    first = pads[0]
    corners = hull(np.concatenate([pad.points for pad in pads]), first.a.direction, a.noise + b.noise)
    return replace(gaps.between_planes(first.a, first.b, corners), a=a, b=b)
