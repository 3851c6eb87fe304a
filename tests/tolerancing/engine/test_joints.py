"""Each kind of joint, against closed forms."""

import numpy as np
import pytest
from manifold3d import Manifold
from pytest import approx

from tests.assemblies import (
    assembly,
    ball,
    block,
    box,
    checked,
    cylinder,
    distance,
    part,
    pinned_plates,
    plane,
    rod,
    shift,
    span,
    zone,
)
from tolerancing import InputError
from tolerancing.engine import mechanism

X, Y, Z = np.eye(3).tolist()
TWO_PINS = [(-20, 0), (20, 0)]


def cornered(wall=None, block_side=None):
    """A block of 40 x 30 x 10 on a floor, pushed to a wall at y = 0 and then to one at x = 0."""
    frame = block((-10, 60), (-10, 50), (-5, 10)) - block((0, 61), (0, 51), (0, 11))
    features = {"floor": plane(30, 30, 0), "wall": plane(30, 0, 5), "end": plane(0, 30, 5)}
    features |= {"front": plane(30, -10, 0), "left": plane(-10, 30, 0)}
    parts = {
        "frame": part(frame, features, wall, datums={"A": "floor", "B": "front", "C": "left"}),
        "block": box(
            (0, 40), (0, 30), (0, 10), block_side, datums={"A": "bottom", "B": "front", "C": "left"}
        ),
    }
    joints = {
        "seat": {"seated": ["frame.floor", "block.bottom"]},
        "second": {"stop": ["frame.wall", "block.front"]},
    }
    return parts, joints | {"third": {"stop": ["frame.end", "block.left"]}}


def test_a_stop_touches_at_its_high_point_so_a_leaning_face_only_pushes_away():
    parts, joints = cornered(block_side={"lean": zone("perpendicularity", 0.1, "front", "A")})
    result = checked(parts, joints, requirements={"r": shift("block.front", Y, [20, 0, 5])})
    assert (result.requirements["r"].min, result.requirements["r"].max) == approx((0, 0.05), abs=1e-6)
    assert (result.freedoms, result.assembly.margin, result.over_constraint) == ({}, None, 0)


def test_a_second_stop_takes_the_turn_too():
    parts, joints = cornered(wall={"d": distance(0.1, "wall", "front")})
    # The wall is 60 long, so it may turn by 0.2 / 60; the point is 30 from it.
    assert span(parts, joints, shift("block.top", X, [20, 30, 10]))[1] == approx(0.2 / 60 * 30, rel=1e-4)


def bushed(collar):
    housing = block((-30, 30), (-30, 30), (-20, 0)) - rod(5, (-21, 1))
    parts = {
        "housing": part(housing, {"bore": cylinder(5, 0, -9), "face": plane(20, 0, 0)}),
        "bush": part(
            rod(5, (-20, 1)) + rod(10, (0, 5)),
            {"shank": cylinder(5, 0, -9), "collar": plane(8, 0, 0), "tip": plane(0, 0, -20)},
            collar,
            datums={"A": "shank", "B": "tip"},
        ),
    }
    return parts, {
        "fit": {"centred": ["housing.bore", "bush.shank"], "lock": True},
        "home": {"stop": ["housing.face", "bush.collar"]},
    }


@pytest.mark.parametrize("at", [[0, 0, -20], None])
def test_a_round_stop_within_one_zone_moves_by_that_zone_alone(at):
    bush = bushed({"place": zone("position", 0.2, "collar", "A", "B")})
    assert span(*bush, shift("bush.tip", Z, at)) == approx((-0.1, 0.1), rel=1e-4)


def test_a_round_stop_that_is_not_solved_on_each_corner_says_by_how_much(monkeypatch):
    monkeypatch.setattr("tolerancing.analysis.extremes.MOST_SOLVES", 0)
    bush = bushed({"place": zone("position", 0.2, "collar", "A", "B")})
    result = checked(*bush, requirements={"r": shift("bush.tip", Z)})
    excess = result.requirements["r"].max - 0.1
    assert excess > 0 and any(f"too wide by up to {excess:.3g}" in warning for warning in result.warnings)


