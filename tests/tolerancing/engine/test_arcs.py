"""Round faces that are not whole touch only where they exist. Each value is a closed form."""

import numpy as np
import pytest
from manifold3d import Manifold
from pytest import approx

from tests.assemblies import ball, block, box, cylinder, distance, part, plane, rod, shift, zone
from tests.tolerancing.engine.turning import turned
from tolerancing import check, simulate
from tolerancing.engine import mechanism

X, Y, Z = np.eye(3).tolist()
SEEDS = pytest.mark.parametrize("seed", [0, 1])


def results(seed, parts, joints, **requirements):
    return check(turned(seed, parts, joints, requirements=requirements)).requirements


def safely(found, truth, share=0.005):
    """Never short of the truth, but for the meshes' facets."""
    return truth * (1 - 5e-4) <= found <= truth * (1 + share)


def shell(y, radius=10.05, z=(0, 20), **more):
    """The part of a bore that lies between two heights."""
    solid = block((-20, 20), y, z) - rod(radius, (z[0] - 1, z[1] + 1))
    return part(solid, {"seat": cylinder(0, radius * np.sign(sum(y)), sum(z) / 2)}, **more)


SHAFT = part(rod(10, (-10, 130)), {"face": cylinder(10, 0, 10)})
MIDDLE = [0, 0, 10]


@SEEDS
def test_an_open_cradle_does_not_hold_a_shaft_down(seed):
    parts, joints = (
        {"low": shell((-20, 0)), "shaft": SHAFT},
        {"fit": {"clearance": ["low.seat", "shaft.face"]}},
    )
    model = turned(seed, parts, joints, requirements={"lift": shift("shaft.face", Y, MIDDLE)})
    result = check(model)
    assert result.requirements["lift"].unbounded and "one side only" in result.requirements["lift"].motion
    assert (result.assembly.verdict, result.assembly.margin) == ("always", approx(0.05, rel=0.002))
    assert safely(results(seed, parts, joints, x=shift("shaft.face", X, MIDDLE))["x"].max, 0.05)
    assert any("moves away" in words for words in mechanism(model).held("shaft"))


@SEEDS
def test_a_split_bearing_takes_its_lift_from_the_cap(seed):
    parts = {"low": shell((-20, 0)), "cap": shell((0, 20), 10.2, fixed=True), "shaft": SHAFT}
    joints = {half: {"clearance": [f"{half}.seat", "shaft.face"]} for half in ("low", "cap")}
    found = results(seed, parts, joints, y=shift("shaft.face", Y, MIDDLE), x=shift("shaft.face", X, MIDDLE))
    assert safely(found["y"].max, 0.2) and safely(-found["y"].min, 0.05) and safely(found["x"].max, 0.05)


@SEEDS
@pytest.mark.parametrize("first", [True, False])
def test_a_pin_with_a_flat_goes_further_towards_it(seed, first):
    pin = part(rod(10, (0, 20)) - block((50**0.5, 11), (-11, 11), (-1, 21)), {"face": cylinder(-10, 0, 10)})
    ring = part(rod(20, (0, 20)) - rod(10.05, (-1, 21)), {"bore": cylinder(10.05, 0, 10)})
    joints = {"fit": {"clearance": ["ring.bore", "pin.face"][:: 1 if first else -1], "lock": True}}
    found = results(seed, {"ring": ring, "pin": pin}, joints, x=shift("pin.face", X, MIDDLE))["x"]
    assert (found.min, found.max) == approx((-0.05, 0.05 * 2**0.5), rel=0.003)


@SEEDS
def test_a_keyway_counts_only_where_it_runs_through_the_hub(seed):
    shaft = part(rod(10, (-30, 50)) - block((7, 11), (-4, 4), (-5, 25)), {"face": cylinder(-10, 0, 10)})
    for z, reach in (((0, 20), 0.05 / np.sqrt(1 - 0.4**2)), ((28, 48), 0.05)):
        hub = part(rod(20, z) - rod(10.05, (z[0] - 1, z[1] + 1)), {"bore": cylinder(10.05, 0, z[0] + 9)})
        joints = {"fit": {"clearance": ["shaft.face", "hub.bore"], "lock": True}}
        requirements = {"x": shift("hub.bore", X, [0, 0, z[0] + 10])}
        model = turned(seed, {"shaft": shaft, "hub": hub}, joints, requirements=requirements)
        assert check(model).requirements["x"].min == approx(-reach, rel=0.003)
        assert (mechanism(model).tree.links[0].contact.gaps[0].wall is None) == (reach == 0.05)


