"""A part's geometry: a mended mesh and the surfaces on it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geometry.arrays import Floats, Ints
from geometry.meshes.mending import mend
from geometry.meshes.topology import Triangles
from geometry.recognition.describe import fit_surface
from geometry.recognition.segmentation import segment
from geometry.surfaces import Surface

if TYPE_CHECKING:
    import trimesh

__all__ = ["Shape", "fit_surface", "shape_from_mesh"]


@dataclass(frozen=True, eq=False)
class Shape:
    """Triangles with merged vertices, facing out of the material. Shared between parts: never change it."""

    vertices: Floats
    faces: Ints
    closed: bool = True
    notes: tuple[str, ...] = ()
    """What was mended or left open."""
    digest: str = ""
    """SHA-256 of the file, or of the arrays."""
    units: str | None = None
    """What the file states, if it does."""
    exact: tuple[Surface, ...] | None = None
    """Surfaces known from a CAD file, which cover every triangle once. Otherwise they are recognised."""
    solids: int = 1
    """How many of a CAD file's bodies it holds. They are side by side, not united, and may overlap."""

    @cached_property
    def mesh(self) -> "trimesh.Trimesh":
        """The same arrays for trimesh, which is slow to import: `vertices` and `faces` cost nothing."""
        import trimesh

        return trimesh.Trimesh(self.vertices, self.faces, process=False)

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        return segment(self) if self.exact is None else self.exact

    @cached_property
    def labels(self) -> Ints:
        """For each triangle, its place in `surfaces`."""
        labels = np.full(len(self.faces), -1, np.intp)
        for number, surface in enumerate(self.surfaces):
            labels[surface.faces] = number
        return labels


def shape_from_mesh(mesh: Triangles) -> Shape:
    """Mend a copy of a mesh."""
    vertices, faces = np.array(mesh.vertices, dtype=float), np.array(mesh.faces, dtype=np.intp)
    digest = hashlib.sha256(vertices.tobytes() + faces.tobytes()).hexdigest()
    return Shape(*mend(vertices, faces), digest=digest)