def test_a_round_stop_is_bounded_safely_and_keeps_its_sensitivity():
    parts, joints = bushed({"square": zone("perpendicularity", 0.08, "collar", "shank")})
    result = checked(parts, joints, requirements={"r": shift("bush.shank", Z)}).requirements["r"]
    assert (result.min, result.max) == approx((0, 0.04), abs=1e-5)
    assert result.sensitivity["bush.square"] == approx(0.25, rel=1e-3)


def test_a_stop_uses_up_the_play_of_the_bolts():
    parts, joints = pinned_plates(TWO_PINS)
    parts["base"] = parts["base"] | {"features": parts["base"]["features"] | {"wall": plane(0, 40, 4)}}
    solid = block((-80, 80), (-40, 50), (-10, 0)) + block((-80, 80), (40, 50), (-1, 8))
    parts["base"]["file"] = part(solid + rod(4, (-1, 8), -20) + rod(4, (-1, 8), 20), {})["file"]
    parts["plate"]["features"]["back"] = plane(0, 40, 4)
    joints["side"] = {"stop": ["base.wall", "plate.back"]}
    for limit, verdict in ((0.15, "always"), (0.25, "sometimes")):
        parts["plate"]["tolerances"] = {"d": distance(limit, "back", "front")}
        found = checked(parts, joints).assembly
        assert (found.verdict, found.margin) == (verdict, approx(0.2 - limit, rel=0.05))


def test_a_lock_holds_only_what_no_other_joint_bounds():
    parts, joints = pinned_plates([(0, 0)])
    requirement = shift("plate.front", Y, [70, -40, 4])
    assert (
        checked(parts, joints, requirements={"r": requirement}).requirements["r"].motion
        == "plate turns about base.pin1"
    )
    joints["seat"]["lock"] = True
    assert span(parts, joints, requirement) == approx((-0.2, 0.2), rel=1e-5)


def steps(tolerances):
    low = block((0, 60), (0, 20), (-10, 0)) + block((40, 60), (0, 20), (-1, 10))
    high = block((0, 60), (0, 20), (10, 20)) + block((0, 20), (0, 20), (0, 11))
    features = {"a": plane(10, 10, 0), "b": plane(50, 10, 10)}
    parts = {
        n: part(s, features, t and {"d": distance(t, "b", "a")})
        for n, s, t in zip(("low", "high"), (low, high), tolerances, strict=True)
    }
    return checked(parts, {name: {"seated": [f"low.{name}", f"high.{name}"]} for name in "ab"})


def test_two_seated_steps_report_their_mismatch():
    result = steps((0.05, 0.03))
    assert (result.assembly.verdict, result.assembly.margin) == ("sometimes", approx(-0.08, rel=1e-4))
    assert result.over_constraint == 3 and not result.ok
    assert any("over-constrain" in warning and "(a and b)" in warning for warning in result.warnings)


def test_steps_that_cannot_match_never_assemble():
    assert steps(([10.1, 10.2], 0.03)).assembly.verdict == "never"


def test_steps_without_tolerances_match_and_say_so():
    result = steps((None, None))
    assert (result.assembly.verdict, result.assembly.margin) == ("always", 0)
    assert any("match only because" in warning for warning in result.warnings)


def test_two_pressed_dowels_report_their_mismatch():
    parts, joints = pinned_plates(
        TWO_PINS, 8, 8, lambda kind, name: {"p": zone("position", 0.1, name, "A", "B", "C")}
    )
    joints |= {name: {"centred": joints[name]["clearance"]} for name in ("fit1", "fit2")}
    assert checked(parts, joints).assembly.margin == approx(-0.2, rel=0.05)


def test_a_pin_too_large_never_assembles_and_has_no_range():
    sizes = {"pin": [8.5, 8.6], "hole": [8.3, 8.4]}
    parts, joints = pinned_plates(
        TWO_PINS, tolerances=lambda kind, name: {"s": zone("size", sizes[kind], name)}
    )
    result = checked(parts, joints, requirements={"r": shift("plate.front", Y)})
    assert (result.assembly.verdict, result.assembly.margin) == ("never", approx(-0.15, rel=1e-3))
    assert (result.requirements["r"].min, result.requirements["r"].ok) == (None, False)


