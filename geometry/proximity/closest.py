"""Closest points of triangles and segments, row by row."""

import numpy as np

from geometry.arrays import Bools, Floats, Ints, cross, dot, unit
from geometry.sweep.groups import sums

NEXT = (1, 2, 0)


def best_of(groups: Ints, merit: Floats) -> Ints:
    """The row with the greatest merit in each group that has one, in the order of the groups."""
    order = np.lexsort((-merit, groups))
    best: Ints = order[np.diff(groups[order], prepend=-1) != 0]
    return best


def along(points: Floats, starts: Floats, runs: Floats) -> Floats:
    """The share of each segment at which it is nearest its point."""
    shares: Floats = (dot(points - starts, runs) / np.maximum(dot(runs, runs), 1e-300)).clip(0, 1)
    return shares


def insets(points: Floats, corners: Floats, normals: Floats) -> Floats:
    """How far within each of its triangle's three sides a point lies, seen along the normal."""
    inward = unit(cross(normals[:, None], corners[:, NEXT] - corners))
    return dot(points[:, None] - corners, inward)


def on_triangles(points: Floats, corners: Floats, normals: Floats) -> Floats:
    """The point of each triangle that is nearest."""
    runs = corners[:, NEXT] - corners
    feet = corners + along(points[:, None], corners, runs)[..., None] * runs
    offsets = feet - points[:, None]
    rim = feet[np.arange(len(feet)), dot(offsets, offsets).argmin(1)]
    inside = insets(points, corners, normals).min(1) > 0
    return np.where(inside[:, None], points - dot(points - corners[:, 0], normals)[:, None] * normals, rim)


def crossing(a: Floats, u: Floats, b: Floats, v: Floats) -> tuple[Floats, Floats, Bools]:
    """The shares at which the lines a + s u and b + t v are nearest, and whether they are skew."""
    normal = cross(u, v)
    square = dot(normal, normal)
    skew = square > 1e-8 * dot(u, u) * dot(v, v)
    scaled = normal / np.where(skew, square, np.inf)[:, None]
    return dot(cross(b - a, v), scaled), dot(cross(b - a, u), scaled), skew


def shared_corners(
    first: Floats, second: Floats, normals: Floats, noise: float
) -> tuple[Ints, Floats, Floats, Floats]:
    """The corners of the region in which two triangles cover each other, seen along the second's normal.

    Returns each corner's row, its points on both, and the middle of its region. Triangles that only abut
    have none.
    """
    inward_a = unit(cross(-normals[:, None], first[:, NEXT] - first))
    inward_b = unit(cross(normals[:, None], second[:, NEXT] - second))
    # [pair, corner, side]
    a_in_b = first @ inward_b.transpose(0, 2, 1) - dot(second, inward_b)[:, None]
    b_in_a = second @ inward_a.transpose(0, 2, 1) - dot(first, inward_a)[:, None]
    own = unit(cross(first[:, 1] - first[:, 0], first[:, 2] - first[:, 0]))
    # Two convex outlines overlap by the least that any side of either is passed.
    passed = np.minimum(*(np.maximum(np.maximum(x[:, 0], x[:, 1]), x[:, 2]) for x in (a_in_b, b_in_a)))
    meet = np.flatnonzero((passed > noise).all(1) & (dot(own, normals) < -0.5))
    first, second, normals, own = first[meet], second[meet], normals[meet], own[meet]
    start, other_start = a_in_b[meet], b_in_a[meet].transpose(0, 2, 1)
    end, other_end = start[:, NEXT], other_start[:, :, NEXT]
    crosses = (start * end < 0) & (other_start * other_end < 0)
    shares = start / np.where(crosses, start - end, np.inf)
    cuts = first[:, :, None] + shares[..., None] * (first[:, NEXT] - first)[:, :, None]
    valid = np.c_[(start >= -noise).all(2), (other_start >= -noise).all(1), crosses.reshape(-1, 9)]
    row, corner = np.nonzero(valid)
    points = np.concatenate([first, second, cuts.reshape(-1, 9, 3)], axis=1)[row, corner]
    normals, own = normals[row], own[row]
    on_a = points - (dot(points - first[row, 0], own) / dot(own, normals))[:, None] * normals
    on_b = points - dot(points - second[row, 0], normals)[:, None] * normals
    return meet[row], on_a, on_b, sums(row, on_a + on_b, len(meet))[row] / (2 * valid.sum(1))[row, None]
