"""`exvol init`: a first model from CAD files."""

import os
import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from geometry.errors import InputError
from viewer.cli.failures import HOLDS
from viewer.cli.output import note, progress, say, warn

_LONG_READ = 10
"""Megabytes. Reading one file reports no progress."""


def init(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="STEP files, or meshes exported in assembly position.", show_default=False
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL", help="The model to write.")
    ] = Path("model.yaml"),
    units: Annotated[
        str | None, typer.Option(metavar="mm|cm|m|in", help="Of the model, and of meshes that state none.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace MODEL if it exists.")] = False,
    rigid: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Make this sub-assembly one rigid part.")
    ] = None,
    split: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Keep the parts of what looks like a bought unit."),
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave out this part or sub-assembly.")
    ] = None,
    fixed: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Fix this part, and not the one guessed.")
    ] = None,
) -> int:
    """Write a first model: parts, joints, datums, fits and narrow gaps, with every guess marked."""
    from geometry.files import write_atomic
    from geometry.reading import SUFFIXES
    from tolerancing.cad import guess_units, start_model

    if output.suffix.lower() in SUFFIXES or output.is_dir():
        raise InputError("a model cannot be written over a part or a folder", "End its name in .yaml", output)
    if (
        os.path.lexists(output)
        and not force
        and _ask(f"{output} exists. Replace it? [y/N]") not in ("y", "yes")
    ):
        raise InputError(
            "this file exists, and is left as it is", "Choose another name, or add --force", output
        )
    if (megabytes := sum(file.stat().st_size for file in files if file.is_file()) / 1e6) > _LONG_READ:
        note(f"reading {megabytes:.0f} MB")
    if units is None:
        likeliest, doubt = guess_units(files)
        answer = _ask(f"Units: {doubt}. Which is it: mm, cm, m or in? [{likeliest}]") if doubt else None
        units = None if answer is None else answer or likeliest
    with progress() as report:
        start = start_model(
            files,
            output.parent,
            units,
            report,
            rigid=rigid or (),
            split=split or (),
            leave_out=leave_out or (),
            fixed=fixed or (),
        )
    write_atomic(output, start.text)
    model = start.model
    kinds = Counter(joint.kind for joint in model.joints.values())
    held = ", ".join(name for name, part in model.parts.items() if part.fixed)
    say(f"Wrote {output}, in {model.units}", "bold")
    say(f"Parts: {len(model.parts)}, with {held} fixed")
    say(f"Joints: {', '.join(f'{count} {kind}' for kind, count in kinds.items()) or 'none'}")
    drawn = Counter(
        n for n, part in model.parts.items() for t in part.tolerances.values() if t.source == "cad"
    )
    if drawn:
        say(f"Tolerances from CAD: {drawn.total()}, on {', '.join(drawn)}")
    say(f"Gaps to watch: {len(model.requirements) or 'none'}")
    say(f"Read the lines marked `guess`, then run: exvol check {shlex.quote(str(output))}")
    warn(start.notes)
    return HOLDS


def _ask(question: str) -> str | None:
    """The user's answer, or None where there is nobody to ask."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    note(question)
    return sys.stdin.readline().strip().lower()
