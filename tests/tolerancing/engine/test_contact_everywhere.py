"""What holds for ranges holds for volumes, clashes, simulation and allocation: all ask one set."""

import numpy as np
import pytest
from manifold3d import Manifold
from pytest import approx

from tests.assemblies import assembly, ball, block, box, checked, cylinder, part, plane, rod, shift, zone
from tests.tolerancing.engine.test_arcs import doweled
from tests.tolerancing.engine.test_pads import FOUR, padded
from tests.tolerancing.engine.test_pushes import clutch
from tolerancing import allocate, check, clashes, edit, explain, mate, simulate, volume

X, Y, Z = np.eye(3).tolist()


def flatted():
    """A pin in a ring with 0.05 of play goes 0.05 √2 towards its flat, which lies 45 degrees to each side."""
    pin = rod(10, (0, 20)) - block((50**0.5, 11), (-11, 11), (-1, 21))
    ring = part(rod(20, (0, 20)) - rod(10.05, (-1, 21)), {"bore": cylinder(10.05, 0, 10)})
    parts = {"ring": ring, "pin": part(pin, {"face": cylinder(-10, 0, 10)})}
    return parts, {"fit": {"clearance": ["ring.bore", "pin.face"], "lock": True}}


def test_a_volume_and_a_clash_follow_a_pin_towards_its_flat():
    parts, joints = flatted()
    reach = 0.05 * 2**0.5
    assert (
        50**0.5 + reach - 1e-5 <= volume(assembly(parts, joints), "pin").bounds[1, 0] <= 50**0.5 + 1.2 * reach
    )
    parts["key"] = box((50**0.5 + 0.06, 8.5), (-2, 2), (0, 20), fixed=True)
    (pair,) = (p for p in clashes(assembly(parts, joints)).pairs if set(p.parts) == {"key", "pin"})
    assert pair.clash and pair.min == approx(0.06 - reach, abs=5e-4)


def test_a_flat_that_spins_freely_is_warned_of():
    parts, joints = flatted()
    del joints["fit"]["lock"]
    warnings = checked(parts, joints, requirements={"r": shift("pin.face", Y)}).warnings
    assert any("free spin" in warning and "pin.face" in warning for warning in warnings)


@pytest.mark.parametrize("kind", ["seated", "stop"])
def test_a_volume_and_a_clash_follow_a_plate_that_rocks_on_pads(kind):
    parts, _ = padded(FOUR, {"height": zone("profile", 0.1, "pads", "foot")})
    joints = {"seat": {kind: ["fixture.pads", "plate.bottom"], "lock": True}}
    # It is at +0.05 in the middle and -0.05 on the pads' far side, 22 away. The near edge is 30 away.
    rise = 0.05 + 0.1 * 30 / 22
    assert rise - 1e-5 <= volume(assembly(parts, joints), "plate").bounds[1, 2] - 10 <= 1.2 * rise
    parts["roof"] = box((0, 100), (0, 60), (10.15, 12), fixed=True)
    (pair,) = (p for p in clashes(assembly(parts, joints)).pairs if set(p.parts) == {"roof", "plate"})
    assert pair.clash and pair.min == approx(0.15 - rise, abs=2e-3)


@pytest.mark.parametrize("kind", ["seated", "stop"])
def test_allocation_sees_the_plate_rock(kind):
    parts, _ = padded(FOUR, {"height": zone("profile", 0.1, "pads", "foot")})
    joints = {"seat": {kind: ["fixture.pads", "plate.bottom"], "lock": True}}
    # Over a pad's outer corner it rises by three half zones.
    model = assembly(parts, joints, requirements={"r": shift("plate.top", Z, [8, 8, 10], max=0.03)})
    assert allocate(model).tolerances["fixture.height"] == approx(0.02, rel=0.02)


def test_allocation_gives_a_diamond_pin_its_wider_pitch():
    parts, joints = doweled(0.1, 3)
    parts["base"]["tolerances"]["size"]["frozen"] = parts["work"]["tolerances"]["square"]["frozen"] = True
    assert allocate(assembly(parts, joints)).tolerances["work.pitch"] == approx(0.01 * 1.3 / 0.3, rel=0.03)


