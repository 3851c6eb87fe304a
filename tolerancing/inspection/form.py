"""Errors of form, and the minimum zones that gauge them (ISO 1101, ISO 12180, ISO 12181).

A cylinder is described from its mating envelope: taper, barrel, bow and lobes put the surface at some depth
within it, and it touches in one of the patterns that make it the envelope. A plane keeps its corners
coplanar, and its other points rise or fall.
"""

import numpy as np

from geometry.arrays import Floats
from tolerancing.inspection.bench import RING
from tolerancing.inspection.faces import NODES, Face, Feature
from tolerancing.inspection.parts import RealPart
from tolerancing.inspection.readings import Reading, stack
from tolerancing.model.schema import Tolerance

_ANGLES = np.arange(NODES) * 2 * np.pi / NODES
_FIRST_HARMONIC = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def give_form(face: Face) -> None:
    face.formed = True
    if face.kind == "plane":
        face.relief(face.centre[None])
    if face.kind != "cylinder":
        return
    bench, name = face.bench, f"envelope of {face.name}"
    face.modes = bench.variables(NODES + 4, "face")
    ring = np.repeat(np.arange(3), NODES)
    # Lobes run the whole length; each ring has its own size, for taper and barrel; the middle one can bow.
    shapes = np.column_stack(
        [ring == 1, ring == 2, np.tile(_FIRST_HARMONIC.T, (3, 1)) * (ring == 1)[:, None]]
    )
    face.depths = face.modes[np.tile(np.arange(NODES), 3)] + shapes @ face.modes[NODES:]
    bow = face.modes[-2:]
    rows = np.concatenate([bench.require(face.depths, 0, np.inf, "datum", name), bench.watch(bow)])
    nodes, straight = np.arange(3 * NODES).reshape(3, NODES), np.arange(3 * NODES, len(rows))
    tapers = [np.append(nodes[at, first :: NODES // 3], straight) for at in range(3) for first in (0, 2)]
    lobes = [nodes[::2, first :: NODES // n].ravel() for n in (3, 2) for first in range(NODES // n)]
    bows = [np.append(nodes[::2, at], nodes[1, at - NODES // 2]) for at in range(NODES)]
    # Bowed, three lobes touch on one of them at the ends and on two in the middle, or conversely.
    for at in range(0, NODES, 3):
        others = [at - NODES // 3, at - 2 * NODES // 3]
        bows += [np.append(nodes[::2, at], nodes[1, others]), np.append(nodes[::2, others], nodes[1, at])]
    bench.touch("datum", stack([face.depths, bow]), rows, [*lobes, *tapers, *bows])


def section_centres(face: Face) -> Reading:
    """Of the three least-squares circles, from the envelope's axis: two numbers each, along `face.axes`."""
    assert face.depths is not None
    parts = [face.depths[ring * NODES : (ring + 1) * NODES].mixed(_FIRST_HARMONIC) for ring in range(3)]
    return stack(parts) * (-2 * face.outward / NODES)


def section_room(face: Face, boundary: float) -> Reading:
    """From each cross-section to a circle that floats round it, `boundary` out of the drawn surface."""
    assert face.depths is not None
    floats = stack([face.bench.variables(2, "gauge").mixed(_FIRST_HARMONIC.T) for _ in range(3)])
    return face.depths + floats - face.swell + boundary


def in_circle(offset: Reading) -> Reading:
    """The components of a two-number offset all round, enlarged so that none is under its length."""
    angles = np.arange(RING) * 2 * np.pi / RING
    ways = np.column_stack([np.cos(angles), np.sin(angles)]) / np.cos(np.pi / RING)
    return offset.mixed(ways)


def gauge_form(part: RealPart, feature: Feature, tolerance: Tolerance, zone: float, name: str) -> None:
    """A tolerance of form, regardless of size. A face of perfect form always passes."""
    bench, face = part.bench, feature.face
    if not any(each.formed for each in feature.faces):
        return

    def band(reading: Reading, dense: bool = False) -> None:
        bench.require(reading, -zone / 2, zone / 2, "drawing", name, dense)

    if feature.kind == "width":
        near, far = feature.opposed()
        median = (face.relief(near) - feature.faces[1].relief(far)) * 0.5
        band(median + _any_plane(face, near))
    elif face.depths is None:
        # A face that is flat within a zone has lines that are straight within it.
        points = face.points()
        band(face.relief(points) + _any_plane(face, points))
    elif tolerance.kind == "straightness" and tolerance.surface:
        rings = [face.depths[ring * NODES : (ring + 1) * NODES] for ring in range(3)]
        band((rings[1] - (rings[0] + rings[2]) * 0.5) * 0.5)
    elif tolerance.kind == "straightness":
        centres = section_centres(face)
        band(in_circle(centres[2:4] - (centres[:2] + centres[4:]) * 0.5) * 0.5, dense=True)
    elif tolerance.kind == "circularity":
        for ring in range(3):
            band(face.depths[ring * NODES : (ring + 1) * NODES] + _any_circle(face))
    else:
        tilt = np.tile(_FIRST_HARMONIC.T, (3, 1)) * np.repeat([-1, 0, 1], NODES)[:, None]
        band(face.depths + stack([_any_circle(face)] * 3) + tilt @ bench.variables(2, "gauge"))


def _any_plane(face: Face, points: Floats) -> Reading:
    flat = (points - face.centre) @ face.axes.T / face.size
    return face.bench.variables(3, "gauge").mixed(np.column_stack([flat, np.ones(len(flat))]))


def _any_circle(face: Face) -> Reading:
    return face.bench.variables(3, "gauge").mixed(np.column_stack([_FIRST_HARMONIC.T, np.ones(NODES)]))
