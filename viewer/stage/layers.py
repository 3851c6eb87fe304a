"""The meshes that a scene and a view come to, each with its look and its place."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from vtkmodules.vtkCommonDataModel import vtkPolyData

from geometry.arrays import Floats, carry, unit
from geometry.sweep.skin import Skin
from viewer.scene import Extra, Label, Layer, Scene, ScenePart, Tint, View
from viewer.scene.chains import chain, requirement_of, verdict
from viewer.scene.data import corners_of
from viewer.scene.palette import CHAIN, CORE, EDGE, REACH, ZONE, ramp
from viewer.scene.poses import deviations, drawn_point, transforms
from viewer.scene.shading import Shading, shading
from viewer.scene.view import LAYERS, chosen, held
from viewer.stage.actors import ON_TOP, Look, loose, mesh
from viewer.wording import quantity

T = TypeVar("T")
Item = tuple[Hashable, vtkPolyData, Look, Floats | None]
"""What names an actor from one view to the next, its mesh, its look and its transform."""

STILL = np.eye(4)
FAINTEST = 0.4
"""A volume fades to this share of its opacity where it has no reach, so that the eye goes where it has."""

# Where surfaces coincide, a tint is seen before its part, and a part before its volume.
PART, TINT, OUTLINES, EDGES, EXTRA = -4, -7, -10, -14, -16


class Cache:
    """Keeps what was used since the sweep before last."""

    def __init__(self) -> None:
        self._new: dict[Hashable, Any] = {}
        self._old: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._new:
            self._new[key] = self._old[key] if key in self._old else make()
        kept: T = self._new[key]
        return kept

    def sweep(self) -> None:
        self._old, self._new = self._new, {}


class Drawing:
    def __init__(self, scene: Scene, view: View, bodies: Cache, marks: Cache, scale: float) -> None:
        self.scene, self.view, self.scale = scene, view, scale
        self.get, self.mark = bodies.get, marks.get
        self.magnify = view.magnification(scene)
        self.reach = self.get(("reach", scene, view.layers, view.hidden), lambda: view.reach_range(scene))
        self.moves = transforms(scene, view)
        self.chain = self.get(("chain", scene, view.requirement), lambda: chain(scene, view.requirement))
        self.parts = {name: part for name, part in scene.parts.items() if view.shows("part", name)}
        self.bent: dict[str, Floats] = {}
        if (pose := view.pose) is not None and view.blend:
            # Keyed by identity, which stays good because the pose is kept with the result.
            self.bent = self.get(("bent", scene, id(pose)), lambda: (pose, deviations(scene, pose)))[1]

    def bodies(self, names: Iterable[str]) -> Iterator[Item]:
        """These parts and their skins."""
        for name in names:
            part = self.scene.parts[name]
            # Asked for even when hidden, so that showing it again is quick.
            ready = self.get(part.shape, partial(shading, part.shape.vertices, part.shape.faces))
            if name in self.parts:
                yield from self._part(name, part, ready)
            for layer in LAYERS:
                skin = held(self.scene, layer).get(name)
                if skin is not None and self.view.shows(layer, name):
                    yield from self._skin(layer, name, skin)

    def marks(self) -> Iterator[Item]:
        """Everything else: what is laid on the bodies."""
        for number, tint in enumerate((*self.chain.tints, *self.view.tints)):
            if tint.part in self.parts:
                yield self._tint(number, tint)
        yield from self._zones()
        yield from self._loop()
        for number, extra in enumerate(self.view.extras):
            yield self._extra(number, extra)
        if self.view.section is not None and self.view.section.filled:
            from viewer.stage.caps import caps

            yield from caps(self)

    def shape_key(self, name: str) -> Hashable:
        """Changes whenever `points` does."""
        part = self.scene.parts[name]
        bent = (part, self.scene, id(self.bent), self.magnify * self.view.blend)
        return bent if name in self.bent else part.shape

    def points(self, name: str) -> Floats:
        """A part's vertices in its file's coordinates, with its features where the pose has them."""
        part = self.scene.parts[name]
        if name not in self.bent:
            return part.shape.vertices
        return part.shape.vertices + self.magnify * self.view.blend * self.bent[name] @ part.placement[:3, :3]

    def matrix(self, name: str) -> Floats:
        """From a part's file coordinates to where it is drawn."""
        placement, move = self.scene.parts[name].placement, self.moves.get(("part", name))
        return placement if move is None else move @ placement

    def colours(self, layer: Layer, reach: Floats) -> NDArray[np.uint8]:
        """One colour bar serves the picture, so a core inside a volume is plain."""
        if self.reach is None or (layer == "core" and self.reach[0] < self.reach[1]):
            return ramp((CORE, CORE), np.zeros(len(reach)))
        return ramp(REACH, (reach - self.reach[0]) / (self.reach[1] - self.reach[0]))

    def _part(self, name: str, part: ScenePart, ready: Shading) -> Iterator[Item]:
        faces, edges = self.get(("meshes", self.shape_key(name)), lambda: _meshes(self.points(name), ready))
        opacity, matrix = self.view.opacity_of(self.scene, "part", name), self.matrix(name)
        yield ("part", name), faces, Look(part.colour, opacity, PART, clipped=self.view.cuts(name)), matrix
        yield ("edges", name), edges, self._lines(name, EDGE if opacity > 0.5 else "#8f99a5"), matrix

    def _lines(self, part: str, colour: str | None, width: float = 1.0) -> Look:
        return Look(
            colour,
            depth=OUTLINES if colour is None else EDGES,
            ambient=1,
            width=width * self.scale,
            clipped=self.view.cuts(part),
        )

    def _skin(self, layer: Layer, name: str, skin: Skin) -> Iterator[Item]:
        def make() -> tuple[vtkPolyData, vtkPolyData]:
            reach = _reach(skin, ready)
            colours = self.colours(layer, reach)
            if fading and self.reach:
                alpha = np.interp(np.abs(reach), (0, max(map(abs, self.reach))), (FAINTEST * 255, 255))
                colours = np.column_stack([colours, alpha.astype(np.uint8)])
            strokes = (0.72 * self.colours(layer, skin.reach[ready.source[ready.edges.ravel()]])).astype(
                np.uint8
            )
            return _meshes(skin.at(self.magnify), ready, colours, strokes)

        # Shaded once, at true scale, where its creases are the part's own.
        ready = self.get(skin, lambda: shading(skin.at(1), skin.faces))
        opacity, matrix = self.view.opacity_of(self.scene, layer, name), self.moves.get((layer, name))
        fading = layer == "volume" and opacity < 1
        faces, edges = self.get(("meshes", skin, self.magnify, self.reach, fading), make)
        look = Look(None, opacity, ambient=0.7, clipped=self.view.cuts(name), one_sided=opacity < 1)
        yield (layer, name), faces, look, matrix
        yield (layer, "edges", name), edges, self._lines(name, None), matrix

    def _tint(self, number: int, tint: Tint) -> Item:
        def make() -> vtkPolyData:
            ready: Shading = self.get(shape, partial(shading, shape.vertices, shape.faces))
            used, faces = np.unique(ready.faces[tint.faces], return_inverse=True)
            return mesh(self.points(tint.part)[ready.source[used]], faces.reshape(-1, 3), ready.normals[used])

        shape = self.scene.parts[tint.part].shape
        data = self.mark((tint, self.shape_key(tint.part)), make)
        depth = TINT - (0 if tint in self.chain.tints else 2)
        look = Look(tint.colour, depth=depth, ambient=0.7, clipped=self.view.cuts(tint.part))
        return ("tint", number), data, look, self.matrix(tint.part)

    def _zones(self) -> Iterator[Item]:
        for name, zone in self.scene.zones.items() if self.view.zones else ():
            part = self.scene.frames[name].part
            if part in self.parts and chosen(self.view.zones, name, part):
                faces, edges = self.mark((zone, self.magnify), partial(_zone_meshes, zone, self.magnify))
                matrix = self.moves.get(("part", part))
                yield ("zone", name), faces, Look(ZONE, 0.35, TINT, 0.6, clipped=self.view.cuts(part)), matrix
                yield ("zone", "edges", name), edges, self._lines(part, ZONE, 1.5), matrix

    def _loop(self) -> Iterator[Item]:
        features = [self.scene.features[name] for name in self.chain.path]
        if len(features) > 1:
            stops = np.array([self._carried(feature.part, feature.centre) for feature in features])
            steps = np.arange(len(stops))
            data = self.mark(stops.tobytes(), lambda: mesh(stops, np.stack([steps[:-1], steps[1:]], 1)))
            yield (
                "loop",
                data,
                Look(CHAIN, depth=ON_TOP, ambient=1, width=2 * self.scale, clipped=False),
                None,
            )

    def _extra(self, number: int, extra: Extra) -> Item:
        data = self.mark(extra, lambda: mesh(extra.vertices, extra.faces))
        ambient = 1 if extra.faces.shape[1] == 2 else 0.45
        opacity, depth = (1, ON_TOP) if extra.on_top else (extra.opacity, EXTRA)
        look = Look(extra.colour, opacity, depth, ambient, 2 * self.scale)
        return ("extra", number), data, look, self.moves.get(("part", extra.part or ""))

    def _carried(self, part: str | None, point: Floats) -> Floats:
        return carry(self.moves.get(("part", part or ""), STILL), point)

    def labels(self) -> tuple[list[Label], Floats]:
        """The labels to show, the most needed first, and where their leaders end."""
        scene, view = self.scene, self.view
        labels = list(view.labels)
        result = requirement_of(scene, view.requirement)
        if view.pose is not None and result is not None:
            text = f"{view.requirement}: {quantity(view.pose.value, result.unit)}"
            owner = scene.features[self.chain.path[-1]].part if self.chain.path else None
            at = tuple(drawn_point(view.pose, owner))
            labels.append(Label((text,), at, owner, verdict(view.requirement or "", result)[1]))
        notes = list(scene.markers.values()) if view.markers else []
        for drawn in (scene.frames, scene.datums) if view.frames else ():
            notes += [label for name, label in drawn.items() if chosen(view.frames, name, label.part)]
        # A chain stays whole in a section, since it explains the verdict.
        labels += [*self.chain.labels, *(note for note in notes if not self._cut_away(note))]
        labels = [label for label in labels if label.part is None or view.shows("part", label.part)]
        anchors = [self._carried(label.part, np.array(label.at)) for label in labels]
        return labels, np.array(anchors).reshape(-1, 3)

    def _cut_away(self, label: Label) -> bool:
        section = self.view.section
        # An unfilled section is on the move, and labels are not laid out again for it.
        if section is None or not section.filled or not self.view.cuts(label.part):
            return False
        return bool((self._carried(label.part, np.array(label.at)) - section.point) @ section.normal > 0)

    def outline(self) -> Floats:
        """Points whose hull is about that of everything shown."""
        hulls = [
            (name, carry(self.matrix(name), self._hull(p.shape.vertices))) for name, p in self.parts.items()
        ]
        for layer in LAYERS:
            for name, skin in self.view.skins(self.scene, layer).items():
                hull = self.get(("hull", skin, self.magnify), partial(_hull, skin, self.magnify))
                hulls.append((name, carry(self.moves.get((layer, name), STILL), hull)))
        for name, hull in hulls:
            if (section := self.view.section) is not None and self.view.cuts(name):
                normal = unit(section.normal)
                hull -= np.outer(np.maximum((hull - section.point) @ normal, 0), normal)
        return np.concatenate([hull for _, hull in hulls]) if hulls else corners_of(self.scene.bounds)

    def _hull(self, vertices: Floats) -> Floats:
        return self.get(("hull", id(vertices)), lambda: (vertices, _extremes(vertices)))[1]


