"""What linear gaps leave out of `max`: corners that pass each other, and narrow faces that slide apart."""

from dataclasses import replace
from itertools import product

import numpy as np

from geometry.arrays import Bools, Floats, cross, dot, unit
from geometry.proximity.approaches import Approaches
from geometry.proximity.truing import SENSES, along_normals, common, curvatures
from tolerancing.clash.gaps import Gaps

SHARES = np.array([0.15, 0.35, 0.6, 1.0])


def own_greatest(gaps: Gaps, one: Approaches) -> float:
    """The most that two corners or edges can part, along any normal that they share."""
    reliefs, normal = gaps.meeting.reliefs, one.normals[0]
    faces = [
        SENSES[side] * relief.normals[relief.triangles_at(one.sites[:, side])[1]]
        for side, relief in enumerate(reliefs)
    ]
    targets = unit(np.unique(np.concatenate(faces).round(7), axis=0))
    targets = targets[(targets @ normal < 1 - 1e-9) & (targets @ normal > -0.9)][:12]
    turned = normal + SHARES[:, None, None] * (targets - normal)
    normals, best = unit(np.r_[normal[None], turned.reshape(-1, 3)]), -np.inf
    for step in range(8):
        each = one[np.zeros(len(normals), np.intp)]
        keep = common(reliefs, each, normals) & normals.any(1)
        keep[0] |= step == 0
        if not keep.any():
            break
        trials = along_normals(reliefs, each[keep], normals[keep])
        rows = gaps.rows(trials)
        values = gaps.extremes(rows)
        reached = trials.gaps + (rows * values).sum(1)
        if reached.max() <= best + gaps.meeting.noise / 8:
            break
        best, top = float(reached.max()), np.argsort(-reached)[:3]
        normals = unit(np.diff(trials.points[top], axis=1)[:, 0] + gaps.shifts(trials[top], values[top]))
    return best


def overhang(gaps: Gaps, found: Approaches, row: int) -> tuple[float, Bools]:
    """How far two flat faces can slide clear of each other, and the corners of what they share as drawn."""
    one = found[row : row + 1]
    patch = found.face.all(1) & (found.normals @ one.normals[0] > 1 - 1e-6)
    patch &= np.abs(found.gaps - one.gaps[0]) <= 4 * gaps.meeting.noise
    if patch.sum() < 3 or curvatures(gaps.meeting.reliefs, one).any():
        return 0.0, patch
    points = found.points[patch, 0]
    axes = np.linalg.svd(points - points.mean(0), full_matrices=False)[2][:2]
    directions: Floats = np.r_[axes, -axes]
    rows = gaps.rows(replace(one[np.zeros(4, np.intp)], normals=directions), radii=False)
    clear = gaps.support(rows) - np.ptp(points @ directions.T, axis=0)
    return float(np.linalg.norm(clear.reshape(2, 2).max(0).clip(0))), patch


def overrun(gaps: Gaps, found: Approaches) -> Floats:
    """For each corner or edge that can slide off a flat face: how far the surface then falls, and lies aside.

    Both are 0 for other approaches.
    """
    beyond = np.zeros((len(found), 2))
    for side, relief in enumerate(gaps.meeting.reliefs):
        flat = relief.plane[found.triangles[:, side]]
        rows = np.flatnonzero(found.face[:, side] & ~found.face[:, 1 - side] & flat)
        if not len(rows):
            continue
        some = found[rows]
        first = unit(cross(some.normals, np.eye(3)[np.abs(some.normals).argmin(1)]))
        second, slides = cross(some.normals, first), []
        for direction in (first, -first, second, -second):
            # `rows` moves the second point from the first; here the corner moves over the face.
            least = gaps.floors(gaps.rows(replace(some, normals=direction), radii=False))
            slides.append(SENSES[side] * least[:, None] * direction)
        for one, other in product(slides[:2], slides[2:]):
            slid = some.points[:, side] + one + other
            outside, _, feet = relief.nearest(slid, gaps.budget)
            off = (slid - feet) * ((outside > 0) | (gaps.meeting.solids is not None))[:, None]
            fall = SENSES[side] * dot(off, some.normals)
            aside = np.linalg.norm(cross(off, some.normals), axis=1)
            beyond[rows] = np.maximum(beyond[rows], np.c_[np.abs(fall), aside])
    return beyond
