"""What two parts both fill in one pose, as a mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from manifold3d import Manifold

from geometry.arrays import Bools, Floats, Ints, carry, dot
from geometry.meshes.topology import area_vectors, components
from geometry.proximity.relief import solid_of
from geometry.screws import finite_motion
from geometry.sweep.groups import sums
from geometry.sweep.union import arrays
from tolerancing.clash.encounters import Encounter
from tolerancing.clash.sway import local
from tolerancing.engine import motion
from tolerancing.engine.convex.affine import Values

if TYPE_CHECKING:
    import trimesh


@dataclass(frozen=True)
class Overlap:
    """Both parts as they are in the pose. Plain arrays, so that a result can pass between processes."""

    vertices: tuple[Floats, Floats]
    faces: tuple[Ints, Ints]
    points: Floats
    """Where the parts are known to overlap."""
    noise: float
    units: str

    def __call__(self) -> trimesh.Trimesh:
        import trimesh

        first, second = map(solid_of, self.vertices, self.faces)
        both = Manifold.hull_points(self.points) if first is None or second is None else first ^ second
        vertices, faces = arrays(both)
        if len(faces):
            piece = components(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())[faces[:, 0]]
            areas = area_vectors(vertices[faces])
            volumes = np.bincount(piece, dot(vertices[faces[:, 0]] - vertices.mean(0), areas)) / 3
            # Faces that touch leave slivers. A hollow in a piece has a negative volume.
            thick = np.abs(volumes) > self.noise * np.bincount(piece, np.linalg.norm(areas, axis=1))
            faces = faces[thick[piece]]
        mesh = trimesh.Trimesh(vertices, faces, process=False, metadata={"units": self.units})
        mesh.remove_unreferenced_vertices()
        return mesh


def overlap(encounter: Encounter, values: Values) -> Overlap:
    """The parts are moved and bent to first order in the first one's frame, as the gaps are."""
    mechanism, meeting, frame = encounter.sway.mechanism, encounter.meeting, encounter.frame
    view, (a, b) = local(frame[:3, 3], frame[:3, :3].T), (side.part for side in encounter.sides)
    solids = meeting.solids or meeting
    poses = np.zeros(motion.SIZE), view @ mechanism.tree.pose(b, a).evaluate(values)
    motions = []
    for part, pose in zip((a, b), poses, strict=True):
        features, patches = encounter.sway.patches(part)
        own = [mechanism.bodies[part], *map(mechanism.own, features)]
        motions.append((np.array([view @ rows.evaluate(values) for rows in own]) + pose)[patches])
    # A joint's own faces are no clash: draw the second part's back until they clear the first's.
    for first, second in solids.exempt:
        facets = sum(r.sag[mask].max() for r, mask in zip(solids.reliefs, (first, second), strict=True))
        motions[1][second, motion.SWELL] -= (
            2 * meeting.noise + facets + _press(encounter, motions, first, second)
        )

    ground = mechanism.tree.pose(a).evaluate(values)
    origin = frame[:3, 3]
    shown = finite_motion(origin, motion.displacements(ground, origin), ground[motion.TURN]) @ frame
    placed = []
    for relief, moves in zip(solids.reliefs, motions, strict=True):
        corners, owner = relief.faces.ravel(), np.repeat(np.arange(len(relief.faces)), 3)
        points, count = relief.vertices[corners], len(relief.vertices)
        normals = relief.true_normals(owner, points)
        wanted = motion.displacements(moves[owner], points, normals)
        # Each vertex stays on all its faces, and otherwise follows their mean.
        weights = normals[:, :, None] * normals[:, None] + 1e-5 * np.eye(3)
        total = sums(corners, weights.reshape(-1, 9), count).reshape(-1, 3, 3) + 1e-12 * np.eye(3)
        shifts = np.linalg.solve(
            total, sums(corners, (weights @ wanted[..., None])[..., 0], count)[..., None]
        )[..., 0]
        longest = 4 * np.linalg.norm(wanted, axis=1).max()
        shifts *= (longest / np.linalg.norm(shifts, axis=1).clip(longest or 1.0))[:, None]
        placed.append(carry(shown, relief.vertices + shifts))

    found, row = encounter.nearest.approaches, encounter.gaps.expression.evaluate(values)
    gaps = encounter.nearest.gaps + encounter.gaps.rows(found) @ row
    on_a = found.points[gaps < 0, 0]
    points = carry(shown, np.r_[on_a, on_a + gaps[gaps < 0, None] * found.normals[gaps < 0]])
    faces = solids.reliefs[0].faces, solids.reliefs[1].faces
    return Overlap((placed[0], placed[1]), faces, points, meeting.noise / 4, mechanism.model.units)


def _press(encounter: Encounter, motions: list[Floats], first: Bools, second: Bools) -> float:
    """By how much the radii of a pin and its hole interfere, as drawn and as made."""
    total = 0.0
    for relief, moves, mask in zip(encounter.meeting.reliefs, motions, (first, second), strict=True):
        label, own = relief.rounds.labels[mask][0], moves[mask][0]
        if not relief.rounds.sign[label] or relief.rounds.slope[label]:
            return 0.0
        total += (
            relief.rounds.sign[label] * relief.rounds.radius[label] * (1 + own[motion.STRAIN])
            + own[motion.SWELL]
        )
    signs = [
        r.rounds.signs(np.flatnonzero(m)[:1])[0]
        for r, m in zip(encounter.meeting.reliefs, (first, second), strict=True)
    ]
    return max(total, 0.0) if sum(signs) == 0 else 0.0
