"""Requirements through a joint's travel, against plane geometry."""

import numpy as np
import pytest
from pytest import approx

from tests.assemblies import assembly, block, box, checked, cylinder, part, plane, rod, shift, span, zone
from tolerancing import check, simulate

X, Y, Z = np.eye(3).tolist()


def turned(degrees):
    return {"turn": {"axis": Z, "degrees": degrees}}


def swinging(turn, drawn=0.0):
    """An arm on a pivot, with a pin 300 out. A post stands 309 out, at 26.25 degrees."""
    x, y = 309 * np.cos(np.radians(26.25)), 309 * np.sin(np.radians(26.25))
    floor = block((-50, 340), (-50, 340), (-10, 0)) + rod(5, (-1, 10)) + rod(5, (-1, 40), x, y)
    base = {"top": plane(50, -10, 0), "pivot": cylinder(5, 0, 5), "edge": plane(50, -50, -5)}
    base["post"] = cylinder(x + 5, y, 30)
    bar = block((-10, 295), (-8, 8), (0, 10)) - rod(5, (-1, 11)) + block((280, 300), (-2, 2), (9, 21))
    arm = {"foot": plane(50, 0, 0), "bore": cylinder(5, 0, 5), "edge": plane(50, -8, 5)}
    arm |= {"pin": cylinder(305, 0, 30), "top": plane(50, 0, 10)}
    size = {"size": zone("size", 0.02, "pin")}
    parts = {
        "base": part(floor, base),
        "arm": part(bar + rod(5, (20, 40), 300, 0), arm, size, place=turned(drawn)),
    }
    pivot = {"centred": ["base.pivot", "arm.bore"], **({"travel": {"turn": turn}} if turn else {})}
    return parts, {"seat": {"seated": ["base.top", "arm.foot"]}, "pivot": pivot}


@pytest.mark.parametrize("turn", [[0, 90], [0, 28], [-40, 33]])
def test_two_pins_that_pass_between_stations(turn):
    least = span(*swinging(turn), {"gap": ["arm.pin", "base.post"]})[0]
    assert least == approx(9 - 10 - 0.01, abs=1e-3)


def test_a_simulation_sees_them_pass_too():
    model = assembly(*swinging([0, 90]), requirements={"r": {"gap": ["arm.pin", "base.post"], "min": 0}})
    assert simulate(model, 200).requirements["r"].mean == approx(-1, abs=0.01)


@pytest.mark.parametrize(
    ("drawn", "turn", "limits", "truth"),
    [
        (30, [0, 100], {"min": 20, "max": 100}, (30, 130)),
        (30, [0, 100], {"min": 100, "max": 160}, (50, 150)),
        (0, [0, 120], {}, (0, 120)),
        (18.75, [-45, 0], {"min": 1}, (0, 26.25)),
    ],
)
def test_an_angle_keeps_the_reading_that_it_has_as_drawn(drawn, turn, limits, truth):
    found = span(*swinging(turn, drawn), {"angle": ["base.edge", "arm.edge"], **limits})
    assert found == approx(truth, abs=0.02)


def test_the_angle_of_an_axis_to_a_face_goes_on_past_square():
    parts, joints = swinging([0, 100], 30)
    lying = rod(3, (0, 60)).rotate([0, 90, 0]).translate([20, 0, 5])
    features = {"foot": plane(-7, 0, 0), "bore": cylinder(5, 0, 5), "axle": cylinder(50, 3, 5)}
    parts["arm"] = part(
        block((-10, 25), (-8, 8), (0, 10)) - rod(5, (-1, 11)) + lying, features, place=turned(30)
    )
    assert span(parts, joints, {"angle": ["base.edge", "arm.axle"]}) == approx((30, 130), abs=0.02)


def test_a_zone_takes_in_the_stroke_unless_it_can_float_with_it():
    parts, joints = swinging([-20, 20])
    edge, top = (zone("parallelism", 1, f"arm.{name}", f"base.{name}") for name in ("edge", "top"))
    assert span(parts, joints, edge)[1] == approx(305 * np.sin(np.radians(20)), rel=1e-3)
    assert span(parts, joints, top)[1] == approx(0, abs=1e-6)
    assert span(parts, joints, zone("position", 1, "arm.pin", "base.top", "base.pivot"))[1] == approx(
        0, abs=1e-6
    )


@pytest.mark.parametrize(
    ("drawn", "requirement", "free"),
    [
        (26.25, {"gap": ["arm.pin", "base.post"]}, True),
        (-90, shift("arm.pin", Y), True),
        (0, shift("arm.pin", Z), False),
        (0, shift("arm.bore", X), False),
        (0, {"gap": ["arm.pin", "base.pivot"], "at": [0, 0, 5]}, False),
    ],
)
def test_a_free_spin_is_felt_at_its_dead_centre(drawn, requirement, free):
    assert (
        checked(*swinging(None, drawn), requirements={"r": requirement}).requirements["r"].unbounded == free
    )


@pytest.mark.parametrize("backwards", [False, True])
def test_a_slotted_link_turns_about_its_pin_and_slides_along_itself(backwards):
    base = part(
        block((-80, 80), (-80, 80), (-10, 0)) + rod(4, (-1, 10)),
        {"top": plane(70, 70, 0), "pin": cylinder(4, 0, 5)},
    )
    features = {"foot": plane(50, 0, 0), "a": plane(0, -4, 4), "b": plane(0, 4, 4), "end": plane(60, 0, 4)}
    solid = block((-30, 60), (-10, 10), (0, 8)) - block((-25, 25), (-4, 4), (-1, 9))
    joints = [
        ("seat", {"seated": ["base.top", "link.foot"], "travel": {"turn": [0, 45]}}),
        ("fit", {"centred": ["base.pin", "link.slot"], "travel": {"slide": [0, 15], "along": X}}),
    ]
    parts = {"base": base, "link": part(solid, features | {"slot": {"width": ["a", "b"]}})}
    found = span(parts, dict(joints[:: -1 if backwards else 1]), shift("link.end", Y, [60, 0, 4]))
    assert found[1] == approx(75 * np.sin(np.pi / 4), rel=2e-3)


