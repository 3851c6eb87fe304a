"""A guess that the user may accept: what it adds to a model, and why."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from geometry.errors import InputError
from tolerancing.model import edit
from tolerancing.model.copies import drawing_of, on_original
from tolerancing.model.loading import with_source
from tolerancing.model.mistakes import Key, Mistake
from tolerancing.model.references import changed, resolve_assembly, resolve_part
from tolerancing.model.schema import Model, Vector


@dataclass(frozen=True)
class Addition:
    key: Key
    entry: Any
    """As a model holds it, not as a file spells it."""
    comment: str = ""


@dataclass(frozen=True)
class Proposal:
    """One guess. Any of a model's proposals may be applied, in their order, with or without the others."""

    kind: str
    """general, fixed, pmi, drawing, joint or requirement."""
    title: str
    reason: str
    parts: tuple[str, ...]
    additions: tuple[Addition, ...]
    at: Vector | None = None
    """Where to look, in assembly coordinates."""

    def apply(self, model: Model) -> Model:
        return applied(model, [self])


@dataclass(frozen=True)
class Proposals:
    proposals: tuple[Proposal, ...]
    notes: tuple[str, ...]
    """What the user should know, such as the parts that touch nothing."""

    def apply(self, model: Model) -> Model:
        """All of them at once, which is far quicker than one by one."""
        return applied(model, self.proposals)


def applied(model: Model, proposals: Iterable[Proposal]) -> Model:
    """The model with these proposals' entries, checked as a whole once."""
    sections: dict[Key, dict[str, Any]] = defaultdict(dict)
    comments: dict[Key, str] = {}
    for addition in (addition for proposal in proposals for addition in proposal.additions):
        key = on_original(model, addition.key)
        if len(key) == 1:
            model = edit.update(model, (), {str(key[0]): addition.entry})
        elif key[2:] == ("fixed",):
            model = edit.fix(model, str(key[1]))
        else:
            sections[key[:-1]][str(key[-1])] = addition.entry
        if addition.comment:
            comments[key] = addition.comment
    parts, across = dict(model.parts), {}
    for section, entries in sections.items():
        holder = model.part(str(section[1])) if section[1:] else model
        present = getattr(holder, str(section[-1]))
        for name in (name for name in entries if name in present and present[name] != entries[name]):
            raise InputError(f"there is already a {str(section[-1])[:-1]} named {name}", "Propose again")
        if section[1:]:
            parts[str(section[1])] = changed(parts[str(section[1])], **{str(section[2]): present | entries})
        else:
            across[str(section[0])] = present | entries
    try:
        for name in {str(section[1]) for section in sections if section[1:]}:
            parts[name] = resolve_part(parts[name], ("parts", name))
        parts |= {n: changed(p, **drawing_of(parts[p.copy_of])) for n, p in parts.items() if p.copy_of}
        model = resolve_assembly(model.model_copy(update={"parts": parts, **across}))
    except Mistake as mistake:
        raise InputError(mistake.cause, mistake.mend) from None
    source = model._source
    return with_source(model, replace(source, comments={**source.comments, **comments}))
