"""Checks on a STEP file's text, before OpenCascade sees it: lost entities, and assemblies that never end."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from geometry.errors import InputError
from geometry.step.text import StepText

MAX_PLACED = 20_000
"""Parts and sub-assemblies, counting every repeat."""

_PLACING = (
    "context_dependent_shape_representation",
    "next_assembly_usage_occurrence",
    "representation_relationship",
    "shape_representation_relationship",
)
# What these refer to is bookkeeping: disciplines, life-cycle stages and documents.
_BOOKKEEPING = ("product", "product_definition_context", "design_context", "document", "document_file")


def check_references(text: StepText) -> set[int]:
    """Raise InputError if a shape or a placement needs an entity that the file lacks. Return all it lacks.

    OpenCascade would leave out, with no error, a face whose entities are missing.
    """
    if not (missing := text.missing()):
        return missing
    waiting = [entity.number for entity in text.all(*_PLACING)]
    for shape in text.all("shape_definition_representation"):
        of = text.references(shape.number)[:1]
        # The others are shapes of annotations and validation properties.
        if of and (of[0] in missing or text.entity(of[0]).is_a("product_definition_shape")):
            waiting.append(shape.number)
    seen = {*waiting, *(entity.number for entity in text.all(*_BOOKKEEPING))}
    while waiting:
        for used in text.references(user := waiting.pop()):
            if used in missing:
                cause = f"refers to #{used}, which is not in the file, so a shape or its place is lost"
                raise text.entity(user).fault(cause)
            if used not in seen:
                seen.add(used)
                waiting.append(used)
    return missing


def check_nesting(text: StepText) -> None:
    """A few lines of nested repeats can describe billions of parts."""
    children = defaultdict(list)
    for usage in text.all("next_assembly_usage_occurrence"):
        parent, child = (usage.link(index, "product_definition_relationship").number for index in (3, 4))
        children[parent].append(child)
    placed: dict[int, int] = {}
    try:
        for product in TopologicalSorter(children).static_order():
            placed[product] = sum(1 + placed[child] for child in children.get(product, ()))
            check_placed(placed[product], text.path)
    except CycleError:
        raise InputError("an assembly contains itself", "Export the file again", text.path) from None


def check_placed(count: int, path: Path) -> None:
    if count > MAX_PLACED:
        cause = f"the assembly places more than {MAX_PLACED:,} parts, the limit"
        raise InputError(cause, "Export only the parts that matter", path)
