"""How far an edge can slide off the end of another that it crosses, or a corner off the edge beside it."""

from dataclasses import replace

import numpy as np

from geometry.arrays import Floats, cross, unit
from geometry.proximity.approaches import Approaches
from geometry.proximity.runs import SQUARE, level_edges, run_end
from geometry.proximity.truing import SENSES, curvatures
from tolerancing.clash.gaps import Gaps

Edge = tuple[Floats, bool]
"""A direction, and whether the surface runs straight along it, as a round rim does not."""


def slip(gaps: Gaps, one: Approaches) -> float:
    """A bound on how far apart the two get across the normal, once an edge has run out."""
    (first, second), normal = _edges(gaps, one), one.normals[0]
    edge = first or second
    if edge is None:
        return 0.0
    axes = np.array([edge[0], cross(normal, edge[0])])
    rows = gaps.rows(replace(one[np.zeros(4, np.intp)], normals=np.r_[axes, -axes]), radii=False)
    most = float(np.linalg.norm(np.abs(gaps.floors(rows)).reshape(2, 2).max(0))) + gaps.own_move
    sine = float(cross(first[0], second[0]) @ normal) if first and second else 0.0
    if not (first and second and abs(sine) > SQUARE):
        tracks = [edge[0] if own and own[1] else None for own in (first, second)]
        return max(_beyond(gaps, one, tracks, edge[0], most), 0.0)
    # Each edge's end is measured from the other's line.
    (u, straight_u), (v, straight_v) = first, second
    a = _beyond(gaps, one, [u, None], cross(v, normal) * np.sign(sine), most) if straight_u else -most
    b = _beyond(gaps, one, [None, v], cross(normal, u) * np.sign(sine), most) if straight_v else -most
    (less, more), cosine = sorted((a, b)), abs(float(u @ v))
    if more <= 0 or less + more * cosine <= 0:
        return max(more, 0.0)
    # Both ends are near, so go back along the edges themselves.
    less = max(less, 0.0)
    return min(float(np.sqrt(less**2 + more**2 + 2 * less * more * cosine)) / abs(sine), most)


def _edges(gaps: Gaps, one: Approaches) -> list[Edge | None]:
    """On each side. A round face's own normals follow a move round it, so only its length can run out."""
    found: list[Edge | None] = []
    reliefs, normal = gaps.meeting.reliefs, one.normals[0]
    for side, (relief, sign) in enumerate(zip(reliefs, curvatures(reliefs, one)[0], strict=True)):
        directions, axis = level_edges(relief, one.sites[0, side], normal), np.zeros(3)
        if sign:
            axis = relief.rounds.axes(one.triangles[:, side])[0]
        if not len(directions) or (sign and not axis.any()):
            found.append(None)
        else:
            direction = directions[np.abs(directions @ axis).argmax()]
            found.append((unit(direction), not sign or abs(direction @ axis) > 0.5))
    return found


def _beyond(gaps: Gaps, one: Approaches, tracks: list[Floats | None], normal: Floats, most: float) -> float:
    """The most that the ends of these tracks can part along the normal, either way; negative if they cannot.

    No point moves across the gap by more than `most`.
    """
    ends = replace(one[np.zeros(2, np.intp)], normals=np.array([normal, -normal]))
    ran = np.zeros(2, bool)
    for side, (relief, track) in enumerate(zip(gaps.meeting.reliefs, tracks, strict=True)):
        for row, sense in enumerate((1.0, -1.0)) if track is not None else ():
            assert track is not None
            direction = sense * SENSES[side] * track
            end = run_end(relief, one.sites[0, side], direction)
            ran[row] |= end != one.sites[0, side]
            ends.sites[row, side] = end
            ends.points[row, side] += direction * ((relief.vertices[end] - one.points[0, side]) @ direction)
    # A corner that is itself the end has the normals for that.
    ends = ends[ran]
    bounds, near = ends.gaps + most, ends.gaps > -2 * most
    if near.any():
        # The faces that end an edge have tolerances of their own.
        there = gaps.at(ends[near])
        bounds[near] = ends.gaps[near] + there.support(there.rows(ends[near], radii=False))
    return float(bounds.max(initial=-most))
