import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from geometry.errors import InputError
from geometry.reading import read_shape
from geometry.step import read_assembly, read_step_shape, translation
from geometry.step.bodies import build_shape
from tests import step_files as make

DATA = Path(__file__).parents[4] / "shared" / "data"
PLATE_VOLUME = 60 * 40 * 10 - 6 * 40 * 4 - 2 * np.pi * 16 * 10


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("step")


@pytest.fixture(scope="module")
def plate(folder):
    return make.write(folder / "plate.step", ("plate", make.plate()))


def assert_is_the_plate(shape, unit=1.0, within=1e-9):
    assert shape.closed
    assert shape.mesh.volume * unit**3 == pytest.approx(PLATE_VOLUME, rel=1e-3)
    assert sorted(np.concatenate([s.faces for s in shape.surfaces])) == list(range(len(shape.faces)))
    assert sorted(s.kind for s in shape.surfaces) == ["cylinder"] * 2 + ["plane"] * 10
    holes = sorted((s for s in shape.surfaces if s.kind == "cylinder"), key=lambda s: s.centre[0])
    for hole, x in zip(holes, (15, 45), strict=True):
        assert hole.hole and hole.arc == pytest.approx(2 * np.pi)
        found = np.array([hole.radius, hole.length, *hole.centre]) * unit
        assert found == pytest.approx([4, 10, x, 20, 5], abs=within)
    bottom = max(shape.surfaces, key=lambda s: s.area)
    assert bottom.direction == pytest.approx([0, 0, -1])


def test_exact_surfaces_and_silence(plate, capfd):
    assert_is_the_plate(read_shape(plate))
    assert capfd.readouterr() == ("", "")


def test_split_splines_become_whole_cylinders(folder):
    path = make.write(folder / "splines.stp", ("plate", make.as_split_splines(make.plate())), "AP214IS")
    assert "CYLINDRICAL_SURFACE" not in path.read_text()
    assert_is_the_plate(read_step_shape(path), within=1e-5)


def test_inches_are_kept_or_converted(folder):
    path = make.write(folder / "inch.step", ("plate", make.plate()), "AP203", "INCH")
    assert read_step_shape(path).units == "in"
    assert_is_the_plate(read_step_shape(path), unit=25.4, within=1e-8)
    assert_is_the_plate(read_step_shape(path, 1000.0), unit=1000, within=1e-8)


def test_a_solid_stored_only_as_triangles(folder):
    from tests.geometry.parts import plate

    mesh = plate()
    points = ",".join(f"({x:.7E},{y:.7E},{z:.7E})" for x, y, z in mesh.vertices)
    corners = ",".join(f"({a},{b},{c})" for a, b, c in mesh.faces + 1)
    path = folder / "triangles.step"
    path.write_text(f"""ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');
        FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));ENDSEC;DATA;
        #1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT('p','p','',(#2));
        #4=PRODUCT_DEFINITION_FORMATION('','',#3);
        #5=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
        #6=PRODUCT_DEFINITION('','',#4,#5);#7=PRODUCT_DEFINITION_SHAPE('','',#6);
        #8=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
        #9=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#8))REPRESENTATION_CONTEXT('',''));
        #10=COORDINATES_LIST('',{len(mesh.vertices)},({points}));
        #11=TRIANGULATED_FACE('',#10,{len(mesh.vertices)},(),$,(),({corners}));
        #12=TESSELLATED_SOLID('',(#11),$);
        #13=TESSELLATED_SHAPE_REPRESENTATION('',(#12),#9);#14=SHAPE_DEFINITION_REPRESENTATION(#7,#13);
        ENDSEC;END-ISO-10303-21;""")
    shape = read_step_shape(path)
    assert shape.closed
    assert sorted(s.radius for s in shape.surfaces if s.kind == "cylinder") == pytest.approx([3, 4], abs=1e-4)


def test_triangles_grouped_by_face_need_few_facets():
    prism = trimesh.creation.cylinder(radius=5, height=8, sections=6)
    normals = prism.face_normals
    # The two ends, and the wall in halves of three facets each.
    owners = np.where(np.abs(normals[:, 2]) > 0.5, normals[:, 2] > 0, 2 + (normals[:, 1] > 0))
    shape, _ = build_shape(
        prism.vertices, np.c_[prism.faces, owners], np.tile([5.0] + [0] * 8, (4, 1)), False
    )
    assert sorted((s.kind, round(s.radius, 6)) for s in shape.surfaces) == [
        ("cylinder", 5),
        ("plane", 0),
        ("plane", 0),
    ]


