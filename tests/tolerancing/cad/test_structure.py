"""Sub-assemblies: groups, rigid units, the flags that choose them, and the same as edits."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tolerancing
from geometry.errors import InputError
from geometry.locate import locate
from tests import step_files as make
from tolerancing.cad import can_split, import_files, leave_out, make_rigid, split_rigid, start_model
from tolerancing.cad.importing import import_parts
from tolerancing.model import dumps, edit, load, loads, save

HERE = np.eye(4)
TURNED = make.moved(200, -30, 7)
TURNED[:3, :3] = Rotation.from_rotvec([0.4, 0.9, -0.3]).as_matrix()


def block(name, low, high):
    return name, make.box(low, high)


def drive(title):
    """A case of 20 x 20 x 10 with a lid 2 thick, and a Ø4 shaft that stands 6 out of the lid."""
    pieces = [block("case", (0, 0, 0), (20, 20, 10)), block("lid", (0, 0, 10), (20, 20, 12))]
    return title, [(piece, HERE) for piece in (*pieces, ("spindle", make.cylinder(4, (10, 10, 12), 6)))]


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    servo = drive("Micro Servo v3")
    wrist = ("Wrist v12", [(block("Finger", (0, 0, -5), (30, 20, 0)), HERE), (servo, HERE)])
    wrapped = ("Bed v2", [(block("Body1", (-50, -50, -10), (100, 50, 0)), HERE)])
    top = [
        (wrapped, HERE),
        (servo, HERE),
        (("Arm", [(wrist, make.moved(z=9)), (wrist, make.moved(60))]), TURNED),
    ]
    return make.write(tmp_path_factory.mktemp("tree") / "machine.step", ("Machine", top))


def test_the_tree_is_kept_and_a_servo_is_one_part(machine):
    imported = import_parts([machine])
    parts = imported.model.parts
    assert {name: part.group for name, part in parts.items()} == {
        "bed": None,
        "micro_servo1": None,
        "finger1": "arm/wrist1",
        "micro_servo2": "arm/wrist1",
        "finger2": "arm/wrist2",
        "micro_servo3": "arm/wrist2",
    }
    assert imported.model.copies("micro_servo3") == ("micro_servo1", "micro_servo2", "micro_servo3")
    assert imported.model.transform("micro_servo3") == pytest.approx(TURNED @ make.moved(60))
    shape = imported.model.shape("micro_servo2")
    assert shape.closed and shape.mesh.volume == pytest.approx(20 * 20 * 12 + np.pi * 4 * 6, rel=1e-3)
    assert locate(shape, "cylinder", (12, 10, 15)).radius == 2
    (note,) = imported.notes
    assert "micro_servo1, micro_servo2, micro_servo3: 3 solids each" in note and "--split micro_servo" in note


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ({"rigid": ["arm"]}, "bed micro_servo1 arm"),
        ({"rigid": "Wrist v12"}, "bed micro_servo1 wrist1 wrist2"),
        ({"rigid": ["ARM/wrist2"], "leave_out": ["wrist1", "bed"]}, "micro_servo1 wrist2"),
        ({"split": ["micro_servo1"], "leave_out": ["arm", "lid1"]}, "bed case1 spindle1"),
        ({"leave_out": ["micro_servo"]}, "bed finger1 finger2"),
        ({"rigid": ["machine"]}, "machine"),
    ],
)
def test_flags_choose(machine, flags, names):
    assert list(import_files([machine], **flags).parts) == names.split()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"rigid": ["wirst"]}, "no part or sub-assembly named 'wirst'. Did you mean 'wrist'"),
        ({"leave_out": ["lid"]}, "inside micro_servo1, which is one rigid part.*--split"),
        ({"fixed": ["arm"]}, "sub-assembly of several parts.*finger1"),
        ({"split": ["bed"]}, "one solid"),
        ({"split": ["arm"], "rigid": ["arm"]}, "both rigid and split"),
        ({"fixed": ["finger1"], "leave_out": ["arm"]}, "both fixed and left out"),
        ({"leave_out": ["machine"]}, "every part is left out"),
    ],
)
def test_flags_that_cannot_be_met(machine, flags, message):
    with pytest.raises(InputError, match=message):
        import_files([machine], **flags)


def test_a_chosen_fixed_part_stands(machine):
    start = start_model([machine], machine.parent, fixed=["micro_servo1"], leave_out=["arm"])
    assert [name for name, part in start.model.parts.items() if part.fixed] == ["micro_servo1"]
    assert any("left out, as asked: finger1" in note for note in start.notes)


def test_what_is_taken_for_bought(tmp_path):
    def ring(name, inner, outer):
        return name, make.cut(make.cylinder(outer, (0, 0, -3), 6), make.cylinder(inner, (0, 0, -4), 8))

    ball = ("Part1", make.ball(4))
    balls = [(ball, make.moved(8 * np.cos(k), 8 * np.sin(k))) for k in range(6)]
    race = [(ring("Part2", 8, 12), HERE), (ring("Part3", 20, 24), HERE), *balls]
    slabs = [(block(f"Slab {k}", (0, 0, k), (9, 9, k + 1)), HERE) for k in range(5)]
    sunk = [(block("Shell", (0, 0, 0), (9, 9, 9)), HERE), (block("Core", (2, 2, 2), (5, 5, 12)), HERE)]
    bracket = block("Bracket", (0, 0, -2), (20, 20, 0))
    units = [
        ("QX-2040", slabs),  # a number, and repeated with many solids
        ("ZT55", sunk),  # a number, and solids that overlap
        ("Schrittmotor", [*drive("")[1], (("QB-608", race), HERE)]),
        ("JST header", make.together(make.box((0, 0, 0), (4, 4, 4)), make.box((1, 1, 4), (2, 2, 7)))),
    ]
    designs = [
        ("Stack", slabs),
        ("KT70", slabs[:2]),
        ("Motor mount", drive("")[1]),
        ("X motor", [(bracket, HERE), (block("Can", (0, 0, 0), (20, 20, 9)), HERE)]),
        ("QC-6001", [*race, *sunk]),
        ("Motor bearing", race),
    ]
    placed = [*units, *designs, units[0], designs[0], designs[4]]
    top = [(item, make.moved(40 * k)) for k, item in enumerate(placed)]
    model = import_files([make.write(tmp_path / "shelf.step", ("Shelf", top))])
    rigid = {name for name in model.parts if model.shape(name).solids > 1}
    assert rigid == {"qx_2040_1", "qx_2040_2", "zt55", "schrittmotor", "jst_header"}


def test_a_file_alone_is_never_a_bought_unit(tmp_path):
    path = make.write(tmp_path / "servo.step", drive("Servo"))
    alone = import_files([path])
    assert list(alone.parts) == ["case", "lid", "spindle"]
    assert list(import_files([path], into=alone).parts)[3:] == ["servo"]


@pytest.fixture
def seated(machine):
    """The first servo, in pieces, seated on the bed; a gap from the bed to the top of its lid."""
    model = import_files([machine], split="micro_servo1", fixed="bed")
    faces = {
        "bed": {"top": (50, 0, 0)},
        "case1": {"foot": (3, 3, 0), "top": (3, 3, 10)},
        "lid1": {"foot": (3, 3, 10), "top": (3, 3, 12)},
    }
    for part, points in faces.items():
        for name, point in points.items():
            model = edit.add_feature(model, part, name, {"plane": point})
    model = edit.add_datum(model, "case1", "A", "top")
    tolerance = {"parallelism": 0.1, "feature": "foot", "datums": ["A"], "source": "guess"}
    model = edit.add_tolerance(model, "case1", "level", tolerance)
    model = edit.add_joint(model, "seat", {"seated": ["bed.top", "case1.foot"], "source": "guess"})
    model = edit.add_joint(model, "inner", {"seated": ["case1.top", "lid1.foot"]})
    return edit.add_requirement(model, "tilt", {"angle": ["bed.top", "lid1.top"], "max": 1})


def test_making_rigid_and_splitting_keep_what_faces_outwards(seated):
    rigid = make_rigid(seated, "micro_servo1")
    unit = rigid.parts["micro_servo1"]
    assert unit.body == "Micro Servo v3" and "case1" not in rigid.parts
    assert list(rigid.joints) == ["seat"] and rigid.joints["seat"].source == "guess"
    assert unit.features[rigid.split(rigid.joints["seat"].features[1])[1]].point == (3, 3, 0)
    assert unit.features[rigid.split(rigid.requirements["tilt"].features[1])[1]].point == (3, 3, 12)
    assert (unit.tolerances["level"].source, unit.features[unit.datums["A"]].point) == ("guess", (3, 3, 10))
    assert loads(dumps(rigid)) == rigid
    assert can_split(rigid, "micro_servo1") and not can_split(rigid, "bed")

    again = split_rigid(rigid, "micro_servo1")
    assert [name for name, part in again.parts.items() if part.group == "micro_servo1"] == [
        "case",
        "lid",
        "spindle",
    ]
    assert again.joints["seat"].features == ("bed.top", "case.foot")
    assert again.split(again.requirements["tilt"].features[1])[0] == "lid"


def test_a_turned_group_keeps_its_place(machine):
    model = make_rigid(import_files([machine], fixed="finger2"), "wrist2")
    assert (model.parts["wrist2"].group, model.parts["wrist2"].fixed) == ("arm", True)
    assert model.transform("wrist2") == pytest.approx(TURNED @ make.moved(60))
    again = split_rigid(model, "wrist2")
    assert {part.group for part in again.parts.values()} == {None, "arm/wrist1", "arm/wrist2"}
    assert again.transform("micro_servo") == pytest.approx(TURNED @ make.moved(60))


def test_a_group_that_was_changed_becomes_a_mesh(seated, tmp_path):
    model = make_rigid(leave_out(leave_out(seated, "spindle1"), "arm"), "micro_servo1")
    assert list(model.parts) == ["bed", "micro_servo1"]
    save(model, tmp_path / "model.yaml")
    model = load(tmp_path / "model.yaml")
    assert model.shape("micro_servo1").mesh.volume == pytest.approx(20 * 20 * 12)
    assert "tilt" in tolerancing.check(model).requirements
    with pytest.raises(InputError, match=r"no group named 'wirst1'. Did you mean 'wrist1'"):
        make_rigid(seated, "wirst1")
