"""What `verify` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from tolerancing.results import Row, Tabular

if TYPE_CHECKING:
    from tolerancing.inspection.search import Found

Agreement = Literal["confirmed", "inside", "outside", "not built"]


@dataclass(frozen=True)
class Reached:
    """One range of `check`, or its margin, beside what real parts reach."""

    agreement: Agreement
    """`confirmed`: within 5 % of each end. `inside`: further in than that. `outside`: they leave it."""
    unit: str
    min: float | None
    max: float | None
    """From `check`: the wider of first order and `exact`. The margin has only `min`."""
    real_min: float | None = None
    real_max: float | None = None
    """None where no parts were sought or found, or where they move without bound."""
    shortfall: float = 0.0
    """How far real parts stay inside at the further end, as a share of half the range; below 0 outside."""
    reason: str = ""


@dataclass(frozen=True)
class VerifyResult(Tabular):
    ok: bool
    """No real parts leave a range or the margin."""
    complete: bool
    """Everything could be built and gauged."""
    units: str
    warnings: tuple[str, ...]
    requirements: dict[str, Reached]
    margin: Reached | None
    assemblies: dict[str, "Found"] = field(default_factory=dict, repr=False, compare=False)
    """The worst assemblies, by names such as `tip-max` and `margin`."""

    def rows(self) -> list[Row]:
        lines = [*self.requirements.items(), *([("assembly margin", self.margin)] if self.margin else [])]
        return [{"requirement": name, **vars(reached)} for name, reached in lines]
