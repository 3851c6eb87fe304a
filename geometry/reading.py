"""Read a part from a file, once."""

import hashlib
import stat
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from geometry.errors import InputError
from geometry.meshes.formats.content import Content
from geometry.meshes.formats.obj import read_obj
from geometry.meshes.formats.ply import read_ply
from geometry.meshes.formats.stl import read_stl
from geometry.meshes.formats.threemf import read_3mf
from geometry.meshes.limits import check_bytes
from geometry.meshes.mending import mend
from geometry.shape import Shape

_READERS: dict[str, Callable[[bytes], Content]] = {
    ".stl": read_stl,
    ".obj": read_obj,
    ".ply": read_ply,
    ".3mf": read_3mf,
}
_STEP = (".step", ".stp", ".stpz")
SUFFIXES = (*_READERS, *_STEP)
_REMEMBERED = 1024


@dataclass
class _Entry:
    stamp: tuple[int, ...]
    shape: Shape | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


_entries: OrderedDict[tuple[Path, float | None, str | None], _Entry] = OrderedDict()
_lock = threading.Lock()


def read_shape(path: str | Path, unit_mm: float | None = None, body: str | None = None) -> Shape:
    """The mended part in a file, or the one `body` of that name; the same object until the file changes.

    A file that states its units is scaled to a unit of `unit_mm` millimetres, if that is given.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    try:
        stamp = _stamp(path)
        if suffix not in SUFFIXES:
            raise InputError("is not a kind of part file that can be read", "Use STL, OBJ, PLY, 3MF or STEP")
        if suffix in _STEP:
            from geometry.step import read_step_shape

            # It remembers for itself, since an assembly changes with any of its files.
            return read_step_shape(path, unit_mm, body)
        key = (path.resolve(), unit_mm if suffix == ".3mf" else None, body)
        with _lock:
            if key not in _entries or _entries[key].stamp != stamp:
                _entries[key] = _Entry(stamp)
            entry = _entries[key]
            _entries.move_to_end(key)
            if len(_entries) > _REMEMBERED:
                _entries.popitem(last=False)
        with entry.lock:
            if entry.shape is None:
                entry.shape = _read(path, unit_mm, body)
            return entry.shape
    except InputError as error:
        raise InputError(error.cause, error.mend, error.file or path, error.line) from None
    except FileNotFoundError:
        raise InputError("there is no such file", "Check its name and folder", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    except MemoryError:
        raise InputError("does not fit in this machine's memory", "Export it more coarsely", path) from None


def _stamp(path: Path) -> tuple[int, ...]:
    if "\0" in str(path):
        raise FileNotFoundError
    status = path.stat()
    # A pipe or a device would be read for ever.
    if not stat.S_ISREG(status.st_mode):
        raise InputError("is a folder or a device, not a file", "Name a part's file")
    if not status.st_size:
        raise InputError("holds no solid: the file is empty", "Copy or export it again")
    check_bytes(status.st_size)
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _read(path: Path, unit_mm: float | None, body: str | None) -> Shape:
    data = path.read_bytes()
    digest, content = hashlib.sha256(data).hexdigest(), _READERS[path.suffix.lower()](data)
    del data
    vertices, faces, closed, notes = mend(
        content.vertices, content.faces if body is None else content.faces_of(body)
    )
    if unit_mm and content.unit_mm:
        vertices = vertices * (content.unit_mm / unit_mm)
    return Shape(vertices, faces, closed, content.notes + notes, digest, content.units)
