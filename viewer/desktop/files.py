"""Opening, importing, saving and exporting, with the questions that keep work from being lost."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from platformdirs import user_config_path
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from geometry.errors import InputError
from geometry.files import replacing
from geometry.reading import SUFFIXES
from tolerancing.model import Model, build, load
from viewer.desktop.viewport import Viewport
from viewer.desktop.widgets import bullets
from viewer.examples import copy_example
from viewer.session import Review, jobs
from viewer.session.recovery import abandoned_drafts

MOST_NOTES = 5
MOST_RECENT = 10
_MODELS = "Models (*.yaml *.yml)"
_PARTS = f"Parts and assemblies ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)})"


def ask(parent: QWidget, question: str, detail: str, *answers: str) -> str:
    """The answer that was chosen. The first is the default, and the last is what Escape means."""
    box = QMessageBox(QMessageBox.Icon.Question, "exvol", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}".strip())
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    chosen = next(
        (a for a, made in zip(answers, buttons, strict=True) if made is box.clickedButton()), answers[-1]
    )
    box.deleteLater()
    return chosen


class Files:
    """Its methods raise InputError for the window to show."""

    def __init__(self, review: Review, viewport: Viewport, say: Callable[[str, str], None]) -> None:
        self.review, self.session, self.viewport, self.say = review, review.session, viewport, say
        settings = user_config_path("exvol", appauthor=False) / "desktop.ini"
        self.settings = QSettings(str(settings), QSettings.Format.IniFormat)
        self._importing: list[Path] = []
        self._remember()

    @property
    def recent(self) -> list[Path]:
        kept = self.settings.value("recent") or []
        return [Path(name) for name in (kept if isinstance(kept, list) else [kept]) if isinstance(name, str)]

    def _remember(self) -> None:
        if self.session.path is not None:
            paths = dict.fromkeys(map(str, [self.session.path, *self.recent]))
            self.settings.setValue("recent", list(paths)[:MOST_RECENT])

    @property
    def _folder(self) -> Path:
        model = self.review.model
        if self.session.path is None and model.parts:
            return model.file(next(iter(model.parts.values())).file).parent
        return next((path.parent for path in (self.session.path, *self.recent) if path), Path.cwd())

    def may_leave(self) -> bool:
        """Ask about unsaved work. False means stay."""
        if not self.session.dirty:
            return True
        name = self.session.path.name if self.session.path else "the new model"
        answer = ask(self.viewport, f"Save the changes to {name}?", "", "Save", "Discard", "Cancel")
        return self.save() if answer == "Save" else answer == "Discard"

    def new(self) -> None:
        if self.may_leave():
            self.session.start(build())

    def choose_model(self) -> None:
        kinds = f"{_MODELS};;{_PARTS};;All files (*)"
        names, _ = QFileDialog.getOpenFileNames(self.viewport, "Open", str(self._folder), kinds)
        self.open([Path(name) for name in names])

    def choose_parts(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self.viewport, "Import parts", str(self._folder), _PARTS)
        self.open([Path(name) for name in names])

    def open(self, paths: Sequence[Path]) -> None:
        """A model takes the place of this one; parts are added to it."""
        models = [path for path in paths if path.suffix.lower() not in SUFFIXES]
        if len(models) > 1:
            raise InputError(
                f"{models[0].name} and {models[1].name} are not parts", "Open one model at a time"
            )
        if models:
            model = load(models[0])
            if not self.may_leave():
                return
            # Saving may just have changed the very file that is being opened.
            self.session.start(load(models[0]) if model.path == self.session.path else model)
            self._remember()
            self.offer_recovery()
        elif paths:
            waiting = self._importing if self.review.worker.pending("import") else []
            self._importing = [*waiting, *paths]
            self._import(self._importing)

    def _import(self, paths: list[Path]) -> None:
        start = self.review.model

        def done(found: tuple[Model, str | None, list[str]] | None, error: Exception | None) -> None:
            if found is None:
                self.say(str(error), "bad")
            elif self.review.model is not start:
                self._import(paths)
            else:
                model, doubt, notes = found
                self.session.apply(model, f"Import {paths[0].name if len(paths) == 1 else 'parts'}")
                added = [part for name, part in model.parts.items() if name not in start.parts]
                if count := sum(len(part.tolerances) for part in added if not part.copy_of):
                    self.review.look(frames=True)
                    notes.insert(0, f"Tolerances read from the CAD file: {count}")
                self.say(bullets(notes, MOST_NOTES), "plain")
                if doubt:
                    self.review.select(())
                    self.say(f"Taken as {model.units}, but {doubt}. Set Units before you go on.", "caution")

        self.review.worker.submit(
            "import", "Importing", partial(jobs.with_parts, start, paths), done, "lasting"
        )

    def open_example(self, name: str) -> None:
        folder = QFileDialog.getExistingDirectory(
            self.viewport, "Where shall the example be copied?", str(self._folder)
        )
        if folder:
            copy_example(name, Path(folder) / name)
            self.open([Path(folder) / name / "model.yaml"])

    def save(self) -> bool:
        path = self.session.path
        if path is None:
            return self.save_as()
        if self.session.overwrites_changes:
            detail = "Saving would overwrite those changes."
            answers = ("Save as…", "Overwrite", "Cancel")
            answer = ask(self.viewport, f"{path.name} has changed on disk.", detail, *answers)
            if answer != "Overwrite":
                return answer == "Save as…" and self.save_as()
        self.session.save(path)
        return True

    def save_as(self) -> bool:
        path = self._target("Save the model", self.session.path or self._folder / "model.yaml", _MODELS)
        if path is not None:
            if path.suffix.lower() in SUFFIXES:
                raise InputError("a model cannot take the name of a part file", "End the name in .yaml", path)
            self.session.save(path)
            self._remember()
        return path is not None

    def _target(self, title: str, usual: Path, kinds: str) -> Path | None:
        dialog = QFileDialog(self.viewport, title, str(usual.parent), kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(usual.suffix)
        dialog.selectFile(usual.name)
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def offer_recovery(self) -> bool:
        """With a model open, only its own draft is offered; the others wait their turn."""
        mine = self.session.path
        for draft in abandoned_drafts():
            if mine is not None and draft.path != mine:
                continue
            name = draft.path or "a new model"
            when = time.strftime("%d %B at %H:%M", time.localtime(draft.written))
            detail = f"exvol did not close properly. The last edit was on {when}."
            answer = ask(
                self.viewport,
                f"Recover the unsaved changes to {name}?",
                detail,
                "Recover",
                "Discard",
                "Later",
            )
            if answer == "Recover":
                self.session.recover(draft)
                return True
            if answer == "Discard":
                draft.discard()
        return False

    def screenshot(self) -> None:
        if path := self._target("Save a screenshot", self._folder / "view.png", "Pictures (*.png *.jpg)"):
            with replacing(path) as scratch:
                if not self.viewport.canvas.grabFramebuffer().save(str(scratch)):
                    raise InputError("cannot write this picture", "End the name in .png or .jpg", path)
            self.say(f"Wrote {path}.", "good")

    def export_volume(self) -> None:
        review = self.review
        parts = [str(key[1]) for key in review.selection if key[0] == "parts"]
        if not parts:
            raise InputError("no part is selected", "Select the part whose volume you want")
        usual = self._folder / f"{Path(parts[0]).name}-volume.stl"
        if path := self._target(
            f"Export the volume of {parts[0]}", usual, "Meshes (*.stl *.ply *.obj *.3mf *.glb)"
        ):
            self._export(path, partial(jobs.export_volume, review.model, review.outlook, parts[0], path))

    def export_report(self) -> None:
        if path := self._target("Export a report", self._folder / "report.html", "Web pages (*.html)"):
            self._export(path, partial(jobs.export_report, self.review.model, path))

    def _export(self, path: Path, work: Callable[..., Any]) -> None:
        def done(notes: Sequence[str] | None, error: Exception | None) -> None:
            if error:
                self.say(str(error), "bad")
            else:
                self.say(f"Wrote {path}.\n{bullets(notes or (), 4)}".strip(), "caution" if notes else "good")

        self.review.worker.submit(f"export {path}", f"Writing {path.name}", work, done, "lasting")
