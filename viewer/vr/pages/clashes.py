"""Clashes, and the least and greatest distance between two faces."""

from functools import partial

import numpy as np

from tolerancing.clash.results import ClashResult, Pair
from viewer.scene import Extra
from viewer.session import jobs, showing
from viewer.verdicts import qualified
from viewer.vr.controls import Controls
from viewer.vr.menu import Cell, Page, Row, button, prose
from viewer.vr.pages.summary import pending, tone_of
from viewer.wording import quantity


def _figures(pair: Pair, units: str) -> list[Row]:
    named = {"Least": pair.min, "Nominal": pair.nominal, "Greatest": pair.max}
    rows = [
        [
            Cell(name),
            Cell(quantity(value, units), tone="fails" if pair.clash and value < 0 else "plain", span=2),
        ]
        for name, value in named.items()
    ]
    return rows + [row for text in pair.warnings for row in prose(text, "fails")]


def _clear(controls: Controls) -> Cell:
    review = controls.review
    return button("Clear the view", partial(review.look, **showing.NOTHING, magnify=None), review.view.labels)


def clashes(controls: Controls) -> Page:
    review = controls.review
    found: ClashResult | None = review.current("clash")
    if found is None:
        start = partial(review.ask, "clash", "Looking for clashes", partial(jobs.clash, review.model))
        running = review.worker.pending("clash")
        run = Cell("Stop", partial(review.forget, "clash")) if running else Cell("Look for clashes", start)
        return Page("Clashes", [[run], *pending(controls, "clash")])
    count = sum(pair.clash for pair in found.pairs)
    rows = prose(qualified(f"Pairs that may clash: {count or 'none'}", found), tone_of(not count, found))
    for pair in found.pairs:
        text = f"{' / '.join(pair.parts)}: {'≥ ' * pair.bound}{quantity(pair.min, found.units)}"
        rows.append(
            [Cell(text, partial(_visit, controls, found, pair), tone="fails" if pair.clash else "plain")]
        )
    rows += prose(f"Other pairs stay over {quantity(found.near, found.units)} apart.", "faint")
    return Page("Clashes", rows + [row for text in found.warnings for row in prose(text, "fails")])


def _visit(controls: Controls, found: ClashResult, pair: Pair) -> None:
    review = controls.review
    review.look(**showing.closest(pair, found.units))

    def show(overlap: Extra) -> None:
        if review.view.pose is pair.pose:
            review.look(extras=(overlap,))

    if pair.clash:
        controls.ask("overlap", partial(jobs.overlap, pair), show)

    def page() -> Page | None:
        fetch = Cell("Bring it to me", lambda: controls.space.bring(np.array(pair.points[0]), controls.head))
        rows = [
            *prose(" and ".join(pair.faces), "faint"),
            *_figures(pair, found.units),
            [fetch, _clear(controls)],
        ]
        return Page(" / ".join(pair.parts), rows) if review.current("clash") is found else None

    controls.menu.push(page)


def measure(controls: Controls) -> None:
    """Open the distance page, and start on the two picked faces."""
    review = controls.review
    names = [name for name in review.picked if name in review.scene.features]
    if len(names) != 2:
        controls.say("Pick two faces first. The trigger on empty space clears the picks.", "fails")
        return
    units, (first, second) = review.model.units, (review.scene.features[name] for name in names)
    review.forget("distance")
    controls.ask(
        "distance",
        partial(jobs.distance, review.model, (first.part, first.faces), (second.part, second.faces)),
        lambda pair: review.look(**showing.span(pair, units)),
    )

    def page() -> Page:
        pair = review.current("distance")
        figures = _figures(pair, units) if pair else pending(controls, "distance")
        return Page("Distance", [*prose(" to ".join(names), "faint"), *figures, [_clear(controls)]])

    controls.menu.push(page)
