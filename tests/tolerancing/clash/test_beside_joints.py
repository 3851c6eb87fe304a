"""What stands next to a joint's own faces counts, however near to them it is."""

import numpy as np
import pytest
from manifold3d import CrossSection, Manifold

from tests.meetings import assert_range, box, pair_of, rod
from tolerancing import build

RIM, ARM = 4, 3
"""The socket's rim above its centre, and half the arm's width. The knuckle's radius is 10."""


def jointed(frame, a, b, faces, play, features=None, **keys):
    return build(
        parts={
            "a": frame.part(a, {"own": faces[0]}, fixed=True),
            "b": frame.part(b, {"own": faces[1], **(features or {})}, **keys),
        },
        joints={"joint": {"clearance" if play > 0 else "centred": ["a.own", "b.own"], "lock": True}},
    )


def rim(play, degrees):
    """In the arm's frame: how far the rim lies off the arm's side, and along it from its foot."""
    turn, width = np.radians(degrees), np.sqrt((10 + play) ** 2 - RIM**2)
    return (
        width * np.cos(turn) - RIM * np.sin(turn) - ARM,
        width * np.sin(turn) + RIM * np.cos(turn) - np.sqrt(100 - ARM**2),
    )


def sag(facets):
    return 10 * (1 - np.cos(np.pi / facets))


def knuckle(frame, play, degrees, facets, ends=(2, 18), **keys):
    socket = box((-20, 20), (-20, RIM), (0, 20)) - rod(10 + play, (-1, 21), facets=facets)
    arm = (rod(10, ends, facets=facets) + box((-ARM, ARM), (0, 40), ends)).rotate([0, 0, degrees])
    faces = ("cylinder", (0, -10 - play, 10)), ("cylinder", (0, -10, 10))
    return jointed(frame, socket, arm, faces, play, **keys)


def assert_least(pair, least, room):
    """The rim and the foot lie on facets, which errs by up to `room` on the safe side."""
    assert least - room <= pair.min <= least + 1e-3, pair.min
    assert pair.clash == (least < 0)


@pytest.mark.parametrize("facets", [24, 48])
@pytest.mark.parametrize("degrees", [49.2, 49.5, 51])
def test_an_arm_that_cuts_the_sockets_rim(frame, degrees, facets):
    pair = pair_of(knuckle(frame, 0.05, degrees, facets))
    assert_least(pair, rim(0.05, degrees)[0] - 0.05, sag(facets))


@pytest.mark.parametrize("ends", [(2, 18), (-2, 22)], ids=["narrow", "wide"])
@pytest.mark.parametrize("play", [0, -0.02])
def test_an_arm_that_cuts_the_rim_of_a_tight_socket(frame, play, ends):
    # The overlap has two depths: the rim's in the arm, and the foot's under the socket's top.
    depths = rim(play, 49.4)[0], 10 * np.cos(np.radians(49.4) + np.arcsin(ARM / 10)) - RIM
    pair = pair_of(knuckle(frame, play, 49.4, 96, ends))
    assert min(depths) - 2 * sag(96) <= pair.min <= max(depths) + 1e-3 < 0


@pytest.mark.parametrize("degrees", [20, 30])
def test_a_rim_is_as_near_as_the_arms_foot(frame, degrees):
    pair = pair_of(knuckle(frame, 0.05, degrees, 96), near=6)
    assert pair.nominal == pytest.approx(np.hypot(*rim(0.05, degrees)), abs=2 * sag(96))
    assert pair.min == pytest.approx(pair.nominal - 0.05, abs=1e-3)


def test_an_arm_that_reaches_the_rim_only_in_tolerance(frame):
    turn = np.radians(48.5)
    across, along = np.array([np.cos(turn), np.sin(turn), 0]), np.array([-np.sin(turn), np.cos(turn), 0.5])
    sides = {"near": ("plane", 20 * along - ARM * across), "far": ("plane", 20 * along + ARM * across)}
    width = {"width": {"distance": 0.15, "feature": "near", "from": "far"}}
    pair = pair_of(knuckle(frame, 0.01, 48.5, 128, features=sides, tolerances=width))
    off, beyond = rim(0.01, 48.5)
    assert beyond < 0 < off
    # The side may tilt in its zone, but is within it at the foot.
    assert_least(pair, off - 0.01 - 0.15, 0.01)


@pytest.mark.parametrize("degrees", [45, 49.5, 51])
def test_a_balls_stem_on_the_sockets_rim(frame, degrees):
    socket = box((-20, 20), (-20, 20), (-20, RIM)) - Manifold.sphere(10.05, 48)
    ball = (Manifold.sphere(10, 48) + rod(ARM, (0, 40), facets=48)).rotate([0, degrees, 0])
    pair = pair_of(jointed(frame, socket, ball, (("sphere", (0, 0, -10.05)), ("sphere", (0, 0, -10))), 0.05))
    off, beyond = rim(0.05, degrees)
    assert_least(pair, (off if beyond > 0 else np.hypot(off, beyond)) - 0.05, 3 * sag(48))
    assert not pair.bound


def screwed(frame, body, screw=None):
    """A screw of radius 3 in a hole of radius 2.5, which runs from z = 0 to 8."""
    faces = ("cylinder", (2.5, 0, 4)), ("cylinder", (3, 0, 4))
    return jointed(frame, body, screw or rod(3, (1, 25), twist=4), faces, 0)


NUT = box((-10, 10), (-10, 10), (0, 8)) - rod(2.5, (-1, 9))
POST = box((6, 10), (-10, 10), (7, 20))


def test_a_wall_that_cuts_a_screw_beyond_its_tapped_hole(frame):
    assert_range(pair_of(screwed(frame, NUT + POST + box((2.8, 7), (-5, 5), (16, 20)))), -0.2, -0.2, -0.2)


def test_a_second_hole_that_is_too_small_for_the_screw(frame):
    ear = box((-10, 10), (-10, 10), (16, 20)) - rod(2.8, (15, 21))
    assert_range(pair_of(screwed(frame, NUT + POST + ear)), -0.2, -0.2, -0.2)


def test_a_rib_lower_than_the_holes_facets(frame):
    body = box((-20, 20), (-20, 20), (0, 8)) - rod(10.01, (-1, 9)) + box((9.98, 12), (-0.1, 0.1), (2, 6))
    faces = ("cylinder", (0, 10.01, 4)), ("cylinder", (0, 10, 4))
    assert pair_of(jointed(frame, body, rod(10, (-2, 10), twist=7), faces, 0)).clash


def test_chamfers_that_overlap_at_a_tapped_holes_mouth_are_left_out(frame):
    nut = NUT - rod(3.3, (0, 0.8), top=2.5)
    screw = Manifold.revolve(CrossSection([[(0, 0), (2.7, 0), (3, 0.8), (3, 25), (0, 25)]]), 32)
    assert pair_of(screwed(frame, nut, screw), near=0) is None


def test_a_tapped_hole_in_a_slanting_face_is_left_out(frame):
    nut = (NUT + box((-10, 10), (-10, 10), (7, 20)) - rod(2.5, (-1, 21))).trim_by_plane(
        [1, 0, -1], -12 / 2**0.5
    )
    assert pair_of(screwed(frame, nut), near=0) is None
