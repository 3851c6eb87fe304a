"""A part's drawing as variables and constraints: each feature's deviation, and the zones round it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from geometry.arrays import Floats, cross, unit
from geometry.errors import InputError
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Affine, Constraint, Credit, Symbol, within
from tolerancing.engine.parts import zones
from tolerancing.engine.parts.features import AXIAL, FLAT, PARALLEL, Located, parallel, tidy
from tolerancing.engine.parts.frames import Frame, Reference
from tolerancing.engine.parts.general import GeneralTolerances
from tolerancing.engine.parts.ideals import off_ideal
from tolerancing.engine.parts.layout import Layout, bends, family
from tolerancing.engine.parts.ledger import Ledger
from tolerancing.model.kinds import SIZED_FEATURES
from tolerancing.model.schema import Limits, Modifier, Tolerance

NOTES = {
    "free_state": "the free state is not modelled: the part is rigid, and keeps this zone when assembled",
    "tangent_plane": "the zone is taken to hold the whole face, so any form beyond it is left out",
    "statistical": "its limits are taken to hold for every part; `exvol simulate` gives the statistics",
}
"""What each note that changes nothing leaves out."""


@dataclass
class Floating:
    """A datum frame in use: its motion, and the variables along which its zones float together."""

    motion: Affine
    floats: Affine
    features: list[Located]
    locates: bool = False


def _value(tolerance: Tolerance) -> float:
    assert isinstance(tolerance.value, float | int), "a geometric tolerance is read as a number"
    return float(tolerance.value)


class Drawing(Ledger):
    def __init__(self, layout: Layout, turn: Floats) -> None:
        """`turn` takes directions from the part's file to the assembly."""
        super().__init__(layout)
        self._turn = turn
        self.frames: dict[Hashable, Floating] = {}
        self.forms: dict[Located, float] = {}
        self.general = GeneralTolerances(self, layout.model.general, turn) if layout.model.general else None
        self._limits: dict[Located, Affine] = {}
        """Half the width of each size's limits."""
        self._local_sizes: dict[Located, Affine] = {}
        for feature in sorted(layout.features, key=lambda f: f.kind != "width"):
            self._declare(feature)
        for feature in layout.ordered:
            for name, tolerance in layout.on[feature].items():
                try:
                    self._apply(name, tolerance, feature)
                except InputError as error:
                    raise self.error(name, error) from None
        for name, tolerance in layout.tolerances.items():
            self.warnings += [f"{self.source(name)}: {NOTES[note]}" for note in tolerance.notes]

    def _declare(self, feature: Located) -> None:
        if feature in self.motions:
            return
        moved = feature.modes @ self.variable("deviation", feature, feature.modes.shape[1])
        if feature.kind not in SIZED_FEATURES:
            self.motions[feature] = moved
            return
        size = self.sizes[feature] = self.variable("size", feature)
        for name, tolerance in self.layout.on[feature].items():
            if tolerance.kind == "size" and feature not in self._limits:
                limits = self.band(name, feature, 2 * feature.radius)
                self._limits[feature] = self.parameter(name, limits.half)
                size += self.middle(name, limits)
        if self.general and feature in self.layout.modified and feature not in self._limits:
            self._general_size(feature, self.general)
        self._local_sizes[feature] = size
        swell = (size * feature.material + self._form_growth(feature)) * 0.5
        self.motions[feature] = moved + motion.SWELLING @ swell
        if feature.kind == "width":
            self._declare_planes(feature, moved, swell)

    def _general_size(self, feature: Located, general: GeneralTolerances) -> None:
        """A modifier needs the size's limits before the zones are drawn."""
        profiled = any(family(tolerance) == "profile" for tolerance in self.layout.on[feature].values())
        if profiled or any(map(self.layout.is_placed, feature.members)):
            self.warnings.append(f"{feature.label} has no `size`, so MMC or LMC gives it no bonus or shift")
        else:
            self._limits[feature] = general.size(feature, np.eye(1))

    def _declare_planes(self, width: Located, median: Affine, swell: Affine) -> None:
        """A width's planes follow it. They stay parallel unless one has a tolerance of its own."""
        wedge = Affine(motion.SIZE)
        if any(map(self.layout.is_placed, width.members)):
            wedge = width.modes[:, 1:] @ self.variable("deviation", width, 2)
            opening = motion.moves(width.outline, -2 * width.direction) @ wedge
            self._local_sizes[width] = self._local_sizes[width].repeat(opening.rows) + opening
        for plane, sign in zip(width.members, (1.0, -1.0), strict=True):
            moved = median + wedge * sign + plane.modes[:, :1] @ swell
            if plane in self.motions:
                self.ties.append(plane.coordinates @ (moved - self.motions[plane]))
            else:
                self.motions[plane] = moved

    def _form_growth(self, feature: Located) -> Affine:
        """What form adds to the mating size: a bent axis always, other form only under independency."""
        model, growth = self.layout.model, Affine(1)
        stated = [t.envelope for t in self.layout.on[feature].values() if t.envelope is not None]
        enveloped, formless = stated[0] if stated else model.enveloped, True
        for surface in (feature, *feature.members):
            for name, tolerance in self.layout.on[surface].items():
                derived = surface is feature and bends(tolerance)
                if family(tolerance) == "form" and (derived or not enveloped):
                    added = self.variable("form", feature)
                    room, credits = self._zone(name, tolerance, feature)
                    # A radial band lies on both sides of a diameter.
                    room *= 1.0 if derived or feature.kind == "width" else 2.0
                    least = Constraint("positive", added, self.source(name))
                    most = Constraint("positive", room - added, self.source(name), credits)
                    self.add(feature, "form", [least, most])
                    growth, formless = growth + added, False
        if formless and not enveloped:
            return Affine.of(Symbol("nominal", feature.label, 1, 0.0, (f"the form of {feature.label}",)))
        return growth

    def _departure(self, feature: Located, modifier: Modifier | None) -> tuple[Symbol, Affine] | None:
        """How far the size is from that material condition, and the size tolerance that allows it."""
        if modifier is None or feature not in self._limits:
            return None
        half = self._limits[feature]
        towards = feature.material if modifier == "MMC" else -feature.material
        return next(iter(half.terms)), half - self.sizes[feature] * towards

    def _zone(
        self, name: str, tolerance: Tolerance, feature: Located, share: float = 1.0
    ) -> tuple[Affine, tuple[Credit, ...]]:
        """A share of the zone's width, bonus included."""
        width = self.parameter(name, _value(tolerance))
        bonus = self._departure(feature, tolerance.modifier)
        if bonus is None:
            return width * share, ()
        return (width + bonus[1]) * share, (Credit("bonus", self.source(name), bonus[0], bonus[1] * share),)

    def _shift(self, feature: Located, modifier: Modifier, datums: list[Reference], source: str) -> Affine:
        """How a gauge may lie on a feature of the last datum: within its departure from its virtual size."""
        parts = [departure] if (departure := self._departure(feature, modifier)) else []
        if name := self.layout.virtual_zone(feature, datums[-1], datums[:-1]):
            width = self.parameter(name, _value(self.layout.tolerances[name]))
            parts.append((self.parameters[name], width))
        if not parts:
            return Affine(motion.SIZE)
        shift = feature.modes @ self.variable("shift", feature, feature.modes.shape[1])
        credits = tuple(Credit("datum shift", feature.label, symbol, room * 0.5) for symbol, room in parts)
        room = Affine.sum(1, (credit.room for credit in credits))
        gauge = zones.GAUGES["location"](feature, feature.points, None)
        self.bound(feature, gauge, shift, room, source, credits, role="shift")
        return shift

    def _frame(self, name: str, tolerance: Tolerance, feature: Located) -> Floating:
        references = self.layout.references(tolerance)
        modifiers = [datum.modifier for datum in tolerance.datums] or [None] * len(references)
        alone = tolerance.composite or not (tolerance.datums or tolerance.kind == "position")
        key = (tuple(references), tuple(modifiers), name if alone else None)
        if key not in self.frames:
            frame = Frame(references, feature.centre, self.layout.lever)
            for idle in frame.idle:
                datum = "-".join(tolerance.datums[idle].names)
                self.warnings.append(
                    f"{self.source(name)}: datum {datum} takes no freedom, so it has no effect"
                )
            shifts = {
                member: self._shift(member, modifier, references[: i + 1], self.source(name))
                for i, (reference, modifier) in enumerate(zip(references, modifiers, strict=True))
                for member in (reference if modifier else ())
                if modifier
            }
            held = frame.follow(lambda f: self.motions[f] + shifts.get(f, Affine(motion.SIZE)))
            left = frame.floats(sliding=tolerance.composite)[0]
            floats = self.variable("float", feature, left.shape[1])
            self.frames[key] = Floating(held + left @ floats, floats, [])
        found = self.frames[key]
        found.features.append(feature)
        found.locates |= family(tolerance) not in ("orientation", "angle") and not tolerance.composite
        return found

    def _apply(self, name: str, tolerance: Tolerance, feature: Located) -> None:
        if self.layout.is_form(tolerance):
            self.forms[feature] = max(self.forms.get(feature, 0.0), _value(tolerance))
            self.parameter(name, _value(tolerance))
        elif tolerance.kind == "size":
            limits, size = self.band(name, feature, 2 * feature.radius), self._local_sizes[feature]
            off_middle = size - self.middle(name, limits).repeat(size.rows)
            half = self.parameter(name, limits.half)
            self.add(feature, "size", [within(off_middle, half, self.source(name))])
        else:
            seen = self.motions[feature] - self._frame(name, tolerance, feature).motion
            apply = {"distance": self._distance, "angle": self._angle}.get(tolerance.kind, self._geometric)
            apply(name, tolerance, feature, seen)

    def _along(self, tolerance: Tolerance) -> Floats | None:
        return None if tolerance.along is None else unit(self._turn @ np.array(tolerance.along))

    def _geometric(self, name: str, tolerance: Tolerance, feature: Located, seen: Affine) -> None:
        half, credits = self._zone(name, tolerance, feature, 0.5)
        middle = None if tolerance.outside is None else Affine.constant(tolerance.outside) - half
        points, along = feature.points, self._along(tolerance)
        if tolerance.projected:
            starts = (
                [self.layout.named[tolerance.origin].each]
                if tolerance.origin
                else self.layout.references(tolerance)
            )
            if feature.kind not in AXIAL or not starts:
                raise InputError(
                    "a projected zone needs an axis, and a datum or `from` to start at", "Add one"
                )
            points = zones.projected(feature, starts[0][0], tolerance.projected)
        if along is not None and feature.kind in AXIAL and abs(along @ feature.direction) > PARALLEL:
            raise InputError(
                f"`along` does not cross the axis of {feature.label}", "Give a direction square to it"
            )
        gauge = zones.GAUGES[family(tolerance)](feature, points, along)
        drawn = gauge.width(off_ideal(tolerance.kind, feature, self.layout.references(tolerance), np.eye(4)))
        if drawn > 0.01 * _value(tolerance):
            self.warnings.append(
                f"{self.source(name)}: {feature.label} is drawn with a {tolerance.kind.replace('_', ' ')} "
                f"of {drawn:.3g} to its datum; the zone is taken about its drawn place"
            )
        if feature.kind == "freeform":
            # Each point is free in the band, so the face follows its frame and swells.
            if (motion.SWELLING.T @ self.motions[feature]).pruned().terms:
                self.warnings.append(
                    f"{self.source(name)}: only the first profile of a free-form face is modelled"
                )
                return
            self.ties.append(feature.coordinates @ seen)
            seen = motion.SWELLING @ self.variable("deviation", feature)
            self.motions[feature] += seen
            gauge = zones.Gauge(feature.centre[None], motion.SWELLING.T)
        self.bound(feature, gauge, seen, half, self.source(name), credits, middle)

    def _distance(self, name: str, tolerance: Tolerance, feature: Located, seen: Affine) -> None:
        origin = self.layout.references(tolerance)[0]
        start, direction = origin[0], self._along(tolerance)
        apart = feature.centre - np.mean([member.centre for member in origin], axis=0)
        if direction is None:
            direction = _between(feature, start, apart)
        for one in (feature, start):
            flat_across = one.kind in FLAT and not parallel(one.direction, direction)
            if flat_across or (one.kind in AXIAL and abs(one.direction @ direction) > PARALLEL):
                cause = f"{feature.label} is not parallel to {start.label}, so they have no one distance"
                raise InputError(cause, "Use `position` or `angle`")
        nominal = tidy(float(apart @ direction), feature.noise + start.noise)
        direction = direction * (np.sign(nominal) or 1.0)
        limits = self.band(name, feature, abs(nominal))
        gauge = zones.Gauge(feature.points, motion.moves(feature.points, direction))
        half = self.parameter(name, limits.half)
        self.bound(feature, gauge, seen, half, self.source(name), middle=self.middle(name, limits))

    def _angle(self, name: str, tolerance: Tolerance, feature: Located, seen: Affine) -> None:
        value = tolerance.value
        near = (value.lower + value.upper) / 2 if isinstance(value, Limits) else getattr(value, "basic", None)
        angle = zones.angle_between(feature, self.layout.references(tolerance)[0][0], near)
        limits, arc = self.band(name, feature, angle.nominal), float(np.radians(feature.extent))
        rows, half = motion.turns(angle.axes, feature.extent), self.parameter(name, limits.half) * arc
        middle = Affine.constant(limits.middle * arc)
        if len(rows) == 1:
            gauge = zones.Gauge(feature.centre[None], rows)
            self.bound(feature, gauge, seen, half, self.source(name), middle=middle)
        else:
            radius = half + Affine.constant(abs(limits.middle) * arc)
            gauge = zones.Gauge(feature.centre[None], vectors=rows[None])
            self.bound(feature, gauge, seen, radius, self.source(name))


def _between(feature: Located, start: Located, apart: Floats) -> Floats:
    """The direction of the shortest way from one feature to another."""
    flat = [one for one in (feature, start) if one.kind in FLAT]
    if flat:
        return flat[0].direction
    axes = [one.direction for one in (feature, start) if one.kind in AXIAL]
    if len(axes) == 2 and not parallel(*axes):
        return unit(cross(*axes))
    radial = apart - (apart @ axes[0]) * axes[0] if axes else apart
    if np.linalg.norm(radial) <= 10 * (feature.noise + start.noise):
        cause = f"{feature.label} and {start.label} share their centre, so a distance has no direction"
        raise InputError(cause, "Give `along`, or use `concentricity`")
    return unit(radial)
