"""Where rays meet triangles (Möller and Trumbore)."""

import numpy as np

from geometry.arrays import Floats, cross, dot

EDGE = 1e-9
"""A ray through an edge or a corner, as along an axis, must not slip between its triangles."""


def first_hits(triangles: Floats, start: Floats, directions: Floats) -> Floats:
    """How far each unit direction (n, 3) runs from `start` to a triangle (m, 3, 3); infinite if for ever."""
    first, second = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    offset, normals = start - triangles[:, 0], cross(first, second)
    swept = cross(offset[None], directions[:, None])
    with np.errstate(all="ignore"):
        scale = -1 / (directions @ normals.T)
        u, v, far = dot(swept, second) * scale, -dot(swept, first) * scale, dot(offset, normals) * scale
        inside = (u >= -EDGE) & (v >= -EDGE) & (u + v <= 1 + EDGE) & (far > 0)
    found: Floats = np.where(inside, far, np.inf).min(1)
    return found
