"""Other readings of the same drawings: with form errors counted, and by ISO's rules where none are named."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry.errors import InputError
from tolerancing.analysis.notes import listed
from tolerancing.analysis.requirements import SOLVER_NOISE, Evaluation, Free, states_of
from tolerancing.engine import mechanism
from tolerancing.engine.assembled import RangesOnly
from tolerancing.engine.convex.conic import Empty, SolverError, Unbounded
from tolerancing.engine.parts.layout import family
from tolerancing.model.loading import with_source
from tolerancing.model.schema import Model
from tolerancing.results import CheckResult, Range, RequirementResult
from tolerancing.standards.iso2768 import General

RANGE_CHANGE, MARGIN_CHANGE = 0.005, 0.05
"""The accuracy of a range and of a margin: a smaller difference between two readings is none."""
THRIFT = 16
"""`with_form` gets this many times fewer solves for resting stops on their corners, so it may be wider."""


def _form_range(counted: Model, name: str, found: RequirementResult) -> Range | None:
    if found.min is None or found.max is None:
        return None
    try:
        ends = [
            Evaluation(counted, name, thrift=THRIFT).over_travel(state) for state in states_of(counted, name)
        ]
    except (Free, Empty, Unbounded, SolverError, InputError):
        return None
    noise = 10 * SOLVER_NOISE * (found.max - found.min)
    low, high = min(end[0].value for end in ends), max(end[1].value for end in ends)
    return Range(
        float(f"{low:.9g}") if low < found.min - noise else found.min,
        float(f"{high:.9g}") if high > found.max + noise else found.max,
    )


def with_form(model: Model, result: CheckResult) -> CheckResult:
    """The result with each range that `form: counted` would give, and a warning where that would fail."""
    fields: dict[str, Any] = {**dict(model), "form": "counted"}
    counted = with_source(RangesOnly.model_construct(None, **fields), model._source)
    requirements, warnings = {}, list(result.warnings)
    for name, found in result.requirements.items():
        if model.form == "counted":
            ends = None if found.min is None or found.max is None else Range(found.min, found.max)
        else:
            ends = _form_range(counted, name, found)
        requirements[name], (lower, upper) = replace(found, with_form=ends), found.limits
        if not found.ok or (lower is None and upper is None) or model.form == "counted":
            continue
        if ends is None:
            warnings.append(f"{name}: its range with form errors could not be found, and may pass its limits")
            continue
        noise = SOLVER_NOISE * (ends.max - ends.min)
        if (lower is not None and ends.min < lower - noise) or (
            upper is not None and ends.max > upper + noise
        ):
            warnings.append(
                f"{name}: it holds for faces of perfect form, but form errors within the tolerances give "
                f"{ends.min:.4g} to {ends.max:.4g} {found.unit}, which fails; `form: counted` judges by that"
            )
    return replace(result, requirements=requirements, warnings=tuple(warnings))


def _reads_otherwise(model: Model) -> bool:
    """Whether ISO's rules could change any constraint."""
    drawn = mechanism(model)
    if any(found.shares_gauge for found in drawn.deviations.values()):
        return True
    if model.principle or (model.general and General.parse(model.general).envelope):
        return False
    sized = (
        tolerance
        for layout in drawn.layouts.values()
        for feature in layout.features
        if feature.radius
        for one in (feature, *feature.members)
        for tolerance in layout.on[one].values()
    )
    return bool(model.general) or any(family(tolerance) == "form" for tolerance in sized)


def _differ(ours: float | None, theirs: float | None, enough: float) -> bool:
    return ours != theirs if ours is None or theirs is None else abs(ours - theirs) > enough


def iso_warnings(model: Model, result: CheckResult, check: Callable[[Model], CheckResult]) -> list[str]:
    """Where the model names no standard: what would change if its drawings were read by ISO's rules."""
    if model.standard or not _reads_otherwise(model):
        return []
    other, changes = check(model.model_copy(update={"standard": "ISO"})), []
    ours, theirs = result.assembly, other.assembly
    # Each margin lies between two bounds.
    doubt = abs((ours.margin_witness or 0.0) - (ours.margin or 0.0))
    if ours.verdict != theirs.verdict or _differ(
        ours.margin,
        theirs.margin,
        doubt + MARGIN_CHANGE * abs(ours.margin or 0.0) + mechanism(model).noise / 10,
    ):
        changes.append(
            "the margin would change" if theirs.margin is None else f"the margin would be {theirs.margin:.4g}"
        )
    for name, found in result.requirements.items():
        then, enough = (
            other.requirements[name],
            RANGE_CHANGE * ((found.max or 0.0) - (found.min or 0.0)) + 1e-12,
        )
        if _differ(found.min, then.min, enough) or _differ(found.max, then.max, enough):
            known = then.min is not None and then.max is not None
            changes.append(
                f"{name} would be {then.min:.4g} to {then.max:.4g}"
                if known
                else f"{name} would have no range"
            )
    if not changes and model.general and result.complete and not other.complete:
        changes.append("no tolerance would bound the form of its fits")
    if not changes:
        return []
    return [
        "the model names no `standard`, so sizes bound form and zones on one datum frame share a gauge, "
        f"as in ASME; by ISO's rules {listed(changes)}. Add `standard: ASME` or `standard: ISO`"
    ]
