"""`exvol verify`: real parts beside every range."""

from pathlib import Path
from typing import Annotated

import typer

import tolerancing
from tolerancing.inspection.comparison import EFFORT
from tolerancing.inspection.records import write_assemblies
from tolerancing.inspection.results import Reached, VerifyResult
from tolerancing.model import load
from viewer.cli.output import Cell, Json, ModelFile, Strict, finish, note, print_json, print_table, say
from viewer.wording import number

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FOLDER", help="Write the worst parts and their measurements."),
]
Form = Annotated[bool, typer.Option("--form", help="Give the parts errors of form, and compare `with_form`.")]
Effort = Annotated[int, typer.Option(min=1, max=100, help="More starts for the search: slower, and nearer.")]

_STYLES = {"confirmed": "green", "inside": "", "outside": "bold red", "not built": "bold yellow"}


def verify(
    model: ModelFile,
    output: Output = None,
    form: Form = False,
    effort: Effort = EFFORT,
    json: Json = False,
    strict: Strict = False,
) -> int:
    """Build the worst real parts, inspect and assemble them, and print what they reach beside each range."""
    result = tolerancing.verify(load(model), form, effort)
    for folder in write_assemblies(result, output) if output else ():
        note(f"Wrote {folder}")
    if json:
        print_json(result.to_json())
        return finish(result.ok, result.warnings, strict)
    rows = [_row(name, reached, result.units) for name, reached in result.requirements.items()]
    rows += [_row("assembly margin", result.margin, result.units)] if result.margin else []
    if rows:
        columns = ["requirement", ">check min", ">real min", ">real max", ">check max", "real parts"]
        print_table(columns, rows, f"Real parts beside the worst case ({result.units})")
    code = finish(result.ok, result.warnings, strict)
    say()
    say(_summary(result), "bold red" if code else "bold green" if result.complete else "bold yellow")
    return code


def _row(name: str, reached: Reached, units: str) -> list[Cell]:
    values = (reached.min, reached.real_min, reached.real_max, reached.max)
    words = {
        "confirmed": "confirm it",
        "inside": "stay inside",
        "outside": "LEAVE IT",
        "not built": "NOT BUILT",
    }
    verdict = words[reached.agreement]
    if reached.agreement in ("inside", "outside") and abs(reached.shortfall) >= 0.005:
        verdict += f" by {abs(reached.shortfall):.0%}"
    label = name if reached.unit == units else f"{name} ({reached.unit})"
    numbers = ["" if value is None else number(value, reached.unit) for value in values]
    return [label, *numbers, (verdict, _STYLES[reached.agreement])]


def _summary(result: VerifyResult) -> str:
    rows = result.rows()
    if not result.ok:
        left = [str(row["requirement"]) for row in rows if row["agreement"] == "outside"]
        return f"Real parts leave: {', '.join(left)}."
    if not rows:
        return "The model has no requirement and no clearance to verify."
    if not result.complete:
        return "Incomplete: the parts that could be built stay within the ranges, and the rest is unverified."
    return "No real parts that were found leave a range."
