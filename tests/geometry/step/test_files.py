"""STEP as it comes: in several files, compressed, hard-wrapped, or with entities missing."""

import gzip
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from geometry.errors import InputError
from geometry.reading import read_shape
from geometry.step import linking, read_assembly, source, translation
from geometry.step.externals import find_external
from geometry.step.structure import check_references
from geometry.step.text import StepText, decode_string
from tests import step_files as make

INPUTS = Path(__file__).parents[1] / "inputs"
PAIR = (INPUTS / "dangling-author" / "pair.step").read_text()


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(INPUTS / "multi-file-step", tmp_path / "export"))


def refer(folder, name, top="top.step"):
    """The top file, or a copy of it, with another name for the pin's file."""
    text = (INPUTS / "multi-file-step" / "top.step").read_text().replace("'pin.stp'", f"'{name}'")
    (folder / top).parent.mkdir(exist_ok=True)
    (folder / top).write_text(text)
    return folder / top


def test_an_assembly_in_several_files_is_the_one_in_a_single_file(folder):
    apart, single = (
        read_assembly(folder / "top.step"),
        read_assembly(INPUTS / "dangling-author" / "pair.step"),
    )
    assert [name for name, _ in apart.placed] == ["base", "pin"] and not apart.notes
    assert apart.shape.mesh.bounds == pytest.approx(single.shape.mesh.bounds)
    assert apart.shape.mesh.volume == pytest.approx(single.shape.mesh.volume)


def test_a_change_to_any_file_is_seen(folder):
    top = folder / "top.step"
    first = read_shape(top, 1.0, "pin")
    assert read_shape(top, 1.0, "pin") is first
    (folder / "pin.stp").unlink()
    assert re.search(r"parts are missing.*pin\.stp", read_assembly(top).notes[0])
    assert "parts are missing" in read_shape(top).notes[0]
    with pytest.raises(InputError, match=r"no body named pin; parts are missing.*pin\.stp"):
        read_shape(top, 1.0, "pin")
    make.write(folder / "PIN.STP", ("pin", make.box((0, 0, 0), (1, 2, 3))), unit="INCH")
    assert read_shape(top, 1.0, "pin").mesh.volume == pytest.approx(6)
    (folder / "PIN.STP").unlink()
    (folder / "base.stp").unlink()
    with pytest.raises(InputError, match=r"no solid.*base\.stp.*Put those files beside it"):
        read_assembly(top)


def test_names_lead_nowhere_outside_the_folder(folder):
    outside = Path(shutil.move(folder / "pin.stp", folder.parent / "other.stp"))
    (folder / "link.stp").symlink_to(outside)
    (folder / "up").symlink_to(folder.parent)
    (folder / "sub").mkdir()
    top = folder / "top.step"
    for name in (
        "../other.stp",
        "..\\other.stp",
        "sub/../../other.stp",
        str(outside),
        "link.stp",
        "up/other.stp",
    ):
        assert find_external(name, top, folder) is None
    for name in ("C:\\Users\\x\\BASE.stp", "/home/x/base.stp", "./base.stp", "../base.stp"):
        assert find_external(name, top, folder) == folder / "base.stp"
    assert find_external("../base.stp", folder / "sub" / "inner.stp", folder) == folder / "base.stp"
    # OpenCascade follows such names by itself, if it is shown them.
    assert list(read_assembly(refer(folder, outside)).bodies) == ["base"]


def test_files_that_nest_or_never_end(folder, monkeypatch):
    refer(folder, "../pin.stp", "sub/inner.stp")
    nested = read_assembly(refer(folder, "sub/inner.stp"))
    # The inner file's own base is not beside it.
    assert [name for name, _ in nested.placed] == ["base", "pin"]
    assert all("are missing" in product.shape.notes[0] for product in nested.products.values())
    monkeypatch.setattr(linking, "MAX_DEPTH", 2)
    with pytest.raises(InputError, match="nested more than 2 deep"):
        read_assembly(folder / "top.step", 25.4)
    monkeypatch.undo()
    refer(folder, "../top.step", "sub/inner.stp")
    with pytest.raises(InputError, match="contains itself"):
        read_assembly(folder / "top.step")
    monkeypatch.setattr(translation, "MAX_FILES", 2)
    with pytest.raises(InputError, match="more than 2 files"):
        translation.translate(folder / "top.step")


