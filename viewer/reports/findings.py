"""Running the analyses that a report shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import tolerancing
from geometry.errors import InputError
from tolerancing.model import Model
from tolerancing.results import CheckResult
from viewer.reports.inputs import Input, inputs, without_folder
from viewer.verdicts import standing

if TYPE_CHECKING:
    from tolerancing.allocation import AllocationResult
    from tolerancing.clash import ClashResult
    from tolerancing.statistics.results import SimulationResult

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Asked:
    """What to find beyond the worst case."""

    clashes: bool = True
    simulate: int = 0
    seed: int = 0
    allocate: str | None = None
    cpk: float | None = None
    centre: bool = False


@dataclass(frozen=True)
class Findings:
    model: Model
    inputs: list[Input]
    check: CheckResult
    clashes: "ClashResult | None" = None
    simulation: "SimulationResult | None" = None
    allocation: "AllocationResult | None" = None
    cpk: float | None = None
    """That a statistical allocation aims at."""
    old: "Findings | None" = None
    """Of the model that this one is compared with."""

    @property
    def ok(self) -> bool:
        """The worst case decides: a simulation only says how often."""
        return self.check.ok and (self.clashes is None or self.clashes.ok)

    @property
    def complete(self) -> bool:
        return self.check.complete

    @property
    def guesses(self) -> int:
        """Those of the check. If it feels none, the clashes may yet rest on some."""
        return self.check.guesses or (standing(self.model).guesses if self.clashes else 0)

    @property
    def warnings(self) -> list[str]:
        results = (self.check, self.clashes, self.simulation)
        found = (warning for result in results if result for warning in result.warnings)
        return list(dict.fromkeys(without_folder(warning, self.model) for warning in found))

    @property
    def title(self) -> str:
        """The file's name, after its folder's where the name alone says nothing."""
        if (path := self.model.path) is None:
            return "Unsaved model"
        return f"{path.absolute().parent.name}/{path.name}" if path.stem == "model" else path.name


def share(progress: Progress | None, start: float, end: float) -> Progress:
    """Progress through one stretch of a longer job."""
    return lambda done, text: progress(start + done * (end - start), text) if progress else None


def find(model: Model, against: Model | None, asked: Asked, progress: Progress | None = None) -> Findings:
    if asked.simulate:
        from tolerancing.statistics.simulation import require_counts

        require_counts(asked.simulate, asked.seed)
    if asked.allocate is None and (asked.cpk is not None or asked.centre):
        raise InputError("a Cpk and centring are options of an allocation", "Add --allocate cost")
    # Hashed first, so that a file saved during the work does not lend its hash to the old results.
    files, allocation, old = inputs(model), None, None
    if asked.allocate is not None:
        allocation = tolerancing.allocate(
            model,
            asked.allocate,
            cpk=asked.cpk,
            centre=asked.centre,
            rounded=True,
            progress=share(progress, 0, 0.2),
        )
    if against is not None:
        old = find(against, None, Asked(clashes=asked.clashes), share(progress, 0.2, 0.4))
    check = tolerancing.check(model, share(progress, 0.4, 0.6))
    found = Findings(model, files, check, allocation=allocation, cpk=asked.cpk, old=old)
    if asked.clashes and check.assembly.verdict != "never":
        found = replace(found, clashes=tolerancing.clashes(model, share(progress, 0.6, 0.8)))
    if asked.simulate:
        simulation = tolerancing.simulate(model, asked.simulate, asked.seed, progress=share(progress, 0.8, 1))
        found = replace(found, simulation=simulation)
    return found
