"""Tolerances that meet every requirement, to compare with the present ones and apply."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout

from tolerancing.allocation.results import AllocationResult
from viewer.desktop.charts import Range, RangeRows
from viewer.desktop.panels.asked import Asked
from viewer.desktop.widgets import Rows, Table, bullets, button, choices, drop_down, label, row
from viewer.session import Review, jobs
from viewer.session.features import source_of
from viewer.verdicts import basis
from viewer.wording import conflict

_METHODS = (("least cost", "cost"), ("equal shares", "equal"), ("equal capability", "capability"))


class Allocation(Asked):
    title, job = "Allocate", "allocation"
    invitation = "Finds tolerances that meet every requirement. Nothing changes until you apply them."

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.method, self.statistical = drop_down(), QCheckBox("Statistically, to a Cpk of")
        choices(self.method, _METHODS, None)
        self.cpk = QDoubleSpinBox(minimum=0.3, maximum=3, value=1.33, singleStep=0.1)
        self.cpk.setEnabled(False)
        self.statistical.toggled.connect(self.cpk.setEnabled)
        self.rounded = QCheckBox("Round to values for a drawing")
        self.rounded.setChecked(True)
        self.centred = QCheckBox("Also move sizes, to centre ranges")
        self.run, self.apply = button("Allocate", self._run, "main"), button("Apply", self._apply)
        settings = QFormLayout()
        settings.setVerticalSpacing(4)
        settings.addRow(label("For", "hint", wrap=False), self.method)
        settings.addRow(row(self.statistical, self.cpk, None))
        settings.addRow(self.rounded)
        settings.addRow(self.centred)
        self.table = Table(["Tolerance", ">Now", ">New", ">Moved"], 8)
        self.heading, self.ranges = label("The worst case with them", "heading"), Rows(RangeRows(), 5)
        self.notes = label(role="hint")
        self.add(settings, row(self.run, self.apply, None), self.verdict, self.table, self.heading)
        self.add(self.ranges, self.notes)
        self.column.addStretch()
        self._shown: AllocationResult | None = None
        self._applied = -1
        self.table.fill([])
        self.table.itemClicked.connect(lambda item: review.select(source_of(review.model, item.text(0))))

    def _run(self) -> None:
        cpk = self.cpk.value() if self.statistical.isChecked() else None
        options = (self.method.currentData(), cpk, self.centred.isChecked(), self.rounded.isChecked())
        self.review.ask(self.job, "Allocating", partial(jobs.allocation, self.review.model, *options))

    def _apply(self) -> None:
        result: AllocationResult | None = self.review.current(self.job)
        if result is not None and result.model is not None:
            self.review.session.apply(result.model, "Allocate tolerances")
            self.review.forget(self.job)
            self._applied = self.review.session.revision

    def refresh(self) -> None:
        result: AllocationResult | None
        result, stale = self.answer()
        self.run.setEnabled(bool(self.review.model.parts))
        self.apply.setEnabled(bool(result and result.ok and not stale))
        if result is not self._shown:
            self._shown = result
            self.table.fill(
                [
                    (name, f"{result.before[name]:.3g}", f"{value:.3g}", f"{result.shifts.get(name, 0):+.3g}")
                    for name, value in result.tolerances.items()
                ]
                if result
                else []
            )
            self.table.setColumnHidden(3, not (result and result.shifts))
        self.table.setEnabled(not stale)
        after = result.check.requirements if result and result.ok and result.check else {}
        self.ranges.fill([Range.of(name, found) for name, found in after.items()], stale=stale)
        self.heading.setVisible(bool(after))
        self.notes.setText(bullets(_notes(result)) if result and not stale else "")
        if result is not None and not stale:
            if result.ok:
                found = f"Found, and checked again. Cost {result.cost:.4g}, from {result.cost_before:.4g}."
                doubts = basis(result.check) if result.check else []
                self.verdict.say(" ".join([found, *doubts]), "caution" if doubts else "good")
            else:
                reasons = bullets(map(conflict, result.conflicts))
                self.verdict.say(
                    f"No tolerances within their bounds meet every limit.\n{reasons}".strip(), "bad"
                )
        elif self._applied == self.review.session.revision and not self.review.worker.pending(self.job):
            self.verdict.say("Applied. Undo takes them back.", "good")


def _notes(result: AllocationResult) -> list[str]:
    lines = ["For limits and classes the value is half their width"] * result.ok
    if result.simulation is not None:
        lines.append(f"Simulated with them, rejected: {result.simulation.rejected}")
    return [
        *lines,
        *(line.replace("--centre", "“Also move sizes”") for line in result.advice),
        *result.warnings,
    ]
