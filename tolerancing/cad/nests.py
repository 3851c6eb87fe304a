"""Pins that lie in holes as drawn, helices and splines among them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geometry.arrays import Floats
from tolerancing.cad.contacts import Face, Solid, near
from tolerancing.cad.hardware import is_named_screw, is_turned

LOOSEST, TIGHTEST = 1.26, 0.7
"""A hole's diameter over its pin's: from a coarse clearance hole to a small screw's minor diameter."""
LOOSEST_FOR_A_SCREW = 1.55
"""A screw is often drawn at its minor diameter, or put in the next size's hole."""
SECTORS = 8
"""A thread goes all round its axis, so it has vertices in each of this many sectors."""


@dataclass(frozen=True, eq=False)
class Nest:
    """A pin in a hole."""

    pin: Face
    hole: Face
    play: float
    """On the diameter: exactly 0 where they are drawn at one size, and negative where the pin is larger."""
    span: tuple[float, float]
    """Of their overlap, along the pin from its centre."""
    ridges: Literal["helix", "spline"] | None = None
    """What fills the hole, if it is no cylinder; `pin` is then another cylinder on its axis."""

    @property
    def length(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def at(self) -> Floats:
        return self.pin.centre + sum(self.span) / 2 * self.pin.direction

    @property
    def diameter(self) -> float:
        return 2 * self.hole.surface.radius - self.play if self.ridges else 2 * self.pin.surface.radius

    @property
    def offset(self) -> float:
        """Between the two axes, as drawn."""
        return float(self.hole.polar(self.at)[0])


def nests(a: Solid, b: Solid) -> list[Nest]:
    """The pins of either part that lie in a hole of the other."""
    found = []
    for inner, outer in ((a, b), (b, a)):
        plain = [nest for pin, hole in near(inner.pins, outer.holes, 0.0) if (nest := _nest(pin, hole))]
        found += plain or _ridged(inner, outer)
    return found


def _nest(pin: Face, hole: Face) -> Nest | None:
    radius = pin.surface.radius
    ratio = hole.surface.radius / radius
    if not TIGHTEST < ratio < LOOSEST_FOR_A_SCREW or (ratio >= LOOSEST and not _is_shank(pin)):
        return None
    noise = pin.solid.noise + hole.solid.noise + pin.surface.residual + hole.surface.residual
    play = 2 * (hole.surface.radius - radius)
    middle, half = float((hole.centre - pin.centre) @ pin.direction), hole.surface.length / 2
    span = max(middle - half, -pin.surface.length / 2), min(middle + half, pin.surface.length / 2)
    # A pin drawn a little off its hole is still meant to be in it.
    if span[1] - span[0] > 10 * noise and pin.coaxial(hole, max(play / 2, 0) + 0.05 * radius):
        return Nest(pin, hole, play * (abs(play) > 2 * noise), span)
    return None


def _is_shank(pin: Face) -> bool:
    return pin is max(pin.solid.pins, key=lambda face: face.surface.length) and is_named_screw(pin)


def _ridged(screw: Solid, other: Solid) -> list[Nest]:
    """Holes that a spline or a sharp thread fills: the surface there goes in and out, all round."""
    pin = max(screw.pins, key=lambda face: face.surface.area, default=None)
    if pin is None or not other.holes or not is_turned(pin):
        return []
    radii, heights = pin.polar(screw.vertices)
    flat = (screw.vertices - pin.centre) @ pin.axes.T
    sectors = np.floor(np.arctan2(*flat.T) * SECTORS / (2 * np.pi)) % SECTORS
    found = []
    for hole in (hole for hole in other.holes if pin.coaxial(hole, 0.05 * hole.surface.radius)):
        middle, half = float((hole.centre - pin.centre) @ pin.direction), hole.surface.length / 2
        inside = (np.abs(heights - middle) < 0.9 * half) & (radii > 0.5 * hole.surface.radius)
        if len(set(sectors[inside])) < SECTORS:
            continue
        major, span = float(radii[inside].max()), (float(heights[inside].min()), float(heights[inside].max()))
        grooved = np.ptp(radii[inside]) > 0.05 * major
        # A chamfer or a taper has its vertices on a few circles; a helix has them at every height.
        wound = len(np.unique(np.round(heights[inside] / (0.01 * major)))) > 2 * SECTORS
        section = inside & (np.abs(heights - span[0]) < 0.001 * major) & (radii > 0.75 * major)
        toothed = section.sum() > 2 * SECTORS and _zigzags(flat[section])
        if grooved and (wound or toothed) and TIGHTEST < hole.surface.radius / major < LOOSEST:
            play = 2 * (hole.surface.radius - major)
            play *= abs(play) > 0.01 * major
            found.append(
                Nest(pin, hole, play, (middle - half, middle + half), "helix" if wound else "spline")
            )
    return found


def _zigzags(points: Floats) -> bool:
    """Whether a section's outline has teeth: in order round the axis, its radius falls many times."""
    radii = np.linalg.norm(points, axis=1)[np.argsort(np.arctan2(*points.T))]
    return int((np.diff(radii) < -0.03 * radii.max()).sum()) >= SECTORS