def test_a_tight_pin_beside_a_loose_one_assembles_by_moving_the_plate():
    """No one position suits all parts here, so a bound that keeps the plate still would say `sometimes`."""
    parts, joints = pinned_plates(TWO_PINS, 8, 8.4)
    parts["base"]["tolerances"] = {"x": distance(1.0, "pin1", "left"), "pitch": distance(0.1, "pin2", "pin1")}
    parts["base"]["tolerances"] |= {f"o{n}": zone("perpendicularity", 0, f"pin{n}", "A") for n in (1, 2)}
    found = checked(parts, joints).assembly
    assert (found.verdict, found.margin) == ("always", approx(0.2 - 0.05, rel=0.02))


def test_the_witness_shows_the_parts_that_fail():
    parts, joints = pinned_plates(
        TWO_PINS, tolerances=lambda kind, name: {"p": zone("position", 0.3, name, "A", "B", "C")}
    )
    found = checked(parts, joints).assembly
    assert (found.verdict, found.margin, found.witness.value) == (
        "sometimes",
        approx(-0.1, rel=0.01),
        approx(-0.1, rel=0.01),
    )
    assert {name.split(".")[0] for name in found.witness.features} == {"base", "plate"}


def test_several_fixed_parts_close_a_loop_through_the_ground():
    def bearing(z):
        solid = block((-20, 20), (-20, 20), (z, z + 10)) - rod(5.05, (z - 1, z + 11))
        return part(solid, {"bore": cylinder(5.05, 0, z + 5)}, fixed=True)

    parts = {"a": bearing(0), "b": bearing(90), "shaft": part(rod(5, (0, 150)), {"s": cylinder(5, 0, 50)})}
    joints = {name: {"clearance": [f"{name}.bore", "shaft.s"]} for name in "ab"}
    tip = shift("shaft.s", X, [0, 0, 150])
    assert span(parts, joints, tip)[1] == approx(0.05 + 0.1 * 50 / 100, rel=1e-5)
    assert span(parts, joints, tip | {"play": "helps"}) == approx((0, 0), abs=1e-5)
    for joint in joints.values():
        joint["push"] = [-1, 0, 0]
    assert span(parts, joints, tip) == approx((-0.05, -0.05), abs=1e-5)


def test_play_that_helps_takes_up_a_deviation():
    parts, joints = pinned_plates(TWO_PINS)
    parts["plate"]["features"]["back"] = plane(0, 40, 4)
    parts["plate"]["tolerances"] = {"d": distance(0.5, "back", "front")}
    requirement = shift("plate.back", Y, [0, 40, 4], play="helps", min=-0.35, max=0.35)
    assert span(parts, joints, requirement) == approx((-0.3, 0.3), rel=0.005)


def test_a_push_that_another_joint_may_stop_leaves_the_play_and_warns():
    parts, joints = pinned_plates(TWO_PINS)
    joints["fit1"]["push"] = X
    result = checked(parts, joints, requirements={"r": shift("plate.left", X, [-80, 0, 4])})
    assert result.requirements["r"].min == approx(-0.2, rel=1e-4)
    assert any("push on fit1 is not modelled" in warning for warning in result.warnings)


def test_one_wall_leaves_a_motion_unbounded_but_a_volume_holds_it():
    parts = {"wall": box((0, 20), (0, 20), (-5, 0)), "p": box((0, 20), (0, 20), (1, 5))}
    joints = {"j": {"clearance": ["wall.top", "p.bottom"]}}
    result = checked(parts, joints, requirements={"r": shift("p.top", Z)})
    assert (
        result.requirements["r"].unbounded and "moves away from wall.top" in result.requirements["r"].motion
    )
    assert (result.assembly.verdict, result.assembly.margin) == ("always", None)
    assert mechanism(assembly(parts, joints)).reach("p")(np.zeros((1, 3)), np.array([Z])) == approx(0)


def test_a_ball_in_a_socket_moves_by_its_play_and_turns_freely():
    socket = block((-20, 20), (-20, 20), (-20, 8)) - ball(10.1, (0, 0, 0))
    parts = {
        "cup": part(socket, {"s": {"sphere": [0, 0, -10.1]}}),
        "p": part(ball(10, (0, 0, 0)), {"s": {"sphere": [0, 0, -10]}}),
    }
    joints = {"j": {"clearance": ["cup.s", "p.s"]}}
    result = checked(
        parts, joints, requirements={"centre": shift("p.s", [1, 1, 1]), "arm": shift("p.s", X, [0, 0, 50])}
    )
    assert 0.1 <= result.requirements["centre"].max <= 0.1005
    assert result.assembly.margin == approx(0.1, rel=1e-4)
    assert result.requirements["arm"].motion == "p turns about cup.s"


