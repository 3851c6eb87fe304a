"""A first model from CAD files, with every proposal accepted, as a short commented text."""

import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tolerancing.cad.contacts import solids_of
from tolerancing.cad.importing import USUAL_SIZES, Chosen, guess_units, import_parts
from tolerancing.cad.proposal import Proposal
from tolerancing.cad.proposing import propose
from tolerancing.model import Model, loads
from tolerancing.model.mistakes import Key
from tolerancing.model.spelling import spell
from tolerancing.model.splicing import with_comments
from tolerancing.model.writing import block

_HEADING = (
    "Written by `exvol init`. Check each guess on your drawings, then change it or delete its `source`."
)


@dataclass(frozen=True)
class Start:
    model: Model
    text: str
    proposals: tuple[Proposal, ...]
    notes: tuple[str, ...]


def start_model(
    paths: Iterable[str | Path],
    folder: str | Path = ".",
    units: str | None = None,
    progress: Callable[[float, str], None] | None = None,
    *,
    rigid: Chosen = (),
    split: Chosen = (),
    leave_out: Chosen = (),
    fixed: Chosen = (),
) -> Start:
    """A model of these files, for `folder`. Nothing is written. The names are `import_files`'s."""
    paths, report = list(paths), progress or (lambda share, text: None)
    report(0.0, "reading the files")
    guessed, doubt = (units, None) if units else guess_units(paths)
    imported = import_parts(paths, guessed, rigid=rigid, split=split, leave_out=leave_out, fixed=fixed)
    model = imported.model
    found = propose(model, report)
    model = found.apply(model)
    notes = [f"{doubt}. Taken as {guessed}; `--units` says otherwise"] if doubt else _size_notes(model, units)
    notes = list(dict.fromkeys([*notes, *imported.notes, *found.notes]))
    comments = imported.comments | {
        a.key: a.comment for proposal in found.proposals for a in proposal.additions if a.comment
    }
    comments[()] = "\n".join(line for note in notes for line in textwrap.wrap(f"Note: {note}.", 108))
    comments[()] = f"{_HEADING}\n{comments[()]}".strip()
    if not units and any(model.shape(name).units is None for name in model.parts):
        comments["units",] = "guess: not every file states its unit"
    text = _text(model, Path(folder), comments)
    return Start(loads(text, folder), text, found.proposals, tuple(notes))


def _size_notes(model: Model, chosen: str | None) -> list[str]:
    size = (
        float(np.ptp(np.concatenate([solid.box for solid in solids_of(model)]), axis=0).max()) * model.unit_mm
    )
    if chosen or size <= USUAL_SIZES[1]:
        return []
    return [f"the files' unit ({model.units}) makes this {size / 1000:.3g} m across: is it right?"]


def _text(model: Model, folder: Path, comments: dict[Key, str]) -> str:
    content = spell(model)
    for part in content["parts"].values():
        if "file" in part:
            part["file"] = _relative(Path(part["file"]), folder)
    # A copy's drawing is written only on its original.
    written = {
        key: words
        for key, words in comments.items()
        if key[:1] != ("parts",) or not key[2:] or key[2] in content["parts"][key[1]]
    }
    return with_comments(block(content, (), ""), written)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return path.as_posix()
