import json
import shutil
import subprocess
import sys

import pytest

from tests.viewer.scene.blocks import CASES
from viewer.cli import main
from viewer.wording import number, printable


def edited(tmp_path, case, *changes):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "model.yaml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
    return str(tmp_path / "model.yaml")


def row(text, first):
    return next(line.split() for line in text.splitlines() if line.split()[:1] == [first])


def test_the_table_has_the_published_gap_and_fits_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["check", str(CASES / "slider-on-rail" / "model.yaml")]) == 1
    out = capsys.readouterr().out
    _, nominal, least, greatest, *rest = row(out, "middle")
    assert [float(nominal), float(least), float(greatest)] == pytest.approx(
        [0.033, -0.0081, 0.0761], abs=3e-4
    )
    assert rest == [">=", "0", "FAILS"]
    assert "always go together" in out and out.endswith("Fails: middle, side.\n")
    assert max(map(len, out.splitlines())) <= 80


def test_each_thermal_state_has_a_line(capsys):
    assert main(["check", str(CASES / "hot-gap" / "model.yaml")]) == 0
    out = capsys.readouterr().out
    assert row(out, "20C")[1:] == ["0.220", "0.380"]
    assert float(row(out, "cold")[1]) == pytest.approx(0.22 + 60 * (100 * 23e-6 - 100.3 * 12e-6), abs=1e-3)


def test_an_unbounded_requirement_names_its_motion(capsys):
    assert main(["check", str(CASES / "one-pin" / "model.yaml")]) == 1
    out = capsys.readouterr().out
    assert "UNBOUNDED" in out and "is unbounded: plate turns about" in out and "Free: plate turns" in out


def test_warnings_stay_out_of_the_json_and_strict_fails_on_them(tmp_path, capsys):
    model = edited(tmp_path, "two-pins")
    assert main(["check", model, "--json"]) == 0
    out, err = capsys.readouterr()
    warnings = json.loads(out)["warnings"]
    assert warnings and err.splitlines() == [f"warning: {warning}" for warning in warnings]
    assert main(["check", model, "--strict"]) == 1
    assert "--strict" in capsys.readouterr().out


def test_a_long_name_with_markup_stays_text_and_costs_no_digit(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    name = "[red]:smile: 间隙 [/b]" + "x" * 70
    model = edited(tmp_path, "hot-gap", ("end_play:", f'"{name}":'))
    main(["check", model])
    assert f"\n{name}  " in capsys.readouterr().out
    monkeypatch.setenv("COLUMNS", "80")
    main(["check", model])
    out = capsys.readouterr().out
    assert row(out, "20C")[1:] == ["0.220", "0.380"] and "holds" in out and "…" not in out


def test_check_loads_no_graphics_and_survives_an_ascii_terminal():
    heavy = {"vtkmodules", "PySide6", "matplotlib", "OCP", "PIL"}
    code = f"import sys, viewer.cli; viewer.cli.main(sys.argv[1:]); print({heavy} & set(sys.modules))"
    code = f"import sys; sys.stdout.reconfigure(encoding='ascii'); {code}"
    words = [sys.executable, "-c", code, "check", CASES / "hot-gap" / "model.yaml"]
    out = subprocess.check_output(words, text=True)
    assert "All holds" in out and out.endswith("set()\n")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.12345, "mm", "0.123"),
        (0.12345678, "in", "0.1235"),
        (-0.0002, "mm", "-0.00020"),
        (-1e-13, "mm", "0.000"),
        (0.00012, "m", "0.000120"),
        (None, "mm", "-"),
    ],
)
def test_numbers_suit_their_unit_and_a_small_one_does_not_read_as_zero(value, unit, text):
    assert number(value, unit) == text


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J\nAll holds") == "é\\x1b[2J\\nAll holds"
