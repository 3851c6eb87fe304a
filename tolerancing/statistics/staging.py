"""From a part's zones to the stages in which it is drawn."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import lgamma, log, pi

import numpy as np

from geometry.arrays import Floats
from geometry.errors import InputError
from tolerancing.engine.convex.affine import Columns, Symbol
from tolerancing.engine.convex.linear import RANK, decompose, null_space, rank
from tolerancing.engine.parts.high_points import Simulator
from tolerancing.engine.parts.layout import Layout
from tolerancing.statistics.draws import Gauge, Lifting, Linear, Piece, Process, Stage
from tolerancing.statistics.laws import Law
from tolerancing.statistics.zones import Zone, whitened

MOST_ORDERED = 4
"""Up to this many zones on a feature are tried in every order."""


@dataclass(frozen=True)
class _Pick:
    zone: int
    rows: Floats
    first: bool
    leads: bool


def _flat(rows: Floats) -> Floats:
    return rows.reshape(-1, rows.shape[-1])


def _new(coordinates: Floats, free: Floats) -> tuple[Floats, Floats]:
    """The orthonormal combinations of the coordinates that are not drawn yet, and the motions left then."""
    moved, _, rest = decompose(coordinates[:, : len(free)] @ free)
    return coordinates if moved.shape[1] == len(coordinates) else moved.T @ coordinates, free @ rest


def _tightest_first(zones: Sequence[Zone], free: Floats) -> Sequence[int]:
    """The order that wastes fewest draws: a parallelism decides the tilt, and a position what is left."""
    order = sorted(range(len(zones)), key=lambda i: (zones[i].law.kind != "measured", zones[i].half[-1]))
    if not 1 < len(zones) <= MOST_ORDERED:
        return order
    views = [whitened(zone.rows)[:, :-1] @ free for zone in zones]
    span = decompose(np.concatenate(views).T)[0]

    def waste(tried: Sequence[int]) -> tuple[list[bool], float]:
        left, volume = span, 0.0
        for i in tried:
            rows, rest = _new(views[i], left)
            size, radius = len(rows), max(float(zones[i].half[-1]), 1e-30)
            ball = size * log(radius * pi**0.5) - lgamma(size / 2 + 1)
            volume += ball - np.linalg.slogdet((rows @ left) @ (rows @ left).T)[1] / 2
            left = rest
        return [zones[i].law.kind != "measured" for i in tried], round(volume, 3)

    return min(permutations(order), key=waste)


def _coordinates(rows: Floats) -> Floats:
    """Whitened, and signed so that a high reading or shift is a larger dimension."""
    found = whitened(rows)
    return -found if len(found) == 1 and found[0, :-1] @ _flat(rows)[0, :-1] < 0 else found


def _picks(zones: Sequence[Zone], free: Floats) -> tuple[list[_Pick], Floats]:
    found = []
    for i in _tightest_first(zones, free):
        zone, centre = zones[i], zones[i].centre
        if centre is None or zone.law.kind == "uniform":
            views = [(_coordinates(zone.rows), False, True, free)]
        else:
            middle, tilt = _coordinates(centre), _coordinates(zone.rows - centre)
            # The centre is a plain dimension only where the feature can slide without tilting.
            slides = free @ null_space(tilt[:, :-1] @ free)
            hinged = not rank(middle[:, :-1] @ slides) and rank(middle[:, :-1] @ free) > 0
            views = [(middle, True, True, slides), (tilt, False, hinged, free)]
        for rows, first, leads, allowed in views:
            coordinates, free = _new(_new(rows, allowed)[0], free)
            found += [_Pick(i, coordinates, first, leads)] if len(coordinates) else []
    return sorted(found, key=lambda pick: not pick.first), free


def _stage(zones: Sequence[Zone], picks: list[_Pick], start: int, back: Floats, slack: float) -> Stage:
    """`back` gives the part's variables from the drawn coordinates."""
    ends = np.cumsum([0, *(len(pick.rows) for pick in picks)]).tolist()
    mine, later = slice(start, start + ends[-1]), start + ends[sum(pick.first for pick in picks)]
    blocks = [np.array([zone.half for zone in zones]) @ back]

    def gauge(number: int, rows: Floats) -> Gauge:
        at = sum(map(len, blocks))
        blocks.append(_flat(rows))
        return Gauge(number, slice(at, at + len(blocks[-1])), len(rows), zones[number].scalar)

    seen = [zone.rows @ back for zone in zones]
    gauges = tuple(gauge(i, rows) for i, rows in enumerate(seen))
    middles = {i: zone.centre @ back for i, zone in enumerate(zones) if zone.centre is not None}
    centres = tuple(
        gauge(i, rows)
        for i, rows in middles.items()
        if later > start and np.abs(rows[..., later : mine.stop]).max(initial=0) < RANK
    )
    pieces = []
    for pick, low, high in zip(picks, ends, ends[1:], strict=False):
        levers = [np.linalg.norm(rows[..., start + low : start + high], 2, (1, 2)).max() for rows in seen]
        if pick.first:
            levers[pick.zone] = (
                1.0
                if high == low + 1
                else np.linalg.norm(middles[pick.zone][0, :, start + low : start + high], 2)
            )
        fits = {i: float(lever) for i, lever in enumerate(levers) if lever > 10 * RANK or i == pick.zone}
        zone = zones[pick.zone]
        pieces.append(Piece(zone.source, pick.zone, slice(low, high), zone.law, pick.leads, fits))
    matrix = np.concatenate(blocks)
    own, split = matrix[:, mine].copy(), sum(pick.first for pick in picks)
    matrix[:, start:-1] = 0.0
    laws = tuple(zone.law for zone in zones)
    return Stage(
        mine,
        Linear.of(matrix),
        own,
        laws,
        gauges,
        centres,
        tuple(pieces[:split]),
        tuple(pieces[split:]),
        slack,
    )


