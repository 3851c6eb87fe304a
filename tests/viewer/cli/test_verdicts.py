"""No command or report shows a plain pass on guesses, or on a result that is incomplete."""

import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import tolerancing
import viewer
from tests.viewer.guessed import guessed_stack
from tolerancing import edit, load, save
from tolerancing.results import Range
from viewer.cli import main


@pytest.fixture
def path(tmp_path):
    return guessed_stack(tmp_path)


@pytest.fixture
def confirmed(path):
    model = load(path)
    for key in (("parts", "base"), ("parts", "shim2"), ("joints", "seat0")):
        model = edit.confirm(model, key)
    return save(model).path


def run(capsys, *words):
    return main(list(map(str, words))), " ".join(capsys.readouterr().out.split())


def with_result(monkeypatch, whole, **fields):
    """Have `check` give the requirement these fields, whatever the analysis finds."""
    check = tolerancing.check

    def changed(*arguments, **options):
        found = check(*arguments, **options)
        return replace(
            found, requirements={"height": replace(found.requirements["height"], **fields)}, **whole
        )

    monkeypatch.setattr(tolerancing, "check", changed)


def test_check_lists_the_guesses_and_only_strict_fails(path, capsys):
    code, out = run(capsys, "check", path)
    assert code == 0 and "All holds" not in out and "holds, on 3 guesses" in out
    assert "shim1.h 60% height base.h 40% height seat0 (joint)" in out
    assert out.endswith("Provisional: all holds, on 3 unconfirmed guesses.")
    code, out = run(capsys, "check", path, "--json", "--strict")
    assert (code, json.loads(out)["ok"], json.loads(out)["guesses"]) == (1, True, 3)


def test_once_confirmed_the_verdict_is_plain(confirmed, capsys):
    code, out = run(capsys, "check", confirmed, "--strict")
    assert code == 0 and out.endswith("All holds.") and "guess" not in out


def test_a_simulation_says_so_too(path, capsys):
    words = ("simulate", path, "--samples", 200, "--workers", 1)
    assert "on 3 guesses" in run(capsys, *words)[1] and run(capsys, *words, "--strict")[0] == 1


def test_every_format_of_report_says_so(path, capsys):
    def written(format):
        return viewer.report(path, format=format, volumes=False, clashes=False)

    for format in ("html", "md"):
        assert "Provisional: the design holds in the worst case, on 3 unconfirmed guesses" in written(format)
    rows = list(csv.DictReader(io.StringIO(written("csv")[1:])))
    assert [rows[0][word] for word in ("verdict", "guesses", "complete")] == ["holds", "3", "true"]
    assert [r["share"] for r in rows if r["kind"] == "guess"] == ["0.6", "0.4", "0"]
    for flags, tag in (([], "skipped"), (["--strict"], "failure")):
        code, out = run(capsys, "report", path, "--format", "junit", "--no-clashes", *flags)
        case = ElementTree.fromstring(out).find(".//testcase[@name='guesses']")
        assert code == len(flags) and "3 unconfirmed" in case.find(tag).get("message")


def test_the_report_keeps_the_groups_and_gives_a_drawing_once(path):
    page = viewer.report(path, volumes=False, clashes=False)
    structure = page[page.index('id="structure"') : page.index('id="tolerances"')]
    places = [structure.index(f">{name}") for name in ("base", "pack", "shim1", "upper", "shim2", "shim3")]
    assert places == sorted(places) and "Also for shim2, shim3" in page and page.count(">guess<") == 2


def test_an_incomplete_result_is_no_plain_pass(confirmed, capsys, monkeypatch):
    with_result(monkeypatch, {"complete": False}, complete=False)
    code, out = run(capsys, "check", confirmed)
    assert code == 0 and "holds, incomplete" in out and "All holds, but the result is incomplete" in out
    for command in (["check"], ["report", "--format", "md"], ["report", "--format", "junit"]):
        code, out = run(capsys, *command, confirmed, "--strict")
        assert code == 1 and "incomplete" in out


def test_an_exact_range_that_decides_is_shown(confirmed, capsys, monkeypatch):
    with_result(monkeypatch, {"ok": False}, ok=False, exact=Range(-0.4, 1.25), with_form=Range(-0.5, 0.5))
    out = run(capsys, "check", confirmed)[1]
    assert "exact -0.400 1.250" in out and "with form" not in out
    out = run(capsys, "report", confirmed, "--format", "md")[1]
    assert "can rise to 1.250 mm, which is 0.250 mm above its limit" in out and "-0.500 to 1.250 mm" in out


def test_an_unsolved_requirement_is_not_said_to_fail(confirmed, capsys, monkeypatch):
    with_result(monkeypatch, {"ok": False}, ok=False, unsolved=True, min=None, max=None, exact=None)
    code, out = run(capsys, "check", confirmed)
    assert code == 1 and "UNSOLVED" in out and out.endswith("Unsolved: height.")
    assert "is unsolved" in viewer.report(confirmed, volumes=False, clashes=False)


def test_debugging_does_not_change_the_exit_code(path, capsys, monkeypatch):
    monkeypatch.setattr(tolerancing, "check", lambda *_, **__: 1 / 0)
    monkeypatch.setenv("EXVOL_DEBUG", "1")
    assert main(["check", str(path)]) == 3 and "Traceback" in capsys.readouterr().err
