"""A requirement's worst pose: where the parts are, where the worst point is, and where to cut to see it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geometry.arrays import Floats, across, carry, cross, unit
from tolerancing.model.schema import Requirement
from tolerancing.results import Pose
from viewer.scene import Scene
from viewer.scene.data import corners_of
from viewer.scene.poses import deviations, displacement, drawn_point, growth, pose_transforms
from viewer.scene.view import DIRECTIONS

MOST_PARTS = 30
"""Round a requirement in its pictures, where there is a limit on triangles."""


@dataclass(frozen=True, eq=False)
class Posing:
    scene: Scene
    asked: Requirement
    pose: Pose
    around: int | None = None
    """The most triangles of other parts to draw."""
    _moves: dict[float, dict[str, Floats]] = field(default_factory=dict)

    @cached_property
    def owner(self) -> str:
        """The part that the worst point moves with."""
        return self.scene.features[self.asked.features[-1]].part

    @cached_property
    def measured(self) -> list[str]:
        """The parts of the requirement's features and datums."""
        keys = [*self.asked.features, *(key for datum in self.asked.datums for key in datum.names)]
        return list(dict.fromkeys(self.scene.features[key].part for key in keys))

    @cached_property
    def shown(self) -> list[str]:
        """The measured parts, and as many as may be of those nearest the worst point."""
        scene, at = self.scene, drawn_point(self.pose, self.owner)
        if self.around is None:
            return list(scene.parts)
        away = np.linalg.norm(np.clip(at, scene.boxes[:, 0], scene.boxes[:, 1]) - at, axis=1)
        names = np.array(list(scene.parts), object)[np.argsort(away, kind="stable")]
        counts = np.cumsum([len(scene.parts[n].shape.faces) * (n not in self.measured) for n in names])
        chosen = {*self.measured, *names[counts <= self.around][:MOST_PARTS]}
        return [name for name in scene.parts if name in chosen]

    @cached_property
    def _bent(self) -> dict[str, Floats]:
        known = self.scene.features
        features = {n: m for n, m in self.pose.features.items() if n in known and known[n].part in self.shown}
        return deviations(self.scene, replace(self.pose, features=features))

    def moves(self, magnify: float) -> dict[str, Floats]:
        if magnify not in self._moves:
            self._moves[magnify] = pose_transforms(self.scene, self.pose, magnify)
        return self._moves[magnify]

    def vertices(self, magnify: float) -> dict[str, Floats]:
        moves = self.moves(magnify)
        return {
            name: carry(
                moves[name], self.scene.parts[name].vertices + magnify * self._bent.get(name, np.zeros(3))
            )
            for name in self.shown
        }

    def _on_feature(self, key: str, magnify: float) -> tuple[Floats, Floats]:
        """The worst point as it moves with a feature, and the feature's direction in the pose."""
        feature = self.scene.features[key]
        move, point, normal = (
            self.moves(magnify)[feature.part],
            drawn_point(self.pose, feature.part),
            feature.direction,
        )
        if self.between_planes:
            point = point - ((point - feature.point) @ normal) * normal
        point = point + magnify * growth(self.pose, feature.part, point)
        if (motion := self.pose.features.get(key)) and feature.kind == "plane":
            shift = displacement(motion, np.array(self.pose.at))
            point = point + magnify * (shift @ move[:3, :3] @ normal + motion.swell) * normal
        return carry(move, point), move[:3, :3] @ normal

    def worst_point(self, magnify: float) -> Floats:
        """Where it is in the pose. In a gap it is midway across, and stays with the smaller face."""
        if not self.between_planes:
            return self._on_feature(self.asked.features[-1], magnify)[0]

        def extent(key: str) -> float:
            part = self.scene.parts[self.scene.features[key].part]
            return float(
                np.ptp(part.vertices[part.shape.faces[self.scene.features[key].faces]], (0, 1)).sum()
            )

        (small, normal), (large, _) = (
            self._on_feature(k, magnify) for k in sorted(self.asked.features, key=extent)
        )
        between: Floats = small + ((large - small) @ normal / 2) * normal
        return between

    def drawn_gap(self) -> float:
        """Between two planes, as a picture at true scale has it."""
        (first, normal), (second, _) = (self._on_feature(key, 1.0) for key in self.asked.features)
        return float((second - first) @ normal)

    @cached_property
    def between_planes(self) -> bool:
        return self.asked.kind == "gap" and all(
            self.scene.features[k].kind == "plane" for k in self.asked.features
        )

    @cached_property
    def plane(self) -> tuple[Floats, Floats]:
        """The normal and a point, as drawn, of a section that holds what is measured and shows its tilt."""
        scene, asked, pose = self.scene, self.asked, self.pose
        feature, at = scene.features[asked.features[-1]], drawn_point(self.pose, self.owner)
        tilt = np.zeros(3)
        for sign, key in zip((1, -1), reversed(asked.features), strict=False):
            for motion in filter(None, (pose.parts.get(scene.features[key].part), pose.features.get(key))):
                tilt += sign * np.array(motion.turn) @ self.moves(0.0)[self.owner][:3, :3]
        # A cylinder is cut along its axis, and a plane along its normal.
        held = feature.direction if feature.direction.any() else np.array([0.0, 0.0, 1.0])
        along = np.array(asked.along if isinstance(asked.along, tuple) else (0.0, 0.0, 0.0))
        moved = np.array(pose.parts[self.owner].move) if self.owner in pose.parts else np.zeros(3)
        tilt -= (tilt @ held) * held
        aside, slid = (cross(held, way) / scene.size for way in (at - feature.centre, moved))
        is_round = feature.kind == "cylinder"
        choices = (cross(held, along), *((aside, slid, tilt) if is_round else (tilt, aside)), *across(held))
        # The worst point is at a corner, as a rule, where a plane would only graze the part.
        inside = np.mean([scene.features[key].centre for key in asked.features], axis=0)
        planes = []
        for normal in (unit(choice) for choice in choices if np.linalg.norm(choice) > 1e-7):
            for axis in () if is_round else scene.parts[self.owner].placement[:3, :3].T:
                if abs(axis @ normal) > 0.9 and abs(axis @ held) < 1e-3:
                    normal = axis
            normal = normal if normal @ np.array(DIRECTIONS["iso"]) > 0 else -normal
            planes.append((normal, at + 0.12 * ((inside - at) @ normal) * normal))

        def parts_cut(plane: tuple[Floats, Floats]) -> int:
            heights = ((scene.parts[name].vertices - plane[1]) @ plane[0] for name in self.measured)
            return sum(bool(height.min() < 0 < height.max()) for height in heights)

        return max(planes, key=parts_cut)


def magnification(scene: Scene, pose: Pose) -> float:
    """The scene's, where it has volumes to judge by; otherwise a round number that shows this pose."""
    if scene.volumes:
        return scene.magnification
    largest = max((float(np.abs(moved).max()) for moved in deviations(scene, pose).values()), default=0.0)
    for name, motion in pose.parts.items():
        corners = corners_of(scene.parts[name].bounds)
        largest = max(largest, np.abs(carry(replace(motion, stroke=None).matrix(), corners) - corners).max())
    most = 0.03 * scene.size / largest if largest > 1e-9 * scene.size else 1.0
    decade = 10.0 ** np.floor(np.log10(max(most, 1)))
    return float(max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most))
