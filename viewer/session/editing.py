"""One model being edited: its history, its file, and what becomes of it in a crash."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from geometry.errors import InputError
from tolerancing.model import History, Model, build, dumps, load, loads, save
from tolerancing.model.loading import meshes_of, with_meshes
from viewer.session.recovery import Draft, Keeper

Stamp = tuple[int, int] | None


def _stamp(path: Path | None) -> Stamp:
    try:
        found = os.stat(path or "")
    except (OSError, ValueError):
        return None
    return found.st_mtime_ns, found.st_size


class Session:
    """Use it from one thread. A method that raises InputError has changed nothing."""

    def __init__(self, model: Model | None = None) -> None:
        self.listeners: list[Callable[[], None]] = []
        """Called after anything here changes."""
        self.revision = 0
        """Goes up whenever `model` may give other results."""
        self.opened = 0
        """Goes up when another model takes this one's place."""
        self.keeper = Keeper()
        self._disk: Stamp = None
        self.start(build() if model is None else model)

    def start(self, model: Model) -> None:
        """Begin again with this model. One that was not loaded from a file counts as unsaved."""
        self._begin(model, model.path and model.path.absolute(), model if model.path else build())

    def recover(self, draft: Draft) -> None:
        """Take up what a crash left, as unsaved changes to its file."""
        self._begin(draft.model(), draft.path, None)
        self.conflict = self._disk is not None and self._disk[0] > draft.written * 1e9
        self.keeper.wait()
        if not self.keeper.trouble:
            draft.discard()
        self._tell()

    def _begin(self, model: Model, path: Path | None, saved: Model | None) -> None:
        self.model, self.path = model, path
        self.problem = ""
        """Why the file could not be reloaded, or unsaved work cannot be kept safe."""
        self.conflict = False
        """The file has changed on disk, and there are unsaved edits here."""
        self.history = History(model)
        self._kept = model
        self._saved = [] if saved is None else [saved]
        self._disk = _stamp(path)
        self._meshes: dict[Path, Stamp] = {}
        self._meshes_changed = False
        self.opened += 1
        self._become(model)

    @property
    def dirty(self) -> bool:
        return self._kept not in self._saved

    def apply(self, change: Model | Callable[[Model], Model], label: str) -> None:
        """Make one undoable edit: a function from model to model, or its result."""
        model = change if isinstance(change, Model) else change(self._kept)
        if model == self._kept:
            self.drop_preview()
        else:
            self.history.apply(model, label)
            self._become(model)

    def preview(self, model: Model) -> None:
        """Show a model without making it an edit. `apply` it to keep it."""
        self.model = model
        self.revision += 1
        self._tell()

    def drop_preview(self) -> None:
        if self.model is not self._kept:
            self.preview(self._kept)

    def undo(self) -> None:
        if self.history.can_undo:
            self.history.undo()
            self._revisit(self.history.model)

    def redo(self) -> None:
        if self.history.can_redo:
            self.history.redo()
            self._revisit(self.history.model)

    def save(self, path: str | Path | None = None) -> None:
        """Write the file whole or not at all. With no `path`, never over someone else's change."""
        target = self.path if path is None else Path(path).absolute()
        if target is None:
            raise InputError("the model has no file yet", "Save it under a name")
        if path is None and self.overwrites_changes:
            raise InputError("the file has changed on disk", "Reload it, or save under a name", target)
        self.drop_preview()
        written = save(self._kept, target)
        # Both, since in another folder the parts' paths are spelt differently.
        self._saved = [written, self.history.model]
        self.model = self._kept = written
        self.path, self._disk = target, _stamp(target)
        self.problem, self.conflict = "", False
        self.keeper.discard()
        self._tell()

    @property
    def overwrites_changes(self) -> bool:
        """Whether the file holds something that was never loaded here."""
        return self.conflict or _stamp(self.path) not in (self._disk, None)

    def watch_disk(self) -> None:
        """Follow changes to the model's file and its parts' files. Call it about once a second."""
        if self.keeper.trouble and not self.problem:
            self.problem = self.keeper.trouble
            self._tell()
        now = _stamp(self.path)
        if now is not None and now != self._disk:
            if self.dirty:
                self._disk, self.conflict, self.problem = now, True, ""
                self._tell()
            else:
                self.reload()
        if any(_stamp(file) not in (stamp, None) for file, stamp in self._meshes.items()):
            self._meshes, self._meshes_changed = {}, True
            self._revisit(self._kept)

    def reload(self) -> None:
        """Read the file again, as an edit that can be undone. A broken file only sets `problem`."""
        if self.path is None:
            return
        self._disk = _stamp(self.path)
        try:
            model = load(self.path)
            for part in model.parts:
                model.shape(part)
        except InputError as error:
            self.problem, self.conflict = str(error), True
            self._tell()
            return
        self.problem, self.conflict, self._saved = "", False, [model]
        if model != self._kept:
            self.history.apply(model, "Reload")
        self._become(model)

    def keep_mine(self) -> None:
        """Let the next save overwrite what changed on disk."""
        self._disk, self._saved = _stamp(self.path), []
        self.problem, self.conflict = "", False
        self._protect()
        self._tell()

    def close(self) -> None:
        """End on purpose: whatever is unsaved will not be offered back."""
        self.keeper.discard()

    def _revisit(self, model: Model) -> None:
        if self._meshes_changed:  # A model holds on to the meshes that it has read.
            model = with_meshes(loads(dumps(model), model.folder), meshes_of(model))
        self._become(model)

    def _become(self, model: Model) -> None:
        self.revision += model is not self.model or model is self._kept  # A kept preview has its results.
        self.model = self._kept = model
        for name in {part.file for part in model.parts.values()}:
            with suppress(InputError):  # The scene says so.
                file = model.file(name)
                self._meshes.setdefault(file, _stamp(file))
        self._protect()
        self._tell()

    def _protect(self) -> None:
        if self.dirty:
            self.keeper.keep(self._kept, self.path)
        else:
            self.keeper.discard()

    def _tell(self) -> None:
        for listener in list(self.listeners):
            listener()
