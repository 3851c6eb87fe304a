"""The faces that a model does not name. Under `general`, each may lie anywhere in a band about its place."""

from collections.abc import Callable
from functools import cache

import numpy as np

from geometry.arrays import Floats, carry
from geometry.shape import Shape
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine
from tolerancing.engine.parts.features import AXIAL, Located
from tolerancing.engine.parts.general import GeneralTolerances
from tolerancing.engine.parts.layout import Layout

UNNAMED = "unnamed faces"
STEP = 1.1
"""Curved faces' bands are rounded up to powers of this, so that a part has few stand-ins."""


def _bands(shape: Shape, matrix: Floats, general: GeneralTolerances) -> Floats:
    """For each triangle, how far a point of its face may move along the normal."""
    kinds = np.array([surface.kind for surface in shape.surfaces])
    centres = carry(matrix, np.array([surface.centre for surface in shape.surfaces]))
    directions = np.array([surface.direction for surface in shape.surfaces]) @ matrix[:3, :3].T
    radii, slopes = np.array([(surface.radius, surface.half_angle) for surface in shape.surfaces]).T
    flat, axial, ball = kinds == "plane", np.isin(kinds, AXIAL), kinds == "sphere"
    bands, along = general.off_sizes(2 * radii) / 2, general.off_places(centres, directions)
    # A cone is dimensioned by a diameter or by a depth, and its axis may run out besides.
    bands = np.maximum(bands * np.cos(slopes), along * np.sin(slopes))
    bands[axial] += general.off_axes(centres[axial], directions[axial]) * np.cos(slopes[axial])
    bands[ball] += np.linalg.norm(general.off_points(centres[ball]), axis=1)
    free = np.flatnonzero(kinds[shape.labels] == "freeform")
    bands[kinds == "freeform"] = 0.0
    corners = general.off_points(carry(matrix, shape.vertices[shape.faces[free].ravel()]))
    np.maximum.at(bands, shape.labels[free], corners.reshape(-1, 9).max(1))
    found: Floats = np.where(flat, along, STEP ** np.ceil(np.log(bands) / np.log(STEP) - 1e-9))[shape.labels]
    return found


def _stand_ins(layout: Layout, matrix: Floats, general: GeneralTolerances) -> dict[Located, float]:
    """One free-form feature for all the unnamed faces that have the same band, with its half width."""
    shape = layout.model.shape(layout.name)
    vertices, bands, found = carry(matrix, shape.vertices), _bands(shape, matrix, general), {}
    for feature in layout.features:
        bands[feature.faces] = 0.0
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
