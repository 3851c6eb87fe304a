"""Everything that a STEP file says about tolerances, and what a model can make of it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geometry.errors import InputError
from geometry.step import read_assembly
from geometry.step.externals import external_products
from geometry.step.text import StepText
from geometry.step.units import file_unit
from tolerancing.cad.callouts import Callouts, read_callouts
from tolerancing.cad.naming import FeatureBook
from tolerancing.cad.pmi import Outcome, import_callouts
from tolerancing.cad.ties import Ties
from tolerancing.model.spelling import spell

DRAWN_ONLY = (
    "the file's annotations are only drawn lines and letters, with no semantic PMI to read: "
    "export AP242 with semantic (representation) PMI"
)
NO_PMI = "the file has no PMI: export AP242 with semantic (representation) PMI"


@dataclass(frozen=True)
class FilePmi:
    callouts: Callouts
    unit_mm: float
    """Of the file's points."""
    others: tuple[str, ...] = ()
    """The files that hold its parts, if it is one of several."""

    @classmethod
    def read(cls, path: Path) -> "FilePmi":
        text = StepText(path)
        return cls(
            read_callouts(text), file_unit(text) or 1.0, tuple(sorted(set(external_products(text).values())))
        )

    @property
    def empty(self) -> bool:
        found = self.callouts
        return not (found.tolerances or found.dimensions or found.datums or found.unreadable)


def list_pmi(path: str | Path) -> dict[str, Any]:
    """The callouts of a STEP file as plain data, in millimetres and degrees."""
    file = FilePmi.read(Path(path))
    callouts = file.callouts
    warnings = [DRAWN_ONLY if callouts.drawn else NO_PMI] if file.empty else []
    if file.others:
        warnings = [f"its parts are in other files, which list their own PMI: {', '.join(file.others[:10])}"]
    outcomes: dict[int, tuple[str | None, Outcome]] = {}
    features: dict[str, Any] = {}
    untied = Outcome(skipped="it is tied to no face of any body")
    try:
        assembly = None if file.empty else read_assembly(path, 1.0)
    except InputError as error:
        assembly, untied = None, Outcome(skipped="the file's faces could not be read")
        warnings.append(str(error))
    own = Path(os.path.abspath(path))
    bodies = (
        {name: body for name, body in assembly.bodies.items() if body.file.path == own} if assembly else {}
    )
    for name, body in bodies.items():
        book, alone = FeatureBook(body.shape), len(bodies) == 1
        drawing = import_callouts(callouts, Ties(body, file.unit_mm, body.shape), book, 1.0, alone)
        outcomes |= {number: (name, outcome) for number, outcome in drawing.outcomes.items()}
        if book.features:
            features[name] = spell(book.features)
    skipped = [{"entity": s.number, "callout": s.callout, "reason": s.reason} for s in callouts.unreadable]

    def use(number: int, label: str) -> dict[str, Any]:
        body, outcome = outcomes.get(number, (None, untied))
        if outcome.skipped:
            skipped.append({"entity": number, "callout": label, "reason": outcome.skipped})
        return {
            "entity": number,
            "body": body,
            "features": list(outcome.features),
            "used": bool(outcome.name),
            "remarks": list(outcome.remarks),
        }

    datums = {c.name: use(c.number, f"datum {c.name}") for c in callouts.datums}
    tolerances = [
        {
            "kind": c.written,
            "value": c.value,
            "datums": spell(c.datums),
            "modifier": c.modifier,
            "other_modifiers": list(c.other_modifiers),
            "zone": c.zone or None,
            "projected": c.projected,
            "outside": c.outside,
            "per_unit": c.per_unit,
            "composite": c.composite,
        }
        | use(c.number, f"{c.written} {c.value:g}")
        for c in callouts.tolerances
    ]
    dimensions = [
        {"kind": c.kind, "nominal": c.nominal, "limits": c.limits and list(c.limits), "fit": c.fit}
        | use(c.number, c.kind + ("" if c.nominal is None else f" {c.nominal:g}"))
        for c in callouts.dimensions
    ]
    return {
        "units": "mm",
        "tolerances": tolerances,
        "datums": datums,
        "dimensions": dimensions,
        "skipped": skipped,
        "features": features,
        "warnings": warnings,
    }
