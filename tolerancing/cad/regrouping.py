"""Make a group one rigid part, split one again, or leave one out. Each gives a new model."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from geometry.arrays import Floats, carry
from geometry.errors import InputError
from geometry.files import fold
from geometry.step import SUFFIXES, Body, Product, read_assembly
from geometry.step.products import side_by_side
from tolerancing.cad.bought import Evidence
from tolerancing.cad.handover import hand_over
from tolerancing.cad.importing import add_parts, taken_names
from tolerancing.cad.naming import Names
from tolerancing.cad.occurrences import grow, name_all
from tolerancing.model import Model, edit
from tolerancing.model.mistakes import offer, shown
from tolerancing.model.placing import place_of
from tolerancing.model.spelling import spell

SAME_PLACE = 1e-6
"""Radians, and a share of the distances involved. A model's text keeps more digits than this."""


def make_rigid(model: Model, group: str) -> Model:
    """The model with a group, such as `arm/wrist`, as one part.

    Joints and gaps inside it go. Those to other parts stay, with the tolerances of their faces. If the group
    is no longer a sub-assembly as its file has it, the part is a mesh that is saved beside the model.
    """
    path, members = _group(model, group)
    outer, _, stem = path.rpartition("/")
    name = Names(model.parts).fresh(stem)
    entry: dict[str, Any] = {"group": outer} if outer else {}
    if found := _as_in_file(model, members):
        entry |= {"file": model.parts[members[0]].file, "body": found[0].name}
        entry["place"] = spell(place_of(found[1]))
    else:
        whole = side_by_side([(model.shape(member), model.transform(member)) for member in members])
        entry["file"] = replace(whole, digest="", units=None)
    return hand_over(edit.add_part(model, name, entry), members, [name], everything=False)


def can_split(model: Model, part: str) -> bool:
    """Whether the part is several solids of a STEP file."""
    item = _item(model, model.part_name(part))
    return item is not None and len(list(item.placed())) > 1


def split_rigid(model: Model, part: str) -> Model:
    """The model with a rigid part as a group of its pieces, each with the faces and joints that are its own.

    Nothing joins the pieces to each other yet; `propose` offers joints. A tolerance between two of them goes.
    """
    part = model.part_name(part)
    item, entry = _item(model, part), model.parts[part]
    if item is None or not can_split(model, part):
        raise InputError(f"{part} is not several solids of a STEP file, and cannot be split")
    path = model.file(entry.file)
    evidence = Evidence(read_assembly(path, model.unit_mm).root)
    top = grow(path, item, model.transform(part), evidence, alone=True)
    name_all(top.children, taken_names(model))
    pieces = top.parts()
    model = add_parts(model, pieces, "/".join(filter(None, (entry.group, part))), entry.file).model
    return hand_over(model, [part], [piece.name for piece in pieces], everything=True)


def leave_out(model: Model, name: str) -> Model:
    """The model without a part or a group, and without all that cannot stand without it."""
    for member in [name] if name in model.parts else _group(model, name, model.parts)[1]:
        model = edit.remove(model, ("parts", member))
    return model


def _group(model: Model, name: str, others: Iterable[str] = ()) -> tuple[str, list[str]]:
    """The whole path of the group that `name` means, and its parts. Its last steps will do, if unique."""
    groups: dict[str, list[str]] = {}
    for member, part in model.parts.items():
        steps = part.group.split("/") if part.group else []
        for depth in range(len(steps)):
            groups.setdefault("/".join(steps[: depth + 1]), []).append(member)
    found = (
        [name] if name in groups else [path for path in groups if f"/{fold(path)}".endswith(f"/{fold(name)}")]
    )
    if len(found) > 1:
        raise InputError(f"{shown(name)} could mean {' or '.join(found)}", "Write its whole path")
    if not found:
        known = [*(path.rpartition("/")[2] for path in groups), *others]
        raise InputError(f"there is no group named {shown(name)}", offer(name, known) if known else "")
    return found[0], groups[found[0]]


def _item(model: Model, part: str) -> Body | Product | None:
    entry = model.parts[part]
    if not entry.file.lower().endswith(SUFFIXES):
        return None
    model.shape(part)  # Its errors name the model's line.
    return read_assembly(model.file(entry.file), model.unit_mm).item(entry.body)


def _as_in_file(model: Model, members: list[str]) -> tuple[Product, Floats] | None:
    """The sub-assembly that holds exactly these parts as they are placed, and its own place."""
    items = [_item(model, member) for member in members]
    if None in items or len({model.file(model.parts[member].file) for member in members}) > 1:
        return None
    placed = [
        use
        for member, item in zip(members, items, strict=True)
        if item
        for use in item.placed(model.transform(member))
    ]
    bodies = Counter(body for body, _ in placed)
    rarest, where = min(placed, key=lambda use: bodies[use[0]])
    for product in read_assembly(model.file(model.parts[members[0]].file), model.unit_mm).products.values():
        if Counter(body for body, _ in product.placed()) == bodies:
            for matrix in (where @ np.linalg.inv(m) for body, m in product.placed() if body is rarest):
                if all(any(_same(a, b) for b in placed) for a in product.placed(matrix)):
                    return product, matrix
    return None


def _same(first: tuple[Body, Floats], second: tuple[Body, Floats]) -> bool:
    if first[0] is not second[0] or np.abs(first[1] - second[1])[:3, :3].max() > SAME_PLACE:
        return False
    a, b = (carry(matrix, first[0].shape.vertices) for _, matrix in (first, second))
    return bool(np.abs(a - b).max() <= SAME_PLACE * np.abs(a).max())
