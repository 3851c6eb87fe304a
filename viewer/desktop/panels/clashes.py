"""The pairs of parts that come near each other. Choosing one flies to it and shows the overlap."""

from dataclasses import replace
from functools import partial

import numpy as np

from geometry.arrays import Floats
from tolerancing.clash.results import Pair
from viewer.desktop.charts import Range, RangeRows
from viewer.desktop.panels.asked import Asked
from viewer.desktop.viewport import Viewport
from viewer.desktop.widgets import Rows, bullets, button, label, row
from viewer.scene import View
from viewer.scene.data import corners_of
from viewer.session import Review, jobs, showing
from viewer.verdicts import clash_notes, overall, provisional
from viewer.wording import quantity

_SEE_THROUGH = 0.35


class Clashes(Asked):
    title, job = "Clashes", "clash"
    invitation = "Finds the parts that can touch, on any surface, with every tolerance and all the play."

    def __init__(self, review: Review, viewport: Viewport) -> None:
        super().__init__(review)
        self._viewport = viewport
        self.run, self.back = (
            button("Find clashes", self._run, "main"),
            button("Back to the model", self.leave),
        )
        self.pairs, self.facts, self.notes = Rows(RangeRows(), 8), label(), label(role="hint")
        self.add(row(self.run, self.back, None), self.verdict, self.pairs, self.facts, self.notes)
        self.column.addStretch()
        self.chosen: Pair | None = None
        self._before, self._opened = View(), -1
        self.pairs.currentRowChanged.connect(self._choose)
        review.listeners.append(self._follow)

    def _run(self) -> None:
        self.leave()
        self.review.ask(self.job, "Looking for clashes", partial(jobs.clash, self.review.model))

    def refresh(self) -> None:
        result, stale = self.answer()
        pairs: tuple[Pair, ...] = result.pairs if result else ()
        self.run.setEnabled(len(self.review.model.parts) > 1)
        self.back.setVisible(self.chosen is not None)
        rows = [Range(_name(p), result.units, p.min, p.max, (0.0, None), not p.clash) for p in pairs]
        self.pairs.fill(rows, _name(self.chosen) if self.chosen else None, stale)
        self.pairs.setEnabled(not stale)
        self.notes.setText(bullets(result.warnings) if result and not stale else "")
        self.facts.setText(_facts(self.chosen, self.review.model.units) if self.chosen else "")
        if result and not stale:
            count = sum(pair.clash for pair in pairs)
            if count:
                self.verdict.say(overall(f"{count} pair{'s' * (count > 1)} can clash", result) + ".", "bad")
            else:
                near = quantity(result.near, result.units)
                clear = overall("No parts can clash", result)
                self.verdict.say(
                    f"{clear}. Pairs always over {near} apart are not listed.",
                    "caution" if provisional(result) else "good",
                )

    def _choose(self, index: int) -> None:
        review, result = self.review, self.review.current(self.job)
        if result is None or index < 0:
            return
        self.leave()
        pair, self._before = result.pairs[index], review.view
        review.select(())
        review.choose(None)
        review.see_from(replace(review.outlook, relative_to=None))
        others = frozenset(("part", name) for name in review.model.parts if name not in pair.parts)
        review.look(
            **showing.closest(pair, result.units),
            layers=frozenset(["part"]),
            hidden=others,
            opacity={("part", name): _SEE_THROUGH for name in pair.parts},
            explode=0.0,
        )
        self.chosen, self._opened = pair, review.session.opened
        review.forget("overlap")
        review.ask("overlap", "Finding the overlap", partial(jobs.overlap, pair))
        self._fly(np.array([pair.pose.at]))

    def _fly(self, points: Floats) -> None:
        """With enough of the parts round the points to tell where they are."""
        assert self.chosen is not None
        parts = self.review.scene.parts
        margin = 0.2 * min(np.ptp(parts[name].bounds, axis=0).max() for name in self.chosen.parts)
        self._viewport.look(None, corners_of(np.array([points.min(0) - margin, points.max(0) + margin])))

    def _follow(self, change: str) -> None:
        review = self.review
        if self.chosen is None:
            return
        if review.session.opened != self._opened:
            self.chosen = None
            return
        if review.view.pose is not self.chosen.pose:  # An edit, or a requirement, has taken its place.
            self.leave()
        elif change == "results" and not review.view.extras and (overlap := review.current("overlap")):
            review.look(extras=(overlap,))
            self._fly(overlap.vertices)

    def leave(self) -> None:
        if self.chosen is not None:
            self.chosen = None
            kept = ("layers", "hidden", "opacity", "explode", "magnify")
            self.review.look(**showing.NOTHING, **{name: getattr(self._before, name) for name in kept})
            self.review.forget("overlap")
            self._viewport.look()
            self.refresh()


def _name(pair: Pair) -> str:
    return " – ".join(pair.parts)


def _facts(pair: Pair, units: str) -> str:
    where = [f"{joint} at {value:.4g}" for joint, value in pair.travel.items()]
    where += [f"the state {pair.pose.state}"] * bool(pair.pose.state)
    closest = f"Closest between {pair.faces[0]} and {pair.faces[1]}" + f", with {', '.join(where)}" * bool(
        where
    )
    return " ".join(
        [f"{closest}. As drawn they are {quantity(pair.nominal, units)} apart.", *clash_notes(pair)]
    )
