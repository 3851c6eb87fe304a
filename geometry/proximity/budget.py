"""A limit on a search that is counted in work and not by the clock, so that results repeat."""

import numpy as np


class Exhausted(Exception):
    """The search would pass its budget. Whoever catches this gives a bound instead."""


class Budget:
    """One unit of work takes about a microsecond."""

    def __init__(self, limit: float = np.inf, within: "Budget | None" = None) -> None:
        """What is spent here counts towards `within` too, but only this limit stops the work."""
        self.limit, self.spent, self._within = limit, 0.0, within

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def spend(self, work: float) -> None:
        """Call it before the work, which is neither done nor counted if it does not fit."""
        if work > self.left:
            raise Exhausted
        self.count(work)

    def count(self, work: float) -> None:
        """Work that is done whatever is left."""
        self.spent += work
        if self._within is not None:
            self._within.count(work)
