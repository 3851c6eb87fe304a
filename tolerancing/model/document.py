"""YAML text as a tree that knows where each value stands.

Scalars stay text, and the key that holds one decides what it means. So a part may be called `no` or
`007`, `1e-3` is a number, and no tag can build an object.
"""

import re
from typing import Any, NamedTuple

import yaml

from geometry.errors import InputError
from tolerancing.model.mistakes import Key, keyword, shown

MAX_BYTES = 16 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 3_000_000
"""Counted with every alias expanded."""

_TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SCALAR: Any = yaml.ScalarEvent
_END_OF_ROW: Any = yaml.SequenceEndEvent
_END_OF_TABLE: Any = yaml.MappingEndEvent
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_TAGS = {"!", *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "map", "seq"))}


class Span(NamedTuple):
    """Offsets in the text of one `key: value`."""

    key: int
    key_end: int
    value: int
    end: int


class Table(dict[str, Any]):
    """A mapping. Keys that came through `<<` have no span."""

    __slots__ = ("end", "flow", "merges", "spans", "start")
    spans: dict[str, Span]
    flow: bool
    merges: list["Table"]
    start: int
    end: int

    def written(self, key: str) -> str | None:
        """A key as the user spelt it."""
        return key if key in self else next((own for own in self if keyword(own) == key), None)


class Row(list[Any]):
    """A sequence. `text` is what stands between its brackets, where a comma may be a decimal one."""

    __slots__ = ("text",)
    text: str


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def offset_of(tree: Any, key: Key) -> int | None:
    """Where `key` stands, or else the nearest entry round it."""
    offset = None
    for step in key:
        own = tree.written(str(step)) if isinstance(tree, Table) else None
        if own is None:
            break
        offset = tree.spans[own].key if own in tree.spans else offset
        tree = tree[own]
    return offset


def parse(text: str) -> Any:
    """The tree of a text whose lines end in a line feed. Errors have a line, and no file."""
    try:
        return _Parser(text).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(text, error) from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = line_at(text, odd.start()) if odd else None
        raise InputError("the text holds a control character", "Save it as plain UTF-8", None, line) from None


def _syntax_error(text: str, error: yaml.MarkedYAMLError) -> InputError:
    context, problem = error.context or "", error.problem or ""
    mark = error.problem_mark
    if "nesting depth" in problem and mark:
        return InputError(_TOO_DEEP, "", None, mark.line + 1)
    mend = "Check the indentation, and put a space after each colon"
    if "flow" in context or "quoted" in context:
        mark = error.context_mark
        mend = "Close each bracket and quote, and put commas between items"
    elif "simple key" in context:
        mark = error.context_mark
    if "escape" in problem or "hexdecimal" in problem:
        mend = "Write a path with forward slashes, or in single quotes"
    elif "cannot start any token" in problem:
        mend = "Put a name that starts with a sign in quotes"
    line = min(mark.line + 1, text.rstrip().count("\n") + 1) if mark else None
    return InputError(f"this is not valid YAML: {problem} {context}".strip(), mend, None, line)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.next: Any = _LOADER(text).get_event
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def refuse(self, event: Any, cause: str, mend: str = "") -> InputError:
        return InputError(cause, mend, None, event.start_mark.line + 1)

    def document(self) -> Any:
        self.next()
        if isinstance(self.next(), yaml.StreamEndEvent):
            return None
        tree, _ = self.node(self.next(), 0)
        self.next()
        while not isinstance(event := self.next(), yaml.StreamEndEvent):
            if self.node(self.next(), 0)[0] is not None:
                raise self.refuse(event, "a second document starts here", "Remove the `---`")
            self.next()
        return tree

    def node(self, event: Any, depth: int) -> tuple[Any, int]:
        """A value and the offset of its end."""
        kind, before = type(event), self.values
        self.values += 1
        if before > MAX_VALUES:
            raise self.refuse(event, f"the model has more than {MAX_VALUES:,} values, aliases expanded")
        if kind is yaml.AliasEvent:
            if event.anchor not in self.anchors:
                mend = "Define it above, or put a name that starts with * in quotes"
                raise self.refuse(event, f"there is no anchor named {shown(event.anchor)}", mend)
            value, count = self.anchors[event.anchor]
            self.values += count
            return value, event.end_mark.index
        if event.tag is not None and event.tag not in _TAGS:
            raise self.refuse(event, f"the tag {shown(event.tag)} has no meaning in a model", "Remove it")
        if kind is _SCALAR:
            value = None if event.value in _NULLS and not event.style else event.value
            end = event.end_mark.index
        elif depth >= MAX_DEPTH:
            raise self.refuse(event, _TOO_DEEP)
        else:
            value, end = (self.table if kind is yaml.MappingStartEvent else self.row)(event, depth + 1)
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.values - before
        return value, end

    def row(self, start: Any, depth: int) -> tuple[Row, int]:
        row, end = Row(), start.end_mark.index
        while type(event := self.next()) is not _END_OF_ROW:
            value, end = self.node(event, depth)
            row.append(value)
        row.text = self.text[start.end_mark.index : end] if start.flow_style else ""
        return row, event.end_mark.index if start.flow_style else end

    def table(self, start: Any, depth: int) -> tuple[Table, int]:
        table = Table()
        table.spans, table.flow, table.start = {}, bool(start.flow_style), start.end_mark.index
        end, last, merged = table.start, None, []
        while type(event := self.next()) is not _END_OF_TABLE:
            if type(event) is not _SCALAR:
                raise self.refuse(event, "a key must be a plain name", "Check the brackets, or quote it")
            name, at, key_end = event.value, event.start_mark.index, event.end_mark.index
            self.node(event, depth)
            first = self.next()
            value, value_end = self.node(first, depth)
            if value is None and last is not None and at == end + 1 and self.decimal_comma(table, last, at):
                # YAML reads {position: 0,2} as position 0 and a key 2.
                table[last] += "," + name
                table.spans[last] = table.spans[last]._replace(end=key_end)
                end = key_end
                continue
            end, last = value_end, name
            if name == "<<" and not event.style:
                merged += value if isinstance(value, Row) else [value]
                last = None
                if not all(isinstance(other, Table) for other in merged):
                    raise self.refuse(event, "`<<` merges mappings only")
            elif name in table:
                cause = f"{shown(name)} is already on line {line_at(self.text, table.spans[name].key)}"
                raise self.refuse(event, cause, "Rename or remove one of the two")
            else:
                table[name] = value
                table.spans[name] = Span(at, key_end, first.start_mark.index, end)
        table.merges = merged
        for other in merged:
            for name, value in other.items():
                table.setdefault(name, value)
        table.end = event.end_mark.index if table.flow else end
        return table, table.end

    def decimal_comma(self, table: Table, last: str, at: int) -> bool:
        around = self.text[at - 2 : at + 1]
        return table.flow and isinstance(table[last], str) and re.fullmatch(r"\d,\d", around) is not None