@SEEDS
def test_a_shaft_leans_over_the_short_side_of_a_sloping_bore(seed):
    solid = (block((-20, 20), (-20, 20), (0, 40)) - rod(10.05, (-1, 41))).trim_by_plane([0.6, 0, -0.8], -20)
    parts = {"housing": part(solid, {"bore": cylinder(10.05, 0, 10)}), "shaft": SHAFT}
    joints = {"fit": {"clearance": ["housing.bore", "shaft.face"]}}
    found = results(seed, parts, joints, tip=shift("shaft.face", X, [0, 0, 120]))["tip"]
    # The foot touches on the far side, and the rim wherever it first meets the leaning shaft.
    angles = np.linspace(-np.pi / 2, np.pi / 2, 2001)[1:-1]
    for sign, reach in ((1, found.max), (-1, -found.min)):
        rim = 25 + sign * 0.75 * 10.05 * np.cos(angles)
        slope = (0.05 * (1 + 1 / np.cos(angles)) / rim).min()
        assert safely(reach, slope * 120 - 0.05)


def doweled(error, land):
    """A round pin, and at 100 from it one that keeps two lands of this width."""
    diamond = rod(5, (-1, 8), 100) ^ block((100 - land / 2, 100 + land / 2), (-6, 6), (-2, 9))
    solid = block((-20, 120), (-20, 20), (-10, 0))
    features = {"top": plane(50, 0, 0), "a": cylinder(5, 0, 4)}
    features["b"] = {"cylinder": [100, 5, 4], "region": [[100, 5, 4], [100, -5, 4]]}
    work = solid.translate([0, 0, 10]) - rod(5.01, (-1, 11)) - rod(5.01, (-1, 11), 100)
    holes = {"foot": plane(50, 0, 0), "a": cylinder(5.01, 0, 4), "b": cylinder(105.01, 0, 4)}
    drawing = {"pitch": distance(error, "b", "a"), "square": zone("perpendicularity", 0, ["a", "b"], "foot")}
    parts = {
        "base": part(solid + rod(5, (-1, 8)) + diamond, features, {"size": zone("size", "10 ±0", "b")}),
        "work": part(work, holes, drawing),
    }
    joints = {name: {"clearance": [f"base.{name}", f"work.{name}"]} for name in "ab"}
    return parts, joints | {"seat": {"seated": ["base.top", "work.foot"]}}


@SEEDS
@pytest.mark.parametrize("error", [0.02, 0.06])
def test_a_diamond_pin_feels_a_pitch_error_by_the_width_of_its_lands(seed, error):
    # With a margin m at both pins, the round one takes up 0.01 - m and the lands close by 0.3 of the rest.
    margin = 0.01 - 0.3 * error / 1.3
    found = check(turned(seed, *doweled(error, 3))).assembly
    assert margin - 0.05 * abs(margin) <= found.margin <= margin + 3e-5


def test_samples_jam_on_a_diamond_pin_only_past_its_reach():
    parts, joints = doweled(0.06, 3)
    parts["work"]["tolerances"]["pitch"]["distribution"] = "uniform"
    rate = simulate(turned(0, parts, joints), 4000, 1).assembly.failure_rate
    assert rate == approx(1 - (0.01 * 1.3 / 0.3) / 0.06, abs=0.025)


def test_a_fit_with_no_room_to_spare_assembles_though_its_bore_has_a_keyway():
    bore = rod(20, (0, 20)) - rod(10, (-1, 21)) - block((0, 13), (-3, 3), (-1, 21))
    parts = {
        "hub": part(bore, {"bore": cylinder(-10, 0, 10)}, {"s": zone("size", "H7", "bore")}),
        "shaft": SHAFT | {"tolerances": {"s": zone("size", "h6", "face")}},
    }
    found = check(turned(1, parts, {"fit": {"clearance": ["hub.bore", "shaft.face"]}})).assembly
    assert (found.verdict, found.margin) == ("always", approx(0, abs=1e-6))


