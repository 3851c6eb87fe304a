"""Guess what each pin in a hole is for (thread, bolt hole, press or running fit), and its limits."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from geometry.errors import InputError
from tolerancing.cad.contacts import Face, Solid, aligned
from tolerancing.cad.hardware import clearance_hole, is_named_screw, is_nut, is_tapped, is_turned
from tolerancing.cad.links import Link, Role, Size, Sizing, by_pair
from tolerancing.cad.nests import Nest
from tolerancing.model.schema import Deviations, Fit, Limits
from tolerancing.standards import iso286

MOST_PRESSED = 0.025
"""Of the diameter. A pin that is larger than its hole by more is a thread, or a mistake."""
THREAD_ALLOWANCE = 0.025
"""Of the diameter: a screw drawn at its real major diameter is up to this much under its nominal size."""
LOOSEST_MM = 1.5
"""A pin with more play than this, and than a twelfth of its size, only passes through its hole."""
HEAD = 1.25
"""A screw's head is at least this much wider than its shank."""


def fits(nests: list[Nest], seats: Collection[Link]) -> list[Link]:
    """A joint for each pin in a hole, or a gap where a tighter fit on the same axis keeps it clear."""
    seated: dict[Solid, list[Link]] = defaultdict(list)
    for seat in seats:
        for solid in seat.solids:
            seated[solid].append(seat)
    stacks: dict[Face, list[Nest]] = defaultdict(list)
    bores: dict[Solid, list[Face]] = defaultdict(list)
    nests, loose = _tightest(nests)
    for nest in nests:
        bores[nest.hole.solid].append(nest.hole)
    for nest in nests:
        stacks[_shank(nest.pin)].append(nest)
    roles: dict[Nest, Role] = {}
    for pin, stack in stacks.items():
        stack.sort(key=lambda nest: float(pin.polar(nest.at)[1]))
        roles |= _bolted(pin, stack, seated[pin.solid]) or _plain(pin, stack, bores[pin.solid])
    wide = {n for n, role in roles.items() if role == "running" and n.play * n.pin.solid.unit_mm > LOOSEST_MM}
    loose += [nest for nest in roles if nest in wide and nest.play > nest.diameter / 12]
    found = [fit(nest, role) for nest, role in roles.items() if nest not in wide or nest not in loose]
    bolted = {link.solids: link for link in found if link.role in ("bolted", "thread")}
    for nest in loose:
        shank = bolted.get((nest.pin.solid, nest.hole.solid))
        if shank is None:
            sides = (nest.pin,), (nest.hole,)
            found.append(Link("gap", sides, nest.at, "a narrow gap all round", nest.play / 2))
        elif shank.least_play and nest.diameter > 2 * HEAD * shank.sides[0][0].surface.radius:
            # A head may meet its counterbore before the shank meets its hole, and no harm is done.
            found.append(replace(fit(nest, "bolted"), reason="a head in its counterbore", role="running"))
    return found


def _shank(pin: Face) -> Face:
    """One face for all those of a screw: a drawn thread parts its shank into many."""
    if not pin.solid.pins[1:] or not (is_turned(pin) or is_named_screw(pin)):
        return pin
    alike = (f for f in pin.solid.pins if 1 / HEAD < f.surface.radius / pin.surface.radius < HEAD)
    pieces = [face for face in alike if pin.coaxial(face, 0.01 * pin.surface.radius)]
    screw = is_named_screw(pin) or any(s.kind == "freeform" for s in pin.solid.shape.surfaces)
    return max(pieces, key=lambda face: face.surface.area) if screw else pin


def _tightest(nests: list[Nest]) -> tuple[list[Nest], list[Nest]]:
    """Set apart those, like a head in its counterbore, that a tighter fit on the same axis keeps clear."""
    loose, repeated = set(), set()
    for group in by_pair((nest.pin, nest.hole, nest) for nest in nests):
        group.sort(key=lambda nest: (float(f"{nest.play:.3g}"), -nest.length))
        places = np.array([nest.at for nest in group])
        for index, nest in enumerate(group):
            spare = 0.02 * nest.pin.surface.radius
            for tighter in (group[n] for n in np.flatnonzero(nest.pin.polar(places[:index])[0] <= spare)):
                if tighter.hole is nest.hole and _shank(tighter.pin) is _shank(nest.pin):
                    repeated.add(nest)
                elif nest.play > 2 * max(tighter.play, 0) + spare:
                    loose.add(nest)
    kept = [nest for nest in nests if nest not in repeated]
    return [nest for nest in kept if nest not in loose], [nest for nest in kept if nest in loose]


