"""How a selection is drawn; and clashes and distances as changes to the view, for `review.look(**...)`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geometry.meshes.topology import half_edges, twins
from tolerancing.clash.results import Pair
from tolerancing.model import Model
from tolerancing.model.schema import Key
from viewer.scene import Extra, Label, Scene, SceneFeature, Tint
from viewer.scene.data import corners_of
from viewer.scene.palette import FAILS, HOLDS, INK, SELECTED
from viewer.session.features import exists, features_of
from viewer.wording import number, quantity

_WHOLE_PART = "#f3d9a4"
_BOX = np.array([(corner, corner | bit) for corner in range(8) for bit in (1, 2, 4) if not corner & bit])
NOTHING: dict[str, Any] = {"pose": None, "extras": (), "labels": ()}


def selected(model: Model, scene: Scene, keys: Sequence[Key]) -> tuple[tuple[Tint, ...], tuple[Extra, ...]]:
    """Colours, and outlines that show through whatever hides them, as a hole hides its pin."""
    tints, outlines, features = [], [], list[SceneFeature]()
    for key in keys:
        if key[:-1] == ("parts",) and (part := scene.parts.get(name := str(key[1]))):
            tints.append(Tint(name, np.arange(len(part.shape.faces)), _WHOLE_PART))
            outlines.append(Extra(corners_of(part.bounds), _BOX, SELECTED, part=name, on_top=True))
        elif key[0] != "requirements" and exists(model, key):  # Those have their chain's colours.
            features += filter(None, map(scene.features.get, features_of(model, key)))
    for feature in features:
        part = scene.parts[feature.part]
        faces = part.shape.faces[feature.faces]
        used, edges = np.unique(np.column_stack(half_edges(faces))[twins(faces) < 0], return_inverse=True)
        tints.append(Tint(feature.part, feature.faces))
        if len(used):
            outlines.append(
                Extra(part.vertices[used], edges.reshape(-1, 2), SELECTED, 1.0, feature.part, True)
            )
    return tuple(tints), tuple(outlines)


def span(pair: Pair, units: str) -> dict[str, Any]:
    """A line between the nearest points of two faces, with its range."""
    ends = np.array(pair.points)
    text = f"{number(pair.min, units)} to {quantity(pair.max, units)}"
    return {
        "extras": (Extra(ends, np.array([[0, 1]]), INK, part=pair.parts[0], on_top=True),),
        "labels": (Label((text,), tuple(ends.mean(0)), pair.parts[0]),),
    }


def closest(pair: Pair, units: str, overlap: Extra | None = None) -> dict[str, Any]:
    """Two parts where they come closest. It is at true scale, which is where the overlap is real."""
    text = f"overlap {quantity(-pair.min, units)}" if pair.clash else f"gap {quantity(pair.min, units)}"
    if pair.bound:
        text = f"{text} at {'most' if pair.clash else 'least'}"
    return {
        "requirement": None,
        "pose": pair.pose,
        "blend": 1.0,
        "magnify": 1.0,
        "extras": (overlap,) if overlap else (),
        "labels": (Label((text,), pair.points[0], pair.parts[0], FAILS if pair.clash else HOLDS),),
    }
