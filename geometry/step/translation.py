"""Run OpenCascade on an assembly's files, in a process of its own, and keep each result for next time."""

import hashlib
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from geometry.errors import InputError
from geometry.step.externals import DOCUMENTS, external_products, find_external
from geometry.step.source import check_size, read_source
from geometry.step.structure import check_nesting, check_references
from geometry.step.text import REFERENCE, StepText, decode_string, encode_string
from geometry.step.units import file_unit

MAX_FILES = 1000
CACHE_BYTES = 300_000_000

FACES = ("advanced_face", "face_surface", "triangulated_face", "complex_triangulated_face")
DRAWN = ("draughting_callout", "tessellated_annotation_occurrence", "annotation_curve_occurrence")
"""Annotations that are only lines and letters."""
_SOLIDS = ("manifold_solid_brep", "brep_with_voids", "faceted_brep")
_PROGRAM = Path(__file__).with_name("opencascade.py")
_FACE_NAME = re.compile(rf"(#(\d++)\s*+=\s*+(?:{'|'.join(FACES)})\s*+\(\s*+)(?:'(?:[^']++|'')*+'|\$)", re.I)
_CODE_PAGE = re.compile(r"\\P[A-I]\\", re.I)
_STRING = re.compile(r"/\*.*?\*/|'((?:[^']++|'')*+)'", re.S)


@dataclass(eq=False)
class Translation:
    """One file: what opencascade.py wrote, with what the text says beside it."""

    path: Path
    digest: str
    contents: dict[str, Any]
    arrays: dict[str, Any]
    externals: dict[str, "Translation | None"] = field(default_factory=dict)
    """By the name that the file gives each; None where it is not found."""


def translate(path: Path) -> list[Translation]:
    """The file at an absolute `path`, and then every file that it draws on."""
    files: dict[str, Translation] = {}
    links: list[tuple[Translation, str, str | None]] = []
    fresh: dict[Path, Translation] = {}
    waiting, size = deque([path]), 0
    with tempfile.TemporaryDirectory(prefix="exvol-") as folder:
        while waiting:
            if (key := os.path.realpath(own := waiting.popleft())) in files:
                continue
            source = read_source(own)
            check_size(size := size + len(source), path)
            if len(files) == MAX_FILES:
                cause = f"the assembly is kept in more than {MAX_FILES:,} files, the limit"
                raise InputError(cause, "Export it as a single file", path)
            file = files[key] = Translation(own, hashlib.sha256(source.encode()).hexdigest(), {}, {})
            if not _recall(file):
                fresh[_prepare(file, StepText(own, source), Path(folder, str(len(files))))] = file
            for _, name in file.contents["externals"].values():
                found = find_external(name, own, path.parent)
                links.append((file, name, os.path.realpath(found) if found else None))
                waiting += [found] if found else []
        if fresh:
            _run(fresh, size)
    for file, name, target in links:
        file.externals[name] = files[target] if target else None
    return list(files.values())


def _prepare(file: Translation, text: StepText, stem: Path) -> Path:
    """Note what the text says, and write a copy for OpenCascade."""
    missing = check_references(text)
    check_nesting(text)
    externals = external_products(text)
    products = [text.entity(number) for number in externals]
    file.contents = {
        "unit": file_unit(text),
        "faceted": text.count("faceted_brep") > 0,
        "solids": text.count(*_SOLIDS),
        "annotated": text.count("datum", "dimensional_location") > 0
        or any(n.endswith("_tolerance") or n.startswith("dimensional_si") for n in text.type_names),
        "drawn": text.count(*DRAWN) > 0,
        "externals": {
            f"@{p.number}": (p.text(1).strip() or p.text(0), externals[p.number]) for p in products
        },
    }
    # OpenCascade would open the files that documents name, wherever they are. It is told no name.
    naming = text.all(*DOCUMENTS, "applied_external_identification_assignment", "external_source")
    edits = {entity.number: _STRING.sub("'none'", text.statement(entity.number)) for entity in naming}
    for number in externals:
        contexts = ",".join(f"#{used}" for used in text.references(number))
        edits[number] = f"PRODUCT('@{number}','@{number}','',({contexts}))"
    source = text.edited(edits)
    if missing:
        source = REFERENCE.sub(
            lambda found: "$" if found[1] and int(found[1]) in missing else found[0], source
        )
    if _CODE_PAGE.search(source):
        source = _STRING.sub(
            lambda found: (
                encode_string(decode_string(found[1])) if _CODE_PAGE.search(found[1] or "") else found[0]
            ),
            source,
        )
    # The bindings cannot look an entity up by its number, so each face is given its number as its name.
    # Only tolerances need it, and finding it is slow on large files.
    copy = stem.with_suffix(".named.step" if file.contents["annotated"] else ".step")
    copy.write_bytes(_FACE_NAME.sub(r"\1'\2'", source).replace(";#", ";\n#").encode())
    return copy


def _run(copies: dict[Path, Translation], size: int) -> None:
    """All in one process, since loading OpenCascade takes longer than reading most parts."""
    seconds, first = 120 + size / 20_000, next(iter(copies))
    command = [sys.executable, "-P", "-m", "geometry.step.opencascade", *(copy.name for copy in copies)]
    roots = [str(_PROGRAM.parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(roots)}
    try:
        ran = subprocess.run(
            command,
            cwd=first.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        cause = f"OpenCascade did not finish reading the file in {seconds:.0f} s"
        raise InputError(cause, "Export fewer or simpler parts", copies[first].path) from None
    for copy, file in copies.items():
        try:
            file.arrays = dict(np.load(io.BytesIO(Path(f"{copy}.npz").read_bytes())))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            last = ran.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            cause = f"OpenCascade cannot read the file: {last[:200] or 'it crashed'}"
            raise InputError(cause, "Export the file again", file.path) from None
        file.contents |= json.loads(str(file.arrays.pop("contents")))
        _keep(_cache_file(file), file.arrays | {"contents": json.dumps(file.contents)})


def _recall(file: Translation) -> bool:
    kept = _cache_file(file)
    try:
        with kept.open("rb") as stream:
            file.arrays = dict(np.load(stream))
        file.contents = json.loads(str(file.arrays.pop("contents")))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return False
    with suppress(OSError):
        kept.touch()
    return True


@cache
def _version() -> str:
    """Of the code that makes what is kept."""
    makers = ("opencascade", "facets", "translation", "externals", "structure", "text", "units")
    return hashlib.sha256(b"".join(_PROGRAM.with_stem(name).read_bytes() for name in makers)).hexdigest()


def _cache_file(file: Translation) -> Path:
    spec = find_spec("OCP")
    if spec is None:
        mend = 'Install it with `pip install ".[step]"` in the exvol checkout'
        raise InputError("reading STEP geometry needs the `step` extra", mend, file.path)
    stamp = repr([file.digest, _version(), Path(spec.origin or _PROGRAM).stat().st_mtime_ns])
    return _cache_folder() / f"{hashlib.sha256(stamp.encode()).hexdigest()[:40]}.npz"


def _cache_folder() -> Path:
    base = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return Path(base, "exvol", "step")


def _keep(path: Path, arrays: dict[str, Any]) -> None:
    """Save a result and drop the oldest. A cache that cannot be written only costs time."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{os.getpid()}-{path.name}")
        np.savez(draft, **arrays)
        draft.replace(path)
        total = 0
        for file in sorted(path.parent.glob("*.npz"), key=lambda file: -file.stat().st_mtime):
            total += file.stat().st_size
            if total > CACHE_BYTES and file != path:
                file.unlink()
