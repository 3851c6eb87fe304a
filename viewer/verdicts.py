"""What must stand beside a verdict, in the same words in every front end."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from tolerancing.model import Model
from tolerancing.results import CheckResult, Guess, Range, RequirementResult
from viewer.wording import number, quantity

if TYPE_CHECKING:
    from tolerancing.clash import Pair

DIFFERS = 0.005
"""Of a range's width: another range that ends no further from it than this is within its accuracy."""
INCOMPLETE = "no tolerance bounds a freedom that it feels, so real parts can do worse"
HOW_TO_CONFIRM = "Hold each against your drawings: change its value, or delete its `source` or `# guess`."


class Judged(Protocol):
    @property
    def guesses(self) -> int: ...
    @property
    def complete(self) -> bool: ...


class Standing(NamedTuple):
    guesses: int = 0
    complete: bool = True


def standing(model: Model) -> Standing:
    """For a simulation, which feels every part and every joint."""
    from tolerancing.analysis.guesses import guesses_of

    return Standing(len(guesses_of(model)))


def counted(guesses: int, which: str = "") -> str:
    return f"{guesses} {which}guess{'es' * (guesses != 1)}"


def provisional(result: Judged) -> bool:
    return bool(result.guesses) or not result.complete


def caveat(result: Judged) -> str:
    """`incomplete, on 3 guesses`; empty for a result that stands by itself."""
    words = ["incomplete"] * (not result.complete) + [f"on {counted(result.guesses)}"] * bool(result.guesses)
    return ", ".join(words)


def qualified(verdict: str, result: Judged) -> str:
    return ", ".join(filter(None, (verdict, caveat(result))))


def overall(verdict: str, result: Judged) -> str:
    """The verdict on a whole model, with its doubts."""
    if result.guesses:
        rests = counted(result.guesses, "unconfirmed ")
        verdict = f"Provisional: {verdict[0].lower()}{verdict[1:]}, on {rests}"
    return verdict if result.complete else f"{verdict}, but the result is incomplete"


def failing(result: CheckResult, most: int | None = None) -> str:
    """`Fails: tip, assembly`. What is unsolved is not said to fail."""
    groups = {
        "Fails": [name for name, r in result.requirements.items() if not r.ok and not r.unsolved],
        "Unsolved": [name for name, r in result.requirements.items() if r.unsolved],
    }
    groups = {
        w: n if most is None or len(n) <= most else [f"{len(n)} requirements"] for w, n in groups.items()
    }
    groups["Fails"] += ["assembly"] * (result.assembly.verdict != "always")
    words = ". ".join(f"{word}: {', '.join(names)}" for word, names in groups.items() if names)
    return f"{words} ({caveat(result)})" if provisional(result) else words


def all_holds(result: CheckResult) -> str:
    count = len(result.warnings)
    words = overall("All holds" if result.requirements else "The model has no requirements yet", result)
    return words + f", with {count} warning{'s' * (count > 1)}" * bool(count)


def basis(result: Judged) -> list[str]:
    """The caveat in sentences."""
    told = [f"It is incomplete: {INCOMPLETE}."] * (not result.complete)
    return told + [f"It rests on {counted(result.guesses, 'unconfirmed ')}."] * bool(result.guesses)


def guess_name(guess: Guess) -> str:
    return {"general": "the general tolerances", "joint": f"{guess.name} (joint)"}.get(guess.kind, guess.name)


def guess_share(guess: Guess) -> str:
    return f"{guess.share:.0%}" if guess.share >= 0.005 else ""


def judged_range(result: RequirementResult) -> tuple[float | None, float | None]:
    """The range that the verdict goes by: the wider of first order and exact, at each end."""
    if result.min is None or result.max is None or result.exact is None:
        return result.min, result.max
    return min(result.min, result.exact.min), max(result.max, result.exact.max)


def other_ranges(result: RequirementResult) -> dict[str, Range]:
    """`exact` and `with form`, where they read otherwise than first order, or lie across a limit from it."""
    least, greatest = result.min, result.max
    if least is None or greatest is None:
        return {}

    def differs(first: float, other: float, limit: float | None) -> bool:
        if limit is not None and not result.ok and (first < limit) != (other < limit) and other != limit:
            return True
        reads = number(first, result.unit) != number(other, result.unit)
        return reads and abs(other - first) > DIFFERS * (greatest - least)

    return {
        name: other
        for name, other in (("exact", result.exact), ("with form", result.with_form))
        if other and any(map(differs, (least, greatest), (other.min, other.max), result.limits))
    }


def range_notes(result: RequirementResult) -> list[str]:
    """Sentences on those other ranges."""

    def span(least: float | None, greatest: float | None) -> str:
        return f"{number(least, result.unit)} to {quantity(greatest, result.unit)}"

    others, notes = other_ranges(result), []
    if exact := others.get("exact"):
        notes.append(
            f"Exact motion gives {span(exact.min, exact.max)}, "
            f"and first order {span(result.min, result.max)}. The wider counts."
        )
    elif result.second_order and result.exact is None:
        notes.append(f"First order leaves out about {quantity(result.second_order, result.unit)}.")
    if formed := others.get("with form"):
        notes.append(f"With form errors counted it is {span(formed.min, formed.max)}.")
    return notes


def clash_verdict(pair: "Pair") -> str:
    if not pair.clash:
        return "touches" if pair.min == 0 else "clear"
    return "clashes" if pair.max < 0 else "may clash" if pair.pose.value < 0 else "not ruled out"


def clash_notes(pair: "Pair") -> list[str]:
    notes = [
        "It clashes only through the general tolerance of faces that the model does not name."
    ] * pair.general
    return notes + ["The search stopped short, so its distances are safe bounds."] * pair.bound
