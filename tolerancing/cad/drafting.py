"""Guess the datums of a part, and the tolerances without which its fits would not go together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from tolerancing.cad.contacts import ALIGNED, Side, Solid, aligned, is_width
from tolerancing.cad.freedoms import INDEPENDENT, holds
from tolerancing.cad.hardware import is_nut
from tolerancing.cad.links import Link
from tolerancing.cad.naming import FeatureBook, Names
from tolerancing.model.kinds import TOLERANCES
from tolerancing.model.schema import Datum, Part, Tolerance

POSITION_SHARE = 0.35
"""Of a fit's least play, for the position of each of its two features."""
SEAT_SHARE = 0.1
"""For the tilt of each of the two faces that the parts sit on. The rest is margin."""
SQUARENESS = 0.025
"""Of a thread's diameter, for the face that it tightens."""
PADS_MM = 0.1
"""The profile of pads that are made in one plane, unless a fit needs less."""

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


@dataclass
class Draft:
    """Entries for one part file, each with the reason for it."""

    features: list[str] = field(default_factory=list)
    datums: dict[str, str] = field(default_factory=dict)
    tolerances: dict[str, tuple[Tolerance, str]] = field(default_factory=dict)


def side_name(book: FeatureBook, side: Side) -> str:
    if is_width(side):
        return book.width(side[0].surface, side[1].surface)
    names = [book.name(face.surface) for face in side]
    return book.group("pattern", names, "pads") if names[1:] else names[0]


def _is_pads(side: Side) -> bool:
    return len(side) > 1 and not is_width(side)


def _breadth(side: Side) -> float:
    """The short side of a seat, over which its tilt is measured."""
    middles = np.array([face.centre for face in side])
    across = np.linalg.svd(middles - middles.mean(0), full_matrices=False)[2][1:2]
    return side[0].breadth + float(np.ptp(middles @ across.T)) if side[1:] else side[0].breadth


def zones(joints: list[Link]) -> dict[Side, float]:
    """The zone that each feature may have, so that parts in tolerance still go together."""
    found: dict[Side, float] = defaultdict(lambda: math.inf)
    stacks: dict[Side, list[Link]] = defaultdict(list)
    seats: dict[frozenset[Solid], list[Link]] = defaultdict(list)
    for link in joints:
        if link.role and link.kind != "bearing":
            stacks[link.sides[0]].append(link)
        elif link.kind == "seated":
            seats[frozenset(link.solids)].append(link)
    for pin, stack in stacks.items():
        plays = [link.least_play for link in stack if link.least_play]
        if not plays:
            continue
        heights = np.array([(link.at @ pin[0].direction, link.size / 2) for link in stack])
        total = float((heights[:, 0] + heights[:, 1]).max() - (heights[:, 0] - heights[:, 1]).min())
        found[pin] = min(found[pin], POSITION_SHARE * min(plays))
        for link in stack:
            # A hole that grips its pin aims it: its error grows over the length that stands out.
            zone = link.least_play or min(plays) / (2 * total / link.size - 1)
            found[link.sides[1]] = min(found[link.sides[1]], POSITION_SHARE * zone)
        solids = list(dict.fromkeys(solid for link in stack for solid in link.solids))
        for seat in (s for a in solids for b in solids for s in seats.get(frozenset((a, b)), ())):
            for side in seat.sides:
                found[side] = min(found[side], SEAT_SHARE * min(plays) * _breadth(side) / total)
    # A bush passes the error of its seating on to whatever runs in it.
    tightest: dict[Solid, float] = defaultdict(lambda: math.inf)
    for side in (side for link in joints if link.sizing for side in link.sides):
        tightest[side[0].solid] = min(tightest[side[0].solid], found[side])
    for link in joints:
        if link.kind == "centred" and not found.keys() & link.sides and link.solids[0] in tightest:
            found |= dict.fromkeys(link.sides, tightest[link.solids[0]] / 2)
    # A screw's head and a nut's face are squarer to their thread than general tolerances say.
    ends = (side[0] for link in joints if link.role == "thread" for side in link.sides)
    threads = {face.solid: face.surface.radius for face in ends if not face.surface.hole or is_nut(face)}
    for side in (side for link in joints if link.kind == "point" for side in link.sides):
        if side[0].solid in threads and side[0].surface.kind == "plane":
            found[side] = min(found[side], SQUARENESS * 2 * threads[side[0].solid])
    # A bearing's seats run as true as its play.
    rings = {link.solids[1]: link.play for link in joints if link.kind == "bearing" and link.play}
    rings |= {k.solids[0]: k.play for k in joints if k.kind == "bearing" and k.play and not k.size}
    for link in (link for link in joints if link.role and link.size):
        for play in (rings[solid] for solid in link.solids if solid in rings):
            found |= {side: min(found[side], play) for side in link.sides}
    return dict(found)


