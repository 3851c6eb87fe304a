"""The tree of a STEP assembly: bodies, and the products that place them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.arrays import Floats, Ints, carry
from geometry.shape import Shape
from geometry.step.bodies import build_shape
from geometry.step.translation import Translation

UNIT_NAMES = {1.0: "mm", 10.0: "cm", 1000.0: "m", 25.4: "in"}


@dataclass(frozen=True, eq=False)
class Body:
    """One solid, in the assembly's unit. Its shape is built when first asked for."""

    name: str
    """What a model calls it, in `body`."""
    title: str
    """Its product's name or, where that has several solids, its own."""
    frame: Floats
    """The 4x4 transform from the millimetres of the file's text to this body's coordinates."""
    file: Translation
    _number: int

    @cached_property
    def _built(self) -> tuple[Shape, Ints]:
        contents, arrays = self.file.contents, self.file.arrays
        linear, move = self.frame[:3, :3], self.frame[:3, 3]
        scale = float(np.linalg.norm(linear[0]))
        table = arrays[f"surfaces{self._number}"].copy()
        table[:, 1:4], table[:, 4:7] = table[:, 1:4] @ linear.T + move, table[:, 4:7] @ linear.T / scale
        table[:, 7] *= scale
        points = arrays[f"points{self._number}"] @ linear.T + move
        triangles = arrays[f"triangles{self._number}"].astype(np.intp)
        shell_of = arrays[f"shells{self._number}"][triangles[:, 0]]
        shells = []
        for shell in np.unique(shell_of):
            used, corners = np.unique(triangles[shell_of == shell, :3], return_inverse=True)
            faces, owners = np.unique(triangles[shell_of == shell, 3], return_inverse=True)
            own = np.column_stack([corners.reshape(-1, 3), owners])
            shape, owners = build_shape(points[used], own, table[faces], contents["faceted"])
            # Patches come after the faces, and belong to none.
            shells.append((shape, np.append(faces, -1)[np.minimum(owners, len(faces))]))
        if len(shells) > 1:
            shape = side_by_side([(own, np.eye(4)) for own, _ in shells])
        owners = np.concatenate([own for _, own in shells])
        notes = [*file_notes(self.file), *shape.notes, *self._faults(scale)]
        units = UNIT_NAMES.get(round(contents["unit"] or 0, 6))
        return replace(shape, notes=tuple(notes), digest=self.file.digest, units=units), owners

    def _faults(self, scale: float) -> Iterator[str]:
        entry = self.file.contents["bodies"][self._number]
        if entry["lost"]:
            yield f"OpenCascade could not mesh {entry['lost']} of the faces of {self.name}"
        if entry["stray"]:
            yield f"a faulty face is meshed from its edges, up to {entry['stray'] * scale:.2g} off it"
        if entry["loose"]:
            yield f"left out {entry['loose']} loose face(s) beside its closed shells"

    @property
    def shape(self) -> Shape:
        return self._built[0]

    @cached_property
    def faces(self) -> dict[int, list[int]]:
        """The body's CAD faces, by the number of their entity. Empty unless the file has tolerances."""
        found: dict[int, list[int]] = {}
        for index, name in enumerate(self.file.contents["bodies"][self._number]["faces"]):
            if name.isdecimal():
                found.setdefault(int(name), []).append(index)
        return found

    def triangles(self, entity: int) -> Ints:
        """The triangles of `shape` that came from a face's entity."""
        return np.flatnonzero(np.isin(self._built[1], self.faces.get(entity, [])))

    def placed(self, matrix: Floats | None = None) -> Iterator[tuple["Body", Floats]]:
        yield self, np.eye(4) if matrix is None else matrix


@dataclass(frozen=True, eq=False)
class Product:
    """A sub-assembly, or a part with several solids."""

    name: str
    """What a model calls it, in `body`, to have it as one rigid part."""
    title: str
    items: tuple[tuple["Body | Product", Floats], ...]
    """What it holds, each with the 4x4 transform to its coordinates."""
    multibody: bool = False
    """It is one part to the CAD system."""
    incomplete: bool = False
    """Something in it, however deep, could not be read."""

    def placed(self, matrix: Floats | None = None) -> Iterator[tuple[Body, Floats]]:
        """Every body in it, however deep, with its transform; `matrix` places the product itself."""
        for item, inside in self.items:
            yield from item.placed(inside if matrix is None else matrix @ inside)

    @cached_property
    def shape(self) -> Shape:
        shape = side_by_side([(body.shape, matrix) for body, matrix in self.placed()])
        note = (
            f"parts of {self.name} are missing: their files are not found, or hold nothing that can be read"
        )
        return replace(shape, notes=(note, *shape.notes)) if self.incomplete else shape


def file_notes(file: Translation) -> list[str]:
    """What is doubtful or missing in one file."""
    contents = file.contents
    notes = [] if contents["unit"] else ["the file states no unit: millimetres are assumed"]
    if (missing := contents["solids"] - len(contents["bodies"])) > 0:
        notes.append(
            f"{missing} of the file's {contents['solids']} solids belong to no part, or cannot be read"
        )
    if lost := sum(not body["faces"] for body in contents["bodies"]):
        notes.append(f"OpenCascade could not mesh {lost} of the bodies")
    if absent := [name for name, other in file.externals.items() if other is None]:
        listed = ", ".join(absent[:5]) + f" and {len(absent) - 5} more" * (len(absent) > 5)
        notes.append(f"parts are missing, as their files are not in the assembly's folder or below: {listed}")
    return notes


def side_by_side(shapes: Sequence[tuple[Shape, Floats]]) -> Shape:
    """One rigid shape of several placed ones.

    They are not united: a union of meshes leaves slivers wherever two faces coincide, and vertices that are
    off the true surfaces. Each stays closed, and a face buried in material is never the nearest to anything.
    """
    vertices, faces, surfaces = [], [], []
    points = triangles = 0
    for shape, matrix in shapes:
        turn, move = matrix[:3, :3], matrix[:3, 3]
        vertices.append(carry(matrix, shape.vertices))
        faces.append(shape.faces + points)
        surfaces += [
            replace(
                s,
                faces=s.faces + triangles,
                point=turn @ s.point + move,
                centre=turn @ s.centre + move,
                direction=turn @ s.direction,
            )
            for s in shape.surfaces
        ]
        points, triangles = points + len(shape.vertices), triangles + len(shape.faces)
    return replace(
        shapes[0][0],
        vertices=np.concatenate(vertices),
        faces=np.concatenate(faces),
        closed=all(shape.closed for shape, _ in shapes),
        notes=tuple(dict.fromkeys(note for shape, _ in shapes for note in shape.notes)),
        exact=tuple(surfaces),
        solids=sum(shape.solids for shape, _ in shapes),
    )
