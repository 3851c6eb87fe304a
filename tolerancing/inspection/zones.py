"""Zones of orientation, location, profile and runout: what a gauge reads, from the middle of the zone."""

from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, unit
from tolerancing.inspection import outlines
from tolerancing.inspection.bench import RING, Role, Unbuilt
from tolerancing.inspection.datums import Reference
from tolerancing.inspection.faces import Face, Feature
from tolerancing.inspection.form import section_centres
from tolerancing.inspection.readings import Reading, stack

SQUARE = 1e-3
"""The cosine under which two directions are drawn square to each other."""


@dataclass(frozen=True, eq=False)
class Offsets:
    """Readings that must each lie within half the zone's width of zero."""

    reading: Reading
    dense: bool = False


def of_core(
    feature: Feature,
    gauge: int,
    along: Floats | None = None,
    ends: Floats | None = None,
    median_line: bool = False,
    hot: bool = False,
) -> Offsets:
    """Of a plane, a median plane, an axis or a centre from its true place.

    An axis is the mating envelope's, between `ends` if the zone is projected. With `median_line` the centres
    of the sections count too, as in ISO 1101.
    """
    face = feature.face
    if feature.kind in ("plane", "freeform"):
        points = face.points()
        moved = face.bench.probe(face.body, points, gauge, face.surface(points), hot=hot)
        return Offsets(moved + face.relief(points), face.dense)
    if feature.kind == "width":
        near, far = feature.opposed()
        points = (near + far) / 2 if ends is None else ends
        moved = feature.moved(points, gauge, feature.direction, hot)
        if median_line and ends is None:
            moved = moved + (face.relief(near) - feature.faces[1].relief(far)) * 0.5
        return Offsets(moved)
    if along is not None:
        ways = unit(along if face.kind == "sphere" else along - along @ face.direction * face.direction)[None]
    elif face.kind == "sphere":
        ways = outlines.LATTICE / outlines.LATTICE_COSINE
    else:
        # Half the circle serves, as each reading has two limits. The polygon lies within the circle.
        ways = outlines.circle(face.direction, RING)[: RING // 2] / np.cos(np.pi / RING)
    ends = face.ends if ends is None else ends
    readings = [feature.moved(end, gauge, ways, hot) for end in ends]
    if median_line and face.depths is not None and ends is face.ends:
        centres, flat = section_centres(face), ways @ face.axes.T
        middle = (readings[0] + readings[1]) * 0.5
        for ring, axis in enumerate([readings[0], middle, readings[1]]):
            readings.append(axis + centres[2 * ring] * flat[:, 0] + centres[2 * ring + 1] * flat[:, 1])
    return Offsets(stack(readings), len(ways) > 1)


def of_runout(face: Face, gauge: int, circular: bool, role: Role, hot: bool = False) -> Offsets:
    """What a dial reads square to the face as the part turns. Circular runout sets it to zero on each ring.

    On a plane the outer ring reads most, so the whole face is read at once.
    """
    points = face.points()
    dial = face.probe(points, gauge, face.surface(points), hot) + face.relief(points)
    rings = (3 if face.formed else 2) if circular and face.kind in ("cylinder", "cone") else 1
    zeros = face.bench.variables(rings, role)
    return Offsets(dial - zeros[np.repeat(np.arange(rings), len(points) // rings)], face.dense)


def across_datum(reference: Reference, feature: Feature) -> Floats | None:
    """The direction of a symmetry zone for an axis: square to the datum's median plane."""
    for datum in reversed(reference):
        first = datum.features[0]
        if first.flat and abs(first.direction @ feature.direction) < SQUARE:
            return first.direction
        if not first.flat and len(datum.features) == 1 and first.kind != "sphere":
            crossing = np.cross(first.direction, feature.direction)
            if np.linalg.norm(crossing) > SQUARE:
                return unit(crossing)
    return None


def projected_ends(feature: Feature, length: float, start: Face | None, mouth: float) -> Floats:
    """The ends of a projected zone: outwards from `start`, or else from the end on the side `mouth`."""
    if feature.kind not in ("cylinder", "cone"):
        raise Unbuilt(f"a projected zone on {feature.name}, which has no axis")
    face = feature.face
    if start is not None:
        mouth = float(np.sign(start.direction @ face.direction))
    base = face.ends[int(mouth > 0)]
    if start is not None and mouth:
        base = base + face.direction * ((start.centre - base) @ start.direction) / (
            face.direction @ start.direction
        )
    return np.array([base, base + mouth * length * face.direction])