def _uses(zone: Zone, columns: list[int]) -> bool:
    return bool(np.abs(zone.rows[..., columns]).max(initial=0) > RANK)


def _as_a_whole(zones: Sequence[Zone], floating: Sequence[Zone], columns: Columns) -> list[Zone]:
    """Where a pattern may float: the other zones of its features, with each at the middle of its own."""
    found = []
    for feature in dict.fromkeys(zone.feature for zone in floating):
        own = [
            i
            for symbol, at in columns.slices.items()
            if symbol.role == "deviation" and symbol.name == feature.label
            for i in range(at.start, at.stop)
        ]
        rows = np.concatenate([_flat(zone.rows) for zone in floating if zone.feature is feature])
        others = (z for z in zones if z.feature is feature and z.role == "deviation" and z not in floating)
        found += [replace(zone.less(own, rows), law=unmeasured(zone.law)) for zone in others]
    return found


def unmeasured(law: Law) -> Law:
    """For what a tolerance allows, and no reading of it tells."""
    return Law(sigma=law.sigma) if law.kind == "measured" else law


def _groups(
    zones: list[Zone], layout: Layout, columns: Columns, floats: Sequence[Symbol]
) -> Iterator[list[Zone]]:
    """The zones of each stage."""
    shared = []
    for symbol in floats:
        own = list(range(columns.size))[columns.slices[symbol]]
        users = [zone for zone in zones if zone.place is None and _uses(zone, own)]
        if len(users) == 1:
            # A float is no displacement: a lone zone simply lies where it fits the feature best.
            fitted = _flat(users[0].rows)
            zones = [zone.less(own, fitted) if zone is users[0] or zone.place else zone for zone in zones]
        else:
            shared.append(own)
    sizes = [zone for zone in zones if zone.role == "size"]
    for feature in dict.fromkeys(zone.feature for zone in sizes):
        yield [
            replace(z, rows=z.centre, weights=np.ones(1))
            for z in sizes
            if z.feature is feature and z.centre is not None
        ]
    yield from _by(lambda zone: zone.feature, (z for z in zones if z.role == "form" and z.place is None))
    shifts = list(_by(lambda zone: _shift_of(zone, columns), (z for z in zones if z.role == "shift")))
    # A width's size also bounds the wedge between its planes.
    placed = [z for z in zones if z.role == "deviation" or (z.role == "size" and len(z.rows) > 1)]
    for feature in layout.ordered:
        kin = layout.kin(feature)
        group, placed = [z for z in placed if z.feature in kin], [z for z in placed if z.feature not in kin]
        # A gauge shifts on its datums as they have come out, just before it is first used.
        while due := next((own for own in shifts if _awaited(own, group, shifts, columns)), None):
            shifts.remove(due)
            yield due
        for own in [own for own in shared if any(_uses(zone, own) for zone in group)]:
            shared.remove(own)
            yield _as_a_whole(zones, [z for z in zones if z.place is None and _uses(z, own)], columns)
        yield group
    yield from shifts
    yield from _by(lambda zone: zone.place, (zone for zone in zones if zone.place))