@pytest.mark.parametrize(("lost", "closed"), [(1, True), (300, False)])
def test_a_pinhole_is_closed_and_a_missing_face_is_not(lost, closed):
    ball = trimesh.creation.icosphere(6)
    triangles = np.c_[ball.faces, np.zeros(len(ball.faces), int)][lost:]
    shape, _ = build_shape(ball.vertices, triangles, np.array([[3.0, 0, 0, 0, 0, 0, 1, 1, 0]]), False)
    assert shape.closed == shape.mesh.is_volume == closed
    assert ("pinhole" if closed else "open") in shape.notes[0]


def test_nested_repeats_names_and_bodies(folder):
    turn = make.moved(100, 0, 0)
    turn[:3, :3] = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    pin = ("goupille é", make.cylinder(8, (0, 0, 0), 20))
    pair = ("pair", [(pin, make.moved(15, 20)), (pin, make.moved(45, 20))])
    blocks = ("blocks", make.together(make.box((0, 0, 0), (1, 1, 1)), make.box((5, 0, 0), (7, 2, 2))))
    top = [(pair, np.eye(4)), (pair, turn), (blocks, make.moved(z=-9))]
    path = make.write(folder / "nested.step", ("top", top), unit="INCH")
    assembly = read_assembly(path, 1.0)
    assert list(assembly.bodies) == ["goupille é", "blocks/1", "blocks/2"]
    wanted = [outer @ inner for outer in (np.eye(4), turn) for _, inner in pair[1]] + [make.moved(z=-9)] * 2
    assert np.array([matrix for _, matrix in assembly.placed]) == pytest.approx(np.array(wanted), abs=1e-8)
    assert read_shape(path, 1.0, "BLOCKS/2").mesh.volume == pytest.approx(8)
    whole = read_shape(path, 1.0)
    assert whole.mesh.volume == pytest.approx(4 * np.pi * 16 * 20 + 9, rel=0.01)
    axes = [s.centre for s in whole.surfaces if s.kind == "cylinder"]
    assert np.array(axes) == pytest.approx(np.array([m[:3] @ [0, 0, 10, 1] for m in wanted[:4]]))
    with pytest.raises(InputError, match=r"no body named pin.*goupille é, blocks/1"):
        read_shape(path, 1.0, "pin")


def test_a_second_reading_needs_no_opencascade_and_survives_a_bad_cache(plate, folder, monkeypatch):
    read_step_shape(plate)
    code = (
        f"import sys, geometry.step as s; s.read_step_shape({str(plate)!r}); sys.exit('OCP' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    with monkeypatch.context() as patch:
        patch.setattr(translation, "_run", None)
        assert translation.translate(plate)[0].contents["unit"] == 1
    for kept in translation._cache_folder().glob("*.npz"):
        kept.write_bytes(kept.read_bytes()[:200])
    assert translation.translate(plate)[0].contents["unit"] == 1


def test_without_the_extra(plate, monkeypatch):
    monkeypatch.setattr(translation, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[step\]"'):
        translation.translate(plate)


def test_a_lost_face_is_refused(plate, folder):
    lines = plate.read_text().splitlines(keepends=True)
    lines.remove(next(line for line in lines if "CYLINDRICAL_SURFACE" in line))
    (folder / "lost.step").write_text("".join(lines))
    with pytest.raises(InputError, match="is not in the file"):
        read_step_shape(folder / "lost.step")


@pytest.mark.parametrize(("last", "cause"), [(0, "contains itself"), (40, "more than 20,000")])
def test_assemblies_that_never_end(plate, folder, last, cause):
    entities = "".join(f"#p{n}=PRODUCT_DEFINITION('','',$,$);" for n in range(41))
    for n in range(80):
        child = last if n // 2 == 39 else n // 2 + 1
        entities += f"#u{n}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#p{n // 2},#p{child},$);"
    with pytest.raises(InputError, match=cause):
        read_step_shape(make.with_entities(plate, folder / f"endless{last}.step", entities))


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the public files")
@pytest.mark.parametrize(
    "name", ["assemblies/so101/WaveShare_Mounting_Plate_SO101.step", "stl/trimesh_featuretype.STEP"]
)
def test_public_parts_have_their_listed_cylinders(name):
    truth = json.loads((DATA / name).with_suffix(".truth.json").read_text())
    shape = read_shape(DATA / name)
    assert shape.closed
    wanted = sorted(entry["radius"] for entry in truth if entry["kind"] == "cylinder")
    assert sorted(s.radius for s in shape.surfaces if s.kind == "cylinder") == pytest.approx(wanted, abs=1e-4)
