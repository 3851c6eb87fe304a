"""How finely all of a model's skins can be drawn for a given amount of work.

Work is estimated from sizes alone, so that the same model always gets the same skins. Its unit is about a
microsecond on the machine of the benchmarks.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from geometry.errors import InputError
from tolerancing import engine
from tolerancing.engine.convex.affine import Affine
from tolerancing.engine.convex.block import Block
from tolerancing.model.schema import Model
from tolerancing.volumes.skins import ACCURACY, STATIONS
from tolerancing.volumes.subject import Subject

SOLVES = {ACCURACY: 56, 0.25: 30, 0.5: 20}
"""For each accuracy, finest first: about how many solves the polytope round a loop's motions takes."""
PER_SOLVE, PER_ENTRY = 400, 0.9
"""The work of a solve: this much, and this for each entry of its matrix that is not zero."""
PER_TRIANGLE = 15
BOX_SOLVES = 8
"""For the box that stands for a face's zone in a draft."""


@dataclass(frozen=True)
class Draft:
    accuracy: float
    """To give to `skin`."""
    parts: tuple[str, ...]
    """Those that the work suffices for, in the model's order. The largest are chosen first."""


@dataclass(frozen=True)
class _Cost:
    triangles: float
    poses: dict[Hashable, float]
    """The work of one solve, for each polytope that the part's pose needs. Parts may share one."""
    faces: dict[Hashable, float]
    """Likewise for its faces that take part in a loop."""
    zones: float = 0.0
    """The work of one solve for each face whose own zone needs a solver, added up."""


def _solve(block: Block) -> float:
    return float(sum(PER_SOLVE + PER_ENTRY * np.count_nonzero(case.programme.matrix) for case in block.cases))


def _polytopes(drawn: engine.Mechanism, rows: Affine, repeats: int) -> dict[Hashable, float]:
    """A polytope serves every expression that spans the same variables of the same loop."""
    found: dict[Hashable, float] = {}
    for block, own in drawn.closed.split(rows.pruned()).items():
        if any(symbol.role == "pose" for symbol in own.terms):
            _, values, vectors = np.linalg.svd(block.variables.matrix(own), full_matrices=False)
            span = vectors[values > 1e-9 * values[0]]
            signature = (span.T @ (span @ np.sin(np.arange(1, span.shape[1] + 1)))).round(5) + 0.0
            found[block, signature.tobytes()] = repeats * _solve(block)
    return found


def _cost(model: Model, part: str) -> _Cost:
    try:
        subject, drawn = Subject(model, part, None, None, False, 0.0, None), engine.mechanism(model)
        repeats = len(subject.stations(STATIONS)) * (1 + len(model.states))
        faces: dict[Hashable, float] = {}
        for name in subject.tied():
            faces |= _polytopes(drawn, drawn.motion(part, subject.features[name], None), repeats)
        poses = _polytopes(drawn, drawn.motion(part, None, None), repeats)
        own = (drawn.own(subject.features[name]).pruned() for name in subject.solved())
        zones = repeats * sum(_solve(block) for rows in own for block in drawn.zones.split(rows))
    except InputError:  # Its skin fails at once, and says why.
        return _Cost(0.0, {}, {})
    return _Cost(PER_TRIANGLE * len(subject.mesh.faces) * repeats, poses, faces, zones)


def affordable(model: Model, work: float) -> Draft:
    """The finest accuracy at which every part can be drawn; or else the coarsest, and as many as can be."""
    sizes = {name: float(np.linalg.norm(np.ptp(model.shape(name).vertices, axis=0))) for name in model.parts}
    costs = {name: _cost(model, name) for name in sorted(sizes, key=lambda name: -sizes[name])}
    for accuracy, solves in SOLVES.items():
        left, known, chosen = work, set[Hashable](), set[str]()
        for name, cost in costs.items():
            needed = cost.poses | cost.faces if accuracy == ACCURACY else cost.poses
            spent = cost.triangles + solves * sum(one for key, one in needed.items() if key not in known)
            spent += cost.zones * (solves if accuracy == ACCURACY else BOX_SOLVES)
            if spent <= left:
                left, known = left - spent, known | needed.keys()
                chosen.add(name)
        if len(chosen) == len(costs):
            break
    return Draft(accuracy, tuple(name for name in model.parts if name in chosen))
