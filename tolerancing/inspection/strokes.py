"""Where `travel` carries the parts: the stations at which an assembly is built."""

import math
from itertools import product

import networkx as nx
import numpy as np
from scipy.spatial.transform import Rotation

from geometry.arrays import Floats, unit
from tolerancing.inspection.bench import Bench, Unbuilt
from tolerancing.inspection.parts import place_part
from tolerancing.model.schema import Model

STEP = 30
"""Degrees between the stations of a turn: near enough for a parabola to find a peak between them."""
MOST_STATIONS = 40

Station = dict[str, float]
"""The value of each joint that has a stroke."""


def stations(model: Model) -> list[Station]:
    strokes = {name: joint.travel for name, joint in model.joints.items() if joint.travel}
    values = []
    for travel in strokes.values():
        steps = math.ceil(abs(travel.limits[1] - travel.limits[0]) / STEP) if travel.kind == "turn" else 2
        values.append(np.linspace(*travel.limits, steps + 1).tolist())
    while math.prod(map(len, values)) > MOST_STATIONS and len(longest := max(values, key=len)) > 2:
        longest[:] = np.linspace(longest[0], longest[-1], len(longest) - 1).tolist()
    return [dict(zip(strokes, chosen, strict=True)) for chosen in product(*values)]


def carried_parts(model: Model, station: Station) -> dict[str, Floats]:
    """Each part's transform from its drawn place. A stroke moves its second part and all on it."""
    strokes = dict.fromkeys(model.parts, np.eye(4))
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(model.parts)
    graph.add_edges_from(
        (model.split(a)[0], model.split(b)[0]) for a, b in (joint.features for joint in model.joints.values())
    )
    fixed, motions = {name for name, part in model.parts.items() if part.fixed}, []
    for name, value in station.items():
        first, second = (model.split(feature)[0] for feature in model.joints[name].features)
        still = fixed | {first}
        moving = (
            set()
            if second in fixed
            else nx.node_connected_component(graph.subgraph(set(graph) - still), second)
        )
        if not moving or any(set(graph[part]) & still for part in moving - {second}):
            raise Unbuilt(f"the stroke of {name}, which is in a closed loop or moves a fixed part")
        motions.append((moving, _motion(model, name, value)))
    for moving, motion in sorted(motions, key=lambda pair: len(pair[0])):
        strokes |= {part: motion @ strokes[part] for part in moving}
    return strokes


def _motion(model: Model, name: str, value: float) -> Floats:
    joint, motion = model.joints[name], np.eye(4)
    assert joint.travel is not None
    named = [model.split(feature) for feature in joint.features]
    features = [place_part(model, part, Bench(), np.eye(4), False).feature(key) for part, key in named]
    round_ = [feature for feature in features if feature.kind in ("cylinder", "cone", "sphere")]
    if not round_ and (joint.travel.kind == "turn" or joint.travel.along is None):
        raise Unbuilt(f"the stroke of {name}, which has no axis")
    axis = round_[0].direction if joint.travel.along is None else unit(joint.travel.along)
    if joint.travel.along is None:
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
    if joint.travel.kind == "slide":
        motion[:3, 3] = value * axis
    else:
        motion[:3, :3] = Rotation.from_rotvec(math.radians(value) * axis).as_matrix()
        motion[:3, 3] = round_[0].centre - motion[:3, :3] @ round_[0].centre
    return motion
