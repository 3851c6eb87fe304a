"""Which part holds the others."""

import re
from collections.abc import Collection, Iterable

from tolerancing.cad.contacts import Solid

_GROUND = re.compile(
    r"(?<![a-z])(?:base(?!ball)|frame|housing|ground|chassis|bed(?![a-z])|stand(?![a-z])|foot|pedestal|stator"
    r"|grund|boden|sockel|gestell|geh(?:ä|ae|a)use|rahmen|socle|b[aâ]ti(?![a-z])|bastidor)",
    re.IGNORECASE,
)
_MOVING = re.compile(
    r"(?<![a-z])(?:rotor|shaft|lid|cover|handle|wheel|pulley|link|arm)(?![a-z])", re.IGNORECASE
)
_BOUGHT = re.compile(r"servo|motor|connector|battery|screw|bolt", re.IGNORECASE)
NAME_WEIGHT = 10.0
"""A name such as `base` counts as much as this many times the volume."""


def ground(solids: list[Solid], groups: Iterable[Collection[str]]) -> Solid:
    """The largest part, weighed by its name and by how much is joined to it."""
    joined = {name: len(group) for group in groups for name in group}

    def weight(solid: Solid) -> float:
        bought = solid.shape.solids > 1 or _BOUGHT.search(solid.name)
        name = NAME_WEIGHT if _GROUND.search(solid.name) else 1 / NAME_WEIGHT if bought else 1.0
        name *= 3 if _GROUND.fullmatch(solid.name) else 1
        name /= 2 if _MOVING.search(solid.name) else 1
        return float(f"{solid.volume * name * joined[solid.name]:.4g}")

    return max(solids, key=weight)