def test_a_taper_seats_along_its_axis():
    cone = Manifold.cylinder(20, 5, 10, 48)
    seat = {"c": {"cone": [7.5, 0, 10]}, "a": plane(15, 0, 0)}
    parts = {
        "socket": part(
            block((-20, 20), (-20, 20), (0, 20)) - cone, seat, {"t": zone("surface_profile", 0.02, "c", "a")}
        ),
        "tool": part(cone, {"c": seat["c"]}),
    }
    reach = 0.01 / np.sin(np.arctan(5 / 20))
    assert span(parts, {"j": {"centred": ["socket.c", "tool.c"]}}, shift("tool.c", Z))[1] == approx(
        reach, rel=1e-3
    )


def test_gaps_between_cylinders_and_to_a_plane():
    def tolerances(kind, name):
        return (
            {"s": zone("size", 0.02, name), "p": zone("position", 0.1, name, "A", "B", "C")}
            if kind == "pin"
            else {}
        )

    parts, joints = pinned_plates(TWO_PINS, tolerances=tolerances)
    assert span(parts, joints, {"gap": ["base.pin1", "base.pin2"]}) == approx(
        (32 - 0.12, 32 + 0.12), rel=1e-6
    )
    assert span(parts, joints, {"gap": ["base.pin1", "plate.hole1"]}) == approx((0, 0.42), abs=1e-3)
    parts["wall"] = box((30, 40), (-10, 10), (0, 8), fixed=True)
    assert span(parts, joints, {"gap": ["wall.left", "base.pin2"]}) == approx((6 - 0.06, 6 + 0.06), rel=1e-6)


def test_a_gap_of_no_less_than_zero_holds_for_a_fit():
    result = checked(
        *pinned_plates(TWO_PINS), requirements={"r": {"gap": ["base.pin1", "plate.hole1"], "min": 0}}
    )
    assert result.requirements["r"].ok


def test_relative_to_drops_what_both_parts_share():
    height = {"h": distance(0.1, "top", "bottom")}
    parts = {f"p{n}": box((0, 20), (0, 20), (10 * n, 10 * n + 10), height) for n in range(3)}
    joints = {f"j{n}": {"seated": [f"p{n}.top", f"p{n + 1}.bottom"], "lock": True} for n in range(2)}
    result = checked(parts, joints, requirements={"r": shift("p2.top", Z, relative_to="p1")}).requirements[
        "r"
    ]
    assert (result.max, result.sensitivity) == (
        approx(0.2, rel=1e-5),
        approx({"p0.h": 0, "p1.h": 1, "p2.h": 1}, abs=1e-4),
    )


def hinged(travel):
    parts = {
        "post": part(rod(5, (0, 10)), {"pin": cylinder(5, 0, 5)}),
        "arm": part(
            block((-10, 100), (-10, 10), (0, 10)) - rod(5.05, (-1, 11)),
            {"hole": cylinder(5.05, 0, 5), "end": plane(100, 0, 5)},
        ),
    }
    return parts, {"hinge": {"clearance": ["post.pin", "arm.hole"], "lock": True, "travel": travel}}


def test_travel_is_the_true_finite_motion_and_never_short_between_stations():
    parts, joints = hinged({"turn": [-10, 101]})
    low, high = span(parts, joints, shift("arm.end", Y, [100, 0, 5]))
    assert low == approx(-100 * np.sin(np.radians(10)) - 0.05, rel=1e-4)
    assert 100.05 <= high <= 100.05 * 1.005
    assert span(*hinged({"slide": [0, 4]}), shift("arm.end", Z, [0, 0, 5])) == approx((0, 4), abs=1e-5)


