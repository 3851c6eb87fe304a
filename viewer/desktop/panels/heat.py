"""Thermal states: each part's temperature and expansion, and each state's range."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from geometry.errors import InputError
from tolerancing.model import Model, edit
from tolerancing.model.kinds import ROOM
from tolerancing.model.spelling import number, spell
from viewer.desktop.charts import Range, RangeRows
from viewer.desktop.form import NAME, Form
from viewer.desktop.widgets import Notice, Page, Rows, button, choices, drop_down, label, row, tip
from viewer.session import Review
from viewer.verdicts import caveat

_COLUMNS = {"": "Part", "material": "Material", "celsius": "°C", "within": "± K"}


class Heat(Page):
    title = "Heat"

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review = review
        self.state, self.requirement = drop_down(), drop_down()
        self.state.setToolTip("The state that is edited here, and whose volumes are drawn")
        self.new, self.remove = button("Add", self._add), button("Delete", self._remove)
        self.name, self.problem = Form((NAME,), {"name": ""}), Notice()
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setHorizontalHeaderLabels(list(_COLUMNS.values()))
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column in (2, 3):
            header.setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
            header.resizeSection(column, self.fontMetrics().horizontalAdvance("-000.0") + 8)
        self.heading, self.critical = label("Range in each state", "heading"), label(role="hint")
        self.ranges = Rows(RangeRows(), 8)
        top = row(label("State", "hint", wrap=False), self.state, self.new, self.remove)
        top.setStretch(1, 1)
        hint = label("A material is a name, such as steel, or an expansion, such as 23e-6.", "hint")
        self.add(top, self.name, self.table, hint, self.problem)
        self.add(self.heading, self.requirement, self.ranges, self.critical)
        self.column.addStretch()
        self._filled: object = None

        self.state.activated.connect(lambda: self._show(self.state.currentData()))
        self.requirement.activated.connect(lambda: review.choose(self.requirement.currentData()))
        self.ranges.itemClicked.connect(lambda item: self._show(item.text()))
        self.name.edited.connect(self._rename)
        self.table.itemChanged.connect(self._typed)

    def refresh(self) -> None:
        review, model, state = self.review, self.review.model, self.review.outlook.state
        choices(self.state, [("20 °C", None), *((name, name) for name in model.states)], state)
        self.new.setEnabled(bool(model.parts))
        self.remove.setEnabled(state is not None)
        self.name.setVisible(state is not None)
        self.name.show_values({"name": state or ""})
        if self._filled != (review.session.revision, state):
            self._filled = review.session.revision, state
            self._fill()
        result = review.scene.result
        heated = {name: r for name, r in (result.requirements if result else {}).items() if r.states}
        choices(self.requirement, [(name, name) for name in heated], review.view.requirement)
        for widget in (self.heading, self.requirement, self.critical):
            widget.setVisible(bool(heated))
        rows = []
        if found := heated.get(self.requirement.currentData()):
            lower, upper = found.limits
            span = tuple(end for ends in found.states.values() for end in ends)
            for name, (least, greatest) in found.states.items():
                ok = (lower is None or least >= lower) and (upper is None or greatest <= upper)
                rows.append(
                    Range(
                        name,
                        found.unit,
                        least,
                        greatest,
                        found.limits,
                        ok or found.ok,
                        span=span,
                        caveat=caveat(found),
                    )
                )
            self.critical.setText(f"The critical state is {found.critical}." if found.critical else "")
        self.critical.setEnabled(review.result is not None)
        self.ranges.fill(rows, state or ROOM, review.result is None)

    def _fill(self) -> None:
        model, state, table = self.review.model, self.review.outlook.state, self.table
        table.blockSignals(True)
        table.setRowCount(len(model.parts))
        for index, (name, part) in enumerate(model.parts.items()):
            heat = model.states.get(state or "", {}).get(name)
            material = (part.material or "") if part.expansion is None else f"{part.expansion * 1e6:g}e-6"
            cells = (name, material, number(heat.celsius if heat else 20), number(heat.within if heat else 0))
            for column, text in enumerate(cells):
                item = table.item(index, column) or QTableWidgetItem()
                item.setText(text)
                item.setToolTip(
                    tip(f"From the field {heat.field}" if heat and heat.field and column > 1 else text)
                )
                flag = Qt.ItemFlag
                editable = column == 1 or (column > 1 and state is not None)
                item.setFlags(
                    flag.ItemIsEnabled | flag.ItemIsSelectable | flag.ItemIsEditable
                    if editable
                    else flag.NoItemFlags
                    if column
                    else flag.ItemIsEnabled
                )
                if table.item(index, column) is None:
                    table.setItem(index, column, item)
        table.blockSignals(False)
        line = table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(
            table.horizontalHeader().sizeHint().height() + line * min(len(model.parts), 9) + 4
        )

    def _show(self, state: str | None) -> None:
        state = state if state in self.review.model.states else None
        self.review.see_from(replace(self.review.outlook, state=state))

    def _edit(self, change: Callable[[Model], Model], words: str) -> bool:
        try:
            self.review.session.apply(change, words)
        except InputError as error:
            self.problem.say(str(error), "bad")
            self._fill()
            return False
        self.problem.say("")
        return True

    def _add(self) -> None:
        name = edit.fresh_name(self.review.model, ("states",), "hot")
        if self._edit(
            lambda model: edit.add_state(model, name, dict.fromkeys(model.parts, 20)), "Add a state"
        ):
            self._show(name)

    def _remove(self) -> None:
        self._edit(lambda model: edit.remove(model, ("states", self.state.currentData())), "Delete a state")

    def _rename(self) -> None:
        name, key = str(self.name.values()["name"]).strip(), ("states", self.state.currentData())
        if self._edit(lambda model: edit.rename(model, key, name), "Rename a state"):
            self._show(name)

    def _typed(self, item: QTableWidgetItem) -> None:
        model, state = self.review.model, self.review.outlook.state or ""
        part, word, text = list(model.parts)[item.row()], list(_COLUMNS)[item.column()], item.text().strip()
        changes: dict[str, object]
        if word == "material":
            named = text[:1].isalpha()
            changes = {"expansion": None, "material": text} if named else {"expansion": text or None}
            changes |= {} if text else {"material": None}
            self._edit(lambda model: edit.update(model, ("parts", part), changes), f"Change {part}")
        else:
            now = spell(model.states[state].get(part, 20))
            heat = (now if isinstance(now, dict) else {"celsius": now}) | {
                word: text or (20 * (word == "celsius"))
            }
            self._edit(lambda model: edit.update(model, ("states", state), {part: heat}), f"Change {state}")
