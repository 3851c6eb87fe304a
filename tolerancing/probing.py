"""The reach at one point of a part's surface."""

import numpy as np
from numpy.typing import ArrayLike

from geometry.arrays import unit
from geometry.meshes.topology import area_vectors
from tolerancing.engine import mechanism
from tolerancing.model import Model


def reach_at(
    model: Model,
    part: str,
    triangle: int,
    point: ArrayLike,
    relative_to: str | None = None,
    state: str | None = None,
) -> tuple[float, float]:
    """The least and the greatest move, out of the material, of a point on one of a part's triangles.

    The point is in assembly coordinates. As for a volume, free motions are held; a `travel` stays as drawn.
    """
    assembly, shape = mechanism(model, state), model.shape(part)
    normal = model.transform(part)[:3, :3] @ unit(area_vectors(shape.vertices[shape.faces[[triangle]]])[0])
    features = assembly.faces(part)
    holding = [name for name in assembly.patches(part) if triangle in features[name].faces]
    feature = min(holding, key=lambda name: len(features[name].faces), default=None)
    reach = assembly.reach(part, feature, relative_to, accuracy=0.0)
    out, back = reach(
        np.array([point, point], float), np.array([normal, -normal]), np.array([normal, normal])
    )
    return -float(back) - (assembly.form(part, feature) if feature else 0.0), float(out)
