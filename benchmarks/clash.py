"""The time that `clashes` takes as meshes get finer, and as parts are added."""

import time
from collections.abc import Callable

import numpy as np
import trimesh
from manifold3d import CrossSection, Manifold

import tolerancing


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def mesh_of(solid: Manifold) -> trimesh.Trimesh:
    mesh = solid.to_mesh64()
    return trimesh.Trimesh(np.array(mesh.vert_properties), np.array(mesh.tri_verts), process=False)


def eggs(facets: int) -> float:
    """Two free-form parts of facets² / 2 triangles each."""
    a = Manifold.sphere(20, facets).scale([1, 1.3, 0.8])
    b = a.rotate([20, 30, 40]).translate([44, 0, 0])
    model = tolerancing.build(parts={n: {"file": mesh_of(s), "fixed": True} for n, s in (("a", a), ("b", b))})
    for part in model.parts:
        len(model.shape(part).surfaces)
    return seconds(lambda: tolerancing.clashes(model, near=5))


def stack(count: int) -> float:
    """Seated plates, each with a lip 0.5 clear of its neighbours' lips."""
    plate = Manifold.cube([40, 40, 10]) + Manifold.cube([6, 40, 9.5]).translate([39, 0, 0.25])
    features = {"bottom": {"plane": [9, 9, 0]}, "top": {"plane": [9, 9, 10]}}
    mesh = mesh_of(plate)
    parts = {
        f"p{n}": {
            "file": mesh,
            "fixed": n == 0,
            "place": {"move": [0, 0, 10 * n]},
            "features": features,
            "tolerances": {"height": {"distance": 0.01 + 1e-4 * n, "feature": "top", "from": "bottom"}},
        }
        for n in range(count)
    }
    joints = {f"j{n}": {"seated": [f"p{n - 1}.top", f"p{n}.bottom"], "lock": True} for n in range(1, count)}
    return seconds(lambda: tolerancing.clashes(tolerancing.build(parts=parts, joints=joints), near=2))


def bearing(facets: int) -> float:
    """A ball that touches two free-form raceways, in a ring with play: more approaches than any budget."""
    groove = Manifold.revolve(CrossSection.circle(4, facets).translate([20, 0]), 2 * facets)
    ring = Manifold.cylinder(12, 30, 30, 2 * facets, True) - Manifold.cylinder(14, 22, 22, 2 * facets, True)
    solids = {"ring": ring - groove, "ball": Manifold.sphere(4, facets).translate([20, 0, 0]), "cage": groove}
    parts = {name: {"file": mesh_of(solid), "fixed": True} for name, solid in solids.items()}
    model = tolerancing.build(parts=parts, general="ISO 2768-mK")
    for part in model.parts:
        len(model.shape(part).surfaces)
    return seconds(lambda: tolerancing.clashes(model))


CASES: list[tuple[Callable[[int], float], tuple[int, ...], Callable[[int], str]]] = [
    (eggs, (48, 144, 288), lambda size: f"two parts of {size**2 // 2} triangles"),
    (bearing, (32, 96), lambda size: f"raceways of {4 * size**2} triangles"),
    (stack, (30, 300), lambda size: f"a stack of {size} plates"),
]

if __name__ == "__main__":
    stack(2)
    for case, sizes, name in CASES:
        times = [case(size) for size in sizes]
        for size, taken in zip(sizes, times, strict=True):
            print(f"{name(size):32}{taken:7.2f} s {taken / times[0]:7.1f} x")
