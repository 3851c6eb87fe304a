"""The moments in a move at which one mesh passes closest to another, or through it."""

import numpy as np

from geometry.arrays import Floats, Ints, carry, dot, inverse
from geometry.meshes.topology import half_edges, twins
from geometry.proximity.approaches import Exempt, approaches, from_feet
from geometry.proximity.budget import Budget
from geometry.proximity.bvh import Range
from geometry.proximity.meeting import Meeting
from geometry.proximity.overlap import crossings
from geometry.proximity.relief import Relief
from geometry.proximity.rounds import Rounds

SWEEP = 20.0
"""The work of sweeping a triangle, and building trees round what it sweeps."""


class _Swept:
    """The surface that a mesh sweeps as its vertices move straight to `ends`."""

    def __init__(self, b: Relief, ends: Floats, exempt: Exempt, budget: Budget) -> None:
        budget.spend(SWEEP * len(b.faces))
        runs = ends - b.vertices
        speeds = dot(b.normals, runs[b.faces].mean(1))
        leading = speeds > 1e-4 * np.linalg.norm(runs, axis=1).max() + b.noise
        twin, (tail, head), count = twins(b.faces), half_edges(b.faces), len(b.vertices)
        outline = np.flatnonzero(np.repeat(leading, 3) & ((twin < 0) | ~leading[twin // 3]))
        tail, head = tail[outline], head[outline]
        walls = np.r_[np.c_[tail, head, head + count], np.c_[tail, head + count, tail + count]]
        faces = np.r_[b.faces + count * leading[:, None], walls]
        flat, none = np.zeros(1), np.zeros((1, 3))
        rounds = Rounds(np.zeros(len(faces), np.intp), none, none, flat, flat, flat, flat)
        self._count, self.relief = (
            count,
            Relief(np.r_[b.vertices, ends], faces, rounds, np.zeros(len(faces), bool), b.noise),
        )
        self.exempt = [
            (first, np.r_[second, np.tile(second[outline // 3] | second[twin[outline] // 3], 2)])
            for first, second in exempt
        ]

    def shares(self, triangles: Ints, points: Floats) -> Floats:
        """The share of the move at which each point of these triangles is reached."""
        faces = self.relief.faces[triangles]
        corners, late = self.relief.vertices[faces], (faces >= self._count).astype(float)
        spans = np.linalg.pinv(corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        weights = (spans @ (points - corners[:, 0])[..., None])[..., 0]
        shares: Floats = (late[:, 0] + dot(late[:, 1:] - late[:, :1], weights)).clip(0, 1)
        return shares


def passages(start: Meeting, move: Floats, ahead: float, budget: Budget) -> tuple[Floats, Floats]:
    """Shares of the 4x4 `move` of the second mesh, taken straight, and the gap at each.

    They come from the surface that the mesh sweeps, so nothing is too thin to be seen. The gap is minus
    infinity in the middle of a collision. These are moments to look at, not results.
    """
    (a, b), within = start.reliefs, Range(ahead, start.sag + start.noise, 0.0, 1e-3)
    sweep = _Swept(b, carry(move, b.vertices), start.exempt, budget)
    swept, count = sweep.relief, len(b.vertices)
    found = [(sweep, approaches(a, swept, within, sweep.exempt, budget))]
    # The edges that rise from a joint's faces, each against what the other mesh sweeps past it.
    for side, feet in enumerate(start.contacts.footed):
        if feet is not None:
            mirrored = [pair[::-1] for pair in start.exempt]
            past = _Swept(a, carry(inverse(move), a.vertices), mirrored, budget) if side else sweep
            found.append((past, from_feet(feet, past.relief, within, past.exempt, budget)))
    shares = np.concatenate([one.shares(near.triangles[:, 1], near.points[:, 1]) for one, near in found])
    gaps = np.concatenate([near.gaps for _, near in found])
    # An edge passes an edge where a bump begins and where it ends: the bump itself lies between.
    order = np.lexsort((shares, (gaps / (8 * start.noise + start.sag)).round()))
    shares, gaps = shares[order], gaps[order]
    between = (shares[1:] + shares[:-1]) / 2, np.maximum(gaps[1:], gaps[:-1])

    hits = []
    for one, other in ((a, swept), (swept, a)):
        edges, along, triangles = crossings(one, other, budget)
        first, last = one.vertices[one.edges[edges]].transpose(1, 0, 2)
        points, late = first + along[:, None] * (last - first), one.edges[edges] >= count
        when = sweep.shares(triangles, points) if one is a else late[:, 0] * (1 - along) + late[:, 1] * along
        hits.append(when[~start.in_contacts(points)])
    times = np.unique(np.concatenate(hits).round(5))
    times = np.unique(np.r_[0.0, times, 1.0]) if len(times) else times
    during = (times[1:] + times[:-1]) / 2
    return np.r_[during, between[0], shares], np.r_[np.full(len(during), -np.inf), between[1], gaps]