def test_samples_and_volumes_keep_a_roller_in_its_wedge():
    parts, joints, requirements, reach = clutch({"clearance": ["ring.race", "roller.face"], "push": X})
    model = assembly(parts, joints, requirements=requirements)
    # Each tolerance is three standard deviations, cut off there.
    spread = 0.9866 * np.hypot(29 * 0.02, 28 * 0.01) / 57**0.5 / 3
    assert simulate(model, 4000, 1).requirements["b"].std == approx(spread, rel=0.05)
    assert reach <= volume(model, "roller", accuracy=0.1).bounds[1, 0] - (57**0.5 + 8) <= 1.3 * reach


def in_bearings(heights, drawing=None):
    solid = block((-20, 20), (-25, -15), (-5, max(heights) + 5))
    for z in heights:
        solid += block((-20, 20), (-20, 20), (z - 5, z + 5)) - rod(12, (z - 6, z + 6))
    bores = {f"b{z}": cylinder(12, 0, z) for z in heights}
    parts = {
        "housing": part(solid, bores, drawing),
        "shaft": part(rod(5, (-10, 150)), {"face": cylinder(5, 0, 50)}),
    }
    return parts, {name: {"bearing": [f"housing.{name}", "shaft.face"], "play": 0.02} for name in bores}


def test_two_bearings_give_play_but_no_margin():
    model = assembly(*in_bearings([0, 100]), requirements={"tip": shift("shaft.face", X, [0, 0, 150])})
    result = check(model)
    assert (result.requirements["tip"].max, result.assembly.margin) == (approx(0.02, rel=1e-4), None)
    assert explain(model).joints["b100"].closes_loop and result.over_constraint == 0
    # Uniform in a disc of radius r, x has the standard deviation r / 2.
    found = simulate(model, 4000, 1, play="random").requirements["tip"]
    assert found.std == approx(0.005 * np.hypot(1.5, 0.5), rel=0.05)
    moved = np.eye(4)
    moved[0, 3] = 30
    assert mate(edit.place(model, "shaft", moved), "shaft").transform("shaft")[0, 3] == approx(0, abs=0.011)


def test_a_third_bearing_uses_up_the_play():
    parts, joints = in_bearings([0, 50, 100], {"line": zone("position", 0.06, "b50", "b0-b100")})
    found = checked(parts, joints).assembly
    # The shaft splits the middle bore's 0.03 with the outer two.
    assert (found.verdict, found.margin) == ("sometimes", approx(0.01 - 0.03 / 2, rel=0.05))


@pytest.mark.parametrize("head", ["cone", "sphere"])
@pytest.mark.parametrize(("thread", "margin"), [("centred", -0.05), ("clearance", 0.1 - 0.05)])
def test_a_countersunk_screw_in_a_thread_feels_the_threads_position(head, thread, margin):
    sunk = Manifold.cylinder(3, 3, 6, 48).translate([0, 0, 2]) if head == "cone" else ball(4, (0, 0, 5))
    on_head = {head: [4.5, 0, 3.5] if head == "cone" else [8**0.5, 0, 5 - 8**0.5]}
    radius = 2 + 0.1 * (thread == "clearance")
    solid = block((-20, 20), (-20, 20), (-10, 5)) - rod(radius, (-11, -2)) - rod(2.5, (-2, 6)) - sunk
    features = {"sink": on_head, "thread": cylinder(radius, 0, -6), "top": plane(15, 15, 5)}
    drawing = {
        "p": zone("position", 0.1, "thread", "top", "sink"),
        "s": zone("perpendicularity", 0, "thread", "top"),
    }
    parts = {
        "body": part(solid, features, drawing),
        "screw": part(rod(2, (-10, 3)) + sunk, {"head": on_head, "shank": cylinder(2, 0, -6)}),
    }
    joints = {
        "head": {"centred": ["body.sink", "screw.head"]},
        "thread": {thread: ["body.thread", "screw.shank"]},
    }
    found = checked(parts, joints).assembly.margin
    if head == "sphere":
        # A ball lets the screw lean, to share the offset between the thread's ends, 7 and 15 below it.
        # With no play the mismatch is what least squares leaves, which is a little more.
        margin = {"centred": -0.05 * (1 - 7 * 22 / (7**2 + 15**2)), "clearance": 0.1 - 0.05 * 8 / 22}[thread]
    assert found == approx(margin, rel=0.05)
