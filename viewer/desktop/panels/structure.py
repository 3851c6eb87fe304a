"""For a selected group or part: make it one rigid part, split it, leave it out, or fix it."""

from functools import partial

from PySide6.QtWidgets import QVBoxLayout, QWidget

from tolerancing.model import Model, edit
from viewer.desktop.widgets import Notice, button, tip
from viewer.session import Review, jobs
from viewer.session.jobs import Regrouping

_CHANGES: dict[Regrouping, tuple[str, str, str]] = {
    "rigid": ("Make it one rigid part", "Make {} rigid", "Its inner joints go; those to other parts stay"),
    "split": ("Split it into its pieces", "Split {}", "Propose then offers joints between them"),
    "out": ("Leave it out", "Leave out {}", "With its joints and requirements"),
}
"""Each one's button, its name in the history, and its tool tip."""


def fixed_alone(model: Model, part: str) -> Model:
    for name in model.parts:
        model = edit.fix(model, name, name == part) if model.parts[name].fixed != (name == part) else model
    return model


class Structure(QWidget):
    def __init__(self, review: Review, name: str, is_group: bool) -> None:
        super().__init__()
        self.review, self.name, self.is_group = review, name, is_group
        self.problem = Notice()
        self.fix = button("Make it the fixed part", self._fix)
        self.buttons = {how: button(words[0], partial(self._change, how)) for how, words in _CHANGES.items()}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for widget in (self.problem, self.fix, *self.buttons.values()):
            column.addWidget(widget)
        for how, made in self.buttons.items():
            made.setToolTip(tip(_CHANGES[how][2]))

    def refresh(self) -> None:
        from tolerancing.cad import can_split

        review, model = self.review, self.review.model
        fixed = [name for name, part in model.parts.items() if part.fixed]
        self.fix.setVisible(not self.is_group and fixed != [self.name])
        self.buttons["rigid"].setVisible(self.is_group)
        self.buttons["out"].setVisible(self.is_group)
        # Only once its file has been read, which is no work for this thread.
        read = not self.is_group and self.name in review.scene.parts
        self.buttons["split"].setVisible(read and can_split(model, self.name))
        failed = review.answers["regroup"].error if review.is_current("regroup") else ""
        self.problem.say(failed, "bad")
        self.setEnabled(not review.worker.pending("regroup"))

    def _fix(self) -> None:
        self.review.session.apply(partial(fixed_alone, part=self.name), f"Fix {self.name}")

    def _change(self, how: Regrouping) -> None:
        label = _CHANGES[how][1].format(self.name)
        self.review.revise("regroup", label, partial(jobs.regrouped, self.review.model, how, self.name))
