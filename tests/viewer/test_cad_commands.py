import io
import json
import shutil
import sys
from pathlib import Path

import pytest
import trimesh

import tolerancing
from viewer.cli import main

TWO_PINS = Path(__file__).parents[1] / "cases" / "two-pins"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [
        str(shutil.copy(TWO_PINS / old, new))
        for old, new in (("base.stl", "Bâti 1.2.STL"), ("plate.stl", "no.stl"))
    ]


def at_a_terminal(monkeypatch, answer):
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    for stream in (sys.stdin, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)


def test_init_writes_a_model_that_check_accepts(files, capsys):
    assert main(["init", *files, "-o", "new/m.yaml"]) == 0
    assert "1 seated, 2 clearance" in capsys.readouterr().out
    assert list(tolerancing.load("new/m.yaml").parts) == ["bâti_1_2", "no"]
    assert main(["check", "new/m.yaml"]) == 0


def test_init_never_overwrites_unasked(files, capsys, monkeypatch):
    model, part = Path("model.yaml"), Path(files[1]).read_bytes()
    model.write_text("mine")
    assert main(["init", *files]) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["init", *files, "-o", files[1], "--force"]) == 2
    assert main(["init", "missing.stl", "--force"]) == 2
    assert main(["init", *files, "--units", "furlong", "--force"]) == 2
    assert main(["init", files[0], files[0], "--force"]) == 2
    at_a_terminal(monkeypatch, "\ny\n")
    assert main(["init", *files]) == 2
    assert (model.read_text(), Path(files[1]).read_bytes()) == ("mine", part)
    assert main(["init", *files]) == 0
    assert len(tolerancing.load(model).joints) == 3


def test_init_asks_about_doubtful_units(files, capsys, monkeypatch):
    for file in files:
        trimesh.load_mesh(file).apply_scale(1 / 25.4).export(file, "stl")
    assert main(["init", *files, "-o", "unasked.yaml"]) == 0
    assert "--units" in capsys.readouterr().err and "--units" in Path("unasked.yaml").read_text()
    at_a_terminal(monkeypatch, "in\n")
    assert main(["init", *files]) == 0
    assert tolerancing.load("model.yaml").units == "in"


def test_pmi_lists_what_it_cannot_use(tmp_path, capsys):
    path = tmp_path / "part.stp"
    path.write_text(
        "ISO-10303-21;DATA;#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.));#2=SHAPE_ASPECT('','',$,.T.);"
        "#3=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.E-4),#1);#4=FLATNESS_TOLERANCE('','',#3,#2);"
        "#5=DATUM('','',$,.F.,'[bold]');ENDSEC;END-ISO-10303-21;"
    )
    assert main(["pmi", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [(t["kind"], t["value"], t["used"]) for t in found["tolerances"]] == [("flatness", 0.2, False)]
    assert len(found["skipped"]) == 2
    assert main(["pmi", str(path), "--strict"]) == 1
    assert "[bold]" in capsys.readouterr().out
    assert main(["pmi", str(TWO_PINS / "base.stl")]) == 2
    assert "not a STEP file" in capsys.readouterr().err


STEP = Path(__file__).parents[1] / "geometry" / "inputs"


@pytest.mark.parametrize(
    "file", ["dangling-author/pair.step", "multi-file-step/top.step", "stated-in-metres/metres.step"]
)
def test_awkward_step_files_give_a_model_in_millimetres(file, tmp_path):
    pytest.importorskip("OCP", reason="needs the step extra")
    assert main(["init", str(STEP / file), "-o", str(tmp_path / "m.yaml")]) == 0
    model = tolerancing.load(tmp_path / "m.yaml")
    assert (model.units, list(model.parts)) == ("mm", ["base", "pin"]) and model.joints
    assert model.shape("base").mesh.extents == pytest.approx([40, 40, 10])
    assert main(["check", str(tmp_path / "m.yaml")]) == 0


def test_features_in_the_units_of_a_model(capsys):
    pytest.importorskip("OCP", reason="needs the step extra")
    words = ["features", str(STEP / "stated-in-metres/metres.step"), "--body", "base"]
    assert main(words) == 0 and "add --units mm" in capsys.readouterr().out
    assert main([*words, "--units", "mm", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["units"] == "mm"
    assert max(feature["area"] for feature in found["features"]) == pytest.approx(1600, rel=0.05)


def test_init_takes_names_to_fix_and_to_leave_out(files, capsys):
    assert main(["init", *files, "--fixed", "NO"]) == 0
    assert [name for name, part in tolerancing.load("model.yaml").parts.items() if part.fixed] == ["no"]
    assert main(["init", *files, "--force", "--leave-out", "no.stl"]) == 0
    assert list(tolerancing.load("model.yaml").parts) == ["bâti_1_2"]
    assert main(["init", *files, "--force", "--rigid", "bati_1_2"]) == 2
    assert "Did you mean 'bâti_1_2'" in capsys.readouterr().err
