"""Mesh STEP files' solids with OpenCascade: `python -m geometry.step.opencascade FILE...`.

It writes `FILE.npz` for each. Where a name ends in `.named.step`, each face's name is looked up too.

A program of its own, since OpenCascade prints on standard output, cannot be interrupted, and may crash on a
damaged file. No other process imports it. Lengths come out in millimetres.
"""

# mypy: disable-error-code="import-untyped, import-not-found"

import json
import sys
from itertools import chain
from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp
from OCP.collections import Sequence_TDF_Label
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.gp import gp_Cone, gp_Cylinder, gp_Pln, gp_Sphere
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.ShapeAnalysis import ShapeAnalysis_CanonicalRecognition
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED, TopAbs_SHELL, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

from geometry.step.facets import diagonal, mesh_body, shell_facets, within

MOSTLY_CLOSED = 0.8
"""Where closed shells have this share of a surface model's area, they are the part."""
SPLINE_SLACK = 1e-4
"""Millimetres by which a spline may differ from the plane or cylinder that it is taken for."""

# What OpenCascade calls the pieces of a product, which are no products themselves.
_PIECES = ("", "SOLID", "COMPSOLID", "COMPOUND", "SHELL", "FACE", "WIRE", "EDGE", "VERTEX", "ASSEMBLY")


def _name(label: Any) -> str:
    # FindAttribute crashes where there is none.
    if not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    name = TDataStd_Name()
    label.FindAttribute(TDataStd_Name.GetID_s(), name)
    return str(name.Get().ToExtString()).strip()


def _split(label: Any, where: Any) -> tuple[list[Any], list[tuple[Any, Any]]]:
    """A product's own shapes, and the products placed in it."""
    children = Sequence_TDF_Label()
    if not XCAFDoc_ShapeTool.GetComponents_s(label, children):
        return [XCAFDoc_ShapeTool.GetShape_s(label).Moved(where)], []
    shapes: list[Any] = []
    products: list[tuple[Any, Any]] = []
    for index in range(1, children.Length() + 1):
        child, target = children.Value(index), TDF_Label()
        XCAFDoc_ShapeTool.GetReferredShape_s(child, target)
        placed = where.Multiplied(XCAFDoc_ShapeTool.GetLocation_s(child))
        if _name(target) in _PIECES:
            more_shapes, more_products = _split(target, placed)
            shapes, products = shapes + more_shapes, products + more_products
        else:
            products.append((target, placed))
    return shapes, products


def _solids(shapes: list[Any]) -> list[Any]:
    """Loose faces beside a solid are construction geometry. With no solid, they are the body."""
    solids = [solid for shape in shapes for solid in within(shape, TopAbs_SOLID)]
    if solids or not any(TopExp_Explorer(shape, TopAbs_FACE).More() for shape in shapes):
        return solids
    sheet, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(sheet)
    for shape in shapes:
        builder.Add(sheet, shape)
    return [sheet]


def _shells(body: Any) -> tuple[list[list[Any]], int]:
    """The faces of each shell that stands alone, and the number of faces left out.

    A part exported as surfaces may be several closed shells that touch, with a few loose faces among them.
    """
    faces = [TopoDS.Face(face) for face in within(body, TopAbs_FACE)]
    closed = [
        [TopoDS.Face(face) for face in within(shell, TopAbs_FACE)]
        for shell in within(body, TopAbs_SHELL)
        if body.ShapeType() != TopAbs_SOLID and BRep_Tool.IsClosed_s(shell)
    ]
    loose = len(faces) - sum(map(len, closed))
    if closed and (not loose or sum(map(_area, chain(*closed))) > MOSTLY_CLOSED * _area(body)):
        return closed, loose
    return [faces], 0


def _area(shape: Any) -> float:
    BRepGProp.SurfaceProperties_s(shape, properties := GProp_GProps())
    return float(properties.Mass())


def _surface(face: Any) -> list[float]:
    """Kind (0 plane, 1 cylinder, 2 cone, 3 sphere, 4 free-form, 5 triangles), origin, axis, radius, angle."""
    if not BRep_Tool.IsGeometric_s(face):
        return [5.0, *[0.0] * 8]
    surface, types = BRepAdaptor_Surface(face), GeomAbs_SurfaceType
    analytic = (types.GeomAbs_Plane, types.GeomAbs_Cylinder, types.GeomAbs_Cone, types.GeomAbs_Sphere)
    kind, found = 4, None
    if surface.GetType() in analytic:
        kind = analytic.index(surface.GetType())
        found = (surface.Plane, surface.Cylinder, surface.Cone, surface.Sphere)[kind]()
    elif surface.GetType() != types.GeomAbs_Torus:
        tests = (
            ("IsPlane", gp_Pln),
            ("IsCylinder", gp_Cylinder),
            ("IsCone", gp_Cone),
            ("IsSphere", gp_Sphere),
        )
        for number, (test, make) in enumerate(tests):
            try:
                if getattr(ShapeAnalysis_CanonicalRecognition(face), test)(SPLINE_SLACK, candidate := make()):
                    kind, found = number, candidate
                    break
            except Exception:  # OpenCascade's failures share no narrower class.
                continue
    if found is None:
        return [4.0, *[0.0] * 8]
    frame = found.Position()
    radius = 0.0 if kind == 0 else found.RefRadius() if kind == 2 else found.Radius()
    angle = found.SemiAngle() if kind == 2 else 0.0
    return [kind, *frame.Location().Coord(), *frame.Direction().Coord(), radius, angle]


