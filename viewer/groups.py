"""A model's sub-assemblies, from the `group` path of each part."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from tolerancing.model import Model


class Row(NamedTuple):
    name: str
    """Of a part, or the last step of a group's path."""
    within: str
    """The path of the group that holds it; empty at the top."""
    group: str = ""
    """Its own path, if it is a group."""

    @property
    def depth(self) -> int:
        return self.within.count("/") + 1 if self.within else 0


def _paths(group: str | None) -> list[str]:
    """`arm/wrist` as `arm` and `arm/wrist`."""
    steps = [step for step in (group or "").split("/") if step]
    return ["/".join(steps[: depth + 1]) for depth in range(len(steps))]


def members(model: Model) -> dict[str, list[str]]:
    """The parts of each group, with those of the groups in it."""
    found: dict[str, list[str]] = {}
    for name, part in model.parts.items():
        for path in _paths(part.group):
            found.setdefault(path, []).append(name)
    return found


def group_of(model: Model, parts: Collection[str]) -> str | None:
    """The innermost group of several parts that consists of just these."""
    whole = [path for path, names in members(model).items() if names[1:] and set(names) == set(parts)]
    return max(whole, key=len, default=None)


def outline(model: Model) -> Iterator[Row]:
    """Groups and parts, depth first, in the model's order."""
    held: dict[str, dict[Row, None]] = {}
    for name, part in model.parts.items():
        within = ""
        for path in _paths(part.group):
            held.setdefault(within, {})[Row(path.rpartition("/")[2], within, path)] = None
            within = path
        held.setdefault(within, {})[Row(name, within)] = None
    waiting = list(held.get("", ()))[::-1]
    while waiting:
        yield (row := waiting.pop())
        waiting += list(held[row.group])[::-1] if row.group else []
