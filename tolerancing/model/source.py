"""Where a model came from: its text, for line numbers and for saving, and its meshes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geometry.errors import InputError
from geometry.files import find_file
from tolerancing.model.document import line_at, offset_of, parse
from tolerancing.model.mistakes import Key, Mistake

if TYPE_CHECKING:
    from geometry.shape import Shape

tree_of = lru_cache(maxsize=1)(parse)
"""The tree is not part of the model, which stays small to pickle. Callers must not change it."""


@dataclass(frozen=True, eq=False)
class Source:
    folder: Path = field(default_factory=Path.cwd)
    path: Path | None = None
    text: str = ""
    newline: str = "\n"
    meshes: Mapping[str, "Shape"] = field(default_factory=dict)
    """Given in code, by the file name that each will have when the model is saved."""
    comments: Mapping[Key, str] = field(default_factory=dict)
    """Added since loading."""
    former: Mapping[Key, str] = field(default_factory=dict)
    """The name in `text` of each entry renamed since loading."""
    shapes: dict[tuple[str, str | None, float], "Shape"] = field(default_factory=dict)
    """Those read so far, shared by a model and its edits."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "shapes": {}}

    def renamed(self, old: Key, name: str) -> "Source":
        """With the entry at `old` going by `name`, so that it keeps its line and its comments."""
        new = (*old[:-1], name)

        def moved(notes: Mapping[Key, str]) -> dict[Key, str]:
            return {(new + k[len(old) :] if k[: len(old)] == old else k): v for k, v in notes.items()}

        return replace(self, comments=moved(self.comments), former=moved({old: str(old[-1]), **self.former}))

    def without(self, gone: Key) -> "Source":
        """With nothing left of a removed entry for a new one of that name to inherit."""

        def rest(notes: Mapping[Key, str]) -> dict[Key, str]:
            return {key: note for key, note in notes.items() if key[: len(gone)] != gone}

        return replace(self, comments=rest(self.comments), former=rest(self.former))

    def written(self, key: Key) -> Key:
        """A key with the names that it has in `text`."""
        return tuple(self.former.get(key[: i + 1], step) for i, step in enumerate(key))

    def error(self, key: Key, cause: str, mend: str = "") -> InputError:
        offset = offset_of(tree_of(self.text), self.written(key)) if key and self.text else None
        if offset is None:
            return InputError(f"{'.'.join(map(str, key))}: {cause}" if key[1:] else cause, mend, self.path)
        return InputError(cause, mend, self.path or "<model>", line_at(self.text, offset))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn a Mistake into an InputError with this file and the line."""
        try:
            yield
        except Mistake as mistake:
            raise self.error(mistake.key, mistake.cause, mistake.mend) from None

    def file(self, name: str) -> Path:
        return find_file(name, self.folder)

    def shape(self, file: str, body: str | None, unit_mm: float, key: Key) -> "Shape":
        if file in self.meshes:
            return self.meshes[file]
        if (file, body, unit_mm) not in self.shapes:
            from geometry.reading import read_shape

            try:
                self.shapes[file, body, unit_mm] = read_shape(self.file(file), unit_mm, body)
            except InputError as error:
                where = f"{file}:{error.line}" if error.line else file
                raise self.error(key, f"{where}: {error.cause}", error.mend) from error
        return self.shapes[file, body, unit_mm]
