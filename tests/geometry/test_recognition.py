import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import trimesh
from manifold3d import CrossSection, Manifold

from geometry.errors import InputError
from geometry.meshes.topology import Arrays
from geometry.reading import read_shape
from geometry.shape import fit_surface, shape_from_mesh
from tests.geometry.parts import arc, mesh_of, moved, of_kind, plate, shaft, turned

DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public files are absent")


def census(mesh):
    return Counter(surface.kind for surface in shape_from_mesh(mesh).surfaces)


def rod(length, radius, facets=32):
    return Manifold.cylinder(length, radius, -1, facets, True)


@pytest.mark.parametrize("facets", [12, 13, 16, 48, 400])
@pytest.mark.parametrize(("distance", "scale"), [(30, 1), (1e4, 1), (30, 1e-3), (30, 1 / 25.4)])
def test_a_hole_and_a_pin_are_exact_to_the_rounding(facets, distance, scale):
    mesh, rotation, offset = moved(plate(facets), facets, distance, scale)
    shape = shape_from_mesh(mesh)
    noise = 2.5e-7 * (distance + 75)
    assert Counter(s.kind for s in shape.surfaces) == {"plane": 7, "cylinder": 2}
    for found, (radius, length, hole, centre) in zip(
        of_kind(shape, "cylinder"), [(4, 10, True, [15, 20, 5]), (3, 8, False, [45, 20, 14])], strict=True
    ):
        assert (found.radius / scale, found.length / scale) == pytest.approx((radius, length), abs=noise)
        assert found.centre / scale == pytest.approx(rotation @ centre + offset, abs=noise)
        assert np.linalg.norm(np.cross(found.direction, rotation[:, 2])) < noise / 5
        assert (found.hole, found.arc) == (hole, 2 * np.pi)
        assert found.residual / scale < noise


def test_planes_face_out_of_the_material_and_cover_the_rest():
    shape = shape_from_mesh(plate(32))
    polygon = 16 * np.sin(np.pi / 16)
    found = [(*p.direction, p.centre @ p.direction, p.area) for p in of_kind(shape, "plane")]
    assert found[0] == pytest.approx((0, 0, -1, 0, 2400 - 16 * polygon), abs=1e-9)
    assert found[1] == pytest.approx((0, 0, 1, 10, 2400 - 25 * polygon), abs=1e-9)
    assert sorted(np.concatenate([s.faces for s in shape.surfaces])) == list(range(len(shape.faces)))


@pytest.mark.parametrize("sides", [4, 6, 8])
def test_polygons_are_planes(sides):
    assert census(plate(sides)) == {"plane": 7 + 2 * sides}


def test_a_face_of_one_triangle_is_a_plane():
    assert census(mesh_of(Manifold.tetrahedron())) == {"plane": 4}
    assert census(turned([(0, 0), (10, 0), (0, 2)], 6)) == {"plane": 7}


@pytest.mark.parametrize(
    ("facets", "steps", "distance"), [(12, 3, 30), (48, 6, 30), (48, 6, 1e4), (120, 16, 30)]
)
def test_a_cylinder_stops_at_its_fillet(facets, steps, distance):
    mesh, rotation, _ = moved(shaft(facets, steps), 5, distance)
    shape = shape_from_mesh(mesh)
    close = 3e-7 * (distance + 100)
    sizes = [(c.radius, c.length) for c in of_kind(shape, "cylinder")]
    assert np.array(sizes) == pytest.approx(np.array([(8, 28), (20, 10)]), abs=close)
    (cone,) = of_kind(shape, "cone")
    assert (cone.radius, cone.length, cone.half_angle) == pytest.approx((6.5, 4, np.arctan(3 / 4)), abs=close)
    assert cone.direction == pytest.approx(-rotation[:, 2], abs=close)
    assert [len(fillet.faces) for fillet in of_kind(shape, "freeform")] == [2 * facets * steps]


@pytest.mark.parametrize("distance", [30, 1e4])
def test_a_drill_point_is_a_cone_to_its_apex(distance):
    blind = turned([(0, 0), (9, 0), (9, 20), (4, 20), (4, 8), (0, 5)])
    (cone,) = of_kind(shape_from_mesh(moved(blind, 1, distance)[0]), "cone")
    assert (cone.radius, cone.length, cone.half_angle) == pytest.approx(
        (2, 3, np.arctan(4 / 3)), abs=3e-7 * (distance + 100)
    )
    assert (cone.hole, cone.arc) == (True, 2 * np.pi)