def _by(key: Callable[[Zone], Hashable], zones: Iterable[Zone]) -> Iterable[list[Zone]]:
    groups: dict[Hashable, list[Zone]] = {}
    for zone in zones:
        groups.setdefault(key(zone), []).append(zone)
    return groups.values()


def _shift_of(zone: Zone, columns: Columns) -> Symbol | None:
    """The last datum shift that it bounds; earlier ones only carry its gauge."""
    used = [s for s, at in columns.slices.items() if s.role == "shift" and zone.rows[..., at].any()]
    return used[-1] if used else None


def _awaited(shift: list[Zone], group: list[Zone], shifts: list[list[Zone]], columns: Columns) -> bool:
    """Whether these zones use that shift, or use another that does."""

    def uses(zones: list[Zone], own: list[Zone]) -> bool:
        symbol = _shift_of(own[0], columns)
        return symbol is not None and any(zone.rows[..., columns.slices[symbol]].any() for zone in zones)

    return uses(group, shift) or any(uses(other, shift) and uses(group, other) for other in shifts)


def process_of(
    name: str,
    zones: list[Zone],
    simulators: Sequence[Simulator],
    layout: Layout,
    columns: Columns,
    floats: Sequence[Symbol],
    refusal: InputError,
) -> tuple[Process, Floats]:
    """The process, and the matrix that gives the variables from what it draws."""
    every = np.eye(columns.size + 1)
    lifts = {simulator: every[columns.slices[simulator.lift]] for simulator in simulators}
    # A lift is not drawn: it follows from its datum's corners, as soon as those are known.
    free = null_space(np.concatenate([every[:0], *lifts.values()])[:, :-1])
    heights = {s: np.c_[columns.matrix(s.heights), s.heights.evaluate({})] for s in simulators}
    planned: list[tuple[list[Zone], list[_Pick]] | Simulator] = []
    waiting, early = list(simulators), list[Zone]()
    for group in filter(None, _groups(list(zones), layout, columns, floats)):
        picks, free = _picks(group, free)
        planned.append((group, picks))
        early += [zone for zone in group if any((zone.rows @ lifts[s].T).any() for s in waiting)]
        while known := next((s for s in waiting if not rank(heights[s][:, :-1] @ free)), None):
            waiting.remove(known)
            planned.append(known)
    planned += [*waiting, *([(early, list[_Pick]())] if early else [])]
    taken = ([lifts[step]] if isinstance(step, Simulator) else [p.rows for p in step[1]] for step in planned)
    drawn = np.concatenate([every[:0], *(rows for own in taken for rows in own)])
    # What no zone picks is a float that has been fitted away.
    forward = np.r_[drawn, np.c_[free.T, np.zeros(free.shape[1])], every[-1:]]
    back = np.delete(np.linalg.inv(forward), np.s_[len(drawn) : -1], axis=1)
    slack = 1e-7 * max(float(np.abs(zone.half[-1])) for zone in zones) + 1e-12
    stages: list[Stage | Lifting] = []
    for step in planned:
        start = stages[-1].columns.stop if stages else 0
        if isinstance(step, Simulator):
            own = slice(start, start + step.lift.size)
            stages.append(Lifting(own, Linear.of(heights[step] @ back), step.rests, step.levers))
        else:
            stages.append(stage := _stage(*step, start, back, slack))
            if step[0][0].place and step[1]:
                # The place's own variables are those of form that this stage decides.
                own_rows = np.concatenate([pick.rows for pick in step[1]])
                formed = np.abs(back[:, stage.columns]).max(1) > RANK
                formed &= np.r_[[s.role == "form" for s in columns.slices for _ in range(s.size)], False]
                stages[-1] = replace(stage, ideal=Linear.of((own_rows * ~formed) @ back))
    return Process(name, len(drawn), tuple(stages), refusal), back[:-1]