def draft(
    book: FeatureBook,
    part: Part,
    uses: list[tuple[Side, Link]],
    allowed: Mapping[Side, float],
    located: Mapping[Side, float],
) -> Draft:
    """`uses` has every link of every copy of the part. What `part` says already stands.

    `allowed` has the zones that the fits ask for, which only orient a seat. Those in `located` place it too.
    """
    made, solid = Draft(), uses[0][0][0].solid
    sides: dict[str, Side] = {}
    links: dict[str, Link] = {}
    zone: dict[str, float] = defaultdict(lambda: math.inf)
    place: dict[str, float] = defaultdict(lambda: math.inf)
    for side, link in sorted(uses, key=lambda use: _importance(use[1])):
        if _is_pads(side):
            # The largest pad may be a datum. All of them as one would be slow, at their high points.
            sides.setdefault(first := book.name(side[0].surface), (solid.faces[side[0].surface],))
            links.setdefault(first, link)
        name = side_name(book, side)
        sides.setdefault(name, tuple(solid.faces[face.surface] for face in side))
        links.setdefault(name, link)
        zone[name] = min(zone[name], allowed.get(side, math.inf))
        place[name] = min(place[name], located.get(side, math.inf))
    made.features = list(sides)
    said = defaultdict(set)
    for tolerance in part.tolerances.values():
        for name in (member for feature in tolerance.features for member in part.members(feature)):
            said[name].add(TOLERANCES[tolerance.kind].family)
    guesses: list[tuple[Tolerance, str]] = []
    fitted = [(side, link, link.sizing) for side, link in uses if link.sizing]
    for side, link, sizing in sorted(fitted, key=lambda use: use[2].play):
        if "size" not in said[name := side_name(book, side)]:
            said[name].add("size")
            inner = side == link.sides[0]
            limits = sizing.inner if inner else sizing.outer
            size = Tolerance(kind="size", value=limits, features=(name,), source="guess")
            guesses.append((size, "never larger than drawn" if inner else sizing.reason))
    if not part.datums and not part.tolerances:
        jointed = {
            name: side for name, side in sides.items() if links[name].kind != "gap" and not _is_pads(side)
        }
        made.datums = dict(zip("ABC", _datums(jointed), strict=False))
    frame = _frame(part) or tuple(Datum(names=(letter,)) for letter in made.datums)
    order = list(made.datums.values())
    settled = {member for name in part.datums.values() for member in part.members(name)}
    settled |= {
        m for datum in frame for name in part.datum_features(datum) if not order for m in part.members(name)
    }
    ranks = {name: number for number, name in enumerate(order)}
    for name in sorted(sides, key=lambda name: (ranks.get(name, 3), not _is_pads(sides[name]))):
        side, members = sides[name], book.features[name].members if _is_pads(sides[name]) else (name,)
        datums = frame[: ranks.get(name, 3)]
        if _is_pads(side):
            members = tuple(member for member in members if member not in ranks and member not in settled)
        if (
            not members
            or settled.intersection(members)
            or any(said[member] - {"size", "form"} for member in members)
        ):
            continue
        primary = sides[order[0]] if order else None
        for kind, value, count, reason in _zones(side, primary, ranks.get(name), zone[name], place[name]):
            if datums:
                settled.update(members)
                shared = (
                    kind in ("position", "surface_profile")
                    and 0 < len(datums) < 3
                    and count > 1
                    and name not in ranks
                )
                tolerance = Tolerance(
                    kind=kind,
                    value=_rounded_down(value),
                    features=members if _is_pads(side) and len(members) < len(side) else (name,),
                    datums=datums[:count],
                    # Where the datums leave the gauge free to move, it must be one gauge for all.
                    simultaneous=shared or None,
                    source="guess",
                )
                guesses.append((tolerance, reason))
    made.tolerances = _gathered(guesses, sides, Names(part.tolerances))
    return made