def outrigger(pair):
    """A carriage slides 200 on a shaft. Its pad rides on a rail whose seat, 40 long, can tilt."""
    shaft = rod(5, (-20, 240)).rotate([0, 90, 0])
    floor = block((-20, 20), (-20, 80), (-30, -10)) + shaft + block((-20, -15), (-8, 8), (-11, 8))
    features = {"under": plane(0, 30, -30), "top": plane(0, 30, -10), "shaft": cylinder(100, 0, 5)}
    car = block((-10, 10), (-10, 10), (-8, 10)) + block((-5, 5), (0, 65), (5, 10))
    parts = {
        "base": part(floor, features, {"seat": zone("position", 0.1, "top", "under")}),
        "rail": box((-20, 240), (50, 70), (-10, 0)),
        "car": part(
            car + block((-5, 5), (55, 65), (0, 6)) - shaft,
            {"bore": cylinder(0, 0, 5), "pad": plane(0, 60, 0)},
        ),
    }
    return parts, {
        "bolt": {"seated": ["base.top", "rail.bottom"], "lock": True},
        "way": {"centred": ["base.shaft", "car.bore"], "travel": {"slide": [0, 200], "along": X}},
        "pad": {"point": pair, "at": [0, 60, 0]},
    }


@pytest.mark.parametrize("pair", [["rail.top", "car.pad"], ["car.pad", "rail.top"]])
def test_a_point_joint_goes_with_the_pad(pair):
    requirements = {"r": shift("car.pad", Z, [0, 60, 0]), "gap": {"gap": pair, "at": [0, 60, 0]}}
    result = checked(*outrigger(pair), requirements=requirements)
    assert result.requirements["r"].max == approx(0.05 * 200 / 20, rel=1e-3)
    assert any("leaves car.pad" in words for words in result.warnings) == (pair[0] == "rail.top")


@pytest.mark.parametrize("order", [1, -1])
def test_a_push_that_turns_with_its_part_warns(order):
    parts, joints = swinging([0, 90])
    pair = joints["pivot"].pop("centred")[::order]
    joints["pivot"] |= {"clearance": pair, "push": [0, -order, 0]}
    assert any("turns with arm" in words for words in check(assembly(parts, joints)).warnings) == (order < 0)


def test_a_pad_that_crosses_a_strip_between_two_stations_is_measured():
    """The pad's circle crosses the strip as drawn, and at 26.25 degrees, where the strip is higher."""
    half, slope = 26.25 / 2, 0.005
    chord = 600 * np.sin(np.radians(half))
    strip = block((-20, chord + 20), (-1, 1), (-12, 0)).rotate([0, -np.degrees(slope), 0])
    floor = block((-50, 340), (-50, 340), (-10, 0)) + rod(5, (-1, 10))
    floor += strip.rotate([0, 0, 90 + half]).translate([300, 0, 5])
    bar = block((-10, 20), (-8, 8), (0, 10)) + block((10, 301), (-1, 1), (8, 10)) - rod(5, (-1, 11))
    base = {"top": plane(50, -10, 0), "pivot": cylinder(5, 0, 5), "strip": plane(300, 0, 5)}
    arm = {"foot": plane(15, 0, 0), "bore": cylinder(5, 0, 5), "pad": plane(300, 0, 6)}
    parts = {"base": part(floor, base), "arm": part(bar + block((299, 301), (-1, 1), (6, 9)), arm)}
    joints = {
        "seat": {"seated": ["base.top", "arm.foot"]},
        "pivot": {"centred": ["base.pivot", "arm.bore"], "travel": {"turn": [0, 60], "along": Z}},
    }
    least = span(parts, joints, {"gap": ["base.strip", "arm.pad"]})[0]
    # The pad's outer corner gets furthest along the strip, on the strip's inner edge.
    inner = 300 * np.cos(np.radians(half)) - 1
    assert least == approx(1 - slope * (chord / 2 + np.sqrt(301**2 + 1 - inner**2)), abs=2e-3)


def test_the_margin_is_judged_between_the_stations():
    """A bore and a journal can each be 0.1 off along x. That exceeds the play, though at no station."""
    frame = rod(20, (0, 50)) - rod(5, (-1, 20)) - rod(8.19994, (19, 51))
    features = {"first": cylinder(5, 0, 10), "second": cylinder(8.19994, 0, 40)}
    journals = {"first": cylinder(5, 0, 10), "second": cylinder(8, 0, 40)}
    off = {"off": zone("position", 0.2, "second", "first", along=X)}
    parts = {
        "frame": part(frame, features, off),
        "shaft": part(rod(5, (0, 31)) + rod(8, (30, 50)), journals, off),
    }
    joints = {
        "first": {
            "centred": ["frame.first", "shaft.first"],
            "travel": {"turn": [168.75, 191.25], "along": Z},
        },
        "second": {"clearance": ["frame.second", "shaft.second"]},
    }
    found = checked(parts, joints).assembly
    assert found.verdict != "always"
    assert -2e-4 < found.margin <= -5e-5