_COMPASS = unit([(x, y, z) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1)][:13])


def _extremes(points: Floats) -> Floats:
    heights = _COMPASS @ points.T
    return np.take(points, [*heights.argmin(1), *heights.argmax(1)], axis=0)


def _hull(skin: Skin, magnify: float) -> Floats:
    return _extremes(skin.at(magnify)) if len(skin.vertices) else skin.vertices


def _meshes(
    vertices: Floats,
    ready: Shading,
    colours: NDArray[np.uint8] | None = None,
    strokes: NDArray[np.uint8] | None = None,
) -> tuple[vtkPolyData, vtkPolyData]:
    """The faces and the sharp edges."""
    points, ends = vertices[ready.source], ready.edges.ravel()
    return mesh(points, ready.faces, ready.normals, colours), loose(points[ends], 2, strokes)


def _reach(skin: Skin, ready: Shading) -> Floats:
    """At each drawn vertex, so that a colour stops at a sharp edge."""
    if skin.corner_reach is None:
        return skin.reach[ready.source]
    return np.bincount(ready.faces.ravel(), skin.corner_reach.ravel()) / np.bincount(ready.faces.ravel())


def _zone_meshes(zone: Skin, magnify: float) -> tuple[vtkPolyData, vtkPolyData]:
    return _meshes(zone.at(magnify), shading(zone.at(magnify), zone.faces))
