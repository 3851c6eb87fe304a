"""Which of the narrow gaps become requirements."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from tolerancing.cad.contacts import Side, Solid, aligned, closable
from tolerancing.cad.links import Link, links_by_pair

FEWEST_GAPS, MOST_GAPS, GAPS_BY_JOINTS = 5, 20, 200
"""Each gap costs `check` a search through the joints, so a model with more joints gets fewer."""
MOST_NAMED = 12
SIMPLE_TRIANGLES = 8


def watched(links: list[Link], solids: list[Solid], held: Collection[str]) -> tuple[list[Link], list[str]]:
    """The gaps to watch, those that can fail first, and notes on the others.

    Two parts have one in each direction: the narrowest that no other part fills.
    """
    shanks = {k.solids[0]: k.sides[0][0] for k in links if k.role in ("thread", "bolted") and k.play is None}
    shanks |= {
        k.solids[1]: k.sides[1][0]
        for k in links
        if k.role == "thread" and k.solids[1].size < k.solids[0].size
    }
    joined = {frozenset(link.solids) for link in links if link.kind != "gap"}
    boxes = np.array([solid.box for solid in solids])
    chosen: dict[object, Link] = {}
    for link in sorted((link for link in links if link.kind == "gap"), key=lambda k: float(f"{k.size:.3g}")):
        face, other = link.sides[0][0], link.sides[1][0]
        towards = face.direction if face.solid.name < other.solid.name else -face.direction
        key = frozenset(link.solids), tuple(towards.round(2) + 0.0) if link.size else link
        # Beside a screw or a nut that is done up, only the room beyond the screw's tip matters.
        if frozenset(link.solids) in joined and not all(
            aligned(shank.direction, face.direction) and shank.polar(link.at)[0] < shank.surface.radius
            for shank in (shanks[solid] for solid in link.solids if solid in shanks)
        ):
            continue
        if key not in chosen and link.size and face.surface.kind == "plane":
            middle = link.at + face.direction * link.size / 2
            around = np.flatnonzero(((boxes[:, 0] <= middle) & (middle <= boxes[:, 1])).all(1))
            if any(solids[index].contains(middle) for index in around):
                continue
        chosen.setdefault(key, link)
    loose = [link for link in chosen.values() if not all(solid.name in held for solid in link.solids)]
    kinds: dict[object, list[Link]] = defaultdict(list)
    for link in (link for link in chosen.values() if link not in loose):
        kinds[frozenset(solid.shape for solid in link.solids), _copy_of(link), f"{link.size:.3g}"].append(
            link
        )
    gaps = sorted((alike[0] for alike in kinds.values()), key=lambda link: not link.size)
    wide = [link for link in gaps if link.size > closable(*link.solids) and not _simple(link)]
    gaps, notes = [link for link in gaps if link not in wide], []
    if wide:
        notes.append(f"gaps that are not watched, since they are wide: {in_words(wide)}")
    if repeats := [link for alike in kinds.values() for link in alike[1:]]:
        notes.append(f"gaps that are not watched, since a copy has the same one: {in_words(repeats)}")
    if loose:
        notes.append(f"gaps that are not watched, since a part is loose: {in_words(loose)}")
    count = sum(link.kind not in ("gap", "carried") for link in links)
    most = min(max(GAPS_BY_JOINTS // max(count, 1), FEWEST_GAPS), MOST_GAPS)
    if rest := gaps[most:]:
        notes.append(f"{len(rest)} gaps beyond the first {most} are not requirements: {in_words(rest)}")
    return gaps[:most], notes


def _simple(gap: Link) -> bool:
    """Whether it is cheap to watch: each corner of the smaller face is a search of its own."""
    face = min(gap.faces, key=lambda face: face.surface.area)
    return face.surface.kind != "plane" or len(face.surface.faces) <= SIMPLE_TRIANGLES


def _copy_of(gap: Link) -> object:
    """The face of the smaller part, which its copies have too."""
    return min(gap.faces, key=lambda face: face.solid.volume).surface


def share(gap: Link, chain: list[Link]) -> tuple[list[Side], float]:
    """The faces whose place counts in a gap, and an equal zone for each out of what the play leaves."""
    across = gap.sides[0][0]

    def counts(side: Side) -> bool:
        along = abs(float(side[0].direction @ across.direction)) > 0.5
        return along == ((side[0].surface.kind == "plane") == (across.surface.kind == "plane"))

    joints = [link for link in chain if link.kind != "carried" and counts(link.sides[1])]
    pairs = links_by_pair(joints)
    play = sum(min(link.least_play or 0.0 for link in pair) for pair in pairs) / 2
    sides = [*gap.sides, *(side for link in joints for side in link.sides)]
    return sides, (gap.size - play) / (2 + len(pairs))


def in_words(gaps: list[Link]) -> str:
    """Each pair of parts once, with its narrowest gap."""
    pairs: dict[frozenset[Solid], Link] = {}
    for link in sorted(gaps, key=lambda link: (not link.size, link.size)):
        pairs.setdefault(frozenset(link.solids), link)
    words = [f"{k.solids[0].name} to {k.solids[1].name} ({k.size:.3g})" for k in pairs.values()]
    more = f", and {len(words) - MOST_NAMED} more pairs of parts" if words[MOST_NAMED:] else ""
    return ", ".join(words[:MOST_NAMED]) + more
