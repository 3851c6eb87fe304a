"""The state of the results in a line or two. A result of an earlier model is never among them."""

from viewer.verdicts import Judged, judged_range, provisional, qualified
from viewer.vr.controls import Controls
from viewer.vr.menu import Cell, Row, Tone, prose
from viewer.wording import number, quantity

_ASSEMBLY = {
    "always": "Always assembles",
    "sometimes": "Does not always assemble",
    "never": "Never assembles",
    "unknown": "May not assemble",
}


def tone_of(ok: bool, result: Judged) -> Tone:
    return "fails" if not ok else "caution" if provisional(result) else "holds"


def pending(controls: Controls, name: str) -> list[Row]:
    """Why an analysis has no answer to show."""
    review = controls.review
    if review.is_current(name) and review.answers[name].error:
        return prose(review.answers[name].error, "fails")
    return prose("Working…" if review.worker.pending(name) else "Not worked out for the model as it is now.")


def headline(controls: Controls) -> Row:
    """Always one line, so that the buttons below it stay where they are."""
    review = controls.review
    if (result := review.result) is None:
        failed = review.is_current("check")
        words = (
            "No result: see Warnings" if failed else "Checking…" if review.worker.pending() else "No result"
        )
        return [Cell(words, tone="fails" if failed else "faint")]
    count = len(result.requirements)
    failing = sum(not found.ok for found in result.requirements.values())
    words = (
        f"Requirements: {failing} of {count} fail" if failing else f"Requirements: {count} of {count} hold"
    )
    if not failing and result.assembly.verdict != "always":
        words = _ASSEMBLY[result.assembly.verdict]
    if provisional(result):  # There is no room for both.
        words = words.removeprefix("Requirements: ")
    return [Cell(qualified(words, result), tone=tone_of(result.ok, result))]


def outcome(controls: Controls) -> list[Row]:
    """Always two lines: all the requirements, and the chosen one's range."""
    result, name = controls.review.result, controls.review.view.requirement
    found = result.requirements.get(name or "") if result else None
    if found is None or found.min is None:
        return summary(controls)
    least, greatest = judged_range(found)
    words = f"{name}: {number(least, found.unit)} to {quantity(greatest, found.unit)}"
    return [headline(controls), [Cell(words, tone=tone_of(found.ok, found))]]


def summary(controls: Controls) -> list[Row]:
    """Always two lines."""
    if (result := controls.review.result) is None:
        return [headline(controls), [Cell("")]]
    assembly = result.assembly
    margin = "" if assembly.margin is None else f", margin {quantity(assembly.margin, result.units)}"
    words = _ASSEMBLY[assembly.verdict] + margin
    return [headline(controls), [Cell(words, tone=tone_of(assembly.verdict == "always", assembly))]]


def warnings_of(controls: Controls) -> list[str]:
    review = controls.review
    errors = [answer.error for name, answer in review.answers.items() if review.is_current(name)]
    found = [
        review.session.problem,
        *errors,
        *(review.result.warnings if review.result else ()),
        *review.scene.notes,
    ]
    return [text for text in dict.fromkeys(found) if text]
