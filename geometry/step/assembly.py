"""A STEP file's bodies and sub-assemblies, and where the assembly places each."""

import os
import threading
from collections import OrderedDict
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from geometry.arrays import Floats
from geometry.errors import InputError
from geometry.shape import Shape
from geometry.step.externals import find_external
from geometry.step.linking import Linker
from geometry.step.products import Body, Product, file_notes
from geometry.step.translation import Translation, translate

_REMEMBERED = 32


@dataclass(frozen=True, eq=False)
class Assembly:
    root: Body | Product
    bodies: dict[str, Body]
    products: dict[str, Product]
    unit_mm: float
    notes: tuple[str, ...]

    @cached_property
    def placed(self) -> tuple[tuple[str, Floats], ...]:
        """Each use of a body: its name, and the 4x4 transform to assembly coordinates."""
        return tuple((body.name, matrix) for body, matrix in self.root.placed())

    @cached_property
    def shape(self) -> Shape:
        """Everything, as one rigid part."""
        shape = self.root.shape
        notes = [f"the file's {len(self.placed)} bodies are read as one rigid part; `body` names one of them"]
        notes = notes * (len(self.placed) > 1) + list(dict.fromkeys(self.notes + shape.notes))
        return shape if tuple(notes) == shape.notes else replace(shape, notes=tuple(notes))

    def item(self, name: str | None) -> Body | Product:
        """The body or sub-assembly of that name, in any letter case; with no name, everything."""
        if name is None:
            return self.root
        items: dict[str, Body | Product] = {**self.bodies, **self.products}
        for among in (items, self.bodies, self.products):
            alike = [
                own
                for own in among
                if own == name or (among is not items and own.casefold() == name.casefold())
            ]
            if len(alike) == 1:
                return items[alike[0]]
        known = ", ".join(list(items)[:30]) + ", ..." * (len(items) > 30)
        near = "".join(f"Did you mean {own}? " for own in get_close_matches(name[:200], items, 1))
        raise InputError(
            "; ".join([f"the file has no body named {name}", *self.notes]), f"{near}Its bodies are: {known}"
        )


@dataclass
class _Read:
    """An assembly's files, as they were when read, and the assembly in each unit asked for."""

    files: list[Translation]
    stamps: list[object]
    assemblies: dict[float, Assembly] = field(default_factory=dict)


_read: OrderedDict[Path, _Read] = OrderedDict()
_lock = threading.RLock()


def read_assembly(path: str | Path, unit_mm: float | None = None) -> Assembly:
    """Read a part or an assembly, in a unit of `unit_mm` millimetres or else in the file's own.

    A file with one body keeps it where the file places it. In any other, each body has its own coordinates.
    The result is the same object until one of the assembly's files changes.
    """
    path = Path(os.path.abspath(path))
    with _lock:
        read = _read.get(path)
        if read is None or read.stamps != _stamps(read.files):
            files = translate(path)
            read = _read[path] = _Read(files, _stamps(files))
        _read.move_to_end(path)
        if len(_read) > _REMEMBERED:
            _read.popitem(last=False)
        unit_mm = unit_mm or read.files[0].contents["unit"] or 1.0
        if unit_mm not in read.assemblies:
            read.assemblies[unit_mm] = _assembly(read.files, unit_mm)
        return read.assemblies[unit_mm]


def _stamps(files: list[Translation]) -> list[object]:
    """What changes when a file does, or when a missing one turns up."""
    stamps: list[object] = []
    for file in files:
        state = file.path.stat() if os.path.isfile(file.path) else None
        stamps.append(state and (state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns))
        absent = (name for name, other in file.externals.items() if other is None)
        stamps += [find_external(name, file.path, files[0].path.parent) for name in absent]
    return stamps


def _assembly(files: list[Translation], unit_mm: float) -> Assembly:
    linker = Linker(files, unit_mm)
    root = linker.file(files[0])
    notes = file_notes(files[0])
    for file in files[1:]:
        empty = ["the file holds no solid"] * (linker.file(file) is None)
        notes += [f"{file.path.name}: {note}" for note in empty + file_notes(file)]
    if root is None:
        cause = "; ".join(["the file holds no solid that can be read", *notes])
        mend = "Put those files beside it" if files[0].externals else "Export the solid bodies"
        raise InputError(cause, mend, files[0].path)
    placed = list(root.placed())
    if len(placed) == 1:
        body = replace(placed[0][0], frame=placed[0][1] @ placed[0][0].frame)
        return Assembly(body, {body.name: body}, {}, unit_mm, tuple(notes))
    bodies = {body.name: body for body in linker.bodies.values()}
    return Assembly(root, bodies, {p.name: p for p in linker.products.values()}, unit_mm, tuple(notes))


def read_step_shape(path: str | Path, unit_mm: float | None = None, body: str | None = None) -> Shape:
    """One body or sub-assembly of a STEP file or, with no `body`, everything in it, as one rigid part."""
    with _lock:
        assembly = read_assembly(path, unit_mm)
        try:
            return assembly.shape if body is None else assembly.item(body).shape
        except InputError as error:
            raise InputError(error.cause, error.mend, path) from None
