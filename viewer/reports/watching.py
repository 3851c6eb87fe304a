"""Keeping a served report up to date with the files that it is made from."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from geometry.errors import InputError
from tolerancing.model import Model, load
from viewer.inputs import named_files, path_of, without_folder
from viewer.reports.page import with_notice

Stamps = dict[Path, tuple[int, ...] | None]


@dataclass(frozen=True)
class Version:
    body: bytes
    tag: str
    """Its HTTP entity tag."""


class Watched:
    """The newest report. While the model is broken it is the last good one, which says so."""

    def __init__(self, paths: Sequence[Path], make: Callable[[list[Model]], str]) -> None:
        """`make` turns the models at `paths` into a page. Bad input at the start is raised."""
        self._paths, self._make = paths, make
        self._stamps: Stamps = {}
        self._models: list[Model] = []
        self._build()

    def changed(self) -> bool:
        return any(_stamp(path) != stamp for path, stamp in self._stamps.items())

    def refresh(self) -> str | None:
        """Make the report again, and return what went wrong, if anything did."""
        self._publish("The model has changed, and this report is being made again…")
        try:
            self._build()
        # Whatever an edit brings on, the server must outlive it.
        except Exception as error:
            problem = str(error) if isinstance(error, InputError | OSError) else f"exvol failed: {error!r}"
            for model in self._models:
                problem = without_folder(problem, model)
            self._publish(f"This report is out of date. {problem}")
            return problem
        return None

    def _build(self) -> None:
        # Each file is stamped before it is read, so that a save during the work is not missed.
        self._stamps = {path: _stamp(path) for path in (*self._stamps, *self._paths)}
        self._models = [load(path) for path in self._paths]
        named = (path_of(model, name) for model in self._models for name in named_files(model))
        self._stamps = {path: _stamp(path) for path in named} | {p: self._stamps[p] for p in self._paths}
        self._page = self._make(self._models)
        self._publish("")

    def _publish(self, notice: str) -> None:
        body = with_notice(self._page, notice).encode()
        self.version = Version(body, f'"{hashlib.sha256(body).hexdigest()[:32]}"')


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size, found.st_ino