def test_a_slight_draft_is_a_cone_and_a_slight_step_is_two_cylinders():
    assert census(turned([(0, 0), (5, 0), (4.95, 20), (0, 20)])) == {"plane": 2, "cone": 1}
    stepped = turned([(0, 0), (5, 0), (5, 10), (5.005, 10), (5.005, 20), (0, 20)])
    assert [c.radius for c in of_kind(shape_from_mesh(stepped), "cylinder")] == pytest.approx([5.005, 5])


@pytest.mark.parametrize(
    ("make", "centre", "hole", "others"),
    [
        (lambda: trimesh.creation.icosphere(2, 7), 0, False, 0),
        (lambda: trimesh.creation.icosphere(2, 7).subdivide(), 0, False, 0),
        (lambda: turned([(0, -20), (7, -20), *arc((0, 3), 7, 0, 90, 8)]), 3, False, 2),
        (
            lambda: mesh_of(Manifold.cube([30, 30, 10], True) - Manifold.sphere(7, 32).translate([0, 0, 6])),
            6,
            True,
            6,
        ),
    ],
    ids=["ball", "subdivided", "ball end", "socket"],
)
def test_spheres(make, centre, hole, others):
    mesh, rotation, offset = moved(make(), 3)
    shape = shape_from_mesh(mesh)
    (ball,) = of_kind(shape, "sphere")
    assert (ball.radius, *ball.centre) == pytest.approx((7, *(rotation[:, 2] * centre + offset)), abs=1e-4)
    assert (ball.hole, len(shape.surfaces) - 1) == (hole, others)


def test_a_torus_and_an_ellipse_are_free_form():
    assert census(trimesh.creation.torus(20, 4)) == {"freeform": 1}
    angles = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    oval = CrossSection([np.column_stack([10 * np.cos(angles), 7 * np.sin(angles)])]).extrude(10)
    assert census(mesh_of(oval)) == {"plane": 2, "freeform": 1}


def test_flats_between_rounded_corners_stay_planes():
    corners = [rod(10, 3).translate([x, y, 0]) for x in (0, 20) for y in (0, 1.5)]
    shape = shape_from_mesh(moved(mesh_of(Manifold.batch_hull(corners)), 4)[0])
    cap = 26 * 7.5 - 36 + 9 * 16 * np.sin(np.pi / 16)
    assert [c.arc for c in of_kind(shape, "cylinder")] == pytest.approx([np.pi / 2] * 4, abs=1e-4)
    assert [p.area for p in of_kind(shape, "plane")] == pytest.approx([200, 200, cap, cap, 15, 15], abs=1e-3)


def test_a_shallow_flat_on_a_shaft_is_a_plane():
    angles = np.radians(np.arange(15, 346, 5))
    outline = CrossSection([10 * np.column_stack([np.cos(angles), np.sin(angles)])])
    shape = shape_from_mesh(mesh_of(outline.extrude(40)))
    (round_part,) = of_kind(shape, "cylinder")
    assert np.degrees(round_part.arc) == pytest.approx(330)
    assert of_kind(shape, "plane")[2].area == pytest.approx(40 * 20 * np.sin(np.radians(15)))


@pytest.mark.parametrize(
    ("make", "radii", "planes"),
    [
        (lambda: plate(16).subdivide().subdivide(), [4, 3], 7),
        (lambda: shaft().subdivide(), [8, 20], 3),
        (lambda: mesh_of(rod(40, 10) - rod(40, 3, 24).rotate([90, 0, 17])), [10, 3], 2),
        (lambda: mesh_of(rod(40, 10) - Manifold.cube([5, 5, 25]).translate([7, -2.2, 0])), [10], 6),
    ],
    ids=["subdivided", "subdivided with a fillet", "cross-drilled", "keyway"],
)
def test_vertices_inside_facets_do_not_shrink_a_cylinder(make, radii, planes):
    shape = shape_from_mesh(moved(make(), 6)[0])
    assert [c.radius for c in of_kind(shape, "cylinder")] == pytest.approx(radii, abs=2e-5)
    assert len(of_kind(shape, "plane")) == planes


def test_a_loosely_exported_hole_is_found_and_its_residual_says_so():
    mesh = plate(40)
    spokes = mesh.vertices[:, :2] - [15, 20]
    rim = (np.linalg.norm(spokes, axis=1) < 4.1) & (mesh.vertices[:, 2] == 0)
    mesh.vertices[rim, :2] -= spokes[rim] * np.random.default_rng(0).uniform(0, 0.003, (40, 1))
    hole = of_kind(shape_from_mesh(mesh), "cylinder")[0]
    assert hole.hole
    assert abs(hole.radius - 4) <= hole.residual < 2 * 0.003 * 4