@pytest.mark.parametrize(
    ("joints", "words"),
    [
        (
            {"seat": {"seated": ["base.face", "plate.face"], "travel": {"slide": [0, 5]}}},
            "more than one direction",
        ),
        ({"seat": {"seated": ["base.face", "plate.front"]}}, "not parallel"),
        ({"fit": {"clearance": ["base.pin1", "plate.hole2"]}}, "one in the other"),
        ({"fit": {"clearance": ["base.front", "plate.front"]}}, "do not face"),
    ],
)
def test_a_joint_that_cannot_be_is_refused(joints, words):
    with pytest.raises(InputError, match=words):
        checked(pinned_plates(TWO_PINS)[0], joints)


def test_a_part_joined_to_nothing_is_unbounded_and_named():
    result = checked(pinned_plates(TWO_PINS)[0], requirements={"r": shift("plate.front", Y)})
    assert result.requirements["r"].motion == "plate is joined to no fixed part"


def test_heat_seizes_a_fit():
    parts, joints = pinned_plates([(0, 0)], 20, 20.04)
    parts["base"]["expansion"] = 23e-6
    result = checked(parts, joints, states={"hot": {"base": 120}})
    assert (result.assembly.verdict, result.assembly.margin) == ("never", approx(0.02 - 10 * 23e-4, rel=1e-3))
    assert result.assembly.witness.state == "hot"


def test_a_lock_holds_at_the_centre_of_area_however_the_outline_is_meshed():
    # A square of 40 with a half disc on one side, whose many corners must not pull the centre.
    solid = block((-40, 0), (-20, 20), (0, 5)) + rod(20, (0, 5))
    parts = {
        "base": box((-50, 50), (-50, 50), (-5, 0)),
        "tag": part(solid, {"bottom": plane(-20, 0, 0), "end": plane(-40, 0, 2)}, expansion=1e-5),
    }
    joints = {"glue": {"seated": ["base.top", "tag.bottom"], "lock": True}}
    centre = (-1600 * 20 + 2 / 3 * 20**3) / (1600 + np.pi * 200)
    low, _ = span(parts, joints, shift("tag.end", X), states={"hot": {"tag": 120}})
    assert low == approx(-1e-3 * (40 + centre), rel=2e-3)


def two_steps(kind, tolerance, x=0):
    """A step with this tolerance, and a perfect cover that lies on both levels."""
    low, high = (x, x + 40), (x + 40, x + 80)
    below = block(low, (0, 30), (-10, 0)) + block(high, (0, 30), (-10, 10))
    above = block(low, (0, 30), (0, 20)) + block(high, (0, 30), (10, 20))
    features = {"low": plane(x + 20, 15, 0), "high": plane(x + 60, 15, 10)}
    parts = {"step": part(below, features, {"t": tolerance}), "cover": part(above, features)}
    return parts, {"a": {"seated": ["step.low", "cover.low"]}, "b": {kind: ["step.high", "cover.high"]}}


def test_a_stop_that_repeats_a_seat_mismatches_at_its_high_point():
    result = checked(*two_steps("stop", zone("parallelism", 0.1, "high", "low"))).assembly
    assert (result.verdict, result.margin) == ("sometimes", approx(-0.05, rel=1e-4))


def test_a_mismatch_finer_than_a_far_meshs_rounding_still_counts():
    result = checked(*two_steps("seated", distance(0.005, "high", "low"), x=8000)).assembly
    assert (result.verdict, result.margin) == ("sometimes", approx(-0.005, rel=1e-3))


def steadied(travel):
    """A sleeve stands on a ball at z = 0, and a bar that slides in the frame reaches down into it."""
    frame = block((-30, 10), (-10, 10), (110, 150)) - rod(5, (109, 151)) + ball(4, (0, 0, 0))
    frame += block((-30, -20), (-2, 2), (-3, 120)) + block((-30, 0), (-1, 1), (-3, -1))
    sleeve = rod(15, (0, 100)) - rod(5.1, (20, 101)) - ball(4, (0, 0, 0))
    bar = rod(5, (40, 50)) + rod(3, (45, 110)) + rod(5, (105, 200))
    parts = {
        "frame": part(frame, {"bore": cylinder(5, 0, 130), "ball": {"sphere": [0, 0, 4]}}),
        "bar": part(bar, {"shank": cylinder(5, 0, 130), "head": cylinder(5, 0, 45)}),
        "sleeve": part(sleeve, {"bore": cylinder(5.1, 0, 60), "socket": {"sphere": [0, 0, 4]}}),
    }
    return parts, {
        "slide": {"centred": ["frame.bore", "bar.shank"], "travel": {"slide": travel}},
        "foot": {"centred": ["frame.ball", "sleeve.socket"]},
        "fit": {"clearance": ["bar.head", "sleeve.bore"]},
    }