def _zones(
    side: Side, primary: Side | None, rank: int | None, zone: float, place: float
) -> Iterator[tuple[str, float, int, str]]:
    """A feature's tolerances: their kind, value, number of datums and reason. A datum has a `rank`."""
    share, needed = "what its fits need", "so that the parts go together, and gaps stay open"
    if _is_pads(side):
        usual = PADS_MM / side[0].solid.unit_mm
        level = (
            primary
            and primary[0].surface.kind == "plane"
            and aligned(primary[0].direction, side[0].direction)
        )
        yield "surface_profile", min(zone, place, usual), 1 if level else 3, "the pads lie in one plane"
        return
    kind, count = _characteristic(side, primary, rank == 1)
    if kind != "position" and rank is None and place < math.inf:
        yield "position", place, 3, needed
        if zone < place / 2:
            yield kind, zone, count, share
    elif min(zone, place) < math.inf:
        yield kind, min(zone, place), count, share if zone <= place else needed


def _importance(link: Link) -> tuple[int, float, float]:
    """Seats, then fits from the tightest, then the rest; the larger first."""
    order = ("seated", "centred", "bearing", "point", "clearance", "fastened", "stop", link.kind)
    rank = order.index("stop" if link.kind == "clearance" and not link.role else link.kind)
    return rank, float(f"{link.least_play or 0:.2g}"), -float(f"{link.size:.3g}")


def _frame(part: Part) -> tuple[Datum, ...]:
    """The fullest frame that the part's own tolerances use, or else its first datums."""
    used = max((tolerance.datums for tolerance in part.tolerances.values()), key=len, default=())
    plain = tuple(Datum(names=datum.names) for datum in used)
    return plain or tuple(Datum(names=(letter,)) for letter in list(part.datums)[:3])


def _datums(sides: dict[str, Side]) -> list[str]:
    """The features that locate the part, each taking some freedom that those before it leave."""
    chosen: list[str] = []

    def taken(names: list[str]) -> int:
        faces = [sides[name][0] for name in names]
        rows = [holds((face,), face.centre, face.solid.centre, face.solid.size) for face in faces]
        return int(np.linalg.matrix_rank(np.concatenate(rows), INDEPENDENT)) if rows else 0

    def preference(name: str) -> tuple[bool, float]:
        # After a seat come the holes through it: first any, then the one that is farthest from that.
        face, first, last = sides[name][0], sides[chosen[0]][0], sides[chosen[-1]][0]
        through = face.surface.kind != first.surface.kind and aligned(face.direction, first.direction)
        apart = np.linalg.norm(face.centre - last.centre) / face.solid.size
        return not through, -round(float(apart), 3) * (len(chosen) > 1)

    while len(chosen) < 3 and (useful := [name for name in sides if taken([*chosen, name]) > taken(chosen)]):
        chosen.append(min(useful, key=preference) if chosen else useful[0])
    return chosen


def _characteristic(side: Side, primary: Side | None, secondary: bool) -> tuple[str, int]:
    """How a drawing would hold this feature, and to how many datums."""
    face = side[0]
    seat = len(side) == 1 and face.surface.kind == "plane"
    if primary and (seat or secondary) and "sphere" not in (face.surface.kind, primary[0].surface.kind):
        alike = primary[0].surface.kind == face.surface.kind
        if aligned(face.direction, primary[0].direction):
            return ("perpendicularity", 1) if not alike else ("parallelism", 1) if seat else ("position", 1)
        if alike and face.surface.kind == "plane" and abs(face.direction @ primary[0].direction) < ALIGNED:
            return "perpendicularity", 3
    return "angularity" if seat else "position", 3


def _rounded_down(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value * 1.001))
    return float(f"{max(n for n in _ROUND_NUMBERS if n * power <= value * 1.002) * power:.2g}")


def _gathered(
    guesses: list[tuple[Tolerance, str]], sides: dict[str, Side], names: Names
) -> dict[str, tuple[Tolerance, str]]:
    """One line for like features with like tolerances."""
    groups: dict[tuple[Tolerance, str, object], list[str]] = defaultdict(list)
    for tolerance, reason in guesses:
        name = tolerance.features[0]
        surface = sides[name][0].surface if name in sides else None
        like = (surface.hole, f"{surface.radius:.5g}") if surface and surface.radius else name
        groups[tolerance.model_copy(update={"features": ()}), reason, like] += tolerance.features
    gathered = {}
    for (tolerance, reason, _), members in groups.items():
        stem = members[0] if len(members) == 1 else members[0].rstrip("0123456789") + "s"
        entry = tolerance.model_copy(update={"features": tuple(members)})
        gathered[names.fresh(f"{stem}_{tolerance.kind}")] = (entry, reason)
    return gathered
