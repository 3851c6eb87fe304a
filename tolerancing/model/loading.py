"""Make a model from a file, from text, or from plain dicts in code."""

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geometry.errors import InputError
from geometry.files import read_text
from tolerancing.model.document import MAX_BYTES, line_at
from tolerancing.model.meshes import adopt_mesh
from tolerancing.model.provenance import with_older_spelling
from tolerancing.model.reading import read_model
from tolerancing.model.references import resolve
from tolerancing.model.schema import Model
from tolerancing.model.source import Source, tree_of

if TYPE_CHECKING:
    from geometry.shape import Shape

PART_SUFFIXES = (".stl", ".obj", ".ply", ".3mf", ".step", ".stp", ".stpz", ".glb")
_INDENT = re.compile(r"^[ \t\u3000]+", re.MULTILINE)


def load(path: str | Path) -> Model:
    """Read a model file. Its parts' files are read when they are first needed."""
    path = Path(path)
    if path.is_dir() and (path / "model.yaml").is_file():
        path /= "model.yaml"
    if path.suffix.lower() in PART_SUFFIXES:
        raise InputError("this is a part, not a model file", "`exvol init` writes a model for it", path)
    return from_text(read_text(path, MAX_BYTES), path.parent, path)


def loads(text: str, folder: str | Path = ".") -> Model:
    """Read a model from its text; its relative paths start at `folder`."""
    return from_text(text, Path(folder), None)


def build(content: Mapping[str, Any] | None = None, folder: str | Path = ".", **sections: Any) -> Model:
    """Make a model from dicts in the file's spelling: `build(units="in", parts={...})`.

    A part's `file` may be a trimesh object, in the model's units. With nothing, the model is empty.
    """
    given, source = {**(content or {}), **sections}, Source(Path(folder).absolute())
    if isinstance(given.get("parts"), Mapping):
        given["parts"] = dict(given["parts"])
        for name, part in given["parts"].items():
            given["parts"][name], source = adopt_mesh(str(name), part, source)
    return _model(given, source)


@contextmanager
def uncollected() -> Iterator[None]:
    """A large model is a million small objects with no cycle: searching them for garbage doubles the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@uncollected()
def from_text(text: str, folder: Path, path: Path | None) -> Model:
    if len(text) > MAX_BYTES:
        raise InputError(f"the model is larger than the limit of {MAX_BYTES // 2**20} MB", "", path)
    newline = "\r\n" if "\r\n" in text else "\n"
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    source = Source(folder.absolute(), path, text, newline)
    odd = re.search("^ *[\t\u3000]", text, re.MULTILINE)
    if odd is None:
        return _parsed(source)
    # YAML indents with spaces only. Take the width of a tab that gives a valid model.
    models, errors = [], []
    for spaced in dict.fromkeys(_with_spaces(text, width) for width in (2, 4, 8)):
        try:
            models.append(_parsed(replace(source, text=spaced)))
        except InputError as error:
            errors.append(error)
    if not models:
        raise max(errors, key=lambda error: ("YAML" not in error.cause, error.line or 0))
    if any(model != models[0] for model in models):
        cause = "tabs and spaces are mixed, and the meaning depends on how wide a tab is"
        raise InputError(cause, "Indent with spaces only", path or "<model>", line_at(text, odd.start()))
    return models[0]


def _with_spaces(text: str, tab: int) -> str:
    return _INDENT.sub(lambda indent: " " * len(indent[0].replace("\u3000", "  ").expandtabs(tab)), text)


def _parsed(source: Source) -> Model:
    try:
        tree = tree_of(source.text)
    except InputError as error:
        raise InputError(error.cause, error.mend, source.path or "<model>", error.line) from None
    if tree is None:
        raise InputError(
            "the model is empty", "It starts with `exvol: 1` and lists its `parts:`", source.path
        )
    return _model(tree, source)


def _model(raw: Any, source: Source) -> Model:
    with source.blamed():
        return with_source(resolve(with_older_spelling(read_model(raw), source.text)), source)


def with_source(model: Model, source: Source) -> Model:
    model = model.model_copy()
    model._source = source
    return model


def with_meshes(model: Model, meshes: Mapping[str, "Shape"]) -> Model:
    """A model that was read from text, with the meshes that it names and that have no file yet."""
    return with_source(model, replace(model._source, meshes=meshes))


def meshes_of(model: Model) -> dict[str, "Shape"]:
    """Those that its parts use, and that exist only in memory until it is saved."""
    files = {part.file for part in model.parts.values()}
    return {file: shape for file, shape in model._source.meshes.items() if file in files}
