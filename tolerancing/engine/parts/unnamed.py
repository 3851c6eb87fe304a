"""The faces that a model does not name. Under `general`, each may lie anywhere in a band about its place."""

from collections.abc import Callable
from functools import cache

import numpy as np

from geometry.arrays import Floats, carry
from geometry.surfaces import Surface
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine
from tolerancing.engine.parts.features import AXIAL, Located
from tolerancing.engine.parts.general import GeneralTolerances
from tolerancing.engine.parts.layout import Layout

UNNAMED = "unnamed faces"
STEP = 1.1
"""Curved faces' bands are rounded up to powers of this, so that a part has few stand-ins."""


def _band(surface: Surface, matrix: Floats, points: Floats, general: GeneralTolerances) -> float:
    """How far a point of the face may move along its normal. `points` are its vertices, as placed."""
    centre, direction = carry(matrix, surface.centre), matrix[:3, :3] @ surface.direction
    if surface.kind == "plane":
        return general.off_place(centre[None], direction[None])
    if surface.kind == "freeform":
        band = general.off_contour(points)
    else:
        band = general.off_size(2 * surface.radius) / 2
        if surface.kind in AXIAL:
            side = general.off_axis(centre, direction)
            along = general.off_place(centre[None], direction[None])
            # A cone is dimensioned by a diameter or by a depth, and its axis may run out besides.
            cos, sin = np.cos(surface.half_angle), np.sin(surface.half_angle)
            band = side * cos + max(band * cos, along * sin)
        else:
            band += general.off_place(centre[None], np.eye(3))
    return float(STEP ** np.ceil(np.log(band) / np.log(STEP) - 1e-9))


def _stand_ins(layout: Layout, matrix: Floats, general: GeneralTolerances) -> dict[Located, float]:
    """One free-form feature for all the unnamed faces that have the same band, with its half width."""
    shape = layout.model.shape(layout.name)
    vertices, bands = carry(matrix, shape.vertices), np.zeros(len(shape.faces))
    named = np.zeros(len(shape.faces), bool)
    for feature in layout.features:
        named[feature.faces] = True
    for surface in (s for s in shape.surfaces if not named[s.faces].all()):
        bands[surface.faces] = _band(surface, matrix, vertices[shape.faces[surface.faces].ravel()], general)
    bands[named], found = 0.0, {}
    for band in np.unique(bands[bands > 0]).tolist():
        faces = np.flatnonzero(bands == band)
        triangles = vertices[shape.faces[faces]]
        stand_in = Located(
            layout.name, f"{UNNAMED} ±{band:.3g}", "freeform", faces, triangles[0].mean(0),
            triangles.mean((0, 1)), matrix[:3, 2], 0.0, triangles=triangles,
        )  # fmt: skip
        found[stand_in] = band
    return found


def unnamed_faces(
    layout: Layout, matrix: Floats, general: GeneralTolerances
) -> Callable[[], dict[Located, Affine]]:
    """Gives the stand-ins' motions, which a plain check never asks for. `matrix` places the part's file.

    One variable serves them all: a distance to another part is least with all of them standing out.
    """
    centre = layout.centre
    share = general.unnamed(
        Located(layout.name, UNNAMED, "freeform", np.zeros(0, np.intp), centre, centre, matrix[:3, 2], 0.0)
    )

    @cache
    def motions() -> dict[Located, Affine]:
        bands = _stand_ins(layout, matrix, general)
        return {stand_in: motion.SWELLING @ share * band for stand_in, band in bands.items()}

    return motions
