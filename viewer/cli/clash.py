"""`exvol clash`: how near each two parts can come."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from viewer.cli.output import (
    Cell,
    Json,
    ModelFile,
    Strict,
    finish,
    note,
    print_json,
    print_table,
    progress,
    say,
    verdict_style,
)
from viewer.wording import number, quantity

if TYPE_CHECKING:
    from tolerancing.clash import ClashResult, Pair


def clash(
    model: ModelFile,
    near: Annotated[
        float | None,
        typer.Option(
            metavar="DISTANCE",
            help="List the pairs that can come this near. By default a tenth of a middling part's size.",
        ),
    ] = None,
    part: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only the pairs with this part. May be repeated.")
    ] = None,
    overlaps: Annotated[
        Path | None,
        typer.Option("--overlaps", "-o", metavar="FOLDER", help="Write each clash's overlap there, as STL."),
    ] = None,
    json: Json = False,
    strict: Strict = False,
) -> int:
    """Find the least and greatest distance between parts, on any surfaces, and where they may clash."""
    from tolerancing.clash import ClashResult, clashes
    from tolerancing.model import load
    from tolerancing.results import CheckResult
    from viewer import reuse
    from viewer.verdicts import provisional

    loaded = load(model)
    if overlaps is not None:
        overlaps.mkdir(parents=True, exist_ok=True)
    with progress() as report:
        known = reuse.assembly_of(reuse.recalled(loaded, CheckResult))
        search = partial(clashes, loaded, report, near, part, assembly=known)
        # A result that was kept holds no overlaps.
        plain = near is None and not part and overlaps is None
        result = reuse.kept(loaded, ClashResult, search) if plain else search()
    if json:
        print_json(result.to_json())
    else:
        _print(result)
    if overlaps is not None:
        _write(result, overlaps)
    return finish(result.ok, result.warnings, strict, provisional(result))


def _print(result: "ClashResult") -> None:
    from viewer.verdicts import overall, provisional

    if result.assembly.verdict == "never":
        say("The parts never go together at their joints. `exvol check` gives the margin.", "bold red")
        return
    units, rows = result.units, list[list[Cell]]()
    for pair in result.pairs:
        verdict: Cell = ("touches", "yellow") if pair.min == 0 else ("clear", "green")
        if pair.clash:
            word = "CLASHES" if pair.max < 0 else "MAY CLASH" if pair.pose.value < 0 else "NOT RULED OUT"
            verdict = (word + " (general)" * pair.general, "bold red")
        nominal, least, greatest = (number(value, units) for value in (pair.nominal, pair.min, pair.max))
        if pair.bound:
            least, greatest = f"≥ {least}", f"≤ {greatest}"
        rows.append([*pair.parts, nominal, least, greatest, verdict])
    if rows:
        print_table(
            ["part", "and", ">nominal", ">least", ">greatest", "verdict"], rows, f"Distances, in {units}"
        )
        say()
    clashing = [pair for pair in result.pairs if pair.clash]
    for pair in clashing:
        say(_where(pair, units))
    others = "other " * bool(rows)
    say(f"No {others}parts come within {quantity(result.near, units)}, but at their joints.")
    say()
    if clashing:
        names = "; ".join(" and ".join(pair.parts) for pair in clashing)
        say(overall(f"May clash: {names}", result) + ".", "bold red")
    elif result.ok:
        say(overall("No clash", result) + ".", verdict_style(0, provisional(result)))
    if result.assembly.verdict != "always":
        say("The parts may not go together at their joints. `exvol check` gives the margin.", "bold red")


def _where(pair: "Pair", units: str) -> str:
    at = ", ".join(number(x, units) for x in pair.pose.at)
    when = [f"{joint} at {value:.4g}" for joint, value in pair.travel.items()]
    when += [f"state {pair.pose.state}"] * (pair.pose.state is not None)
    place = f"({at})" + (f", with {', '.join(when)}" if when else "")
    faces = " and ".join(pair.faces)
    if pair.pose.value >= 0:
        return f"{faces} come within {quantity(pair.pose.value, units)} at {place}; nearer is not ruled out"
    cause = ", only through the general tolerance of unnamed faces" * pair.general
    return f"{faces} overlap by up to {quantity(-pair.min, units)} at {place}{cause}"


def _write(result: "ClashResult", folder: Path) -> None:
    from tolerancing.volumes import write_mesh

    taken = set[str]()
    for pair in result.pairs:
        if pair.overlap is None:
            continue
        if not len(pair.overlap.faces):
            note(f"The overlap of {' and '.join(pair.parts)} is too thin for the meshes' facets to show")
            continue
        name = "+".join(re.sub(r"[^\w-]", "_", part)[:100] for part in pair.parts)
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        write_mesh(pair.overlap, folder / f"{name}.stl")
        note(f"Wrote {folder / name}.stl")
