"""Contacts of cones and spheres: tapers, countersunk heads, ball joints, and balls that rest on a face."""

from collections.abc import Iterator

import numpy as np
import shapely

from tolerancing.cad.contacts import Face, Solid, near
from tolerancing.cad.fits import sizing
from tolerancing.cad.links import Link

ANGLE_MISMATCH = np.radians(5.5)
"""Between half angles: screws of 82, 90 and 100 degrees are often drawn in each other's countersinks."""
SEATING = 0.12
"""Of the radius: a head drawn this far off its cone, or into it, is still meant to seat."""
CHAMFER = 0.2
"""Of the radius. Cones that share a shorter side are chamfers, which pass each other."""
BALL_PLAY = 0.06
"""The most play, as a share of the diameter, at which a ball is held by its socket or its hole."""


def rounds(a: Solid, b: Solid) -> list[Link]:
    found: list[Link | None] = []
    for inner, outer in ((a, b), (b, a)):
        pairs = near(inner.cones, outer.cones, SEATING * min(a.size, b.size))
        found += [_taper(p, q) for p, q in pairs if q.surface.hole and not p.surface.hole]
        for ball in (face for face in inner.spheres if is_ball(face)):
            found += _ball(ball, outer)
    return [link for link in found if link]


def is_ball(face: Face) -> bool:
    """Unlike a rounded corner or a domed head, it has a good share of a whole sphere."""
    return not face.surface.hole and face.surface.area > 1.5 * np.pi * face.surface.radius**2


def _taper(cone: Face, seat: Face) -> Link | None:
    own, other = cone.surface, seat.surface
    alike = cone.direction @ seat.direction > 0 and abs(own.half_angle - other.half_angle) < ANGLE_MISMATCH
    if not alike or not cone.coaxial(seat, 0.05 * own.radius):
        return None
    # They meet where their radii are equal.
    slopes = np.tan([own.half_angle, other.half_angle])
    spans = slopes * [own.length, other.length] / 2
    low, high = (
        max(own.radius - spans[0], other.radius - spans[1]),
        min(own.radius + spans[0], other.radius + spans[1]),
    )
    radius, side = (low + high) / 2, (high - low) / np.sin(own.half_angle)
    on_cone = cone.centre + (radius - own.radius) / slopes[0] * cone.direction
    on_seat = seat.centre + (radius - other.radius) / slopes[1] * seat.direction
    gap = float((on_cone - on_seat) @ cone.direction * np.sin(own.half_angle))
    if side < CHAMFER * radius or abs(gap) > SEATING * radius * np.sin(own.half_angle) * 2:
        return None
    at = on_cone + radius * cone.axes[0]
    return Link("centred", ((cone,), (seat,)), at, "a cone in its seat", float((high - low) / slopes[0]))


def _ball(ball: Face, other: Solid) -> Iterator[Link]:
    radius, noise = ball.surface.radius, ball.solid.noise + other.noise + ball.surface.residual
    close = [
        face
        for face in (*other.spheres, *other.holes, *other.cones, *other.planes)
        if np.maximum(face.box[0] - ball.centre, ball.centre - face.box[1]).max() <= (1 + BALL_PLAY) * radius
    ]
    for face in close:
        surface, sides = face.surface, ((ball,), (face,))
        (off, height), slack = face.polar(ball.centre), 2 * (noise + surface.residual)
        play = 2 * (surface.radius - radius)
        play *= abs(play) > slack
        if surface.kind == "plane":
            foot = ball.centre - height * face.direction
            over = shapely.contains_xy(face.region, *(foot - face.centre) @ face.axes.T)
            if over and abs(height - radius) <= slack:
                yield Link("point", sides, foot, "a ball rests on this face")
        elif surface.kind == "cone":
            sine, cosine = np.sin(surface.half_angle), np.cos(surface.half_angle)
            level, gap = height - radius * sine, surface.radius * cosine + height * sine - radius
            if surface.hole and off <= slack and abs(gap) <= slack and abs(level) <= surface.length / 2:
                at = face.centre + level * face.direction + radius * cosine * face.axes[0]
                yield Link("point", sides, at, "a ball rests in this cone")
        elif surface.hole and 0 <= play <= 2 * BALL_PLAY * radius:
            socket = surface.kind == "sphere"
            apart = np.linalg.norm(ball.centre - face.centre) if socket else off
            if apart > play / 2 + slack or (not socket and abs(height) > surface.length / 2 - slack):
                continue
            if socket and not play:
                yield Link("centred", sides, ball.centre, "a ball in its socket", radius)
            else:
                limits = sizing(2 * radius, play, False, other.unit_mm)
                reason = f"a ball in its {'socket' if socket else 'hole'}, with {play:.3g} of play"
                yield Link("clearance", sides, ball.centre, reason, radius, "running", limits)
