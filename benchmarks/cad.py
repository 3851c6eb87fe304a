"""How the time to read STEP text and to start a model grows with the job: `python benchmarks/cad.py`."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import trimesh
from manifold3d import Manifold, OpType

from geometry.step.text import StepText
from tolerancing import build
from tolerancing.cad import propose


def export(solid, path):
    mesh = solid.to_mesh64()
    trimesh.Trimesh(mesh.vert_properties[:, :3], mesh.tri_verts).export(path)


def bolted_plates(folder, count):
    """Two plates with `count` bolts and nuts through them, all drawn at one diameter."""
    places = [(20.0 * (n % 20) + 10, 20.0 * (n // 20) + 10, 0.0) for n in range(count)]
    shank = Manifold.cylinder(26, 3, -1, 24).translate([0, 0, -16])
    holes = Manifold.batch_boolean([shank.translate(place) for place in places], OpType.Add)
    plate = Manifold.cube([*np.max(places, 0)[:2] + 10, 8]) - holes
    export(plate, folder / f"plate{count}.stl")
    export(shank + Manifold.cylinder(4, 5, -1, 24).translate([0, 0, 8]), folder / "bolt.stl")
    export(Manifold.cylinder(5, 5.8, -1, 6).translate([0, 0, -13]) - shank, folder / "nut.stl")
    parts = {f"plate{z}": {"file": f"plate{count}.stl", "place": {"move": [0, 0, -z]}} for z in (0, 8)}
    for n, place in enumerate(places):
        parts |= {f"{name}{n}": {"file": f"{name}.stl", "place": {"move": place}} for name in ("bolt", "nut")}
    return build(parts=parts, folder=folder)


def start(folder, count):
    model = bolted_plates(folder, count)
    began = time.process_time()
    model = propose(model).apply(model)
    # The seat, five joints for each of four bolts, and one for each other bolt and nut.
    assert len(model.joints) == 1 + 5 * 4 + 2 * (count - 4)
    return time.process_time() - began


def index(count):
    points = "".join(f"#{n}=CARTESIAN_POINT('',({n}.125,-17.5,3.E-2));\n" for n in range(count))
    source = f"ISO-10303-21;DATA;{points}ENDSEC;END-ISO-10303-21;"
    began = time.process_time()
    StepText(Path("points.step"), source).missing()
    seconds = time.process_time() - began
    tracemalloc.start()
    StepText(Path("points.step"), source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / len(source)


if __name__ == "__main__":
    print(f"{'job':44}{'CPU s':>8}{'x10 job':>9}{'ratio':>7}")
    (small, _), (large, memory) = index(50_000), index(500_000)
    print(f"{'index STEP text, 50,000 entities':44}{small:8.2f}{large:9.2f}{large / small:7.1f}")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (start(Path(scratch), count) for count in (20, 200))
    print(f"{'propose and accept, 20 bolts and nuts':44}{small:8.2f}{large:9.2f}{large / small:7.1f}")
    print(f"The index takes {memory:.1f} bytes for each byte of text.")
