"""What exact motion takes from a margin: a tilted stud, for one, is wider than its diameter."""

from collections.abc import Mapping

import numpy as np

from geometry.arrays import Floats
from tolerancing.analysis.exact.kinematics import Configuration, Kinematics
from tolerancing.analysis.exact.search import IDLE
from tolerancing.analysis.exact.work import Unsettled, Work
from tolerancing.engine import Mechanism, motion
from tolerancing.engine.convex.affine import Symbol, Values

NOTABLE = 1e-3
"""Of the margin: a smaller loss is within what its bounds leave open."""


def _ellipses(mechanism: Mechanism, values: Values, slopes: Mapping[Symbol, Floats]) -> float:
    """A pin that leans on its part by θ is r θ²/2 wider a side, unless a gauge at MMC has already held it."""
    shares = {
        symbol.name: 2 * abs(float(slope[0])) for symbol, slope in slopes.items() if symbol.role == "play"
    }
    loss = 0.0
    for link in (link for link in mechanism.tree.links if link.name in shares):
        for pin in (f for f in (link.contact.a, link.contact.b) if f.kind == "cylinder" and not f.hole):
            if not any(
                tolerance.modifier == "MMC" for tolerance in mechanism.layouts[pin.part].on[pin].values()
            ):
                lean = mechanism.own(pin, link.name).evaluate(values)[motion.TURN]
                loss += shares[link.name] * pin.radius * float(lean @ lean) / 2
    return loss


def second_order_loss(
    mechanism: Mechanism, values: Values, slopes: Mapping[Symbol, Floats], margin: float
) -> float:
    """The remainders of the contacts that bear on the worst parts, weighted by their `slopes` on the loss.

    A design with nothing to spare keeps its margin of zero, as its gauge would.
    """
    forces = {s: force for s, force in slopes.items() if s.role == "remainder" and np.abs(force).max() > IDLE}
    if not (forces and margin > 0):
        return 0.0
    kinematics = Kinematics(mechanism)
    point = kinematics.vector({**mechanism.polyhedron.centre, **values})
    here = Configuration(kinematics, point[None], Work(np.inf))
    terms = ((kinematics.contact(symbol), force) for symbol, force in forces.items())
    try:
        loss = sum(float(here.remainder(term)[0] @ force) for term, force in terms if term)
    except Unsettled:
        loss = 0.0
    loss = max(loss, _ellipses(mechanism, values, slopes))
    return float(f"{loss:.3g}") if loss > NOTABLE * margin else 0.0
