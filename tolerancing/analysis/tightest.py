"""The places between a stroke's stations at which the parts go together with least to spare."""

from contextlib import suppress

import numpy as np

from tolerancing.analysis.along import greatest
from tolerancing.analysis.assembly import ACCURACY, UNSOLVED, Findings, gather
from tolerancing.engine import Mechanism, mechanism, mechanism_at, stations, strokes
from tolerancing.engine.valleys import Travel
from tolerancing.model.schema import Model


def _worst_margin(here: Mechanism) -> float:
    """Of the worst parts that a quick search finds."""
    found = Findings()
    gather(here, found)
    margins = [margin.upper for margin in found.margins]
    for placement, _ in found.placements:
        with suppress(*UNSOLVED):
            margins.append(placement.first_witness.margin)
    return min(margins, default=np.inf)


def tightest(model: Model, state: str | None) -> tuple[list[Mechanism], float]:
    """The mechanism at the tightest place if that is no station, and how much tighter it may be near there.

    Only strokes that move a part of a closed loop can change a margin.
    """
    looped = {
        part
        for loop in mechanism(model, state).loops
        if any(link.child is None for link in loop.links)
        for link in loop.links
        for part in link.parts
    }
    moving = [s for s in strokes(model) if len({s.parts.get(part) for part in looped}) > 1]
    if not moving:
        return [], 0.0
    rest = {stroke.joint: stroke.limits[0] for stroke in strokes(model)}
    found: dict[Mechanism, float] = {}

    def tightness(travel: Travel) -> float:
        here = mechanism_at(model, {**rest, **travel}, state)
        if here not in found:
            found[here] = -_worst_margin(here)
        return found[here]

    def enough(travel: Travel) -> float:
        return ACCURACY / 8 * abs(tightness(travel)) + 1e-3 * mechanism(model).noise

    at_stations = max(map(tightness, stations(moving)[0]))
    if not np.isfinite(at_stations):
        return [], 0.0
    bound = greatest(moving, tightness, enough)
    worst = max(found, key=found.__getitem__)
    left = bound - found[worst]
    return [worst] if found[worst] > at_stations else [], left if left > 1e-3 * worst.noise else 0.0
