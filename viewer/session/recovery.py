"""Unsaved work, kept where a crash cannot take it.

A draft is a small SQLite file. That gives atomic writes, and on every system a lock that dies with its
process, which is how a crash is told from a second window.
"""

import sqlite3
import time
import uuid
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from platformdirs import user_state_path

from geometry.shape import shape_from_mesh
from geometry.sweep.sheet import Mesh
from tolerancing.model import Model, dumps, loads
from tolerancing.model.loading import meshes_of, with_meshes
from viewer.session.worker import Worker


def drafts_folder() -> Path:
    return user_state_path("exvol", appauthor=False) / "unsaved"


@dataclass(frozen=True)
class Draft:
    """What a session that never closed left behind."""

    file: Path
    path: Path | None
    """The model's own file, if it had one."""
    folder: Path
    text: str
    written: float

    def model(self) -> Model:
        meshes = {}
        with (
            suppress(sqlite3.Error),
            closing(sqlite3.connect(f"{self.file.as_uri()}?mode=ro", uri=True)) as store,
        ):
            for name, vertices, faces in store.execute("SELECT * FROM meshes"):
                mesh = Mesh(
                    np.frombuffer(vertices).reshape(-1, 3), np.frombuffer(faces, np.int64).reshape(-1, 3)
                )
                meshes[name] = shape_from_mesh(mesh)
        return with_meshes(loads(self.text, self.folder), meshes)

    def discard(self) -> None:
        self.file.unlink(missing_ok=True)


def abandoned_drafts() -> list[Draft]:
    """Newest first. Those of sessions that are still open are locked, and left out."""
    drafts = []
    for file in drafts_folder().glob("*.draft"):
        with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=0)) as store:
            for path, folder, text, written in store.execute("SELECT * FROM draft"):
                drafts.append(Draft(file, Path(path) if path else None, Path(folder), text, written))
    return sorted(drafts, key=lambda draft: -draft.written)


class Keeper:
    """Holds one session's draft. It writes on a thread of its own, since spelling a large model is slow."""

    def __init__(self) -> None:
        self.trouble = ""
        """Why the last draft could not be written."""
        self._file = drafts_folder() / f"{uuid.uuid4().hex}.draft"
        self._store: sqlite3.Connection | None = None
        self._writer = Worker()

    def keep(self, model: Model, path: Path | None) -> None:
        self._writer.poll()
        self._writer.submit("draft", "", lambda progress: self._write(model, path), lambda *_: None)

    def wait(self) -> None:
        self._writer.wait()

    def _write(self, model: Model, path: Path | None) -> None:
        try:
            record = (path and str(path), str(model.folder), dumps(model), time.time())
            if self._store is None:
                self._file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._store = sqlite3.connect(self._file, check_same_thread=False)
                self._store.execute("PRAGMA locking_mode = EXCLUSIVE")
            with self._store as store:
                store.execute("CREATE TABLE IF NOT EXISTS draft (path, folder, text, written)")
                store.execute("DELETE FROM draft")
                store.execute("INSERT INTO draft VALUES (?, ?, ?, ?)", record)
                # A group that was made rigid may be a mesh with no file yet. Its name holds its digest.
                store.execute("CREATE TABLE IF NOT EXISTS meshes (name PRIMARY KEY, vertices, faces)")
                for name, shape in meshes_of(model).items():
                    arrays = shape.vertices.astype(float).tobytes(), shape.faces.astype(np.int64).tobytes()
                    store.execute("INSERT OR IGNORE INTO meshes VALUES (?, ?, ?)", (name, *arrays))
        except (OSError, sqlite3.Error, ValueError) as error:
            self.trouble = f"Unsaved work would not survive a crash ({error}). Save often."
        else:
            self.trouble = ""

    def discard(self) -> None:
        self._writer.cancel()
        self.wait()
        self.trouble = ""
        if self._store is not None:
            self._store.close()
            self._store = None
            with suppress(OSError):
                self._file.unlink()