def _head(pin: Face, stack: list[Nest]) -> float | None:
    """Where along the pin its part is wider than the shank, if that is at one end only."""
    radii, heights = pin.polar(pin.solid.vertices)
    wide = heights[radii > HEAD * min(nest.diameter for nest in stack) / 2]
    middles = [float(pin.polar(nest.at)[1]) for nest in stack if nest.play < THREAD_ALLOWANCE * nest.diameter]
    middles = middles or [float(pin.polar(stack[len(stack) // 2].at)[1])]
    one_end = len(wide) and (wide.min() > min(middles) or wide.max() < max(middles))
    return float(wide.mean()) if one_end else None


def _bolted(pin: Face, stack: list[Nest], seats: list[Link]) -> dict[Nest, Role]:
    """A fastener has a nut, a tapped hole, a head at one end of several parts, or a fastener's name."""
    named, unit_mm = is_named_screw(pin), pin.solid.unit_mm
    if not (named or is_turned(pin)):
        return {}
    tight = [nest for nest in stack if nest.play <= THREAD_ALLOWANCE * nest.diameter]
    drilled = [nest for nest in stack if nest.play < -MOST_PRESSED * nest.diameter]
    nuts = [nest for nest in (stack if named else tight) if is_nut(nest.hole)]
    head = _head(pin, stack)
    small_head = head is not None and pin.polar(pin.solid.vertices)[0].max() < 1.25 * stack[0].diameter
    rests = {s for seat in seats if aligned(seat.sides[0][0].direction, pin.direction) for s in seat.solids}
    # A pin that passes through both ears of a fork is a hinge, and clamps nothing.
    clamps = small_head and rests and stack[0].hole.solid is not stack[-1].hole.solid
    tapped = any(is_tapped(n.diameter * unit_mm, (n.diameter + n.play) * unit_mm) for n in drilled)
    if not (nuts or named or tapped or clamps or any(nest.ridges == "helix" for nest in stack)):
        return {}
    if nuts:
        # A stud stands in the end hole that has no nut.
        ends = [n for n in (stack[0], stack[-1]) if n in tight and not is_nut(n.hole)]
        stud = head is None and len({nest.hole.solid for nest in nuts}) == 1
        threads = nuts + sorted(ends, key=lambda nest: -nest.length)[: int(stud)]
    elif head is None:
        threads = sorted(drilled or tight, key=lambda nest: -nest.length)[:1]
    else:
        last = max(stack, key=lambda nest: abs(float(pin.polar(nest.at)[1]) - head)).hole.solid
        alone = all(nest.hole.solid is last for nest in stack)
        threads = [n for n in tight if n.hole.solid is last and (n.play <= 0 or not alone)]
        threads = threads or sorted(drilled, key=lambda n: -abs(float(pin.polar(n.at)[1]) - head))[:1]
    # One thread in a part, though its bore may be drawn in steps.
    longest = {n.hole.solid: n for n in sorted(threads, key=lambda nest: (nest in drilled, nest.length))}
    kept = (nest for nest in stack if longest.get(nest.hole.solid, nest) is nest)
    return {nest: "thread" if nest.hole.solid in longest else "bolted" for nest in kept}


def _plain(pin: Face, stack: list[Nest], bores: list[Face]) -> dict[Nest, Role]:
    found: dict[Nest, Role] = {}
    for nest in stack:
        if nest.ridges:
            found[nest] = "pressed"
        elif nest.play >= -MOST_PRESSED * nest.diameter:
            found[nest] = "pressed" if nest.play < 0 else "running"
        elif is_tapped(nest.diameter * pin.solid.unit_mm, (nest.diameter + nest.play) * pin.solid.unit_mm):
            found[nest] = "thread"
    level = [nest for nest in stack if nest.play == 0]
    several = len({nest.hole.solid for nest in stack}) > 1
    dowel = (
        (several or "dowel" in pin.solid.name.lower())
        and len(pin.solid.cylinders) == 1
        and pin.surface.length < 16 * pin.surface.radius
    )
    bush = any(pin.coaxial(bore, 0.01 * pin.surface.radius) for bore in bores)
    if level and "pressed" not in found.values() and is_turned(pin) and (dowel or bush):
        longest = max(level, key=lambda n: (round(n.length / pin.solid.size, 3), n.hole.solid.volume))
        found[longest] = "pressed"
    return found


def fit(nest: Nest, role: Role) -> Link:
    sides, unit_mm = ((nest.pin,), (nest.hole,)), nest.pin.solid.unit_mm
    if role in ("thread", "pressed"):
        drawn = "at one diameter" if nest.play == 0 else "overlapping" if nest.play < 0 else "with play"
        what = "a thread" if role == "thread" else "a press fit"
        reason = f"drawn {f'as a {nest.ridges}' if nest.ridges else drawn}; taken as {what}"
        return Link("centred", sides, nest.at, reason, nest.length, role)
    limits = sizing(nest.diameter, nest.play, role == "bolted", unit_mm)
    if nest.ridges or nest.play < -MOST_PRESSED * nest.diameter:
        # The faces do not have the real sizes, so the joint states the play.
        reason = f"a {nest.ridges} in its hole" if nest.ridges else f"the hole is {limits.reason}"
        return Link("fastened", sides, nest.at, reason, nest.length, role, play=float(f"{limits.play:.3g}"))
    if nest.play > 2 * nest.offset > 0.02 * nest.play:  # Drawn off centre, it has less room on one side.
        limits = replace(limits, play=max(nest.play - 2 * nest.offset, 0.25 * nest.play))
    what = "a bolt in its hole" if role == "bolted" else "a pin in a hole"
    drawn = "drawn at one diameter" if nest.play == 0 else "drawn overlapping"
    reason = f"{what}, with {nest.play:.3g} of play" if nest.play > 0 else f"{what}, {drawn}"
    return Link("clearance", sides, nest.at, reason, nest.length, role, limits)


def eased(link: Link) -> Link:
    """A clearance in place of a thread or press fit that would repeat what other joints do."""
    (pin,), (hole,) = link.sides
    play = 2 * (hole.surface.radius - pin.surface.radius)
    play *= abs(play) > 2 * (pin.solid.noise + hole.solid.noise)
    limits = sizing(2 * pin.surface.radius, min(play, 0), link.role == "thread", pin.solid.unit_mm)
    reason = "drawn tight, but other joints locate these parts, so it is given play"
    if link.role == "thread" or play < -2 * MOST_PRESSED * pin.surface.radius:
        return replace(link, kind="fastened", role="bolted", play=float(f"{limits.play:.3g}"), reason=reason)
    return replace(link, kind="clearance", role="running", sizing=limits, reason=reason)


def sizing(size: float, play: float, bolted: bool, unit_mm: float) -> Sizing:
    """Limits for a pin or tongue of `size` with this drawn play. The pin is never larger than drawn."""
    size_mm = float(f"{size * unit_mm:.5g}")

    def grade(name: str) -> tuple[Size, float, float]:
        try:
            lower, upper = (deviation / unit_mm for deviation in iso286.deviations(name, size_mm))
            return Fit(grade=name), lower, upper
        except InputError:  # Beyond the standard's sizes, keep the class's proportions.
            lower, upper = (float(f"{size * d / 10:.2g}") for d in iso286.deviations(name, 10))
            return Deviations(lower=lower, upper=upper), lower, upper

    if play > 0:
        hole, pin = ("H12", "h11") if bolted or play > 0.03 * size else ("H8", "h7")
        return Sizing(grade(pin)[0], grade(hole)[0], play, "keeps the play that is drawn")
    if not bolted:
        outer, least, most = grade("E9")
        if play:
            outer = Limits(lower=float(f"{size + least:.6g}"), upper=float(f"{size + most:.6g}"))
        return Sizing(grade("h7")[0], outer, least, "drawn with no play, so a running fit")
    least = float(f"{size * clearance_hole(size_mm):.3g}")
    limits = Limits(lower=least, upper=float(f"{least + grade('H12')[2]:.5g}"))
    reason = f"drawn {'smaller than the bolt' if play else 'at the size of the bolt'}, so a clearance hole"
    return Sizing(grade("h11")[0], limits, least - size, reason)
