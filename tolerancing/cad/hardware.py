"""What is usual for screws and nuts: their names, their shapes and their sizes."""

import re

import numpy as np

from tolerancing.cad.contacts import Face

THREADS = np.array([1.6, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 30, 36])
"""Metric diameters, in mm."""
_PITCHES = np.array([0.35, 0.4, 0.45, 0.5, 0.7, 0.8, 1, 1.25, 1.5, 1.75, 2, 2, 2.5, 3, 3.5, 4])
"""The coarse ones."""
_CLEARANCE_HOLES = np.array([1.8, 2.4, 2.9, 3.4, 4.5, 5.5, 6.6, 9, 11, 13.5, 15.5, 17.5, 22, 26, 33, 39])
"""The medium series of ISO 273."""
_SCREW = re.compile(
    r"screw|bolt|stud|schraube|tornillo|(?<![a-z])(?:vis(?![a-z])|[sbf]hcs|m\d+(?:[._]\d+)?_?x_?\d)",
    re.IGNORECASE,
)
_NUT = re.compile(r"(?<![a-z])nut(?![a-z])|locknut|mutter|tuerca|[ée]crou", re.IGNORECASE)


def clearance_hole(diameter_mm: float) -> float:
    """For a screw of any size, as a multiple of its diameter."""
    return float(np.interp(diameter_mm, THREADS, _CLEARANCE_HOLES / THREADS))


def is_tapped(pin_mm: float, hole_mm: float) -> bool:
    """Whether these are a metric screw and its tapping drill or minor diameter."""
    pitches = (pin_mm - hole_mm) / _PITCHES[np.isclose(THREADS, pin_mm, rtol=0.025)]
    return bool(((pitches > 0.75) & (pitches < 1.3)).any())


def is_turned(face: Face) -> bool:
    """Whether its part is round about this axis, as a screw, a dowel or a bush is."""
    return all(face.coaxial(other, 0.01 * face.surface.radius) for other in face.solid.cylinders)


def is_named_screw(pin: Face) -> bool:
    """A bracket can be named after its screws, so the part must also be slender."""
    slender = pin.polar(pin.solid.vertices)[0].max() < 3.5 * pin.surface.radius
    return bool(_SCREW.search(pin.solid.name)) and bool(slender or is_turned(pin))


def is_nut(hole: Face) -> bool:
    solid, diameter = hole.solid, 2 * hole.surface.radius
    if solid.size > 3.5 * diameter:
        return bool(_NUT.search(solid.name))
    flats = sum(abs(plane.direction @ hole.direction) < 0.01 for plane in solid.planes)
    return (flats in (4, 6) and is_turned(hole)) or bool(_NUT.search(solid.name))
