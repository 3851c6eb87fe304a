"""The text of a STEP file, plain or compressed."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from geometry.errors import InputError
from geometry.files import decode

SUFFIXES = (".step", ".stp", ".stpz")
MAX_BYTES = 500_000_000
"""Of a file, once unpacked; and of all the files of an assembly together."""


def read_source(path: Path) -> str:
    """A file's text, whatever its encoding. Compression is told by its first bytes, not by its name."""
    try:
        if not path.is_file():
            raise InputError("there is no such file", "Check its name and folder", path)
        check_size(path.stat().st_size, path)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}", file=path) from error
    try:
        data = _unpacked(data, path)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"the file cannot be unpacked: {error}", "Copy or export it again", path) from None
    check_size(len(data), path)
    return decode(data)


def check_size(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        cause = f"there is over {MAX_BYTES // 10**6} MB of text, the limit for STEP"
        raise InputError(cause, "Export only the parts that matter", path)


def _unpacked(data: bytes, path: Path) -> bytes:
    """At most one byte more than the limit. `.stpZ` is gzip from some CAD systems, and zip from others."""
    if data.startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return stream.read(MAX_BYTES + 1)
    if not data.startswith(b"PK\x03\x04"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
        if len(files) != 1:
            cause = f"the archive holds {len(files)} files, and not one"
            raise InputError(cause, "Unpack it, and name the assembly's file", path)
        # Only these methods unpack a piece at a time, and so stop at the limit.
        if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive is compressed in an unusual way", "Unpack it first", path)
        with archive.open(files[0]) as member:
            return member.read(MAX_BYTES + 1)
