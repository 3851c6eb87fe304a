"""Put the parts of CAD files into a model, each where its file places it."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geometry.errors import InputError
from geometry.reading import read_shape
from geometry.step import SUFFIXES, Body, read_assembly
from tolerancing.cad.bought import Evidence
from tolerancing.cad.file_tolerances import file_tolerances
from tolerancing.cad.listing import DRAWN_ONLY, FilePmi
from tolerancing.cad.naming import FeatureBook
from tolerancing.cad.occurrences import Occurrence, find, grow, name_all, reachable, single
from tolerancing.model import Model, build, edit
from tolerancing.model.kinds import UNITS
from tolerancing.model.mistakes import Key
from tolerancing.model.placing import place_of
from tolerancing.model.spelling import spell

USUAL_SIZES = (12.0, 4000.0)
"""Millimetres across an assembly. Outside this, its unit may be another than it seems."""

Chosen = str | Iterable[str]
"""Names of parts or sub-assemblies, as the model or the file has them. A stem names every copy."""


@dataclass(frozen=True)
class Imported:
    model: Model
    notes: tuple[str, ...]
    """What the user should know, such as which sub-assemblies were taken as rigid."""
    comments: dict[Key, str]
    """Those that the model will be saved with."""


def import_files(
    paths: Iterable[str | Path],
    units: str | None = None,
    into: Model | None = None,
    *,
    rigid: Chosen = (),
    split: Chosen = (),
    leave_out: Chosen = (),
    fixed: Chosen = (),
) -> Model:
    """A model of these files' parts and the tolerances that they carry, or `into` with them added.

    Paths become absolute. Without `units`, a new model takes the unit that its files state (millimetres for
    metres), or else the likeliest. Sub-assemblies become groups, and those that look bought become one rigid
    part each; `rigid` and `split` name the exceptions. `leave_out` and `fixed` name parts or sub-assemblies.
    """
    return import_parts(paths, units, into, rigid=rigid, split=split, leave_out=leave_out, fixed=fixed).model


def import_parts(
    paths: Iterable[str | Path],
    units: str | None = None,
    into: Model | None = None,
    *,
    rigid: Chosen = (),
    split: Chosen = (),
    leave_out: Chosen = (),
    fixed: Chosen = (),
) -> Imported:
    """`import_files`, with what there is to say about it."""
    files = [Path(os.path.abspath(path)) for path in paths]
    if twice := [path for path, count in Counter(files).items() if count > 1]:
        raise InputError("this file is named twice", "Name each file once", twice[0])
    model = build(units=units or guess_units(files)[0]) if into is None else into
    alone = len(files) == 1 and not model.parts
    tops, notes = [], []
    for path in files:
        top, said = _tree(path, model.unit_mm, alone)
        tops.append(top)
        notes += [f"{path.name}: {note}" for note in said]
    name_all(tops, taken_names(model))
    _decide(tops, _each(rigid), _each(split))
    if alone and not tops[0].is_part:
        tops[0].name = ""  # Everything is in it, so it is no group.
    gone = {part for name in _each(leave_out) for own in reachable(tops, name) for part in own.parts()}
    parts = [part for top in tops for part in top.parts() if part not in gone]
    if files and not parts:
        raise InputError("every part is left out", "Leave out less")
    held = [part for name in _each(fixed) for part in _to_fix(tops, name, gone)]
    added = add_parts(model, parts)
    model = added.model
    for part in held:
        model = edit.fix(model, part.name)
    notes += _rigid_notes(parts)
    if gone:
        notes.append(
            f"left out, as asked: {_listed([p for top in tops for p in top.parts() if p in gone], 20)}"
        )
    return Imported(model, (*notes, *added.notes), added.comments)


def taken_names(model: Model) -> set[str]:
    """Of parts and of groups."""
    return {*model.parts, *(n for part in model.parts.values() for n in (part.group or "").split("/"))}


def _each(names: Chosen) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _tree(path: Path, unit_mm: float, alone: bool) -> tuple[Occurrence, list[str]]:
    if path.suffix.lower() not in SUFFIXES:
        read_shape(path, unit_mm)
        return single(path), []
    assembly = read_assembly(path, unit_mm)
    notes = list(assembly.notes)
    files = {body.file for body in assembly.bodies.values()}
    notes += [DRAWN_ONLY] * any(file.contents["drawn"] and not file.contents["annotated"] for file in files)
    if isinstance(assembly.root, Body):
        return single(path), notes
    top = grow(path, assembly.root, np.eye(4), Evidence(assembly.root), alone)
    top.titles.append(path.stem)
    return top, notes


def _decide(tops: list[Occurrence], rigid: list[str], split: list[str]) -> None:
    opened = set()
    for name in split:
        if not (found := [own for own in find(tops, name) if own.children]):
            raise InputError(f"{name} is one solid, and cannot be split", "Name a sub-assembly")
        for own in found:
            opened.add(own)
            for holder in (own, *own.ancestors):
                holder.rigid = False
    for name in rigid:
        for own in find(tops, name):
            if own in opened:
                raise InputError(f"{own.name} is to be both rigid and split", "Choose one")
            own.rigid, own.bought = bool(own.children), ""


def _to_fix(tops: list[Occurrence], name: str, gone: set[Occurrence]) -> list[Occurrence]:
    found = reachable(tops, name)
    if group := next((own for own in found if not own.is_part), None):
        mend = f"Fix one of its parts, such as {group.parts()[0].name}, or make it rigid as well"
        raise InputError(f"{name} is a sub-assembly of several parts", mend)
    if gone.issuperset(found):
        raise InputError(f"{name} is to be both fixed and left out", "Choose one")
    return [own for own in found if own not in gone]


def add_parts(model: Model, parts: list[Occurrence], group: str | None = None, file: str = "") -> Imported:
    """The model with these parts, under `group`, each with the tolerances that its file has for it.

    `file` is how the model spells their file, if it has it already.
    """
    copies: dict[object, list[Occurrence]] = defaultdict(list)
    for part in parts:
        copies[part.item or part.file].append(part)
    files: dict[Path, FilePmi] = {}
    comments: dict[Key, str] = {}
    notes: list[str] = []
    for part in parts:
        entry: dict[str, Any] = {"place": spell(place_of(part.matrix))} if part.item else {}
        if path := "/".join(filter(None, (group, part.group))):
            entry["group"] = path
        uses = copies[part.item or part.file]
        if part is not uses[0]:
            model = edit.add_part(model, part.name, entry | {"copy_of": uses[0].name})
            continue
        entry |= {"file": file or str(part.file)} | ({"body": part.item.name} if part.item else {})
        body = part.item
        if body is None and part.file.suffix.lower() in SUFFIXES:
            body = read_assembly(part.file, model.unit_mm).root
        if isinstance(body, Body):
            own = file_tolerances(body, FeatureBook(body.shape), model.unit_mm, files)
            entry |= spell({"features": own.features, "datums": own.datums, "tolerances": own.tolerances})
            comments |= {("parts", part.name, "tolerances", name): text for name, text in own.remarks.items()}
            notes += [f"{_listed(uses)}: {note}" for note in own.notes]
        model = edit.add_part(model, part.name, entry)
    for key, text in comments.items():
        model = edit.comment(model, key, text)
    return Imported(model, tuple(notes), comments)


def _rigid_notes(parts: list[Occurrence]) -> list[str]:
    units: dict[tuple[str, str], list[Occurrence]] = defaultdict(list)
    for part in parts:
        if part.rigid:
            units[part.stem, part.bought].append(part)
    notes = []
    for (stem, bought), uses in units.items():
        solids = [body for body, _ in uses[0].item.placed()] if uses[0].item else []
        note = f"{_listed(uses, 6)}: {len(solids)} solids{' each' * (len(uses) > 1)}, taken as one rigid part"
        if any(body.faces for body in solids):
            note += ", without the tolerances that the file may have for them"
        notes.append(note + f". It looks bought, by {bought}; `--split {stem}` takes it apart" * bool(bought))
    return notes


def _listed(parts: list[Occurrence], most: int = 3) -> str:
    return ", ".join(part.name for part in parts[:most]) + f" and {len(parts) - most} more" * (
        len(parts) > most
    )


def guess_units(paths: Iterable[str | Path]) -> tuple[str, str | None]:
    """The unit for a model of these files, and the doubt about it if their size raises one."""
    stated: list[str] = []
    corners = []
    for path in map(Path, paths):
        if path.suffix.lower() in SUFFIXES:
            stated.append(
                next((n for n, mm in UNITS.items() if np.isclose(mm, read_assembly(path).unit_mm)), "mm")
            )
        elif (shape := read_shape(path)).units:
            stated.append(shape.units if shape.units in UNITS else "mm")
        else:
            corners += [shape.vertices.min(0), shape.vertices.max(0)]
    if not corners:
        # Nobody writes tolerances in metres, though some CAD systems export them.
        return (stated[0] if len(set(stated)) == 1 and stated[0] != "m" else "mm"), None
    size = float(np.ptp(corners, axis=0).max())
    if USUAL_SIZES[0] <= size <= USUAL_SIZES[1]:
        return "mm", None
    readings = f"{size * 25.4:.4g} mm in inches, or {size * 1000:.4g} mm in metres"
    likeliest = stated[0] if len(set(stated)) == 1 and stated[0] != "mm" else "m" if size < 0.8 else "mm"
    return likeliest, f"the meshes state no unit and are {size:.4g} across, which is {readings}"
