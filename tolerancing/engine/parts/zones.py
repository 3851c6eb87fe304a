"""What each geometric characteristic measures on a feature, seen from its datum frame.

Tolerances bound these measures and requirements report them, so the two cannot disagree.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geometry.arrays import Bools, Floats, cross, unit
from geometry.errors import InputError
from geometry.outline import hull
from tolerancing.engine import motion
from tolerancing.engine.parts.features import FLAT, Located, parallel


@dataclass(frozen=True)
class Gauge:
    """The feature is in its zone if, at each of n points, `2 (|vector| + |scalar|)` is within the width."""

    points: Floats
    scalars: Floats | None = None
    """Rows (n, 8) on the feature's motion."""
    vectors: Floats | None = None
    """Rows (n, 2 or 3, 8)."""

    @property
    def rows(self) -> Floats:
        return np.concatenate(
            [r.reshape(-1, motion.SIZE) for r in (self.scalars, self.vectors) if r is not None]
        )

    def width(self, moved: Floats) -> float:
        """Of the zone that just holds the feature after this motion."""
        flat = 0.0 if self.scalars is None else np.abs(self.scalars @ moved)
        radial = 0.0 if self.vectors is None else np.linalg.norm(self.vectors @ moved, axis=1)
        return 2 * float(np.max(flat + radial))


def _location(feature: Located, points: Floats, along: Floats | None) -> Gauge:
    if feature.kind in FLAT:
        return Gauge(points, motion.moves(points, feature.direction))
    if along is not None:
        return Gauge(points, motion.moves(points, along))
    directions = np.eye(3) if feature.kind == "sphere" else feature.axes
    return Gauge(points, vectors=motion.moves(points[:, None], directions))


def _orientation(feature: Located, points: Floats, along: Floats | None) -> Gauge:
    """The zone floats in translation, so only differences between points count."""
    if feature.kind not in FLAT:
        ends = _location(feature, points, along)
        scalars, vectors = (None if r is None else (r[1:] - r[:1]) / 2 for r in (ends.scalars, ends.vectors))
        return Gauge(points[1:], scalars, vectors)
    chords = hull((points[:, None] - points).reshape(-1, 3), feature.direction, feature.noise)
    chords = chords[chords @ unit(feature.axes[0] + 1e-3 * feature.axes[1]) > 0]
    ends_at = points[(chords @ points.T).argmax(1)]
    return Gauge(ends_at, motion.turns(cross(chords, feature.direction), 0.5))


def _normal(feature: Located, points: Floats) -> tuple[Floats, Floats]:
    """Round each end circle, the normal displacement is `mean + vector . (cos, sin)`."""
    if feature.kind == "sphere":
        return motion.SWELLING.T, motion.moves(points[:, None], np.eye(3))
    cos, sin = np.cos(feature.half_angle), np.sin(feature.half_angle)
    radii = feature.radius + (points - feature.centre) @ feature.direction * sin / cos
    spokes = np.r_[feature.axes, -feature.axes]
    normals = feature.material * (cos * spokes - sin * feature.direction)
    rows = motion.moves(points[:, None] + radii[:, None, None] * spokes, normals, 1.0)
    return rows.mean(1), (rows[:, :2] - rows[:, 2:]) / 2


def _profile(feature: Located, points: Floats, along: Floats | None) -> Gauge:
    if feature.kind == "plane":
        return _location(feature, points, None)
    if feature.kind == "freeform":
        return Gauge(points, motion.moves(points, np.repeat(feature.normals, 3, axis=0), 1.0))
    return Gauge(points, *_normal(feature, points))


def _runout(feature: Located, points: Floats, along: Floats | None) -> Gauge:
    if feature.kind == "plane":
        return _orientation(feature, points, None)
    return Gauge(points, vectors=_normal(feature, points)[1])


GAUGES: dict[str, Callable[[Located, Floats, Floats | None], Gauge]] = {
    "location": _location,
    "orientation": _orientation,
    "profile": _profile,
    "runout": _runout,
}
"""By family. Each takes the feature, its points, and the direction of a zone between two planes."""


def swell(feature: Located) -> Gauge:
    """How far a face stands out of its material, all over alike."""
    return Gauge(feature.centre[None], motion.SWELLING.T)


def projected(feature: Located, start: Located | None, length: float, blind: Bools) -> Floats:
    """The ends of a zone that runs out of the material, from the end of the axis nearest `start`.

    `blind` marks the ends that material closes; the zone starts at one of those only if it marks both.
    """
    ends = feature.points
    if blind.sum() == 1:
        distances = blind.astype(float)
    elif start is None:
        raise InputError("a projected zone needs a datum or `from` to start at", "Add one")
    elif start.kind in FLAT and abs(start.direction @ feature.direction) > 0.1:
        distances = np.abs((ends - start.centre) @ start.direction)
    else:
        distances = np.linalg.norm(ends - start.centre, axis=1)
    end = ends[distances.argmin()]
    return np.array([end, end + length * unit(end - feature.centre)])


@dataclass(frozen=True)
class Angle:
    """The angle between two features, in degrees. It grows as the first turns about `axes[0]`.

    Between parallel directions it has no one axis: there are two, and it is the size of the tilt.
    """

    nominal: float
    axes: Floats
    sense: float = 1.0
    """Whether it grows or shrinks as the two directions part."""


def _parting(feature: Located, other: Located) -> tuple[float, Floats]:
    """The angle from the other's direction to the feature's, and the axis of that turn."""
    normal = cross(other.direction, feature.direction)
    return float(np.degrees(np.arctan2(np.linalg.norm(normal), feature.direction @ other.direction))), normal


def angle_between(feature: Located, other: Located, near: float | None) -> Angle:
    """Of the angles that a drawing could mean, the one nearest `near`, or else the acute one."""
    mixed = (feature.kind in FLAT) != (other.kind in FLAT)
    between, normal = _parting(feature, other)
    readings = [(between, 1.0), (180 - between, -1.0)]
    if mixed:
        readings = [(90 - between, -1.0), (between - 90, 1.0), (90 + between, 1.0), (270 - between, -1.0)]
    readings = [reading for reading in readings if -1e-6 <= reading[0] <= 180 + 1e-6]
    nominal, sense = min(readings, key=lambda reading: abs(reading[0] - (near or 0.0)))
    axes = feature.axes if parallel(feature.direction, other.direction) else sense * unit(normal)[None]
    return Angle(round(nominal, 5) + 0.0, axes, sense)


def angles_along(
    feature: Located, other: Located, drawn: tuple[Located, Located], start: Angle, turn: Floats
) -> list[Angle]:
    """The angle that is `start` as drawn, where travel has moved the two and has turned `other` by `turn`.

    Features that are drawn with one direction can part either way, which gives two readings.
    """
    (between, normal), (before, hinge) = _parting(feature, other), _parting(*drawn)
    ways = (1.0, -1.0) if len(start.axes) > 1 else (1.0 if normal @ turn @ hinge >= 0 else -1.0,)
    found = []
    for way in ways:
        signed = (start.nominal + start.sense * (way * between - before) + 180) % 360 - 180
        sense = start.sense * way * (1.0 if signed >= 0 else -1.0)
        axes = feature.axes if parallel(feature.direction, other.direction) else sense * unit(normal)[None]
        found.append(Angle(round(abs(signed), 5) + 0.0, axes, sense))
    return found[:1] if abs(found[0].nominal - found[-1].nominal) < 1e-4 else found