@pytest.mark.parametrize("spoil", ["six digits", "moved back from afar"])
def test_rounding_that_is_not_single_precision(spoil):
    if spoil == "six digits":
        mesh = moved(plate(), 7, 300)[0]
        vertices = np.char.mod("%g", mesh.vertices).astype(float)
    else:
        mesh, _, offset = moved(plate(), 7, 1e4)
        vertices = mesh.vertices - offset
    assert census(Arrays(vertices, mesh.faces)) == {"plane": 7, "cylinder": 2}


def test_fit_surface_names_the_simplest_kind_or_none():
    shape = shape_from_mesh(shaft())
    for surface in shape.surfaces:
        found = fit_surface(shape.mesh, surface.faces)
        assert (found.kind if found else "freeform") == surface.kind
    assert fit_surface(shape, of_kind(shape, "plane")[0].faces, "cylinder") is None
    drafted = shape_from_mesh(turned([(0, 0), (5, 0), (4.8, 20), (0, 20)]))
    forced = fit_surface(drafted, of_kind(drafted, "cone")[0].faces, "cylinder")
    assert (forced.radius, forced.residual) == pytest.approx((4.9, 0.1))


@needs_data
def test_every_public_file_gives_surfaces_or_says_that_it_holds_no_solid():
    empty = []
    for path in (p for p in (DATA / "stl").iterdir() if p.suffix.lower() == ".stl"):
        try:
            assert read_shape(path).labels.min() == 0
        except InputError as error:
            assert "holds no solid" in str(error)
            empty.append(path.name)
    assert sorted(empty) == ["assimp_triangle_with_empty_solid.stl", "trimesh_stl_empty_bin.stl"]


@needs_data
def test_turned_public_parts_agree_with_their_cad_twins():
    hits = {"plane": [], "cylinder": []}
    for seed, twin in enumerate(sorted(DATA.rglob("*.truth.json"))):
        stem = twin.name.removesuffix(".truth.json")
        path = next(p for p in twin.parent.glob(f"{stem}.*") if p.suffix.lower() == ".stl")
        mesh, rotation, offset = moved(read_shape(path), seed, 1)
        shape, slack = shape_from_mesh(mesh), 1e-4 * mesh.scale
        for true in (t for t in json.loads(twin.read_text()) if t["required"]):
            found, flat = of_kind(shape, true["kind"]), true["kind"] == "plane"
            directions = np.array([s.direction for s in found])
            apart = rotation @ true["point"] + offset - [s.centre for s in found]
            cosines = directions @ rotation @ true["normal" if flat else "axis"]
            if flat:
                good = (cosines > 0.99996) & (np.abs((apart * directions).sum(1)) < slack)
            else:
                good = (np.abs(cosines) > 0.99996) & (
                    np.linalg.norm(np.cross(apart, directions), axis=1) < slack
                )
                good &= np.isclose([s.radius for s in found], true["radius"], rtol=0.005)
            hits[true["kind"]].append(good.any())
    assert np.mean(hits["plane"]) >= 0.99
    assert np.mean(hits["cylinder"]) >= 0.97


def test_the_spline_wall_of_a_cam_is_one_face():
    shape = read_shape(Path(__file__).parent / "inputs" / "spline-wall" / "cam.stl")
    assert Counter(surface.kind for surface in shape.surfaces) == {"plane": 5, "cylinder": 2, "freeform": 1}


def wall(top):
    """An 80 wide block, 15 thick, under a curve that runs from x = 80 back to 0."""
    return mesh_of(CrossSection([[(0, 0), (80, 0), *top]]).extrude(15))


@pytest.mark.parametrize(("points", "seed"), [(60, 1), (150, 2), (400, 3)])
def test_a_wavy_wall_has_no_cylinder(points, seed):
    x = np.linspace(80, 0, points)
    part = moved(wall(np.c_[x, 25 + 4 * np.sin(x / 9 + seed) + 0.002 * x**2]), seed)[0]
    found = census(part)
    assert not found["cylinder"] and not found["cone"] and found["freeform"]


@pytest.mark.parametrize("degrees", [8, 25])
def test_a_shallow_true_arc_that_runs_into_a_spline_is_kept(degrees):
    radius = 30 / np.sin(np.radians(degrees))
    true = arc((50, 30 - radius), radius, 90 - degrees, 90, 12)
    x = np.linspace(50, 0, 40)[1:]
    shape = shape_from_mesh(moved(wall([*true, *np.c_[x, 30 + 3 * (1 - np.cos((50 - x) / 7))]]), 4)[0])
    assert [surface.radius for surface in of_kind(shape, "cylinder")] == pytest.approx([radius], rel=2e-3)