@SEEDS
def test_a_pin_runs_between_the_two_ends_of_an_obround_slot(seed):
    slot = Manifold.batch_hull([rod(5.1, (-1, 11), -3), rod(5.1, (-1, 11), 12)])
    features = {"near": cylinder(-8.1, 0, 5), "far": cylinder(17.1, 0, 5), "foot": plane(-15, 0, 0)}
    pin = block((-20, 30), (-20, 20), (-5, 0)) + rod(5, (-1, 10))
    parts = {
        "link": part(block((-20, 30), (-20, 20), (0, 10)) - slot, features),
        "pin": part(pin, {"face": cylinder(5, 0, 5), "top": plane(-15, 0, 0)}),
    }
    joints = {end: {"clearance": [f"link.{end}", "pin.face"]} for end in ("near", "far")}
    joints["seat"] = {"seated": ["link.foot", "pin.top"], "lock": True}
    found = results(seed, parts, joints, x=shift("pin.face", X), y=shift("pin.face", Y))
    assert safely(found["x"].max, 12.1) and safely(-found["x"].min, 3.1) and safely(found["y"].max, 0.1)


@SEEDS
@pytest.mark.parametrize("rim", [0, 6])
def test_a_socket_holds_a_ball_by_its_rim(seed, rim):
    socket = block((-20, 20), (-20, 20), (-20, rim)) - ball(10.05, (0, 0, 0))
    parts = {
        "cup": part(socket, {"s": {"sphere": [0, 0, -10.05]}}),
        "ball": part(ball(10, (0, 0, 0)), {"s": {"sphere": [0, 0, -10]}}),
    }
    found = results(seed, parts, {"j": {"clearance": ["cup.s", "ball.s"]}}, z=shift("ball.s", Z))["z"]
    assert found.max == (approx(0.05 * 10.05 / rim, rel=0.015) if rim else None)


@SEEDS
def test_gaps_run_to_the_edges_of_what_is_cut_away(seed):
    solid = Manifold.cylinder(20, 10, 10, 360) - block((5 * 3**0.5, 11), (-11, 11), (-1, 21))
    parts = {
        "pin": part(solid, {"face": cylinder(-10, 0, 10)}, {"s": zone("size", 0.2, "face")}),
        "wall": box((12, 20), (-20, 20), (0, 20), fixed=True),
    }
    parts["roll"] = part(rod(5, (0, 20), 30), {"face": cylinder(35, 0, 10)}, fixed=True)
    found = results(
        seed, parts, {}, wall={"gap": ["wall.left", "pin.face"]}, roll={"gap": ["pin.face", "roll.face"]}
    )
    # The edges lie 30 degrees to each side, and a radius that is 0.1 more takes each out by that much.
    near = 12 - 5 * 3**0.5
    assert (found["wall"].min, found["wall"].max) == approx(near + np.array([-0.05, 0.05]) * 3**0.5, abs=1e-4)
    assert found["roll"].nominal == approx(np.hypot(30 - 5 * 3**0.5, 5) - 5, abs=1e-4)


@SEEDS
def test_a_gap_to_a_cradle_leaves_out_its_open_side(seed):
    parts = {
        "low": shell((-20, 0)),
        "shaft": part(rod(10, (0, 20), 0, 0.03), {"face": cylinder(10, 0.03, 10)}),
    }
    parts["shaft"]["fixed"] = True
    found = results(seed, parts, {}, r={"gap": ["low.seat", "shaft.face"]})["r"]
    assert (found.min, found.max) == approx((0.05, 0.08), abs=1e-4)


@SEEDS
def test_a_roller_in_a_slot_spins_and_yaws_without_leaving_its_play(seed):
    solid = block((-20, 20), (-20, 20), (-5, 25)) - block((-10.1, 10.1), (-15, 21), (-6, 26))
    features = {"a": plane(-10.1, 0, 10), "b": plane(10.1, 0, 10), "slot": {"width": ["a", "b"]}}
    parts = {"block": part(solid, features), "roller": part(rod(10, (0, 20)), {"face": cylinder(10, 0, 10)})}
    found = results(
        seed, parts, {"j": {"clearance": ["block.slot", "roller.face"]}}, x=shift("roller.face", X)
    )
    assert safely(found["x"].max, 0.1)
