"""What belongs to a joint: threads, seats on cones and pads, bearings, and the blends beside them."""

import numpy as np
import pytest
from manifold3d import CrossSection, Manifold

from tests.geometry.parts import arc
from tests.meetings import Frame, assert_range, box, pair_of, rod
from tests.tolerancing.clash.test_joints import BLOCK, FACES, FLOOR, HEIGHT, prism
from tolerancing import build, clashes


def joined(frame, a, b, faces, kind="centred", general=None, **keys):
    parts = {"a": frame.part(a, {"own": faces[0]}, fixed=True), "b": frame.part(b, {"own": faces[1]})}
    joint = {kind: ["a.own", "b.own"], "lock": True, **keys}
    return build(parts=parts, joints={"joint": joint}, **({"general": general} if general else {}))


def helix(minor, major, z, pitch=1.0):
    """An eccentric circle, twisted, is a round thread."""
    section = CrossSection.circle((major + minor) / 2, 20).translate([(major - minor) / 2, 0])
    turns = (z[1] - z[0]) / pitch
    return Manifold.extrude(section, z[1] - z[0], int(12 * turns), 360 * turns).translate([0, 0, z[0]])


SHANK = ("cylinder", (2.5, 0, 3)), ("cylinder", (3, 0, 14))


@pytest.mark.parametrize("end", [0.4, -0.2], ids=["clear", "bottoming"])
def test_a_helix_in_a_plain_hole(frame, end):
    body = box((-10, 10), (-10, 10), (-4, 6)) - rod(2.5, (0, 9))
    screw = rod(2, (end, 2)) + helix(2.4, 3, (1, 9)) + rod(3, (9, 18))
    assert_range(pair_of(joined(frame, body, screw, SHANK), near=0.45), end, end, end)


def test_a_wall_that_cuts_a_helix_beyond_the_nut(frame):
    nut = box((-10, 10), (-10, 10), (0, 4)) - rod(2.5, (-1, 9))
    wall = box((6, 10), (-9, 9), (3, 9)) + box((2.8, 7), (-5, 5), (6.4, 8.6))
    screw = helix(2.4, 3, (-1, 10)) + rod(3, (10, 18))
    assert pair_of(joined(frame, nut, screw, SHANK), near=0) is None
    assert pair_of(joined(frame, nut + wall, screw, SHANK), near=0).min == pytest.approx(-0.2, abs=0.03)


def test_a_nut_with_two_bores(frame):
    nut = box((-10, 10), (-10, 10), (0, 8)) - rod(2.5, (-1, 9)) - rod(2.8, (5, 9))
    assert pair_of(joined(frame, nut, rod(3, (-3, 18), twist=4), SHANK), near=0) is None


@pytest.mark.parametrize("general", [None, "ISO 2768-mK"])
def test_a_countersunk_head(frame, general):
    plate = box((-10, 10), (-10, 10), (0, 6)) - rod(3.6, (-1, 7)) - rod(3.6, (3.6, 6), top=6)
    outline = [(0, -6), (2.5, -6), (2.5, 2.5), (5, 5), (5, 5.4), (0, 5.4)]
    screw = Manifold.revolve(CrossSection([outline]), 32)
    faces = ("cone", (4.5, 0, 4.5)), ("cone", (4, 0, 4))
    assert pair_of(joined(frame, plate, screw, faces, general=general), near=0) is None


def test_the_rings_of_a_bearing(frame):
    """Their lips overlap, as seals do."""
    inner = rod(7, (0, 6)) + rod(9.2, (0, 1)) - rod(5, (-1, 7))
    outer = rod(12, (0, 6)) - rod(9, (-1, 7))
    faces = ("cylinder", (5, 0, 3)), ("cylinder", (12, 0, 3))
    assert pair_of(joined(frame, inner, outer, faces, "bearing", play=0.02)) is None


def seated(frame, a, b, **keys):
    parts = {
        "a": frame.part(a, FACES, fixed=True, tolerances=HEIGHT),
        "b": frame.part(b, {"bottom": ("plane", (-7, -7, 0))}),
    }
    return build(parts=parts, joints={"seat": {"seated": ["a.top", "b.bottom"], "lock": True}}, **keys)


@pytest.mark.parametrize(
    "block",
    [
        box((-20, 20), (-20, 20), (0, 8)),
        prism([(-10, 0), (9.9, 0), (10, 0.1), (10, 8), (-10, 8)]),
        prism([(-10, 0), *arc((8, 2), 2, 270, 360, 24), (10, 8), (-10, 8)]),
    ],
    ids=["flush walls", "small chamfer", "rounded edge"],
)
def test_a_general_tolerance_makes_no_clash_along_a_joints_edge(frame, block):
    assert pair_of(seated(frame, FLOOR, block, general="ISO 2768-cL"), near=0) is None


