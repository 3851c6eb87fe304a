"""Which row and class of ISO 2768 bounds each open freedom."""

import numpy as np
import pytest
from manifold3d import CrossSection
from pytest import approx

from tests.assemblies import (
    block,
    box,
    checked,
    cylinder,
    part,
    plane,
    random_turn,
    rod,
    shift,
    span,
    zone,
)

X, Y, Z = np.eye(3).tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("third", ["edge", "peg"])
def test_distances_follow_the_datums_however_the_part_is_placed(seed, third):
    """Class m allows 0.5 on 130 along the edge, and 0.2 on 10 across it."""
    solid = block((-20, 200), (-20, 20), (0, 10))
    for x, y in ((0, 0), (180, 0), (130, 10)):
        solid -= rod(3, (-1, 11), x, y)
    features = {"bottom": plane(60, 0, 0), "bore": cylinder(3, 0, 5), "hole": cylinder(133, 10, 5)}
    features[third] = plane(60, -20, 5) if third == "edge" else cylinder(183, 0, 5)
    matrix, turn = random_turn(seed)
    parts = {
        "p": part(solid, features, datums={"A": "bottom", "B": "bore", "C": third}, place={"turn": turn})
    }
    found = [span(parts, {}, shift("p.hole", way.tolist()), general="ISO 2768-mK")[1] for way in matrix.T[:2]]
    assert found == approx([0.5, 0.2], rel=1e-3)


@pytest.mark.parametrize(("note", "reach"), [("mL", 0.25), ("fK", 0.1), ("mK", 0.1), ("f", 0.05)])
def test_a_coaxial_step_may_run_out_by_its_class(note, reach):
    features = {"big": cylinder(10, 0, 30), "small": cylinder(6, 0, 70)}
    parts = {"p": part(rod(10, (0, 60)) + rod(6, (0, 80)), features, datums={"A": "big"})}
    assert span(parts, {}, shift("p.small", X), general=f"ISO 2768-{note}")[1] == approx(reach, rel=1e-4)


def test_a_central_slot_and_a_cross_hole_may_be_off_by_the_symmetry_class():
    faces = {"near": plane(-5, 20, 35), "far": plane(5, 20, 35)}
    faces |= {"left": plane(-30, 20, 5), "right": plane(30, 20, 5)}
    faces |= {"body": {"width": ["left", "right"]}, "slot": {"width": ["near", "far"]}}
    fork = part(
        block((-30, 30), (0, 40), (0, 40)) - block((-5, 5), (-1, 41), (20, 41)), faces, datums={"A": "body"}
    )
    assert span({"p": fork}, {}, shift("p.slot", X), general="ISO 2768-mK")[1] == approx(0.3, rel=1e-4)
    drilled = rod(10, (0, 150)) - rod(2, (-20, 20)).rotate([0, 90, 0]).translate([0, 0, 20])
    faces = {"shank": cylinder(10, 0, 90), "end": plane(5, 0, 0), "hole": cylinder(0, 0, 22)}
    pin = part(drilled, faces, datums={"A": "shank", "B": "end"})
    off = shift("p.hole", Y, [0, 0, 20])
    assert span({"p": pin}, {}, off, general="ISO 2768-mL")[1] == approx(0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("length", "note", "width"),
    [(400, "mK", 0.6), (50, "mK", 0.4 * 300 / 50), (400, "m", 300 * np.radians(10 / 60))],
)
def test_a_right_angle_goes_by_the_shorter_of_its_two_sides(length, note, width):
    """The end of a plate 300 high and 20 thick: its thickness is no side of the angle with the bottom."""
    parts = {"p": box((0, length), (0, 20), (0, 300), datums={"A": "bottom", "B": "left", "C": "front"})}
    square = {"r": zone("perpendicularity", 0.5, "p.left", "p.bottom")}
    found = checked(parts, general=f"ISO 2768-{note}", requirements=square).requirements["r"]
    assert found.max == approx(width, rel=1e-4)


def test_a_third_datum_leans_against_each_earlier_one():
    parts = {"p": box((0, 400), (0, 200), (0, 20), datums={"A": "bottom", "B": "front", "C": "left"})}
    assert span(parts, {}, shift("p.left", X), general="ISO 2768-mK")[1] == approx(0.4 + 0.6, rel=1e-4)


@pytest.mark.parametrize("height", [50, 80])
def test_a_face_of_a_width_leans_alike_wherever_its_centroid_is(height):
    """0.4 over a foot of 10 is 4 over a face of 100, all of it behind the datum's simulator."""
    faces = {"foot": plane(50, 5, 0), "front": plane(20, 0, 50), "back": plane(20, 10, 50)}
    faces["thick"] = {"width": ["front", "back"]}
    solid = block((0, 100), (0, 10), (0, 100)) - block((45, 55), (-1, 11), (height - 3, height + 3))
    parts = {"p": part(solid, faces, {"s": zone("size", 0.05, "thick")}, datums={"A": "foot", "B": "front"})}
    assert span(parts, {}, shift("p.front", Y), general="ISO 2768-mK")[1] == approx(4, rel=0.02)


def test_two_pads_as_one_datum_are_a_short_side_too():
    solid = block((0, 200), (0, 10), (0, 100)) - block((20, 180), (-1, 11), (-1, 5))
    faces = {
        "a": plane(10, 5, 0),
        "b": plane(190, 5, 0),
        "wall": plane(100, 0, 50),
        "feet": {"pattern": ["a", "b"]},
    }
    parts = {"p": part(solid, faces, datums={"A": "feet", "B": "wall"})}
    assert sum(map(abs, span(parts, {}, shift("p.wall", Y), general="ISO 2768-mK"))) == approx(4, rel=0.05)


@pytest.mark.parametrize(("note", "degrees"), [("c", 1), ("cH", 1), ("mH", 0.5)])
def test_an_oblique_face_keeps_its_angle_tolerance(note, degrees):
    wedge = CrossSection([[(0, 0), (100, 0), (100, 28), (28, 28)]]).extrude(60)
    faces = {"foot": plane(50, 0, 30), "slope": plane(14, 14, 30)}
    parts = {"p": part(wedge, faces, datums={"A": "foot", "B": "slope"})}
    found = span(parts, {}, {"angle": ["p.slope", "p.foot"]}, general=f"ISO 2768-{note}")
    assert found == approx((45 - degrees, 45 + degrees), abs=1e-3)
