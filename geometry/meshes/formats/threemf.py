"""3MF: the objects of the build, placed, with the production extension's separate model files.

Read as a stream, since a small archive can unpack to a huge tree, or to components that multiply.
"""

import io
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from geometry.arrays import Floats, Ints
from geometry.errors import InputError
from geometry.meshes.formats.content import AGAIN, Content
from geometry.meshes.formats.slicers import SETTINGS, Roles, Volume, printed
from geometry.meshes.limits import PLACEMENTS, check_bytes, check_triangles

UNITS = {
    "micron": ("um", 0.001),
    "millimeter": ("mm", 1.0),
    "centimeter": ("cm", 10.0),
    "inch": ("in", 25.4),
    "foot": ("ft", 304.8),
    "meter": ("m", 1000.0),
}
_DEPTH = 100
_TAG_BYTES = 10_000_000
_Use = tuple[str, str, Floats]
"""A model file, an object's id in it, and a 4 x 4 matrix that multiplies row vectors."""


@dataclass
class _Object:
    name: str = ""
    kind: str = "model"
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.members = {_key(member.filename): member for member in archive.infolist()}
        self.objects: dict[tuple[str, str], _Object] = {}
        self.units: dict[str, str] = {}
        self.build: list[_Use] = []
        self.root = "3d/3dmodel.model"
        self.file, self.current = "", _Object()
        self.depth = self.triangles = self.vertices = self.others = self.uses = self.unpacked = 0
        if "_rels/.rels" in self.members:
            self.parse("_rels/.rels")
        self.parse(self.root)
        self.roles = Roles()
        for name in SETTINGS:
            if name in self.members:
                self.parse(name)

    def parse(self, name: str) -> None:
        if name not in self.members:
            raise InputError(f"is not a whole 3MF file: it lacks {name!r}", AGAIN)
        # zipfile stops at the size that a member states, so that size can be trusted.
        self.unpacked += self.members[name].file_size
        check_bytes(self.unpacked, "unpacks to")
        # It unpacks the other methods without a bound, and 3MF allows only these.
        if self.members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("is packed by a method that 3MF does not allow", AGAIN)
        self.file, self.units[name] = name, "millimeter"
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = _refuse_doctype
        # Counting is far quicker than parsing, so a refusal comes at once.
        check_triangles(self.triangles + sum(chunk.count(b"<triangle ") for chunk in self._chunks(name)))
        given = 0
        for chunk in self._chunks(name):
            parser.Parse(chunk)
            given += len(chunk)
            # expat scans an unfinished tag anew with each chunk.
            if given - parser.CurrentByteIndex > _TAG_BYTES:
                raise InputError(f"has an XML tag longer than the limit of {_TAG_BYTES // 10**6} MB", AGAIN)
        parser.Parse(b"", True)

    def _chunks(self, name: str) -> Iterator[bytes]:
        with self.archive.open(self.members[name]) as stream:
            yield from iter(lambda: stream.read(1 << 22), b"")

    def _end(self, _: str) -> None:
        self.depth -= 1

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        tag = tag.rpartition(":")[2]
        if self.file in SETTINGS:
            self.others += 1
            self.roles.note(tag, attributes)
        elif tag == "vertex":
            self.current.numbers.extend([float(attributes[key]) for key in "xyz"])
            self.vertices += 1
        elif tag == "triangle":
            self.current.corners.extend([int(attributes[key]) for key in ("v1", "v2", "v3")])
            self.triangles += 1
        else:
            self.others += 1
            self._other(tag, attributes)
        check_triangles(max(self.triangles, self.vertices // 3, self.others // 3))
        if self.depth > _DEPTH:
            raise InputError(f"nests its XML deeper than the limit of {_DEPTH}", AGAIN)

    def _other(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "Relationship" and attributes.get("Type", "").endswith("/3dmodel"):
            self.root = _key(attributes["Target"])
        elif tag == "model":
            self.units[self.file] = attributes.get("unit", "millimeter").lower()
        elif tag == "object":
            self.current = _Object(attributes.get("name", ""), attributes.get("type", "model"))
            self.objects[self.file, attributes["id"]] = self.current
            _check_placements(len(self.objects))
        elif tag == "component" or (tag == "item" and self.file == self.root):
            matrix = np.eye(4)
            if "transform" in attributes:
                matrix[:, :3] = np.array(attributes["transform"].split(maxsplit=12), dtype=float).reshape(
                    4, 3
                )
            file = next(
                (_key(value) for key, value in attributes.items() if key.endswith(":path")), self.file
            )
            uses = self.build if tag == "item" else self.current.uses
            uses.append((file, attributes["objectid"], matrix))
            self.uses += 1
            _check_placements(self.uses)

    def content(self) -> Content:
        if self.units[self.root] not in UNITS:
            raise InputError(
                f"has the unknown unit {self.units[self.root][:40]!r}", f"3MF has {', '.join(UNITS)}"
            )
        items: list[list[Volume]] = []
        seen = triangles = vertices = 0
        for use in self.build:
            items.append([])
            waiting = [("", "", *use)]
            while waiting:
                name, role, file, number, matrix = waiting.pop()
                if file not in self.units:
                    self.parse(file)
                if (thing := self.objects.get((file, number))) is None:
                    raise InputError(f"places object {number[:40]!r}, which it does not hold", AGAIN)
                seen += 1 + len(thing.uses)
                triangles, vertices = triangles + len(thing.corners) // 3, vertices + len(thing.numbers) // 3
                _check_placements(seen // 2)
                check_triangles(max(triangles, vertices // 3))
                if "support" in thing.kind:
                    continue
                name = thing.name or name
                waiting += [
                    (name, role or self.roles.of_part(number, n), f, n, inner @ matrix)
                    for f, n, inner in reversed(thing.uses)
                ]
                if thing.corners:
                    role = role or ("unknown" if thing.kind == "other" else "solid")
                    whole = Volume(name, role, *_placed(thing, matrix))
                    items[-1] += self.roles.split(number, whole) if file == self.root else [whole]
        volumes, notes = printed(items)
        points, faces, bodies = [np.zeros((0, 3))], [np.zeros((0, 3), np.intp)], []
        triangles = vertices = 0
        for volume in volumes:
            bodies.append((volume.name, triangles))
            points.append(volume.vertices)
            faces.append(vertices + volume.faces)
            triangles, vertices = triangles + len(volume.faces), vertices + len(volume.vertices)
        unit = UNITS[self.units[self.root]]
        return Content(np.concatenate(points), np.concatenate(faces), tuple(bodies), *unit, notes)


def _placed(thing: _Object, matrix: Floats) -> tuple[Floats, Ints]:
    own, corners = np.array(thing.numbers).reshape(-1, 3), np.array(thing.corners).reshape(-1, 3)
    if not 0 <= corners.min() <= corners.max() < len(own):
        raise InputError(f"a triangle uses a vertex that is not among the {len(own):,} listed", AGAIN)
    return own @ matrix[:3, :3] + matrix[3, :3], corners[:, ::-1] if np.linalg.det(matrix) < 0 else corners


def read_3mf(data: bytes) -> Content:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, np.errstate(all="ignore"):
            return _Package(archive).content()
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"is a damaged 3MF file: an element lacks the attribute {error}", AGAIN) from None
    except _DAMAGE as error:
        raise InputError(f"is cut short, damaged or not a 3MF file ({str(error)[:100]})", AGAIN) from None


# zipfile raises RuntimeError for a password or an unknown compression, and expat LookupError for an encoding.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def _key(path: str) -> str:
    return unquote(path).replace("\\", "/").lstrip("/").lower()


def _check_placements(count: int) -> None:
    if count > PLACEMENTS:
        raise InputError(
            f"places more objects than the limit of {PLACEMENTS:,}, or an object inside itself",
            "Export one part to a file",
        )


def _refuse_doctype(*_: object) -> None:
    raise InputError("has a DOCTYPE, which 3MF forbids", AGAIN)
