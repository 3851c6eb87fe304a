"""What commands share: their common options, results on standard output, the rest on standard error."""

import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from viewer.cli.failures import FAILS, HOLDS
from viewer.wording import printable

ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="The model file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit 1 on a warning, a guess or an incomplete result.")
]

Cell = str | tuple[str, str]
"""Text, or text and a rich style such as "bold red"."""


def say(text: str = "", style: str = "") -> None:
    """Print one line of the result. It is never read as markup."""
    if style:
        from rich.text import Text

        _show(Text(printable(text), style=style), soft_wrap=True)
    else:
        print(printable(text))


def note(text: str) -> None:
    """Print a line that is no part of the result."""
    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        note(f"warning: {warning}")


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[Cell]], title: str = "", fold: bool = True
) -> None:
    """Print a table of plain text. A column named ">name" holds numbers: set right, and never broken.

    Without `fold` no cell is broken, however narrow the terminal, so that any can be copied.
    """
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def text(cell: Cell) -> Text:
        words, style = (cell, "") if isinstance(cell, str) else cell
        return Text(printable(words), style=style)

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        numeric = name.startswith(">")
        heading = text(name.removeprefix(">"))
        table.add_column(heading, justify="right" if numeric else "left", no_wrap=numeric, overflow="fold")
    for row in rows:
        table.add_row(*map(text, row))
    if title:
        say(title, "bold")
    _show(table, width=None if fold else 1000)


def _show(thing: Any, soft_wrap: bool = False, width: int | None = None) -> None:
    from rich.console import Console

    # In a pipe or a log nothing is folded, so that a name can be searched for.
    width = width or shutil.get_terminal_size((80 if sys.stdout.isatty() else 200, 24)).columns
    console = Console(width=width, highlight=False)
    with console.capture() as captured:
        console.print(thing, soft_wrap=soft_wrap)
    # Written by us, since rich answers a closed pipe with exit 1, which here is a verdict.
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def finish(ok: bool, warnings: Sequence[str] = (), strict: bool = False, provisional: bool = False) -> int:
    """Print the warnings and return the exit code. A `provisional` result is incomplete or on guesses."""
    warn(warnings)
    return HOLDS if ok and not (strict and (warnings or provisional)) else FAILS


def verdict_style(code: int, provisional: bool) -> str:
    return "bold red" if code else "bold yellow" if provisional else "bold green"


@contextmanager
def progress() -> Iterator[Callable[[float, str], None]]:
    """Yield `report(done_share, text)`: one line on a terminal, once the work has taken half a second."""
    due = time.monotonic() + 0.5
    drawn = 0

    def report(done: float, text: str) -> None:
        nonlocal due, drawn
        if time.monotonic() >= due and sys.stderr.isatty():
            line = f"{done:4.0%} {printable(text)}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{drawn}}", end="", file=sys.stderr, flush=True)
            due, drawn = time.monotonic() + 0.1, len(line)

    try:
        yield report
    finally:
        if drawn:
            print(f"\r{'':{drawn}}\r", end="", file=sys.stderr, flush=True)
