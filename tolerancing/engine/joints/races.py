"""A roller that is pushed against a much larger race, along a line that other joints guide it on.

It touches where that line meets the race. To first order the race is its tangent plane there.
"""

from dataclasses import replace

import numpy as np

from geometry.arrays import Floats, unit
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Columns, Constraint
from tolerancing.engine.convex.linear import RANK, decompose, null_space
from tolerancing.engine.joints import gaps, walls
from tolerancing.engine.joints.constraints import link_constraints
from tolerancing.engine.joints.tree import Link, Tree

FAR_OFF = 0.1
"""Of the race's radius: with less play than this, tolerances move the contact too far round it."""


def _normal(link: Link, left: Floats, poses: Columns, tree: Tree) -> Floats | None:
    gap = link.contact.gaps[0]
    fit, play = gap.whole or gap, abs(gap.a.radius - gap.b.radius)
    if fit.vectors is None or play < FAR_OFF * max(gap.a.radius, gap.b.radius):
        return None
    directions, drawn = walls.offset_directions(fit), fit.vectors[..., -1].mean(0)
    # Seen from the ground, the spin of neither part about its own axis counts.
    middle = fit.points.mean(0)
    first, second = (
        motion.moves(one.centre if one.kind == "sphere" else gaps.on_axis(one, middle[None]), directions)
        @ tree.pose(one.part)
        for one in (gap.a, gap.b)
    )
    ways = decompose(poses.matrix(second - first) @ left)[0]
    if ways.shape[1] != 1 or abs(along := ways[:, 0] @ directions @ link.push) < RANK:
        return None
    way = ways[:, 0] * np.sign(along)
    aside = drawn - (drawn @ way) * way
    ahead = play**2 - aside @ aside
    normal: Floats = -gap.a.material * unit(aside + np.sqrt(max(ahead, 0)) * way) @ directions
    return normal if ahead > 0 and len(walls.wall_line(gap, normal)) else None


def flatten_races(rows: dict[Link, list[Constraint]], poses: Columns, tree: Tree) -> None:
    """Puts the tangent plane in place of each such fit, in its link and in `rows`."""
    for link in (link for link in rows if link.joint.push is not None):
        others = (c.rows for other, own in rows.items() if other is not link for c in own)
        if (normal := _normal(link, null_space(poses.matrix(*others)), poses, tree)) is not None:
            link.contact = replace(link.contact, gaps=[walls.at_side(link.contact.gaps[0], normal)])
            link.play_line = None
            rows[link] = link_constraints(link, tree)