def test_a_stroke_counts_for_a_part_that_it_only_steadies():
    # At its lowest the head's upper edge is 30 above the ball.
    high = span(*steadied([-20, 0]), shift("sleeve.bore", X, [0, 0, 100]))[1]
    assert high == approx(0.1 * 100 / 30, rel=1e-3)


def test_a_stroke_that_parts_a_fit_says_where():
    with pytest.raises(InputError, match="do not overlap where the travel of slide is at -40"):
        checked(*steadied([-40, 0]))


def slotted(slot, tab, width=20):
    """A tab in a slot of 20, whose middle is 30 from the side."""
    solid = block((0, 60), (0, 100), (0, 20)) - block((20, 40), (-1, 101), (10, 21))
    features = {"floor": plane(30, 50, 10), "near": plane(20, 50, 15), "far": plane(40, 50, 15)}
    features |= {"w": {"width": ["near", "far"]}, "side": plane(0, 50, 5)}
    across = (30 - width / 2, 30 + width / 2)
    parts = {
        "slot": part(solid, features, slot, datums={"A": "floor", "B": "side"}),
        "tab": box(across, (20, 60), (10, 30), tab, {"w": {"width": ["left", "right"]}}),
    }
    return parts, {
        "seat": {"seated": ["slot.floor", "tab.bottom"], "lock": True},
        "fit": {"clearance": ["slot.w", "tab.w"]},
    }


def test_a_width_with_only_a_size_keeps_its_median_plane():
    fit = slotted({"s": zone("size", "H7", "w")}, {"s": zone("size", "h6", "w")})
    assert span(*fit, shift("tab.w", X)) == approx((-0.017, 0.017), rel=1e-4)  # (21 + 13) / 2 micrometres


def test_general_tolerances_bound_a_width_by_its_size():
    # ISO 2768-f allows 0.1 on each width, and the drawn clearance is 1.
    parts, joints = slotted({"p": zone("perpendicularity", 0, "w", "A")}, {}, 19)
    parts["tab"]["tolerances"] = {"p": zone("perpendicularity", 0, "w", "bottom")}
    assert checked(parts, joints, general="ISO 2768-f").assembly.margin == approx(0.4, rel=1e-4)


def test_play_helps_with_zero_zones_at_mmc_in_a_line_to_line_fit():
    def drawing(limits, seat):
        return {"s": zone("size", limits, "w"), "p": zone("perpendicularity", 0, "w", seat, modifier="MMC")}

    gap = {"gap": ["slot.near", "tab.left"], "min": 0, "play": "helps"}
    result = checked(
        *slotted(drawing([20, 20.1], "A"), drawing([19.9, 20], "bottom")), requirements={"r": gap}
    )
    assert (result.ok, result.assembly.margin) == (True, 0)
    assert not any("not used" in warning for warning in result.warnings)


def test_a_square_zone_on_a_spinning_part_warns_and_travel_finds_its_corner():
    features = {"journal": cylinder(5, 0, 5), "nose": cylinder(3, 0, 15)}
    square = {name: distance(0.05, "nose", "journal", along=way) for name, way in (("x", X), ("y", Y))}
    parts = {
        "bush": part(rod(9, (0, 10)) - rod(5, (-1, 11)), {"bore": cylinder(5, 0, 5)}),
        "shaft": part(rod(5, (0, 10)) + rod(3, (9, 20)), features, square),
    }
    fit, nose = {"centred": ["bush.bore", "shaft.journal"]}, shift("shaft.nose", X)
    warnings = checked(parts, {"fit": fit}, requirements={"r": nose}).warnings
    assert any("free spin" in warning and "shaft.x" in warning for warning in warnings)
    high = span(parts, {"fit": fit | {"travel": {"turn": [0, 90]}}}, nose)[1]
    assert high == approx(0.05 * 2**0.5, rel=5e-3)
