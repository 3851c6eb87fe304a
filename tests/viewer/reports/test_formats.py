"""What the reports say, in each format."""

import csv
import hashlib
import html
import io
import os
import re
import shutil
import subprocess
import sys
from hashlib import sha256
from importlib.resources import files
from xml.etree import ElementTree

import pytest
import trimesh
from PIL import Image

import tolerancing
import viewer
from tests.viewer.cases import CASES, copied
from tests.viewer.reports.models import COLD, GREATEST, HOSTILE, LEAST, hot_gap, renamed
from viewer.cli import main


def table(model, **options):
    text = viewer.report(model, format="csv", **options)
    rows = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
    return {(row["kind"], row["name"], row["state"]): row for row in rows}


def words(page):
    """What a reader sees."""
    body = page[page.index("<body>") : page.index("<script")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def test_the_page_opens_with_the_verdict_and_has_every_part_in_order(tmp_path):
    path = hot_gap(tmp_path, 0.2, "markers:\n  burr: {at: [5, 0, 100], text: Deburr., snapshot: s.png}\n")
    Image.new("RGB", (3000, 30), "red").save(path.parent / "s.png")
    page = viewer.report(path)
    expected = [
        "The design fails in the worst case",
        f"“end_play” can fall to {LEAST - 0.17:.3f} mm",
        "The gap between spacer.top and frame.roof",
        "Worst pose",
        "spacer.height 0.2 1 0.200",
        "spacer.top → spacer.bottom → frame.floor → frame.roof",
        "20 °C 0.050 0.550 hot critical",
        "Parts in tolerance always go together",
        "can overlap by 0.071 mm",
        "No part is free",
        "spacer: 120 ± 5 °C",
        "what no tolerance bounds is taken as perfect",
        "Deburr.",
        "±0.05 distance of roof from floor, drawn at 100.300",
        hashlib.sha256(path.read_bytes()).hexdigest(),
        hashlib.sha256((path.parent / "spacer.stl").read_bytes()).hexdigest(),
        "Made by exvol",
    ]
    assert re.search(".*".join(map(re.escape, expected)), words(page))
    assert "data:image/jpeg" in page
    assert not re.search(r"https?:|(src|href)=\"(?!data:|#)", re.sub(r"[A-Za-z0-9+/]{200,}", "", page))


def test_a_snapshot_that_is_no_picture_is_named_and_not_copied(tmp_path):
    markers = "markers:\n  a: {at: [0, 0, 0], snapshot: note.png}\n  b: {at: [0, 0, 0], snapshot: gone.png}\n"
    path = hot_gap(tmp_path, more=markers)
    (path.parent / "note.png").write_text("private words")
    page = viewer.report(path, volumes=False)
    assert "snapshot note.png is missing, or is no" in page and "snapshot gone.png is missing" in page
    assert "image/jpeg" not in page and "private words" not in page


def test_the_same_input_gives_the_same_bytes_from_anywhere_with_no_opengl(tmp_path):
    script = (
        "import sys; from viewer.cli import main; main(sys.argv[1:]); "
        "assert not {name.split('.')[0] for name in sys.modules} & {'vtkmodules', 'PySide6', 'OpenGL'}"
    )
    for seed, where in enumerate(("a", "b")):
        folder = shutil.copytree(str(files("assets") / "examples" / "slider"), tmp_path / where / "slider")
        cwd, model = (folder, "model.yaml") if seed else (tmp_path, folder / "model.yaml")
        command = [sys.executable, "-c", script, "report", model, "-o", tmp_path / f"{where}.html"]
        subprocess.run(command, cwd=cwd, env=os.environ | {"PYTHONHASHSEED": str(seed)}, check=True)
    first = (tmp_path / "a.html").read_bytes()
    assert len(first) < 3e6
    model = tolerancing.load(folder / "model.yaml")
    # Other questions first, since the engine refines what it keeps wherever it is asked.
    for part in model.parts:
        tolerancing.skin(model, part, always_material=True)
    others = (tmp_path / "b.html").read_bytes(), viewer.report(model).encode(), viewer.report(model).encode()
    assert [sha256(other).hexdigest() for other in others] == [sha256(first).hexdigest()] * 3


def test_csv_has_the_numbers(tmp_path):
    rows = table(hot_gap(tmp_path))
    gap = rows["requirement", "end_play", ""]
    assert [float(gap[k]) for k in ("nominal", "min", "max", "margin")] == pytest.approx(
        [0.3, LEAST, GREATEST, LEAST], abs=3e-4
    )
    assert (gap["verdict"], gap["lower limit"], gap["upper limit"]) == ("holds", "0", "")
    assert float(rows["state", "end_play", "cold"]["min"]) == pytest.approx(COLD - 0.08, abs=3e-4)
    assert rows["clash", "frame and spacer", ""]["verdict"] == "clear"


@pytest.mark.parametrize("name", [HOSTILE, "=1+1", "-2+3", "@SUM(1)", "a;=1+1", "[x](y) | *z*"])
def test_names_stay_text(tmp_path, name):
    path = renamed(tmp_path, name, name)
    rows = table(path)
    (key,) = (key for key in rows if key[0] == "requirement")
    assert key[1].replace("'", "") == name
    assert float(rows[key]["min"]) == pytest.approx(LEAST - 0.17, abs=3e-4)
    texts = [row[column] for row in rows.values() for column in ("name", "detail")]
    assert not [text for text in texts if re.search("(^|;)[-=+@]", text)]

    cases = ElementTree.fromstring(viewer.report(path, format="junit")).iter("testcase")
    assert next(cases).get("name") == name

    markdown = pytest.importorskip("markdown_it").MarkdownIt("commonmark").enable("table")
    rendered = markdown.render(viewer.report(path, format="md"))
    assert f"<td>{html.escape(name)}</td>" in rendered
    assert not re.search("<(b|a|em|/script)[ >]", rendered)


def test_junit_counts_what_fails(tmp_path, capsys):
    assert main(["report", str(hot_gap(tmp_path, 0.2)), "--format", "junit"]) == 1
    suite = ElementTree.fromstring(capsys.readouterr().out)[0]
    assert (suite.get("tests"), suite.get("failures")) == ("3", "2")
    failing = [case.get("name") for case in suite.iter("testcase") if case.find("failure") is not None]
    assert failing == ["end_play", "frame and spacer"]


def test_a_warning_fails_only_when_strict(tmp_path, capsys):
    path = hot_gap(tmp_path)
    path.write_text(re.sub(r"    tolerances:\n      height.*\n", "", path.read_text()))
    for flags, failures in (([], 0), (["--strict"], 1)):
        assert main(["report", str(path), "--format", "junit", "--no-clashes", *flags]) == failures
        out = capsys.readouterr().out
        suite = ElementTree.fromstring(out)[0]
        assert (suite.get("failures"), suite.get("skipped")) == (str(failures), "1")
        assert "spacer.top" in suite.find("system-err").text and str(tmp_path) not in out


def test_against_shows_what_a_change_did(tmp_path):
    old = hot_gap(tmp_path / "old", more="  other: {gap: [spacer.top, frame.roof]}\n")
    for height, effect in ((0.2, "now fails"), (0.05, "worse"), (0.03, "same"), (0.01, "better")):
        new = hot_gap(tmp_path / str(height), height)
        rows = table(new, against=old, clashes=False)
        gap = rows["requirement", "end_play", ""]
        assert gap["change"] == effect
        assert float(gap["margin"]) - float(gap["old margin"]) == pytest.approx(0.03 - height, abs=3e-4)
        assert rows["requirement", "other", ""]["change"] == "removed"
    told = words(viewer.report(new, against=old, volumes=False))
    assert "+0.020 mm better" in told and "spacer › tolerances › height › distance 0.03 0.01" in told
    assert "| +0.020 mm | better |" in viewer.report(new, against=old, format="md")


def test_against_converts_units(tmp_path):
    new, old = hot_gap(tmp_path / "new"), hot_gap(tmp_path / "old")
    old.write_text(old.read_text().replace("units: mm", "units: cm"))
    gap = table(new, against=old, clashes=False)["requirement", "end_play", ""]
    assert float(gap["old min"]) == pytest.approx(10 * LEAST, abs=3e-3)


def test_simulation_and_allocation_on_request(tmp_path):
    path = hot_gap(tmp_path)
    plain = words(viewer.report(path, volumes=False))
    assert "The design holds" in plain and "Simulation" not in plain and "Proposed" not in plain
    page = viewer.report(path, simulate=1000, allocate="cost", volumes=False)
    assert re.search(r"Rejects: < 0\.\d+ % \(none in 1,000\)", words(page))
    assert page.count('class="bin"') > 10
    assert re.search(r"Proposed tolerances .* spacer.height ↔ ±0.03 ↔ ±0.0[789]", words(page))
    # With equal costs the two tolerances share the room equally, less what rounding takes.
    rows = table(path, allocate="cost", simulate=1000)
    for name in ("frame.opening", "spacer.height"):
        assert float(rows["tolerance", name, ""]["proposed"]) == pytest.approx((LEAST + 0.08) / 2, rel=0.15)
    assert float(rows["requirement", "end_play", ""]["reject rate at most"]) > 0


def test_the_warnings_on_a_proposal_are_not_laid_on_the_design():
    path = str(files("assets") / "examples" / "slider" / "model.yaml")
    plain, proposed = (
        viewer.report(path, format="md", allocate=how, clashes=False) for how in (None, "cost")
    )
    assert plain.partition("## Warnings")[2] == proposed.partition("## Warnings")[2]
    assert "Warning on the proposal: side" in proposed


def test_an_allocation_that_cannot_be_had_says_why(tmp_path):
    path = hot_gap(tmp_path)
    path.write_text(path.read_text().replace("min: 0}", "min: 0.25}"))
    for format in ("html", "md", "csv"):
        assert "lower its min by" in viewer.report(path, format=format, allocate="cost", volumes=False)


def test_unbounded_and_unassembled_models_still_get_a_report(tmp_path):
    path = hot_gap(tmp_path, more="  slide: {shift: spacer.top, along: [1, 0, 0], max: 1}\n")
    path.write_text(path.read_text().replace(", lock: true", ""))
    assert "“slide” has no bound" in words(viewer.report(path, simulate=200, volumes=False))
    tight = words(viewer.report(copied("four-pins-tight", tmp_path), volumes=False, clashes=False))
    assert "fails in the worst case Some parts in tolerance do not go together" in tight
    assert "Clashes were not searched for" in tight


def test_a_model_made_or_edited_in_code_does_not_borrow_a_files_hash(tmp_path):
    model = tolerancing.build(parts={"cube": {"file": trimesh.creation.box(), "fixed": True}})
    told = words(viewer.report(model))
    assert "no requirement has limits" in told and "a mesh made by a script" in told
    path = hot_gap(tmp_path)
    edited = tolerancing.edit.set_tolerance(tolerancing.load(path), "spacer.height", 0.01)
    text = viewer.report(edited, format="md")
    assert "as edited" in text and hashlib.sha256(path.read_bytes()).hexdigest() not in text


def test_too_many_triangles_for_a_page_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("viewer.reports.page.MOST_TRIANGLES", 12)
    with pytest.raises(tolerancing.InputError, match="coarser meshes"):
        viewer.report(hot_gap(tmp_path), clashes=False)


def test_the_suffix_chooses_the_format(tmp_path, monkeypatch):
    path = hot_gap(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["report", str(path)]) == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8").startswith("<!doctype html>")
    for name, start in (("r.CSV", "\ufeffkind,"), ("r.md", "# The design holds"), ("r.xml", "<?xml")):
        assert main(["report", str(path), "-o", name]) == 0
        assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["-o", "r.pdf"], "print that from a browser"),
        (["--format", "docx"], "no format of report"),
        (["-o", "."], "it is a folder"),
        (["-o", "model.yaml", "--format", "md"], "made from this file"),
        (["-o", "frame.stl", "--format", "md"], "made from this file"),
        (["--against", "gone.yaml"], "gone.yaml"),
        (["--simulate", "many"], "whole number"),
        (["--simulate", "0"], "0 samples"),
        (["--allocate", "cheap"], "no method"),
        (["--cpk", "1.33"], "--allocate"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, monkeypatch, capsys, flags, told):
    folder = hot_gap(tmp_path).parent
    monkeypatch.chdir(folder)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["report", "model.yaml", *flags]) == 2
    assert told in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_script_in_the_manual_runs(tmp_path, monkeypatch, capsys):
    manual = (CASES.parents[1] / "docs" / "reports.md").read_text(encoding="utf-8")
    monkeypatch.chdir(hot_gap(tmp_path, 0.2).parent)
    shutil.copy(CASES / "hot-gap" / "model.yaml", "mended.yaml")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    assert "| now holds |" in capsys.readouterr().out
    assert "Rejects: " in (tmp_path / "hot-gap" / "report.html").read_text(encoding="utf-8")
