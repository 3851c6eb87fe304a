"""STEP files for tests: solids written by OpenCascade, and PMI added to their text."""

import re

import numpy as np
import pytest

pytest.importorskip("OCP", reason="needs the step extra")

from OCP.BRep import BRep_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Trsf
from OCP.Interface import Interface_Static
from OCP.Message import Message
from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideClosed
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_SHELL
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Compound
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from geometry.step.text import StepText

Message.DefaultMessenger_s().ChangePrinters().Clear()


def box(low, high):
    return BRepPrimAPI_MakeBox(gp_Pnt(*low), gp_Pnt(*high)).Shape()


def cylinder(diameter, base, length, axis=(0, 0, 1)):
    return BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*base), gp_Dir(*axis)), diameter / 2, length).Shape()


def ball(diameter):
    return BRepPrimAPI_MakeSphere(diameter / 2).Shape()


def cut(solid, *tools):
    for tool in tools:
        solid = BRepAlgoAPI_Cut(solid, tool).Shape()
    return solid


def fuse(first, second):
    return BRepAlgoAPI_Fuse(first, second).Shape()


def together(*solids):
    compound, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(compound)
    for solid in solids:
        builder.Add(compound, solid)
    return compound


def skin(solid, whole=True):
    """Its shell, or one of its faces, with no solid behind it."""
    return TopExp_Explorer(solid, TopAbs_SHELL if whole else TopAbs_FACE).Current()


def as_split_splines(solid):
    """As some exporters write it: holes in halves, and every surface a B-spline."""
    halves = ShapeUpgrade_ShapeDivideClosed(solid)
    halves.Perform()
    return BRepBuilderAPI_NurbsConvert(halves.Result(), True).Shape()


def plate():
    """60 x 40 x 10, with Ø8 holes at (15, 20) and (45, 20), and a slot 6 wide and 4 deep at x = 30."""
    holes = (cylinder(8, (x, 20, 0), 10) for x in (15, 45))
    return cut(box((0, 0, 0), (60, 40, 10)), *holes, box((27, 0, 6), (33, 40, 10)))


def moved(x=0.0, y=0.0, z=0.0):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def write(path, product, schema="AP242DIS", unit="MM"):
    """A product is (name, solid) or (name, [(product, 4x4), ...]). Lengths are millimetres in any `unit`."""
    document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    tool, labels = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()), {}

    def add(product):
        if id(product) not in labels:
            name, content = product
            label = tool.NewShape() if isinstance(content, list) else tool.AddShape(content, False)
            TDataStd_Name.Set_s(label, TCollection_ExtendedString(name, True))
            for child, matrix in content if isinstance(content, list) else ():
                where = gp_Trsf()
                where.SetValues(*matrix[:3].ravel())
                tool.AddComponent(label, add(child), TopLoc_Location(where))
            labels[id(product)] = label
        return labels[id(product)]

    add(product)
    tool.UpdateAssemblies()
    STEPCAFControl_Writer()  # The first one creates the settings.
    Interface_Static.SetCVal_s("write.step.schema", schema)
    Interface_Static.SetCVal_s("write.step.unit", unit)
    writer = STEPCAFControl_Writer()
    writer.Transfer(document)
    writer.Write(str(path))
    return path


def face(path, point, radius=None, normal=None):
    """The entity of the first face with this `radius` about `point`, or this `normal` through it."""
    for entity in StepText(path).all("advanced_face"):
        surface = entity.link(2)
        origin, axis = (np.array(surface.link(1).link(i).numbers(1)) for i in (1, 2))
        if radius and surface.numbers(2) == [radius] and np.allclose(np.cross(point - origin, axis), 0):
            return entity.number
        flat = normal and surface.is_a("plane") and np.allclose(np.cross(axis, normal), 0)
        if flat and np.isclose((point - origin) @ axis, 0):
            return entity.number
    raise LookupError(point)


def with_entities(source, target, entities):
    """A copy with more entities, in which `#name` stands for a fresh number and `#shape` for the part."""
    text = source.read_text()
    numbers = {"shape": StepText(source).all("product_definition_shape")[0].number}
    entities = re.sub(
        r"#([a-z]\w*)", lambda found: f"#{numbers.setdefault(found[1], 900_000 + len(numbers))}", entities
    )
    head, _, tail = text.rpartition("ENDSEC;")
    target.write_text(f"{head}{entities}\nENDSEC;{tail}")
    return target
