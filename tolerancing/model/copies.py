"""Parts that occur several times, and have one drawing.

In a model each copy is a whole part. Only its text is short: it names the original and says where it is.
"""

from collections.abc import Mapping
from typing import Any

from tolerancing.model.mistakes import Key, Mistake, pick
from tolerancing.model.schema import Model, Part

OWN_KEYS = ("copy_of", "group", "fixed", "place", "batch")
"""What each occurrence has for itself. All other keys belong to the drawing."""
DRAWING_KEYS = tuple(word for word in Part.model_fields if word not in OWN_KEYS)
_BLANK = Part(file="")


def drawing_of(part: Part) -> dict[str, Any]:
    return {word: getattr(part, word) for word in DRAWING_KEYS}


def stated(copy: Part) -> dict[str, Any]:
    """The keys of the drawing that a copy, as it was read, gives again."""
    return {word: value for word, value in drawing_of(copy).items() if value != getattr(_BLANK, word)}


def original_of(parts: Mapping[str, Part], name: str) -> str:
    """The part whose text holds the drawing. A copy of a copy leads there too."""
    key, seen = ("parts", name, "copy_of"), {name}
    while (source := parts[name].copy_of) is not None:
        name = pick(source, parts, "part", key)
        if name in seen:
            raise Mistake(key, f"{key[1]} is a copy of itself", "Name a part that has a `file`")
        seen.add(name)
    return name


def on_original(model: Model, key: Key) -> Key:
    """Where a key of a copy's drawing stands in the text."""
    part = model.parts.get(str(key[1])) if len(key) > 2 and key[0] == "parts" else None
    return ("parts", part.copy_of, *key[2:]) if part and part.copy_of and key[2] in DRAWING_KEYS else key


def on_every_copy(model: Model, key: Key) -> list[Key]:
    """An entry of a drawing as each of its parts holds it; any other entry alone."""
    if key[0] != "parts" or len(key) < 3:
        return [key]
    return [("parts", name, *key[2:]) for name in model.copies(str(key[1]))]


def shared(model: Model, part: str) -> Model:
    """With this part's drawing given to all of its copies."""
    others = [name for name in model.copies(part) if name != part]
    if not others:
        return model
    drawing = drawing_of(model.parts[part])
    alike = {name: model.parts[name].model_copy(update=drawing) for name in others}
    return model.model_copy(update={"parts": model.parts | alike})


def repointed(model: Model, names: Mapping[str, str | None]) -> Model:
    """With these parts as copies of those, or of none."""
    moved = {name: model.parts[name].model_copy(update={"copy_of": to}) for name, to in names.items()}
    return model.model_copy(update={"parts": model.parts | moved}) if moved else model


def detached(model: Model, part: str) -> Model:
    """With a drawing of its own for this part. If it was the original, the next copy takes over."""
    if model.parts[part].copy_of:
        return repointed(model, {part: None})
    rest = model.copies(part)[1:]
    return repointed(model, {name: None if name == rest[0] else rest[0] for name in rest})