@pytest.mark.parametrize(("gap", "general"), [(0.15, True), (-0.05, False)])
def test_a_clash_that_only_unnamed_faces_make_says_so(frame, gap, general):
    floor = FLOOR + box((10 + gap, 15), (-5, 5), (-1, 6))
    pair = pair_of(seated(frame, floor, BLOCK, general="ISO 2768-mK"))
    assert pair.clash
    assert pair.general == general


def test_a_seat_on_a_pattern_of_pads(frame):
    spots = [(x, y) for x in (-7, 7) for y in (-7, 7)]
    base = sum((rod(2, (-3, 0), spot) for spot in spots), FLOOR.translate([0, 0, -2]))
    a = frame.part(base, {f"pad{n}": ("plane", (*spot, 0)) for n, spot in enumerate(spots)}, fixed=True)
    a["features"]["pads"] = {"pattern": [f"pad{n}" for n in range(4)]}
    parts = {"a": a, "b": frame.part(BLOCK, {"bottom": ("plane", (0, 0, 0))})}
    model = build(parts=parts, joints={"seat": {"seated": ["a.pads", "b.bottom"], "lock": True}})
    assert_range(pair_of(model), 2, 2, 2)


def test_the_greatest_distance_to_a_foot_allows_for_the_facets():
    """The socket's rim is nearest the foot of the arm, which lies on 24 facets."""
    socket = box((-20, 20), (-20, 4), (0, 20)) - rod(10.05, (-1, 21), facets=96)
    arm = (rod(10, (2, 18)) + box((-3.9, 3.9), (0, 40), (2, 18))).rotate([0, 0, 30])
    faces = ("cylinder", (0, -10.05, 10)), ("cylinder", (0, -10, 10))
    pair = pair_of(joined(Frame(0), socket, arm, faces, "clearance"), near=6)
    turn = np.radians(30) + np.arcsin(0.39)
    truth = np.hypot(np.sqrt(10.05**2 - 16) - 10 * np.sin(turn), 10 * np.cos(turn) - 4) + 0.05
    assert truth <= pair.max <= truth + 0.3


@pytest.mark.parametrize("swap", [False, True])
def test_a_rim_that_passes_a_foot_between_stations(swap):
    """A sleeve slides along a shaft, and the one narrow tooth in its slot passes a short key's foot."""
    frame = Frame(0)
    shaft = rod(10, (-60, 60), facets=48) + box((-1, 1), (0, 14), (13.2, 13.4))
    sleeve = rod(20, (-45, 45)) - rod(10.05, (-50, 50), facets=48)
    sleeve -= box((-7, 7), (0, 30), (-50, 50)) - box((3, 8), (0, 30), (0, 0.2))
    sleeve -= box((2, 7), (0, 30), (-1, 1)) - rod(10.2, (-2, 2), facets=96)
    solids = [(shaft, ("cylinder", (0, -10, 0))), (sleeve, ("cylinder", (0, -10.05, 0)))][
        :: -1 if swap else 1
    ]
    travel = {"slide": [-40, 0] if swap else [0, 40], "along": [0, 0, 1]}
    (a, first), (b, second) = solids
    result = clashes(joined(frame, a, b, (first, second), "clearance", travel=travel), near=3)
    truth = np.hypot(2, np.sqrt(99) - np.sqrt(10.2**2 - 9)) - 0.05
    # The key's side may be continued past its foot.
    assert 1.95 - 1e-3 <= result.pairs[0].min <= truth + 1e-3


def test_a_slots_round_end_follows_its_walls(frame):
    """The pin is 0.3 short of the end, and the slot may be 0.2 wider than drawn."""
    slot = Manifold.batch_hull([rod(3.05, (-1, 9), (x, 0), facets=48) for x in (-6, 0.3)])
    walls = {"near": ("plane", (-3, -3.05, 4)), "far": ("plane", (-3, 3.05, 4))}
    b = frame.part(box((-12, 10), (-10, 10), (0, 8)) - slot, walls)
    b["features"]["slot"] = {"width": ["near", "far"]}
    b["tolerances"] = {"wide": {"size": "6.1 +0.2/-0", "feature": "slot"}}
    a = frame.part(rod(3, (-2, 10), facets=48), {"pin": ("cylinder", (3, 0, 4))}, fixed=True)
    model = build(parts={"a": a, "b": b}, joints={"fit": {"clearance": ["a.pin", "b.slot"], "lock": True}})
    # An end that stayed as drawn would be 0.1 deep. The walls' tilt over that 0.3 still counts.
    assert -0.01 < pair_of(model).min <= 1e-4