def _matrix(location: Any) -> list[list[float]]:
    move = location.Transformation()
    return [[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)] + [[0, 0, 0, 1]]


class _Assembly:
    def __init__(self, reader: Any, name_faces: bool) -> None:
        self.results, self.name_faces = reader.Reader().WS().TransferReader(), name_faces
        self.bodies: list[dict[str, Any]] = []
        self.products: list[dict[str, Any]] = []
        self.arrays: dict[str, Any] = {}
        self.known: dict[int, int] = {}

    def source_name(self, shape: Any) -> str:
        """The name of the entity that a shape was made from. Each call passes over all of them."""
        entity = self.results.EntityFromShapeResult(shape, -1)
        name = entity.Name() if hasattr(entity, "Name") else None
        return "" if name is None else str(name.ToCString())

    def add(self, label: Any) -> int:
        """The number of a product, which lists its own solids and the products in it, each with its place."""
        if label.Tag() not in self.known:
            shapes, products = _split(label, TopLoc_Location())
            solids = _solids(shapes)
            product = {
                "name": "" if _name(label) in _PIECES else _name(label),
                "bodies": [(self.mesh(s, label, len(solids) > 1), _matrix(s.Location())) for s in solids],
                "products": [(self.add(inner), _matrix(where)) for inner, where in products],
            }
            self.known[label.Tag()] = len(self.products)
            self.products.append(product)
        return self.known[label.Tag()]

    def mesh(self, solid: Any, label: Any, several: bool) -> int:
        body = solid.Located(TopLoc_Location())
        mesh_body(body)
        points: list[Any] = []
        surfaces: list[list[float]] = []
        triangles, names, shell_of, lost, stray = [], [], [], 0, 0.0
        shells, loose = _shells(body)
        for shell, faces in enumerate(shells):
            found, off = shell_facets(faces, diagonal(body))
            lost, stray = lost + found.count(None), max(stray, off)
            for face, facets in zip(faces, found, strict=True):
                if facets is None:
                    continue
                corners = facets[1][:, ::-1] if face.Orientation() == TopAbs_REVERSED else facets[1]
                triangles.append(np.c_[corners + len(points), np.full(len(corners), len(surfaces))])
                points += facets[0]
                shell_of += [shell] * len(facets[0])
                surfaces.append(_surface(face))
                names.append(self.source_name(face) if self.name_faces else "")
        number = len(self.bodies)
        self.arrays[f"points{number}"] = np.array(points).reshape(-1, 3)
        self.arrays[f"shells{number}"] = np.array(shell_of, np.int32)
        self.arrays[f"triangles{number}"] = np.concatenate(triangles or [np.zeros((0, 4), int)])
        self.arrays[f"surfaces{number}"] = np.array(surfaces).reshape(-1, 9)
        product = "" if _name(label) in _PIECES else _name(label)
        solid_name = self.source_name(body) if several else None
        faults = {"lost": lost, "loose": loose, "stray": stray}
        self.bodies.append({"product": product, "solid": solid_name, "faces": names} | faults)
        return number


def main(source: str, target: str, name_faces: bool) -> None:
    reader = STEPCAFControl_Reader()
    for mode in ("GDT", "Color", "View", "Layer", "Props", "Mat", "SHUO"):
        getattr(reader, f"Set{mode}Mode")(False)
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    if reader.ReadFile(source) != IFSelect_RetDone:
        sys.exit("it has a syntax error")
    roots = Sequence_TDF_Label()
    if reader.Transfer(document):
        XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    assembly = _Assembly(reader, name_faces)
    tops = [assembly.add(roots.Value(index)) for index in range(1, roots.Length() + 1)]
    contents = json.dumps({"bodies": assembly.bodies, "products": assembly.products, "roots": tops})
    np.savez(target, contents=contents, **assembly.arrays)


if __name__ == "__main__":
    for file in sys.argv[1:]:
        main(file, f"{file}.npz", file.endswith(".named.step"))
