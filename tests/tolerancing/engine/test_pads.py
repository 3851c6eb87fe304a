"""Seats and stops on small pads, against closed forms and a plain linear programme."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.assemblies import assembly, block, box, checked, cylinder, part, plane, rod, shift, span, zone
from tolerancing import InputError, edit, mate, simulate

X, Y, Z = np.eye(3).tolist()
THREE, FOUR = [(10, 10), (90, 10), (50, 50)], [(10, 10), (90, 10), (90, 50), (10, 50)]
HALF = 2.0
"""Half the side of a square pad."""


def padded(spots, tolerances, round_pads=False, **more):
    """A fixture with pads at z = 0, and a plate of 100 x 60 x 10 on them."""
    solid, features = block((-20, 110), (-20, 70), (-15, -5)), {}
    for n, (x, y) in enumerate(spots):
        square = block((x - HALF, x + HALF), (y - HALF, y + HALF), (-6, 0))
        solid += rod(HALF, (-6, 0), x, y) if round_pads else square
        features[f"a{n}"] = plane(x, y, 0)
    features |= {"pads": {"pattern": list(features)}, "foot": plane(0, 0, -15)}
    parts = {"fixture": part(solid, features, tolerances, **more), "plate": box((0, 100), (0, 60), (0, 10))}
    return parts, {"seat": {"seated": ["fixture.pads", "plate.bottom"], "lock": True}}


def highest_on_three(at, t):
    """Each pad lies within ±t, so the plate is above -t at every corner, and below t at one of each pad."""
    signs = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    corners = np.array([[(1, *(np.add(spot, HALF * s))) for s in signs] for spot in THREE])
    rows = [np.r_[-corners.reshape(-1, 3), corners[:, k]] for k in range(4)]
    return max(-linprog([-1, -at[0], -at[1]], own, np.full(15, t), bounds=(None, None)).fun for own in rows)


@pytest.mark.parametrize("kind", ["seated", "stop"])
@pytest.mark.parametrize("at", [(100, 60), (50, 23), (0, 0)])
def test_three_pads_carry_a_plate_on_their_high_points(kind, at):
    parts, _ = padded(THREE, {"height": zone("profile", 0.1, "pads", "foot")})
    joints = {"seat": {kind: ["plate.bottom", "fixture.pads"], "lock": True}}
    result = checked(parts, joints, requirements={"r": shift("plate.top", Z, [*at, 10])})
    truth = highest_on_three(at, 0.05)
    assert result.assembly.verdict == "always"
    assert truth * 0.9999 <= result.requirements["r"].max <= truth * 1.05


def test_a_plate_rocks_on_four_pads_and_does_not_jam():
    parts, joints = padded(FOUR, {"height": zone("profile", 0.1, "pads", "foot")})
    result = checked(parts, joints, requirements={"r": shift("plate.top", Z, [8, 8, 10])})
    # Over a diagonal at +t, with the far corner down on -t, the near one rises to 3 t.
    assert (result.requirements["r"].min, result.requirements["r"].max) == approx((-0.05, 0.15), rel=1e-3)
    assert (result.assembly.verdict, result.over_constraint) == ("always", 0)


def test_four_separate_stops_rock_too_and_say_so():
    parts, _ = padded(FOUR, {"height": zone("profile", 0.1, "pads", "foot")})
    joints = {f"s{n}": {"stop": [f"fixture.a{n}", "plate.bottom"]} for n in range(4)}
    result = checked(parts, joints, requirements={"r": shift("plate.top", Z, [50, 30, 10])})
    assert (result.assembly.verdict, result.requirements["r"].max) == ("always", approx(0.05, rel=1e-3))
    assert any("cannot all touch" in warning for warning in result.warnings)


def test_a_plane_on_the_pads_of_a_datum_lies_on_that_datum():
    drawing = {"flat": zone("profile", 0.02, "pads"), "foot": zone("profile", 0.2, "foot", "A")}
    parts, joints = padded(FOUR, drawing, datums={"A": "pads"})
    parts = {"plate": parts["plate"], "fixture": parts["fixture"]}
    assert span(parts, joints, shift("fixture.foot", Z)) == approx((-0.1, 0.1), rel=1e-4)


def test_pads_without_tolerances_are_named():
    result = checked(*padded(THREE, {}), requirements={"r": shift("plate.top", Z, [100, 60, 10])})
    assert any("no tolerance bounds" in warning and "fixture.a2" in warning for warning in result.warnings)


def test_pads_on_two_levels_are_no_seat():
    parts, joints = padded(THREE, {})
    parts["fixture"]["features"] |= {"deck": plane(-10, -10, -5), "pads": {"pattern": ["a0", "deck"]}}
    with pytest.raises(InputError, match="not in one plane"):
        checked(parts, joints)


def test_a_plate_is_mated_to_pads():
    model, lifted = assembly(*padded(THREE, {})), np.eye(4)
    lifted[2, 3] = 7
    assert mate(edit.place(model, "plate", lifted), "plate").transform("plate") == approx(np.eye(4), abs=1e-6)


@pytest.mark.parametrize("kind", ["seated", "stop"])
def test_samples_rest_on_their_high_points(kind):
    """A square pad that is uniform in its zone has its high point at t/2 on average (an octahedron)."""
    drawing = {"height": zone("profile", 0.1, "pads", "foot", distribution="uniform")}
    joints = {"seat": {kind: ["fixture.pads", "plate.bottom"], "lock": True}}
    requirements = {"r": shift("plate.top", Z, [50, 70 / 3, 10])}
    found = simulate(assembly(padded(THREE, drawing)[0], joints, requirements=requirements), 8000, 1)
    assert (found.assembly.failure_rate, found.requirements["r"].mean) == (0, approx(0.025, abs=1e-3))


def fixture():
    """3-2-1 on square pads, of which only the two at the side and the one at the end have a tolerance."""
    solid = block((-20, 110), (-20, 70), (-15, 20)) - block((-5, 111), (-5, 71), (-5, 21))
    features = {"foot": plane(0, 0, -15), "front": plane(0, -20, 0), "left": plane(-20, 0, 0)}
    for n, (x, y) in enumerate(THREE):
        solid += block((x - 2, x + 2), (y - 2, y + 2), (-6, 0))
        features[f"a{n}"] = plane(x, y, 0)
    for n, x in enumerate((10, 90)):
        solid += block((x - 2, x + 2), (-6, 0), (3, 7))
        features[f"b{n}"] = plane(x, 0, 5)
    solid += block((-6, 0), (28, 32), (3, 7))
    drawing = {"pads": zone("profile", 0.1, ["b0", "b1", "c0"], "foot", "front", "left")}
    parts = {"fixture": part(solid, features | {"c0": plane(0, 30, 5)}, drawing)}
    faces = {"a": "bottom", "b": "front", "c": "left"}
    names = ("a0", "a1", "a2", "b0", "b1", "c0")
    joints = {name: {"stop": [f"fixture.{name}", f"work.{faces[name[0]]}"]} for name in names}
    return parts | {"work": box((0, 100), (0, 60), (0, 10))}, joints


@pytest.mark.parametrize("order", ["".join(order) for order in permutations("abc")][::2])
def test_the_order_of_six_pads_does_not_matter(order):
    parts, joints = fixture()
    joints = {name: joints[name] for name in sorted(joints, key=lambda name: order.index(name[0]))}
    result = checked(parts, joints, requirements={"r": shift("work.front", Y, [100, 0, 5])})
    # Down on -t at the near pad's outer edge, x = 8, and up on +t at the far pad's inner one, x = 88.
    assert result.requirements["r"].max == approx(-0.05 + 0.1 * 92 / 80, rel=0.005)
    assert (result.assembly.verdict, result.freedoms) == ("always", {})


@pytest.mark.parametrize("kind", ["seated", "stop"])
def test_pads_tilt_a_hole_on_its_pin(kind):
    parts, _ = padded(THREE, {"height": zone("profile", 0.1, "pads", "foot")}, round_pads=True)
    parts["post"] = part(rod(4, (-5, 10), 50, 25), {"pin": cylinder(54, 25, 5)}, fixed=True)
    solid = block((0, 100), (0, 60), (0, 10)) - rod(4.05, (-1, 11), 50, 25)
    parts["plate"] = part(solid, {"bottom": plane(5, 5, 0), "hole": cylinder(54.05, 25, 5)})
    joints = {
        "seat": {kind: ["fixture.pads", "plate.bottom"]},
        "fit": {"clearance": ["post.pin", "plate.hole"]},
    }
    # The steepest plate spans 0.1 over the 36 between the rims; the hole is 10 long.
    assert checked(parts, joints).assembly.margin == approx(0.05 - 5 * 0.1 / 36, rel=0.05)
    margin = simulate(assembly(parts, joints), 500, 1).assembly.margin
    assert 0.05 - 5 * 0.1 / 36 < margin.mean < 0.0495


def test_octagons_round_many_round_pads_stay_on_the_safe_side():
    parts, joints = padded(
        [*FOUR, (50, 30)], {"height": zone("profile", 0.1, "pads", "foot")}, round_pads=True
    )
    # On five pads that are all at the top of their zone, the middle is there too, and it is never higher.
    high = span(parts, joints, shift("plate.top", Z, [50, 30, 10]))[1]
    assert 0.05 <= high <= 0.05 * 1.09
