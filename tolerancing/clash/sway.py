"""Quick upper bounds on how far parts move, to choose what deserves an exact answer."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from geometry.arrays import Floats, Ints, carry
from tolerancing.engine import Located, Mechanism, motion
from tolerancing.engine.convex.affine import Affine

CORNER = 2.0
"""How much further a corner may move than its faces do."""
STEEPEST = 0.05
"""Radians. A zone as wide as its small face allows any tilt, which first order cannot follow."""


@dataclass(frozen=True)
class Bound:
    """On a motion's size at `centre`, and on its growth with the distance from there."""

    centre: Floats
    move: float
    turn: float
    strain: float

    def within(self, centre: Floats, radius: float) -> float:
        """For any point of a ball."""
        return self.move + (self.turn + self.strain) * (float(np.linalg.norm(centre - self.centre)) + radius)


def local(centre: Floats, axes: Floats) -> Floats:
    """Turns a motion into the same in a frame with this origin and these rows as its axes."""
    found: Floats = np.r_[
        motion.moves(centre, axes), motion.turns(axes), np.eye(motion.SIZE)[motion.STRAIN :]
    ]
    return found


def extent(mechanism: Mechanism, rows: Affine) -> tuple[Floats, Floats]:
    """The least and greatest value of each row."""
    each = np.eye(rows.rows)
    reach = mechanism.image(rows).support(np.r_[-each, each])
    return -reach[: rows.rows], reach[rows.rows :]


class Sway:
    def __init__(self, mechanism: Mechanism, drawn: "Sway | None" = None) -> None:
        """`drawn` is for the same state before any travel, which changes nothing within a part."""
        self.mechanism = mechanism
        self._own: dict[str, tuple[float, float]] = {} if drawn is None else drawn._own
        self._patches: dict[str, tuple[list[Located], Ints]] = {}

    @cached_property
    def balls(self) -> dict[str, tuple[Floats, float]]:
        """A centre and a radius that hold each part."""
        found = {}
        for part in self.mechanism.model.parts:
            vertices, matrix = self.mechanism.model.shape(part).vertices, self.mechanism.transform(part)
            low, high = vertices.min(0), vertices.max(0)
            found[part] = (
                matrix[:3, :3] @ (low + high) / 2 + matrix[:3, 3],
                float(np.linalg.norm(high - low)) / 2,
            )
        return found

    def bound(self, rows: Affine, centre: Floats) -> Bound:
        most = np.abs(extent(self.mechanism, local(centre, np.eye(3)) @ rows)).max(0)
        move, turn = np.linalg.norm(most[:6].reshape(2, 3), axis=1).tolist()
        return Bound(centre, move + most[motion.SWELL], turn, most[motion.STRAIN])

    def patches(self, part: str) -> tuple[list[Located], Ints]:
        """The faces that move on their own, and each triangle's place among them counted from 1, or 0."""
        if part not in self._patches:
            features = [self.mechanism.faces(part)[name] for name in self.mechanism.patches(part)]
            numbers = np.zeros(len(self.mechanism.model.shape(part).faces), np.intp)
            for number, feature in enumerate(features, start=1):
                numbers[feature.faces] = number
            self._patches[part] = features, numbers
        return self._patches[part]

    def warp(self, part: str) -> float:
        """How far a thermal field takes the faces that are no features from an even strain."""
        terms = self.mechanism.bodies[part].terms
        rest = Affine(motion.SIZE)
        rest.terms |= {s: m for s, m in terms.items() if s.name.startswith(f"{part} warp along ")}
        return self.bound(rest, np.zeros(3)).move if rest.terms else 0.0

    def own(self, part: str) -> tuple[float, float]:
        """How far any point of a part moves in the part's own frame, and how far any face tilts."""
        if part not in self._own:
            mechanism, (centre, radius) = self.mechanism, self.balls[part]
            body, move, tilt = mechanism.bodies[part], 0.0, 0.0
            for feature in self.patches(part)[0]:
                rows = mechanism.own(feature) - body
                bound = self.bound(rows, feature.centre)
                most = bound.within(feature.centre, feature.extent + feature.radius)
                move = max(move, min(most, self._rise(feature, rows)) if feature.kind == "plane" else most)
                tilt = max(tilt, bound.turn)
            self._own[part] = (
                CORNER * move + self.bound(body, centre).within(centre, radius),
                min(tilt, STEEPEST),
            )
        return self._own[part]

    def _rise(self, plane: Located, rows: Affine) -> float:
        """The most that a plane moves along its normal. A narrow one tilts far, but only across its width."""
        shape, matrix = self.mechanism.model.shape(plane.part), self.mechanism.transform(plane.part)
        points = carry(matrix, shape.vertices[np.unique(shape.faces[plane.faces])])
        axes = np.linalg.svd(points - points.mean(0), full_matrices=False)[2]
        spans = np.array([(points @ axes.T).min(0), (points @ axes.T).max(0)])
        corners = np.array(list(product(*spans.T[:2], [spans[:, 2].mean()]))) @ axes
        return float(np.abs(extent(self.mechanism, motion.moves(corners, plane.direction, 1.0) @ rows)).max())

    def between(self, a: str, b: str, near: float) -> tuple[float, float]:
        """How far points of two parts that are within `near` of each other can close in, and faces turn."""
        centre, radius = min(self.balls[a], self.balls[b], key=lambda ball: ball[1])
        bound = self.bound(self.mechanism.tree.pose(b, a), centre)
        (move_a, tilt_a), (move_b, tilt_b) = self.own(a), self.own(b)
        return bound.within(centre, radius + near) + move_a + move_b, min(bound.turn + tilt_a + tilt_b, 0.5)

    def among(self, near: float) -> Floats:
        """A looser `between` for every pair at once, in the model's order: the tree's steps, added up."""
        tree, names = self.mechanism.tree, list(self.balls)
        place = {name: number for number, name in enumerate(names)}
        centres = np.array([centre for centre, _ in self.balls.values()])
        radii = np.array([radius for _, radius in self.balls.values()]) + near
        # [part, step]: whether the step carries the part, and how far it moves points near the part.
        carries, moves = np.zeros((len(names), len(names))), np.zeros((len(names), len(names)))
        for part, link in tree.parents.items():
            if link is not None:
                carries[place[part]] = carries[place[link.other(part)]]
                carries[place[part], place[part]] = 1
                bound = self.bound(tree.steps[part], link.contact.centre)
                levers = np.linalg.norm(centres - bound.centre, axis=1) + radii
                moves[:, place[part]] = bound.move + bound.turn * levers
        paths = (moves * carries) @ (1 - carries).T + (moves * (1 - carries)) @ carries.T
        own = np.array([self.own(part)[0] for part in names])
        bounds: Floats = np.minimum(paths, paths.T) + own + own[:, None]
        return bounds