def test_compressed_files_and_their_limit(tmp_path, monkeypatch):
    (tmp_path / "a.stpZ").write_bytes(gzip.compress(PAIR.encode()))
    with zipfile.ZipFile(tmp_path / "b.stpZ", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("b.stp", PAIR)
    for name in ("a.stpZ", "b.stpZ"):
        assert read_shape(tmp_path / name, body="base").mesh.extents == pytest.approx([40, 40, 10])
        (tmp_path / "cut.stpZ").write_bytes((tmp_path / name).read_bytes()[:900])
        with pytest.raises(InputError, match="cannot be unpacked"):
            read_shape(tmp_path / "cut.stpZ")
    monkeypatch.setattr(source, "MAX_BYTES", len(PAIR) - 1)
    for name in ("a.stpZ", "b.stpZ"):
        with pytest.raises(InputError, match="the limit for STEP"):
            source.read_source(tmp_path / name)


def test_hard_wrapped_lines_and_a_code_page(tmp_path):
    # In ISO 8859-5, 0xBE 0xE1 0xEC spell the Russian for an axle.
    text = PAIR.replace("\n", "").replace("'pin'", "'\\PE\\\\S\\>\\S\\a\\S\\l'")
    (tmp_path / "a.stp").write_text(
        "\r\n".join(text[k : k + 37] for k in range(0, len(text), 37)), newline=""
    )
    assembly = read_assembly(tmp_path / "a.stp")
    assert list(assembly.bodies) == ["base", "Ось"]
    assert assembly.bodies["base"].shape.mesh.extents == pytest.approx([40, 40, 10])
    assert decode_string("\\PB\\\\S\\#\\PA\\\\S\\#") == "Ł£"


@pytest.mark.parametrize(
    ("kind", "needed"),
    [
        ("product_context", False),
        ("application_context", False),
        ("item_defined_transformation", True),
        ("cartesian_point", True),
        ("manifold_solid_brep", True),
        ("product_definition", True),
    ],
)
def test_only_what_shape_or_place_needs_is_missed(kind, needed):
    whole = StepText(Path("pair.step"), PAIR)
    lost = whole.all(kind)[-1].number
    text = StepText(Path("pair.step"), re.sub(rf"(?m)^#{lost} ?=", "#888888=", PAIR))
    if needed:
        with pytest.raises(InputError, match=f"refers to #{lost}, which is not in the file"):
            check_references(text)
    else:
        assert lost in check_references(text)


def test_touching_shells_stay_closed_and_a_stray_face_is_left_out(tmp_path):
    blocks = (make.box((0, 0, 0), (10, 10, 10)), make.box((10, 0, 0), (20, 10, 10)))
    surfaces = make.together(*map(make.skin, blocks), make.skin(make.box((3, 3, 3), (4, 4, 4)), whole=False))
    shape = read_shape(make.write(tmp_path / "a.step", ("unit", surfaces)))
    assert shape.closed and shape.mesh.volume == pytest.approx(2000)
    assert "1 loose face" in shape.notes[0]


@pytest.mark.parametrize("lost", range(3))
def test_a_face_with_no_triangles_is_spanned_from_its_edges(lost):
    from OCP.BRepTools import BRepTools
    from OCP.TopAbs import TopAbs_FACE, TopAbs_REVERSED
    from OCP.TopoDS import TopoDS

    from geometry.step import facets
    from geometry.step.bodies import build_shape

    pin = make.cylinder(8, (1, 2, 3), 20, (1, 2, 2))
    facets.mesh_body(pin)
    faces = [TopoDS.Face(face) for face in facets.within(pin, TopAbs_FACE)]
    BRepTools.Clean_s(faces[lost])
    found, stray = facets.shell_facets(faces, facets.diagonal(pin))
    starts = np.cumsum([0, *(len(points) for points, _ in found)])
    triangles = [
        np.c_[
            own[:, :: -1 if face.Orientation() == TopAbs_REVERSED else 1] + start, np.full(len(own), number)
        ]
        for number, (face, (_, own), start) in enumerate(zip(faces, found, starts, strict=False))
    ]
    table = np.tile([4.0] + [0] * 8, (3, 1))
    shape, _ = build_shape(np.concatenate([p for p, _ in found]), np.concatenate(triangles), table, False)
    assert shape.closed and not shape.notes and stray < 0.05
    assert shape.mesh.volume == pytest.approx(np.pi * 16 * 20, rel=0.01)
