"""One part's variables, parameters and constraints, as its tolerances enter them."""

from dataclasses import dataclass

from geometry.errors import InputError
from tolerancing.engine.convex.affine import Affine, Constraint, Credit, Role, Symbol, within
from tolerancing.engine.parts import zones
from tolerancing.engine.parts.features import Located
from tolerancing.engine.parts.layout import Layout
from tolerancing.engine.parts.limits import Band, band


@dataclass(frozen=True)
class Bound:
    """The constraints that one tolerance puts on one feature."""

    feature: Located
    role: Role
    """What it bounds: the `deviation`, the `size`, the `form` or a datum's `shift`."""
    span: slice
    """Of the part's constraints."""
    gauge: zones.Gauge | None = None


class Ledger:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.constraints: list[Constraint] = []
        self.bounds: list[Bound] = []
        self.bands: dict[tuple[str, Located], tuple[float, Band]] = {}
        """Each dimension's nominal and limits, by its source and feature."""
        self.ties: list[Affine] = []
        """Rows that are zero."""
        self.motions: dict[Located, Affine] = {}
        self.sizes: dict[Located, Affine] = {}
        """Each size's variable: how far it is from the middle of its limits."""
        self.parameters: dict[str, Symbol] = {}
        self.warnings: list[str] = []
        self._middles: dict[str, Symbol] = {}

    def error(self, name: str, error: InputError) -> InputError:
        return self.layout.model.error(
            ("parts", self.layout.name, "tolerances", name), error.cause, error.mend
        )

    def source(self, name: str) -> str:
        return f"{self.layout.name}.{name}"

    def variable(self, role: Role, feature: Located, size: int = 1) -> Affine:
        return Affine.of(Symbol(role, feature.label, size, features=(feature.label,)))

    def parameter(self, name: str, value: float) -> Affine:
        """A tolerance's value. A class on a pattern of mixed sizes has several, all in proportion."""
        if name not in self.parameters:
            labels = tuple(f.label for f in self.layout.targets(self.layout.tolerances[name]))
            self.parameters[name] = Symbol("tolerance", self.source(name), value=value, features=labels)
        symbol = self.parameters[name]
        return Affine.of(symbol) * (value / symbol.value if symbol.value else 1.0)

    def middle(self, name: str, limits: Band) -> Affine:
        symbol = self._middles.setdefault(name, Symbol("middle", self.source(name), value=0.0))
        return Affine.constant(limits.middle) + Affine.of(symbol)

    def band(self, name: str, feature: Located, nominal: float) -> Band:
        try:
            found = band(self.layout.tolerances[name].value, nominal, feature, self.layout.model.unit_mm)
        except InputError as error:
            raise self.error(name, error) from None
        self.bands[self.source(name), feature] = nominal, found
        return found

    def add(
        self, feature: Located, role: Role, constraints: list[Constraint], gauge: zones.Gauge | None = None
    ) -> None:
        start = len(self.constraints)
        self.constraints += constraints
        self.bounds.append(Bound(feature, role, slice(start, len(self.constraints)), gauge))

    def bound(
        self,
        feature: Located,
        gauge: zones.Gauge,
        moved: Affine,
        half: Affine,
        source: str,
        credits: tuple[Credit, ...] = (),
        middle: Affine | None = None,
        role: Role = "deviation",
    ) -> None:
        """Keep a motion's gauge within `half` of `middle`."""
        offsets = None
        if gauge.scalars is not None:
            offsets = gauge.scalars @ moved - (middle or Affine(1)).repeat(len(gauge.scalars))
        if gauge.vectors is None:
            assert offsets is not None
            self.add(feature, role, [within(offsets, half, source, credits)], gauge)
            return
        found = []
        for i, rows in enumerate(gauge.vectors):
            for radius in [half] if offsets is None else [half - offsets.take([i]), half + offsets.take([i])]:
                found.append(Constraint("round", Affine.stack([radius, rows @ moved]), source, credits))
        self.add(feature, role, found, gauge)
