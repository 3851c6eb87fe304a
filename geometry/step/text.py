"""The entities in a STEP file's text (ISO 10303-21). Each is parsed when first asked for."""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from geometry.errors import InputError
from geometry.step.source import read_source

MAX_NESTING = 50
"""Of brackets in one entity. Real files reach 5."""

_AGAIN = "Export the file again"
_GAP = r"(?:\s++|/\*.*?\*/)*+"
# Possessive, so that a damaged file costs one pass and no backtracking.
_STATEMENT = re.compile(
    rf"{_GAP}(?:#(\d{{1,18}}+){_GAP}={_GAP})?+(!?[\w-]*+)((?:[^;'/]++|'[^']*+'|/\*.*?\*/|/(?!\*))*+);", re.S
)
_TOKEN = re.compile(
    rf"""{_GAP}(?:
      \#(?P<reference>\d{{1,30}}+) | (?P<number>[-+]?(?:\d++\.?\d*+|\.\d++)(?:[Ee][-+]?\d++)?)
    | (?P<open>\() | (?P<close>\)) | (?P<comma>,) | '(?P<text>(?:[^']++|'')*+)' | \.(?P<word>\w++)\.
    | (?P<name>!?[A-Za-z_]\w*+) | (?P<nothing>[$*]|"[0-9A-Fa-f]*+") | (?P<end>\Z))""",
    re.S | re.X,
)
REFERENCE = re.compile(r"#(\d{1,30}+)|'[^']*+'|/\*.*?\*/", re.S)
_ESCAPE = re.compile(
    r"\\X2\\((?:[0-9A-F]{4})*+)\\X0\\|\\X4\\((?:[0-9A-F]{8})*+)\\X0\\|"
    r"\\X\\([0-9A-F]{2})|\\S\\(.)|\\P([A-I])\\|\\\\",
    re.I,
)


@dataclass(frozen=True)
class Typed:
    """A value that names its type, such as `LENGTH_MEASURE(0.1)`."""

    name: str
    values: list["Value"]


@dataclass(frozen=True)
class Reference:
    number: int


Value = float | str | Reference | Typed | list["Value"] | None


class Entity:
    """One instance. A complex one has several types, each with its attributes. Types are in lower case."""

    def __init__(self, file: "StepText", number: int, types: dict[str, list[Value]]) -> None:
        self.file, self.number, self.types = file, number, types

    def is_a(self, *names: str) -> bool:
        return any(name in self.types for name in names)

    def value(self, index: int, of: str = "", inherited: int = 0) -> Value:
        """Attribute `index` of the type `of`, which follows `inherited` attributes in a simple instance."""
        if len(self.types) == 1:
            values, index = next(iter(self.types.values())), index + inherited
        else:
            values = self.types.get(of, [])
        return values[index] if index < len(values) else None

    def text(self, index: int, of: str = "", inherited: int = 0) -> str:
        """A string, or an enumeration in lower case."""
        return next(iter(self.texts(index, of, inherited)), "")

    def texts(self, index: int, of: str = "", inherited: int = 0) -> list[str]:
        return [item for item in _flat(self.value(index, of, inherited)) if isinstance(item, str)]

    def numbers(self, index: int, of: str = "", inherited: int = 0) -> list[float]:
        return [item for item in _flat(self.value(index, of, inherited)) if isinstance(item, float)]

    def links(self, index: int, of: str = "", inherited: int = 0) -> list["Entity"]:
        """The entities that an attribute refers to, through any lists."""
        items = _flat(self.value(index, of, inherited))
        return [self.file.entity(item.number, self) for item in items if isinstance(item, Reference)]

    def link(self, index: int, of: str = "", inherited: int = 0) -> "Entity":
        found = self.links(index, of, inherited)
        if not found:
            raise self.fault("lacks a reference that it must have")
        return found[0]

    def fault(self, cause: str) -> InputError:
        name = next(iter(self.types), "").upper()
        return InputError(
            f"#{self.number} {name} {cause}", _AGAIN, self.file.path, self.file.line(self.number)
        )


