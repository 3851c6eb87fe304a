"""Triangles for the faces of an OpenCascade shape. Only opencascade.py, in its own process, imports this."""

# mypy: disable-error-code="import-untyped, import-not-found"

from collections.abc import Iterator
from contextlib import suppress
from itertools import compress, pairwise
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools, BRepTools_WireExplorer
from OCP.GeomAbs import GeomAbs_CurveType
from OCP.gp import gp_Pnt
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_FORWARD, TopAbs_REVERSED, TopAbs_WIRE
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from geometry.arrays import across, unit
from geometry.meshes.polygons import normal_of
from geometry.meshes.topology import row_numbers, twins

CHORD = 5e-4
"""The most that a triangle strays from its surface, as a share of the body's diagonal."""
TURN = 0.35
"""OpenCascade's angular deflection, which gives a circle 36 sides."""
MOST_STRAY = 0.02
"""The same share, for a face that has to be spanned from its outline. Beyond it the face is left open."""

Facets = tuple[list[Any], Any]
"""The points of a face, and its triangles."""


def within(shape: Any, kind: Any) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def diagonal(body: Any) -> float:
    """Of the box round its triangles or, before it has any, round its surfaces' control points."""
    box = Bnd_Box()
    BRepBndLib.Add_s(body, box, True)
    return float(box.SquareExtent() ** 0.5)


def mesh_body(body: Any) -> None:
    faces = [TopoDS.Face(face) for face in within(body, TopAbs_FACE)]
    if not any(BRep_Tool.IsGeometric_s(face) for face in faces):
        return

    def mesh(size: float) -> None:
        BRepTools.Clean_s(body)
        BRepMesh_IncrementalMesh(body, CHORD * size, False, TURN, False)

    # An exact box costs as much as the mesh, so the mesh itself corrects a loose one.
    mesh(size := diagonal(body))
    if diagonal(body) < 0.9 * size:
        mesh(diagonal(body))


def _facets(face: Any) -> Facets | None:
    """The points of a meshed face, and its triangles, which follow its surface whichever way it looks."""
    mesh = BRep_Tool.Triangulation_s(face, location := TopLoc_Location())
    if mesh is None or not mesh.NbTriangles():
        return None
    move = location.Transformation()
    points = [mesh.Node(i + 1).Transformed(move).Coord() for i in range(mesh.NbNodes())]
    return points, np.array([mesh.Triangle(i + 1).Get() for i in range(mesh.NbTriangles())]) - 1


def _edge_points(edge: Any, neighbours: list[Any]) -> list[tuple[float, Any]]:
    """Parameters and points along an edge: those that a meshed face has there, if one has."""
    for face in neighbours:
        mesh = BRep_Tool.Triangulation_s(face, location := TopLoc_Location())
        line = mesh and BRep_Tool.PolygonOnTriangulation_s(edge, mesh, location)
        if line and line.HasParameters():
            move, steps = location.Transformation(), range(1, line.NbNodes() + 1)
            return [(line.Parameter(i), mesh.Node(line.Node(i)).Transformed(move).Coord()) for i in steps]
    curve = BRepAdaptor_Curve(edge)
    ends = [BRep_Tool.Pnt_s(end(edge)).Coord() for end in (TopExp.FirstVertex_s, TopExp.LastVertex_s)]
    count = 2 if curve.GetType() == GeomAbs_CurveType.GeomAbs_Line else 10
    steps = np.linspace(curve.FirstParameter(), curve.LastParameter(), count).tolist()
    inner = [ends[0] if BRep_Tool.Degenerated_s(edge) else curve.Value(t).Coord() for t in steps[1:-1]]
    return list(zip(steps, [ends[0], *inner, ends[1]], strict=True))


def shell_facets(faces: list[Any], size: float) -> tuple[list[Facets | None], float]:
    """For each face of a meshed shell its facets, if any, and the most that a spanned face strays.

    OpenCascade gives up on some faces, and meshes the wrong region of others, with no error.
    """
    found = [_facets(face) for face in faces]
    if all(found) and _closed([own for own in found if own]):
        return found, 0.0
    sound = [own is not None and _reaches_edges(face, own) for face, own in zip(faces, found, strict=True)]
    neighbours, most = list(compress(faces, sound)), 0.0
    for index in (index for index, good in enumerate(sound) if not good):
        with suppress(Exception):  # OpenCascade's failures share no narrower class.
            facets, stray = _spanned(faces[index], neighbours)
            if stray < MOST_STRAY * size:
                found[index], most = facets, max(most, stray)
    return found, most * (most > CHORD * size)


def _closed(facets: list[Facets]) -> bool:
    starts = np.cumsum([0, *(len(points) for points, _ in facets)])
    numbers = row_numbers(np.concatenate([points for points, _ in facets]) + 0.0)[1]
    triangles = numbers[
        np.concatenate([own + start for (_, own), start in zip(facets, starts, strict=False)])
    ]
    return bool((twins(triangles[(triangles != np.roll(triangles, 1, 1)).all(1)]) >= 0).all())


def _reaches_edges(face: Any, facets: Facets) -> bool:
    """Whether every step along the face's edges is a side of one of its triangles."""
    points, triangles = facets
    sides = {frozenset((points[row[k - 1]], points[row[k]])) for row in triangles for k in range(3)}
    for edge in map(TopoDS.Edge, within(face, TopAbs_EDGE)):
        along = [point for _, point in _edge_points(edge, [face])]
        if any(a != b and frozenset((a, b)) not in sides for a, b in pairwise(along)):
            return False
    return True


def _spanned(face: Any, neighbours: list[Any]) -> tuple[Facets, float]:
    """Triangles between the points of a face's outline, and the most that they stray from its surface.

    The outline has its neighbours' points, so the body stays closed. It is cut up by ear clipping, which
    does not mind a sliver whose sides cross: in the surface's parameters and in its own best plane, since an
    outline round a cone's tip closes only there. The nearer of the two is kept.
    """
    from manifold3d import triangulate

    face = TopoDS.Face(face.Oriented(TopAbs_FORWARD))
    points, loops = [], []
    for wire in within(face, TopAbs_WIRE):
        explorer, loop = BRepTools_WireExplorer(TopoDS.Wire(wire), face), []
        while explorer.More():
            edge = explorer.Current()
            along, trace = _edge_points(edge, neighbours), BRepAdaptor_Curve2d(edge, face)
            for step, point in (along[::-1] if edge.Orientation() == TopAbs_REVERSED else along)[:-1]:
                loop.append(trace.Value(step).Coord())
                points.append(point)
            explorer.Next()
        loops.append(np.array(loop))
    surface, space = BRepAdaptor_Surface(face), np.array(points)
    middle = np.concatenate(loops).mean(0)
    speeds = [surface.DN(*middle, *order).Magnitude() or 1.0 for order in ((1, 0), (0, 1))]
    outlines = np.split(space, np.cumsum([len(loop) for loop in loops])[:-1])
    layouts = [[loop * speeds for loop in loops]]
    if (normal := np.sum([normal_of(outline) for outline in outlines], 0)).any():
        layouts.append([outline @ across(unit(normal)).T for outline in outlines])
    analysis = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face))

    def stray(triangles: Any) -> float:
        centres = (gp_Pnt(*centre) for centre in space[triangles].mean(1))
        return float(max(analysis.Value(analysis.ValueOfUV(c, 1e-4)).Distance(c) for c in centres))

    best = min((np.array(triangulate(layout), int) for layout in layouts), key=stray)
    return (points, best), stray(best)
