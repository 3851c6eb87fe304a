"""Thermal growth: each part swells evenly from the origin of its datums."""

import numpy as np

from geometry.arrays import Floats
from tolerancing.inspection.bench import Unbuilt, split
from tolerancing.inspection.drawing import Drawing
from tolerancing.inspection.readings import Reading
from tolerancing.model.schema import Temperature

GROUP_ERROR = 1e-3
"""Of the largest part: the limits of a group's shared variable, which keep it as small as the others."""


def warm(drawings: dict[str, Drawing], heat: dict[str, Temperature]) -> None:
    """Bound each warm part's growth by its temperature, its expansion and the doubts on both."""
    groups: dict[str, Reading] = {}
    limit = GROUP_ERROR * max(drawing.part.size for drawing in drawings.values())
    for name, temperature in heat.items():
        if temperature.field:
            raise Unbuilt(f"the field of displacements on {name}")
        part, bench = drawings[name].part, drawings[name].bench
        bench.bodies[part.body].centre[:] = _origin(drawings[name])
        growth, rise, within = bench.twist_of(part.body), temperature.celsius - 20, temperature.within
        rate, doubt = part.model.expansion(name) or 0.0, part.entry.expansion_within
        if temperature.group:
            if temperature.group not in groups:
                groups[temperature.group] = bench.variables(1, "heat")
                bench.require(groups[temperature.group], -limit, limit, "datum", temperature.group)
            growth, within = growth - groups[temperature.group] * (rate * within * part.size / limit), 0
        ends = np.outer([rate - doubt, rate + doubt], [rise - within, rise + within]) * part.size
        bench.require(growth, ends.min(), ends.max(), "datum", f"heat of {name}")


def _origin(drawing: Drawing) -> Floats:
    """As near the part's middle as its datums allow, in their order."""
    origin, free = drawing.part.centre, np.eye(3)
    for datum in drawing.own:
        feature = datum.features[0]
        if feature.kind == "freeform":
            continue
        held = feature.direction[None] if feature.flat else feature.face.axes
        held = np.eye(3) if feature.kind == "sphere" else held
        taken, left = (rows @ free for rows in split(held @ free.T))
        step = np.linalg.pinv(held @ taken.T) @ held @ (feature.centre - origin)
        origin, free = origin + step @ taken, left
    return origin
