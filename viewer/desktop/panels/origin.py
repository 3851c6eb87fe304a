"""Above an entry's form: whether it is a guess or from CAD, and which other parts an edit reaches."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from tolerancing.model import edit
from tolerancing.model.schema import Key
from viewer.desktop.widgets import Notice, button, label, tip
from viewer.session import Review
from viewer.session.features import confirmed, provenance, shared_with

_GUESSED = {0: "The general class is a guess.", 2: "Some of its tolerances are guesses."}


class Origin(QWidget):
    def __init__(self, review: Review, key: Key) -> None:
        super().__init__()
        self.review, self.key = review, key
        self.guess, self.words = Notice(), label(role="hint")
        self._whole_part = key[:-1] == ("parts",)
        self.guess.line.addWidget(button("Confirm all" if self._whole_part else "Confirm", self._confirm))
        self.detach = button("Give it its own drawing", self._detach)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for widget in (self.guess, self.words, self.detach):
            column.addWidget(widget)

    def refresh(self) -> None:
        model, key = self.review.model, self.key
        source, others = provenance(model, key), shared_with(model, key)
        guess = "This is a guess." if key[:1] == ("joints",) else _GUESSED.get(len(key), "This is a guess.")
        self.guess.say(guess if source == "guess" else "", "caution")
        words = ["From the CAD file."] * (source == "cad")
        if others:
            words.append(f"An edit reaches all {len(others) + 1} copies of this part.")
        self.words.setText(" ".join(words))
        self.words.setToolTip(tip(", ".join(others)))
        self.words.setVisible(bool(words))
        self.detach.setVisible(bool(others) and key[2:3] != ("features",))
        self.setVisible(source == "guess" or bool(words))

    def _confirm(self) -> None:
        name = self.key[-1] if self.key else "the general class"
        self.review.session.apply(confirmed(self.review.model, self.key), f"Confirm {name}")

    def _detach(self) -> None:
        part = str(self.key[1])
        self.review.session.apply(edit.detach(self.review.model, part), f"Detach {part}")
