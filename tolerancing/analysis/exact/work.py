"""Why a search for the exact range may end with no answer."""

from dataclasses import dataclass


class Unsettled(Exception):
    """The search has no answer that may be called exact, for the reason given."""


class OutOfWork(Unsettled):
    """It has used up its share of work."""


@dataclass
class Work:
    """A count, so that results do not depend on the machine. One unit is about one contact's evaluation."""

    left: float

    def spend(self, amount: float) -> None:
        self.left -= amount
        if self.left < 0:
            raise OutOfWork
