"""Which tolerances and joints are guesses, and the older way of saying so: a `# guess` comment."""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

from tolerancing.model.copies import drawing_of
from tolerancing.model.document import Span, Table
from tolerancing.model.mistakes import Key
from tolerancing.model.schema import Joint, Model, Tolerance
from tolerancing.model.source import tree_of

GENERAL: Key = ("general",)
"""The key under which the class of general tolerances counts as one guess."""
GUESS = re.compile(r"guess(?:ed)?\b[:,.]?[ \t]*", re.IGNORECASE)
_COMMENT = re.compile(r"(?:^|[ \t]+)#[ \t]*(" + GUESS.pattern + ")", re.IGNORECASE | re.MULTILINE)
_BY_INIT = "Written by `exvol init`"

Sourced = TypeVar("Sourced", Tolerance, Joint)


def guessed(model: Model) -> list[Key]:
    """The keys of all unconfirmed guesses, those of copies among them."""
    found = [GENERAL] if model.general and model.general_source == "guess" else []
    for name, part in model.parts.items():
        found += [("parts", name, "tolerances", n) for n, t in part.tolerances.items() if t.source == "guess"]
    return found + [("joints", name) for name, joint in model.joints.items() if joint.source == "guess"]


def edited(old: Sourced, new: Sourced) -> Sourced:
    """What a user has changed is no longer a guess, nor what the CAD file says."""
    if new.source == "typed" or new.source != old.source or new == old:
        return new
    return new.model_copy(update={"source": "typed"})


class _Comment(NamedTuple):
    key: Key
    match: re.Match[str]


def _section(table: Any, word: str) -> Table | None:
    own = table.written(word) if isinstance(table, Table) else None
    return table[own] if own is not None and isinstance(table[own], Table) else None


def _unsourced(tree: Table) -> Iterator[tuple[Key, Span]]:
    """The entries that could be guesses, and have no `source` key to settle it."""
    if (own := tree.written("general")) in tree.spans and not tree.written("general_source"):
        yield GENERAL, tree.spans[own]
    sections: list[tuple[Key, Table | None]] = [(("joints",), _section(tree, "joints"))]
    for name, part in (_section(tree, "parts") or {}).items():
        sections.append((("parts", name, "tolerances"), _section(part, "tolerances")))
    for key, table in sections:
        for name, span in table.spans.items() if table else ():
            if table and isinstance(table[name], Table) and not table[name].written("source"):
                yield (*key, name), span


def _comments(text: str) -> Iterator[_Comment]:
    """Each `# guess` on an entry's own lines, or in the comment lines straight above it."""
    tree = tree_of(text) if _COMMENT.search(text) else None
    for key, span in _unsourced(tree) if isinstance(tree, Table) else ():
        start, end = text.rfind("\n", 0, span.key) + 1, text.find("\n", span.end - 1) % (len(text) + 1)
        if text[start : span.key].strip():
            start = span.key
        while text[start - 1 : start] == "\n":
            above = text.rfind("\n", 0, start - 1) + 1
            if not text[above:start].lstrip().startswith("#"):
                break
            start = above
        yield from (_Comment(key, match) for match in _COMMENT.finditer(text, start, end))


def without_comments(text: str, kept: Collection[Key]) -> str:
    """The text with the word `guess` taken out of the comments of all other entries. Reasons stay."""
    stale = {comment.match.start(): comment.match for comment in _comments(text) if comment.key not in kept}
    for _, match in sorted(stale.items(), reverse=True):
        start, end = match.span(1)
        if text[end : end + 1] in ("\n", ""):
            start = match.start()
            end += text[start - 1 : start] in ("\n", "")
        text = text[:start] + text[end:]
    return text


def with_older_spelling(model: Model, text: str) -> Model:
    """Read what `exvol init` once wrote: guesses as comments, and copies as `<<: *anchor`.

    In a file that it did not write, an alias only saves typing, and each part keeps a drawing of its own.
    """
    keys = {comment.key for comment in _comments(text)}
    if not keys and not (_BY_INIT in text and "<<" in text):
        return model

    def marked(entries: dict[str, Sourced], *section: str) -> dict[str, Sourced]:
        guess = {"source": "guess"}
        return {n: e.model_copy(update=guess) if (*section, n) in keys else e for n, e in entries.items()}

    parts = {
        name: part.model_copy(update={"tolerances": marked(part.tolerances, "parts", name, "tolerances")})
        for name, part in model.parts.items()
    }
    tables: dict[str, Table] = _section(tree_of(text), "parts") or {}
    names = {id(table): name for name, table in reversed(tables.items())}
    for name, table in tables.items():
        first = next((names[id(other)] for other in table.merges if id(other) in names), None)
        if first and not parts[name].copy_of and drawing_of(parts[name]) == drawing_of(parts[first]):
            parts[name] = parts[name].model_copy(update={"copy_of": first})
    general = {"general_source": "guess"} if GENERAL in keys else {}
    return model.model_copy(update={"parts": parts, "joints": marked(model.joints, "joints"), **general})
