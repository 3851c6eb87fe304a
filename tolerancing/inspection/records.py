"""A worst assembly written out: each real part as a mesh, and what its gauges read."""

import csv
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geometry.arrays import Floats, cross, unit
from geometry.files import write_atomic
from tolerancing.inspection.bench import Sheet
from tolerancing.inspection.faces import Face
from tolerancing.inspection.parts import RealPart
from tolerancing.inspection.programme import PASSES
from tolerancing.inspection.search import Found
from tolerancing.model.meshes import as_obj
from tolerancing.results import Row

if TYPE_CHECKING:
    from tolerancing.inspection.results import VerifyResult

DISTINCT = 0.02
"""Faces that meet at a vertex within about 16 degrees move it as one."""


def measurements(found: Found) -> list[Row]:
    """One line for each gauge, read again on the finished parts."""
    scene, lines = found.scene, []
    values = scene.sheet.values(found.x)
    for condition in scene.bench.conditions:
        if condition.kind != "drawing" or condition.lower == condition.upper == 0 or not len(condition.rows):
            continue
        read, lower, upper = values[condition.rows], condition.lower, condition.upper
        passes = bool(np.maximum(lower - read, read - upper).max() <= PASSES * scene.scale)
        line: Row = {"tolerance": condition.name, "reads": "dimension", "lower": lower, "upper": upper}
        line |= {"min": float(read.min()), "max": float(read.max()), "passes": passes}
        if lower == -upper:
            line |= {
                "reads": "zone",
                "lower": None,
                "upper": 2 * upper,
                "min": None,
                "max": 2 * float(np.abs(read).max()),
            }
        elif np.isinf(upper):
            line |= {"reads": "room to the boundary", "upper": None, "max": None}
        lines.append(line)
    return lines


def real_vertices(found: Found, name: str) -> Floats:
    """A part's vertices in the assembly, each moved to where its real faces meet (least squares)."""
    part, bench = found.scene.parts[name], found.scene.bench
    shape = part.model.shape(name)
    corners = part.vertices[shape.faces]
    normals = np.repeat(
        unit(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))[:, None], 3, 1
    )
    offsets = np.zeros(shape.faces.shape)
    for face in part.distinct_faces:
        own, places = np.unique(face.triangles, return_inverse=True)
        normals[face.numbers] = face.normals(face.own)[places]
        offsets[face.numbers] = _offsets(found, part, face, part.vertices[own])[places]
    # Every face counts alike at a vertex, however many of its triangles meet there.
    pairs = shape.faces * len(shape.surfaces) + shape.labels[:, None]
    _, which, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    weighted = normals / counts[which][..., None]
    squares, pulls = np.zeros((len(part.vertices), 3, 3)), np.zeros((len(part.vertices), 3))
    np.add.at(squares, shape.faces, weighted[..., None] * normals[..., None, :])
    np.add.at(pulls, shape.faces, weighted * offsets[..., None])
    moved = (
        part.vertices + (np.linalg.pinv(squares, rcond=DISTINCT, hermitian=True) @ pulls[..., None])[..., 0]
    )
    turns, moves, scales = bench.poses(found.x)
    return np.asarray(scales[part.body] * moved @ turns[part.body].T + moves[part.body])


def _offsets(found: Found, part: RealPart, face: Face, points: Floats) -> Floats:
    bench = part.bench
    rigid = bench.probe(face.body, points, part.body, face.surface(points))
    if not face.nodes:
        return Sheet(bench, [rigid + face.relief(points)]).values(found.x)
    # Between the points that were gauged the face is interpolated, by inverse distance.
    nodes = face.points()
    heights = Sheet(bench, [face.relief(nodes)]).values(found.x)
    weights = 1 / (((points[:, None] - nodes) ** 2).sum(2) + (1e-6 * face.size) ** 2)
    return np.asarray(Sheet(bench, [rigid]).values(found.x) + weights @ heights / weights.sum(1))


def gauged_points(found: Found) -> list[Row]:
    """The points on the faces that vary, in the assembly, and how far each is out of the drawn face."""
    scene, lines = found.scene, []
    turns, moves, scales = scene.bench.poses(found.x)
    for part in scene.parts.values():
        for face in part.distinct_faces:
            if not face.varies:
                continue
            points = face.points()
            read = Sheet(scene.bench, [face.relief(points), face.deviations(part.body, points)]).values(
                found.x
            )
            real = points + read[: len(points), None] * face.normals(points)
            real = scales[face.body] * real @ turns[face.body].T + moves[face.body]
            for (x, y, z), out in zip(real.tolist(), read[len(points) :].tolist(), strict=True):
                line: Row = {"feature": face.name, "x": x, "y": y, "z": z, "deviation": out}
                lines.append(line)
    return lines


def write_assemblies(result: "VerifyResult", folder: Path) -> list[Path]:
    """A folder for each worst assembly. Meshes are OBJ, as STL's precision would blur the deviations."""
    written = []
    for name, place in _file_names(list(result.assemblies)).items():
        found, target = result.assemblies[name], folder / place
        target.mkdir(parents=True, exist_ok=True)
        for part, stem in _file_names(list(found.scene.parts)).items():
            faces = found.scene.model.shape(part).faces
            write_atomic(target / f"{stem}.obj", as_obj(real_vertices(found, part), faces))
        write_atomic(target / "measurements.csv", _as_csv(measurements(found)))
        write_atomic(target / "points.csv", _as_csv(gauged_points(found)))
        written.append(target)
    return written


def _file_names(names: list[str]) -> dict[str, str]:
    """Safe on every system, and distinct even where case is not."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name)[:80]
        stem += "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", stem))
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "_"
        stems[name] = stem
    return stems


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([list(rows[0])] if rows else [])
    for row in rows:
        # A spreadsheet would run a name that begins like a formula.
        writer.writerow(
            "'" + v if isinstance(v, str) and v.startswith(tuple("=+-@")) else v for v in row.values()
        )
    return text.getvalue()
