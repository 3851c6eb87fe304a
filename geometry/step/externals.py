"""Products whose shape is kept in another file: which they are, and where that file is."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from geometry.errors import InputError
from geometry.files import find_file
from geometry.step.source import SUFFIXES
from geometry.step.text import Entity, StepText

DOCUMENTS = ("document", "document_file")
_WITH_DOCUMENTS = "product_definition_with_associated_documents"


def external_products(text: StepText) -> dict[int, str]:
    """The name of the file that holds each PRODUCT with no shape here, by the number of its entity."""
    files = _file_names(text)
    if not files:
        return {}
    # A document may stand for a version of a file, which is a product of its own.
    versions = {
        definition.link(2).number: files[number]
        for definition in text.all(_WITH_DOCUMENTS)
        for number in text.references(definition.number)
        if number in files
    }
    for equivalence in text.all("document_product_equivalence"):
        document, *version = text.references(equivalence.number) or [0]
        if version and version[0] in versions:
            files[document] = versions[version[0]]
    named: dict[int, str] = {}
    for reference in text.all("applied_document_reference", "cc_design_specification_reference"):
        document, *users = text.references(reference.number) or [0]
        named |= {user: files[document] for user in users if document in files}
    found: dict[int, str] = {}
    for definition in _shapeless(text):
        formation = definition.link(2, "product_definition")
        if name := named.get(definition.number) or versions.get(formation.number):
            found[formation.link(2, "product_definition_formation").number] = name
    return found


def _file_names(text: StepText) -> dict[int, str]:
    """By the number of a document's entity, for those that are STEP files."""
    names = {d.number: [d.text(index, "document") for index in range(3)] for d in text.all(*DOCUMENTS)}
    for assignment in text.all("applied_external_identification_assignment"):
        name, numbers = assignment.text(0), text.references(assignment.number)
        folder = text.entity(numbers[1]).text(0) if numbers[1:] and numbers[1] in text else ""
        if folder and not folder.lower().endswith(SUFFIXES):
            name = f"{folder}/{name}"
        for number in names.keys() & numbers:
            names[number] = [name, *names[number]]
    steps = {
        number: [name.strip() for name in own if name.strip().lower().endswith(SUFFIXES)]
        for number, own in names.items()
    }
    return {number: own[0] for number, own in steps.items() if own}


def _shapeless(text: StepText) -> Iterator[Entity]:
    """The product definitions that are placed in an assembly, and hold neither geometry nor products."""
    usages = text.all("next_assembly_usage_occurrence")
    parents, children = ({u.link(i, "product_definition_relationship") for u in usages} for i in (3, 4))
    shapes = defaultdict(list)
    for shape in text.all("shape_definition_representation"):
        if (of := shape.link(0)).is_a("product_definition_shape"):
            shapes[of.link(2)].append(shape.link(1))
    continued = {
        end
        for relation in text.all("shape_representation_relationship")
        if not relation.is_a("representation_relationship_with_transformation")
        for end in (relation.link(index, "representation_relationship") for index in (2, 3))
    }
    for definition in children - parents:
        items = (item for shape in shapes[definition] for item in shape.links(1, "representation"))
        if continued.isdisjoint(shapes[definition]) and all(i.is_a("axis2_placement_3d") for i in items):
            yield definition


def find_external(name: str, user: Path, folder: Path) -> Path | None:
    """The file that `name` means in the file `user`, if it lies in `folder` or below.

    A name is somebody else's text, and must not reach any other file on this machine. A path that leads
    elsewhere was written on another machine, so its last steps are looked for beside `user`.
    """
    top = Path(os.path.realpath(folder))
    name = posixpath.normpath(name.replace("\\", "/"))
    steps = [step for step in name.split("/") if step and not re.search(r"[:\0]", step)]
    for start in range(len(steps)):
        if not Path(os.path.abspath(user.parent.joinpath(*steps[start:]))).is_relative_to(folder):
            continue
        try:
            found = Path(os.path.abspath(find_file("/".join(steps[start:]), user.parent)))
        except InputError:
            continue
        if Path(os.path.realpath(found)).is_relative_to(top) and os.path.isfile(found):
            return found
    return None