class StepText:
    """A whole file's entities. Raises InputError if the file is not STEP, is cut short or is too large."""

    def __init__(self, path: Path, source: str | None = None) -> None:
        self.path = path
        # A line break means nothing, even inside a word or a number: some exporters wrap at a fixed column.
        lines = (read_source(path) if source is None else source).replace("\r", "").split("\n")
        self.source, self._line_ends = "".join(lines), list(accumulate(map(len, lines)))
        self._starts: dict[int, int] = {}
        self._parsed: dict[int, Entity] = {}
        self._by_type: dict[str, list[int]] = defaultdict(list)
        self._end = self._index()

    def _index(self) -> int:
        """Note where each entity starts, and return where the last one ends."""
        source, at = self.source, 0
        found = _STATEMENT.match(source)
        if not found or found[2].upper() != "ISO-10303-21":
            mend = "Export STEP AP203, AP214 or AP242 as plain text"
            raise InputError("this is not a STEP file: it does not start with ISO-10303-21", mend, self.path)
        complex_ones, in_data = [], False
        while found := _STATEMENT.match(source, at):
            at = found.end()
            if found[1]:
                number = int(found[1])
                if "=" in found[3] and "=" in REFERENCE.sub("", found[3]):
                    raise self._fault(f"#{number} does not end in a semicolon", found.start(1))
                if number in self._starts:
                    raise self._fault(f"#{number} is defined twice", found.start(1))
                self._starts[number] = found.start(2)
                if found[2]:
                    self._by_type[found[2].lower()].append(number)
                elif "CURVE" not in found[3][:40] and "_SURFACE" not in found[3][:40]:
                    complex_ones.append(
                        number
                    )  # Rational splines are long, and nobody looks for them by type.
            elif found[2].upper() == "END-ISO-10303-21":
                break
            elif found[2].upper() in ("DATA", "ENDSEC") and "#" not in found[3]:
                in_data = found[2].upper() == "DATA"
            elif in_data and (found[2] or found[3]):
                # To pass over it would lose the entity that follows.
                raise self._fault("there is stray text between entities", found.start(2))
        else:
            raise self._fault("the file is cut short, or a quote or comment is never closed", at)
        for number in complex_ones:
            for name in self.entity(number).types:
                self._by_type[name].append(number)
        return at

    def _fault(self, cause: str, at: int) -> InputError:
        return InputError(cause, _AGAIN, self.path, bisect_right(self._line_ends, at) + 1)

    def line(self, number: int) -> int:
        return bisect_right(self._line_ends, self._starts[number]) + 1

    def __contains__(self, number: int) -> bool:
        return number in self._starts

    def statement(self, number: int) -> str:
        """An entity's text, between its `=` and its semicolon."""
        start = self._starts[number]
        found = _STATEMENT.match(self.source, start)
        return self.source[start : found.end() - 1] if found else ""

    def references(self, number: int) -> list[int]:
        """The numbers that an entity refers to. Quicker than parsing it."""
        return [int(digits) for digits in REFERENCE.findall(self.statement(number)) if digits]

    def missing(self) -> set[int]:
        """The numbers that are referred to, and that the file lacks."""
        used = set(REFERENCE.findall(self.source, min(self._starts.values(), default=0), self._end))
        return {int(digits) for digits in used if digits} - self._starts.keys()

    def edited(self, statements: Mapping[int, str]) -> str:
        """The whole text, with these entities written anew."""
        pieces, at = [], 0
        for number in sorted(statements, key=self._starts.__getitem__):
            pieces += [self.source[at : self._starts[number]], statements[number]]
            at = self._starts[number] + len(self.statement(number))
        return "".join([*pieces, self.source[at:]])

    @property
    def type_names(self) -> list[str]:
        return list(self._by_type)

    def count(self, *names: str) -> int:
        return sum(len(self._by_type.get(name, ())) for name in names)

    def all(self, *names: str) -> list[Entity]:
        """The entities that have any of these types, by number. Subtypes must be named too."""
        return [self.entity(n) for n in sorted({n for name in names for n in self._by_type.get(name, ())})]

    def entity(self, number: int, user: Entity | None = None) -> Entity:
        if number not in self._parsed:
            if number not in self._starts:
                cause = f"refers to #{number}, which is not in the file"
                raise user.fault(cause) if user else InputError(f"something {cause}", _AGAIN, self.path)
            self._parsed[number] = Entity(self, number, self._parse(number))
        return self._parsed[number]

    def _parse(self, number: int) -> dict[str, list[Value]]:
        start = self._starts[number]
        values = _values(self.statement(number))
        if values and len(values) == 1 and isinstance(values[0], list):
            values = values[0]
        if not values or not all(isinstance(value, Typed) for value in values):
            raise self._fault(f"#{number} cannot be read as a STEP entity", start)
        return {value.name: value.values for value in values if isinstance(value, Typed)}


def _values(text: str) -> list[Value] | None:
    """Parse a list of values; None if it is malformed."""
    stack: list[list[Value]] = [[]]
    at, name = 0, ""
    while token := _TOKEN.match(text, at):
        at, kind = token.end(), token.lastgroup or ""
        if name and kind != "open":
            break
        if kind == "end":
            return stack[0] if len(stack) == 1 else None
        if kind == "name":
            name = token[kind].lower()
        elif kind == "open":
            inner: list[Value] = []
            stack[-1].append(Typed(name, inner) if name else inner)
            stack.append(inner)
            name = ""
        elif kind == "close":
            stack.pop()
        elif kind == "number":
            if not math.isfinite(number := float(token[kind])):
                break
            stack[-1].append(number)
        elif kind == "reference":
            stack[-1].append(Reference(int(token[kind])))
        elif kind == "text":
            stack[-1].append(decode_string(token[kind]))
        elif kind != "comma":
            stack[-1].append(token[kind].lower() if kind == "word" else None)
        if not 0 < len(stack) <= MAX_NESTING:
            break
    return None


def _flat(value: Value) -> Iterator[Value]:
    if isinstance(value, Typed | list):
        for item in value.values if isinstance(value, Typed) else value:
            yield from _flat(item)
    else:
        yield value


def decode_string(raw: str) -> str:
    """Undo the format's escapes. A line break inside a string is not part of it."""
    page = "iso8859-1"

    def letters(found: re.Match[str]) -> str:
        nonlocal page
        if found[1] is not None:
            return bytes.fromhex(found[1]).decode("utf-16-be", "replace")
        if found[2] is not None:
            return bytes.fromhex(found[2]).decode("utf-32-be", "replace")
        if found[3]:
            return chr(int(found[3], 16))
        if found[4]:
            return bytes([ord(found[4]) % 128 + 128]).decode(page, "replace")
        if found[5]:
            page = f"iso8859-{ord(found[5].upper()) - ord('A') + 1}"
        return "\\" if found[0] == "\\\\" else ""

    return _ESCAPE.sub(letters, raw.replace("\r", "").replace("\n", "").replace("''", "'"))


def encode_string(text: str) -> str:
    """A string as the format writes it, with its quotes."""
    return f"'\\X2\\{text.encode('utf-16-be', 'replace').hex().upper()}\\X0\\'" if text else "''"
