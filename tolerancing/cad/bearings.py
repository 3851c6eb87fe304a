"""Rolling bearings, drawn with their balls or rollers or as one plain ring."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from geometry.arrays import unit
from tolerancing.cad.cones import is_ball
from tolerancing.cad.contacts import Face, Solid
from tolerancing.cad.fits import MOST_PRESSED, fit
from tolerancing.cad.hardware import is_turned
from tolerancing.cad.links import Link
from tolerancing.cad.nests import Nest

FEWEST_ELEMENTS = 5
PROBE = 1.15
"""A ring's material lies this many of a ball's radii from its centre, even in a wide groove."""
SEATED_MM = 0.05
"""A ring with more play than this in its seat is loose in it."""

_BORES = (10, 18, 30, 40, 50, 65, 80, 100)
_PLAYS = (0.013, 0.018, 0.02, 0.02, 0.023, 0.028, 0.03, 0.036, 0.045)
"""In mm, up to each bore: about the most radial play of a ball bearing of normal clearance."""
_CATALOGUE = """
3x10x4 4x13x5 5x16x5 6x19x6 7x19x6 8x22x7 9x24x7 8x16x5 10x19x5 12x21x5 15x24x5 17x26x5 20x32x7 25x37x7
10x22x6 12x24x6 15x28x7 17x30x7 20x37x9 25x42x9 10x26x8 12x28x8 15x32x9 17x35x10 20x42x12 25x47x12 30x55x13
35x62x14 40x68x15 10x30x9 12x32x10 15x35x11 17x40x12 20x47x14 25x52x15 30x62x16 35x72x17 40x80x18 45x85x19
50x90x20 10x35x11 12x37x12 15x42x13 17x47x14 20x52x15 25x62x17 30x72x19 35x80x21 40x90x23 50x110x27
"""
"""Bore, outside and width of common deep-groove ball bearings."""
_SIZES = np.array([size.split("x") for size in _CATALOGUE.split()], float)
_NAME = re.compile(r"bearing|lager(?![a-z])|rodamiento|roulement|cuscinetto|\d_?(?:zz|2rs|2z)(?![a-z])", re.I)
_PLAIN = re.compile(r"plain|sleeve|bush|gleit|journal|linear|spacer|washer|cap|cover|hous|hold|seat", re.I)


@dataclass
class Bearings:
    links: list[Link] = field(default_factory=list)
    rings: dict[Solid, Solid] = field(default_factory=dict)
    """Each ring, and the other ring of its bearing; itself if the bearing is one part."""
    carried: set[Solid] = field(default_factory=set)
    """Balls, rollers, cages and seals."""

    def inside(self, a: Solid, b: Solid) -> bool:
        """Whether two parts meet only within a bearing, so that their contacts make no joints."""
        return a in self.carried or b in self.carried or self.rings.get(a) is b


def find_bearings(solids: list[Solid], around: Mapping[Solid, list[Solid]]) -> Bearings:
    found = Bearings()
    for solid in solids:
        for inner, outer, axis in _raceways(solid, around[solid]):
            if inner not in found.rings and outer not in found.rings:
                _join(found, inner, outer, axis, around)
    for solid in solids:
        if solid not in found.rings and solid not in found.carried and _is_whole_bearing(solid):
            found.rings[solid] = solid
    return found


def mounted(bearings: Bearings, nests: list[Nest]) -> tuple[list[Link], list[Nest]]:
    """The joints that hold each ring on its shaft and in its housing, and the nests that are left."""
    seats: dict[tuple[Solid, bool], Nest] = {}
    for nest in sorted(nests, key=lambda nest: nest.length):
        for face in (face for face in (nest.pin, nest.hole) if face.solid in bearings.rings):
            if face in _faces(face.solid) and nest.play >= -MOST_PRESSED * nest.diameter:
                seats[face.solid, face.surface.hole] = nest
    links, used = [], set()
    for (ring, bore), nest in seats.items():
        loose = nest.play * (nest.play * ring.unit_mm > SEATED_MM)
        if bore and bearings.rings[ring] is ring and (ring, False) in seats:
            play = float(f"{_play(nest.hole) + loose:.3g}")
            reason = "a rolling bearing, drawn as one ring, with a usual play"
            sides = (nest.pin,), (nest.hole,)
            links.append(Link("bearing", sides, nest.at, reason, nest.length, "running", play=play))
        elif loose or nest in used:
            continue
        else:
            links.append(fit(nest, "pressed"))
        used.add(nest)

    def internal(face: Face) -> bool:
        return bearings.rings.get(face.solid) is face.solid and face not in _faces(face.solid)

    return links, [n for n in nests if n not in used and not internal(n.pin) and not internal(n.hole)]


def _faces(ring: Solid) -> tuple[Face | None, Face | None]:
    """Its bore and its outside."""
    bore = min(ring.holes, key=lambda face: (round(face.surface.radius, 6), -face.surface.area), default=None)
    return bore, max(ring.pins, key=lambda f: (round(f.surface.radius, 6), f.surface.area), default=None)


def _play(bore: Face) -> float:
    unit_mm = bore.solid.unit_mm
    return float(f"{_PLAYS[np.searchsorted(_BORES, 1.999 * bore.surface.radius * unit_mm)] / unit_mm:.3g}")


def _is_whole_bearing(solid: Solid) -> bool:
    """A ring with a bearing's name, or a catalogue's size, or balls in it."""
    bore, rim = _faces(solid)
    if bore is None or rim is None or not rim.coaxial(bore, 0.01 * bore.surface.radius):
        return False
    radii, heights = rim.polar(solid.vertices)
    if radii.max() > 1.25 * rim.surface.radius or radii.min() < 0.95 * bore.surface.radius:
        return False
    if sum(map(is_ball, solid.spheres)) >= FEWEST_ELEMENTS:
        return True
    size = np.array([2 * bore.surface.radius, 2 * rim.surface.radius, np.ptp(heights)]) * solid.unit_mm
    listed = bool((np.abs(_SIZES - size) < 0.02).all(1).any())
    return is_turned(rim) and not _PLAIN.search(solid.name) and (listed or bool(_NAME.search(solid.name)))


def _elements(solid: Solid) -> list[Face]:
    """Its balls, or its own face if it could be a roller."""
    if balls := [face for face in solid.spheres if is_ball(face)]:
        return balls
    face = max((*solid.pins, *solid.cones), key=lambda face: face.surface.area, default=None)
    if face is None or solid.holes or face.surface.hole:
        return []
    return [face] if face.polar(solid.vertices)[0].max() < 1.2 * face.surface.radius else []


def _raceways(ring: Solid, others: list[Solid]) -> Iterator[tuple[Solid, Solid, Face]]:
    """Inner and outer rings, of which this part is one, with a circle of equal elements between them."""
    if len(others) < 2 or not ring.cylinders:
        return
    elements = [face for other in others for face in _elements(other)]
    axes: list[Face] = []
    for face in sorted(ring.cylinders, key=lambda face: -face.surface.radius)[:4]:
        axes += [face] * (not any(face.coaxial(axis, 0.01 * axis.surface.radius) for axis in axes))
    for axis in axes if len(elements) >= FEWEST_ELEMENTS else ():
        places = np.c_[
            *axis.polar(np.array([e.centre for e in elements])), [e.surface.radius for e in elements]
        ]
        left = places[:, 0] > 1.5 * places[:, 2]
        while left.any():
            first = int(left.argmax())
            row = np.abs(places - places[first]).max(1) < 0.05 * places[first, 2]
            left &= ~row
            if row.sum() >= FEWEST_ELEMENTS and (rings := _between(elements[first], axis, [ring, *others])):
                yield *rings, axis


def _between(element: Face, axis: Face, parts: list[Solid]) -> tuple[Solid, Solid] | None:
    """The two parts on either side of an element: across the axis or, for a thrust ball, along it."""
    offset = element.centre - axis.centre
    outwards = unit(offset - offset @ axis.direction * axis.direction)
    for way in [outwards, axis.direction][: 1 + (element.surface.kind == "sphere")]:
        probes = (element.centre + sign * PROBE * element.surface.radius * way for sign in (-1, 1))
        inner, outer = (next((part for part in parts if part.contains(probe)), None) for probe in probes)
        if inner and outer and len({inner, outer, element.solid}) == 3 and axis.solid in (inner, outer):
            return inner, outer
    return None


def _join(
    found: Bearings, inner: Solid, outer: Solid, axis: Face, around: Mapping[Solid, list[Solid]]
) -> None:
    faces = [
        [f for f in ring.cylinders if axis.coaxial(f, 0.02 * f.surface.radius)] for ring in (inner, outer)
    ]
    if not all(faces):
        return
    bore = min(faces[0], key=lambda face: (not face.surface.hole, face.surface.radius))
    rim = max(faces[1], key=lambda face: (not face.surface.hole, face.surface.radius))
    low, high = min(f.surface.radius for f in faces[0]), float(axis.polar(outer.vertices)[0].max())
    ends = min((axis.polar(ring.vertices)[1] for ring in (inner, outer)), key=np.ptp)
    middle, reach = (
        (ends.max() + ends.min()) / 2,
        np.ptp(ends) * (0.75 if bore.surface.radius < rim.surface.radius else 2),
    )
    found.rings |= {inner: outer, outer: inner}
    sides, reason = ((bore,), (rim,)), "a rolling bearing, with a usual play"
    found.links.append(Link("bearing", sides, bore.centre, reason, 0.0, "running", play=_play(bore)))
    widest = max(face.surface.radius for face in faces[1] if face is rim or face.surface.hole)
    for part in dict.fromkeys([*around[inner], *around[outer]]):
        radii, heights = axis.polar(part.vertices)
        within = radii.min() > 1.02 * low and radii.max() < min(high, 1.5 * widest) * 0.99
        if (
            within
            and np.abs(heights - middle).max() < reach
            and part not in found.rings
            and part not in found.carried
        ):
            if abs(heights.mean() - middle) > reach / 1.5:  # Beside the rings, as a washer is.
                continue
            own = max((*part.spheres, *part.cylinders) or part.faces.values(), key=lambda f: f.surface.area)
            reason = "inside the bearing, so it locates nothing"
            found.links.append(Link("carried", ((rim,), (own,)), part.centre, reason))
            found.carried.add(part)
