"""Closed forms and figures from Anselmetti (2016) and Mansuy (2012), through the product's own models."""

import numpy as np
import pytest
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
from tolerancing.engine import mechanism

GLUED = {"seat": {"seated": ["base.top", "arm.bottom"], "lock": True}}


def seat_and_arm():
    tolerances = {
        "p": zone("position", 0.2, "top", "bottom"),
        "o": zone("parallelism", 0.05, "top", "bottom"),
    }
    return {"base": box((0, 40), (-10, 10), (0, 30), tolerances), "arm": box((0, 100), (-10, 10), (30, 38))}


@pytest.mark.parametrize(
    ("along", "at", "reach"),
    [
        ([0, 0, 1], [25, 0, 38], 0.2 / 2),
        ([0, 0, 1], [100, 0, 38], 0.2 / 2 + 0.05 * 60 / 40),
        ([1, 0, 0], [20, 0, 110], 0.05 * 80 / 40),
    ],
    ids=["crossing the face", "beyond the face", "parallel to it"],
)
def test_analysis_lines_of_a_plane(along, at, reach):
    assert span(seat_and_arm(), GLUED, shift("arm.top", along, at)) == approx((-reach, reach), rel=1e-5)


def test_analysis_line_of_a_cylinder_with_play():
    parts = {
        "housing": part(
            block((-20, 20), (-20, 20), (0, 30)) - rod(10.05, (-1, 31)), {"bore": cylinder(10.05, 0, 9)}
        ),
        "shaft": part(rod(10, (0, 90)), {"shank": cylinder(10, 0, 50)}),
    }
    joints, reach = {"fit": {"clearance": ["housing.bore", "shaft.shank"]}}, 0.1 / 2 + 0.1 * 60 / 30
    for along in ([0.6, -0.8, 0], "radial"):
        assert span(parts, joints, shift("shaft.shank", along, [0, 0, 90])) == approx(
            (-reach, reach), rel=2e-5
        )


@pytest.mark.parametrize(("lever", "reach"), [(10, 0.4 / 2), (70, 0.4 * 70 / 40)])
def test_analysis_lines_of_two_pins(lever, reach):
    found = span(*pinned_plates([(-20, 0), (20, 0)]), shift("plate.front", [0, 1, 0], [lever, -40, 4]))
    assert found == approx((-reach, reach), rel=1e-5)


def test_a_seats_local_gap_is_the_sum_of_the_form_tolerances():
    parts = {
        "base": box((0, 40), (0, 40), (0, 10), {"f": zone("flatness", 0.03, "top")}),
        "arm": box((0, 40), (0, 40), (10, 20), {"f": zone("flatness", 0.02, "bottom")}),
    }
    result = checked(parts, GLUED, requirements={"r": shift("arm.top", [0, 0, 1])})
    assert result.local_gaps == {"seat": approx(0.05)}
    assert (result.requirements["r"].min, result.requirements["r"].max) == (0, 0)


def bolted(hole, lower, upper, floating, projected=None):
    """Two screws of 6.35 through a plate 12 thick, into one 8 thick."""
    parts, joints = {}, {"seat": {"seated": ["low.face", "high.face"]}}
    for name, z, size, width in (
        ("low", (-8, 0), hole if floating else 6.35, lower),
        ("high", (0, 12), hole, upper),
    ):
        solid = block((-50, 50), (-20, 20), z) - rod(size / 2, (-20, 20), -30) - rod(size / 2, (-20, 20), 30)
        middle = sum(z) / 2
        features = {"face": plane(0, 0, 0), "front": plane(0, -20, middle), "left": plane(-50, 0, middle)}
        features |= {f"h{n}": cylinder(x + size / 2, 0, middle) for n, x in enumerate((-30, 30))}
        more = {"projected": projected} if projected and name == "low" else {}
        parts[name] = part(
            solid, features, {"p": zone("position", width, ["h0", "h1"], "face", "front", "left", **more)}
        )
    for n, x in enumerate((-30, 30)):
        parts[f"screw{n}"] = part(rod(6.35 / 2, (-8, 12), x), {"shank": cylinder(x + 6.35 / 2, 0, 0)})
        joints[f"low{n}"] = {
            "clearance" if floating else "centred": [f"low.h{n}", f"screw{n}.shank"],
            "lock": True,
        }
        joints[f"high{n}"] = {"clearance": [f"high.h{n}", f"screw{n}.shank"]}
    return checked(parts, joints).assembly


@pytest.mark.parametrize(("width", "verdict"), [(0.39, "always"), (0.4, "always"), (0.41, "sometimes")])
def test_floating_fasteners_allow_the_clearance_for_each_position(width, verdict):
    found = bolted(6.75, width, width, floating=True)
    assert (found.verdict, found.margin) == (verdict, approx((0.4 - width) / 2, abs=1e-5, rel=0.02))


def test_fixed_fasteners_share_the_clearance_with_a_projected_zone():
    assert bolted(6.95, 0.4, 0.2, floating=False, projected=12).margin == 0
    assert bolted(6.94, 0.4, 0.2, floating=False, projected=12).verdict == "sometimes"


def test_fixed_fasteners_without_a_projected_zone_need_the_larger_hole():
    needed = 6.35 + 0.2 + 0.4 * (1 + 2 * 12 / 8)
    assert needed == approx(8.15)
    assert bolted(needed, 0.4, 0.2, floating=False).margin == approx(0, abs=1e-4)
    assert bolted(6.95, 0.4, 0.2, floating=False).margin == approx(-0.6, rel=0.02)


@pytest.mark.parametrize(
    ("orientation", "corners"),
    [
        (None, [(0, 0, 0.05), (0.005, 0, 0), (0, 0.0025, 0)]),
        (0.04, [(0, 0, 0.05), (0.002, 0, 0.03), (0.002, 0, -0.03), (0, 0.001, 0.03), (0, 0.001, -0.03)]),
    ],
)
def test_case_1_the_domain_of_a_rectangular_face(orientation, corners):
    tolerances = {"p": zone("position", 0.1, "top", "bottom")}
    if orientation:
        tolerances["o"] = zone("parallelism", orientation, "top", "bottom")
    found = mechanism(assembly({"p": box((-20, 20), (-10, 10), (-5, 0), tolerances)}))
    image = found.image(found.motion("p", found.features["p"]["top"]).take([3, 4, 2]))
    directions = np.random.default_rng(0).normal(size=(500, 3)) * [10, 20, 1]
    assert image.support(directions) == approx(np.abs(directions @ np.transpose(corners)).max(1), rel=1e-6)


def test_an_orientation_zone_floats_on_a_triangle():
    """Mansuy's rule of half the zone at each corner gives 0.0025 here; a floating zone gives t / 30."""
    wedge = block((0, 30), (0, 30), (0, 5)).trim_by_plane([-1, -1, 0], -30 / 2**0.5)
    parts = {
        "p": part(
            wedge, {"a": plane(5, 5, 0), "b": plane(5, 5, 5)}, {"o": zone("parallelism", 0.1, "b", "a")}
        )
    }
    assert span(parts, {}, shift("p.b", [1, 0, 0], [5, 5, 1005])) == approx((-100 / 30, 100 / 30), rel=1e-5)


def stepped(first, second, z, tolerances):
    """A part with two faces of 40 x 20 at these x, one below and one above, and a third as its datum."""
    solid = block((-30, 130), (-15, 15), (z + 2, z + 8))
    solid += block((first - 20, first + 20), (-10, 10), (z, z + 3))
    solid += block((second - 20, second + 20), (-10, 10), (z + 7, z + 10))
    features = {"web": plane(50, 14, z + 2), "low": plane(first, 0, z), "high": plane(second, 0, z + 10)}
    return part(solid, features, {name: zone("position", t, name, "web") for name, t in tolerances.items()})


@pytest.mark.parametrize(("faces", "needed"), [(("low", "high"), 0.26), (None, 0.08)])
def test_case_4_three_stacked_parts_with_an_overhang(faces, needed):
    own = [faces or only for only in (("low",), ("high",), ("high",))]
    places = [(0, 100), (100, 100), (100, 0)]
    parts = {f"p{n}": stepped(*places[n], 10 * n, dict.fromkeys(own[n], 0.01)) for n in range(3)}
    joints = {f"j{n}": {"seated": [f"p{n}.high", f"p{n + 1}.low"], "lock": True} for n in range(2)}
    result = checked(
        parts, joints, requirements={"r": zone("position", 1, "p2.high", "p0.low")}
    ).requirements["r"]
    assert result.max == approx(needed, rel=1e-5)
    assert 2 * result.sensitivity["p1.high"] == approx(2 * 100 / 40 + 1, rel=1e-4)


@pytest.mark.parametrize(
    ("first", "second", "needed"), [(0.02, 0.01, 0.07), (0.01, 0.03, 0.1), (0.025, 0.025, 0.1)]
)
def test_case_5_the_limiting_row_changes_with_the_tolerances(first, second, needed):
    base = block((-20, 20), (-20, 20), (-10, 0)) - rod(5, (-11, 1)) + rod(9, (-20, -10)) - rod(5, (-10, 1))
    features = {"axis": cylinder(9, 0, -15), "bore": cylinder(5, 0, -5)}
    sleeve = rod(5, (-10, 0)) + rod(7, (0, 10)) - rod(3, (0, 11))
    parts = {
        "base": part(base, features, {"t": zone("concentricity", first, "bore", "axis")}),
        "sleeve": part(
            sleeve,
            {"shank": cylinder(5, 0, -5), "bore": cylinder(3, 0, 5)},
            {"t": zone("concentricity", second, "bore", "shank")},
        ),
        "gauge": part(rod(3, (-10, 10)), {"shank": cylinder(3, 0, 0)}),
    }
    joints = {
        "a": {"centred": ["base.bore", "sleeve.shank"]},
        "b": {"centred": ["sleeve.bore", "gauge.shank"]},
    }
    assert span(parts, joints, zone("concentricity", 1, "gauge.shank", "base.axis")) == approx(
        (0, needed), rel=2e-5
    )


def chain_with_play(chain, end, play, helps):
    """A tongue 40 long in a slot, and a face 40 long 100 away."""
    base = block((-130, 30), (-10, 10), (-30, -20)) + block((-130, -80), (-10, 10), (-21, 20))
    base -= block((-120, -70), (-11, 11), (-5 - play / 2, 5 + play / 2))
    features = {"foot": plane(0, 0, -30), "slot": {"width": ["floor", "roof"]}}
    features |= {"floor": plane(-100, 0, -5 - play / 2), "roof": plane(-100, 0, 5 + play / 2)}
    arm = (
        block((-120, -80), (-10, 10), (-5, 5))
        + block((-81, 0), (-10, 10), (-2, 2))
        + block((-20, 20), (-10, 10), (-2, 8))
    )
    faces = {"under": plane(-100, 0, -5), "over": plane(-100, 0, 5), "pad": plane(0, 0, 8)}
    parts = {
        "base": part(base, features, {"t": zone("position", chain, "slot", "foot")}),
        "arm": part(
            arm,
            faces | {"tongue": {"width": ["under", "over"]}},
            {"t": zone("position", end, "pad", "tongue")},
        ),
    }
    joints = {"fit": {"clearance": ["base.slot", "arm.tongue"], "lock": True}}
    requirement = zone("position", 0.5, "arm.pad", "base.foot", **({"play": "helps"} if helps else {}))
    return checked(parts, joints, requirements={"r": requirement}).requirements["r"]


def test_case_7_play_that_harms():
    assert chain_with_play(0.04, 0.01, 0.1, helps=False).max == approx(6 * (0.04 + 0.1) + 0.01, rel=1e-5)


@pytest.mark.parametrize(
    ("chain", "end", "holds"),
    [
        (0, 0.516, True),
        (0.183, 0, True),
        (0.1, 0.5, True),
        (0, 0.518, False),
        (0.184, 0, False),
        (0.101, 0.5, False),
    ],
)
def test_case_7_play_that_helps(chain, end, holds):
    assert chain_with_play(chain, end, 0.1, helps=True).ok is holds


@pytest.mark.parametrize(("share", "verdict"), [(0.0333, "always"), (0.0334, "sometimes")])
def test_case_10_a_plane_and_a_cylinder_in_parallel(share, verdict):
    def tolerances(kind, name):
        return {"size": zone("size", share / 2, name), "square": zone("perpendicularity", share, name, "A")}

    parts, joints = pinned_plates([(0, 0)], 20, 20.1, tolerances, height=20)
    result = checked(parts, joints, requirements={"r": shift("plate.hole1", "radial", [0, 0, 10])})
    assert result.assembly.verdict == verdict
    # The published margin is first order. The leaning pin's section is an ellipse, r θ²/2 wider a side.
    ellipse = 10 * (share / 20) ** 2 / 2 if verdict == "always" else 0
    assert result.assembly.margin == approx((0.1 - 3 * share) / 2 - ellipse, abs=3e-6)
    assert result.requirements["r"].max == approx((0.1 + share) / 2, rel=0.003)


def test_case_12_three_pins_in_radial_slots():
    base, plate = block((-80, 80), (-80, 80), (-5, 0)), block((-80, 80), (-80, 80), (0, 5))
    pins, slots, joints = {"face": plane(0, 0, 0)}, {"face": plane(0, 0, 0)}, {}
    for n, angle in enumerate(np.radians([0, 120, 240])):
        out, side = np.array([np.cos(angle), np.sin(angle), 0]), np.array([-np.sin(angle), np.cos(angle), 0])
        base += rod(4, (-1, 5), *(50 * out[:2]))
        plate -= block((40, 60), (-4.05, 4.05), (-1, 6)).rotate([0, 0, np.degrees(angle)])
        pins[f"pin{n}"] = cylinder(*(54 * out + [0, 0, 2]))
        slots |= {
            f"{name}{n}": plane(*(50 * out + s * 4.05 * side + [0, 0, 2]))
            for name, s in (("a", 1), ("b", -1))
        }
        slots[f"slot{n}"] = {"width": [f"a{n}", f"b{n}"]}
        joints[f"fit{n}"] = {"clearance": [f"base.pin{n}", f"plate.slot{n}"]}
    joints["seat"] = {"seated": ["base.face", "plate.face"]}
    requirements = {"hexagon": shift("plate.face", "radial", [0, 0, 0])}
    requirements["turn"] = shift("plate.face", [0, 1, 0], [100_000, 0, 0])
    found = checked(
        {"base": part(base, pins), "plate": part(plate, slots)}, joints, requirements=requirements
    )
    assert 2 * found.requirements["hexagon"].max == approx(4 * 0.1 / 3, rel=1e-3)
    assert found.requirements["turn"].max / 100_000 == approx(0.001, rel=1e-3)


def pulley(contact):
    """A pulley on two ball joints, on an arm that slides on a post; a point contact stops the arm's spin."""
    support = block((-20, 80), (-30, 30), (-10, 0)) + rod(8, (-1, 80)) + block((55, 65), (5, 15), (-1, 80))
    arm = block((-15, 130), (-5, 5), (30, 50)) + rod(15, (30, 50)) - rod(8, (29, 51))
    arm += ball(12, (90, 0, 40)) + ball(12, (130, 0, 40))
    wheel = (
        rod(30, (85, 135)).rotate([0, 90, 0]).translate([0, 0, 40])
        - ball(12, (90, 0, 40))
        - ball(12, (130, 0, 40))
    )
    sockets = {"near": {"sphere": [102, 0, 40]}, "far": {"sphere": [118, 0, 40]}}
    balls = {"near": {"sphere": [90, 12, 40]}, "far": {"sphere": [130, 12, 40]}}
    parts = {
        "support": part(
            support,
            {"post": cylinder(8, 0, 70), "front": plane(0, -30, -5), "wall": plane(60, 5, 40)},
            {"wall": distance(0.03, "wall", "front")},
        ),
        "arm": part(arm, {"bore": cylinder(8, 0, 40), "side": plane(60, 5, 40), **balls}),
        "wheel": part(wheel, {"rim": cylinder(110, 30, 40), **sockets}),
    }
    joints = {"slide": {"centred": ["support.post", "arm.bore"]}}
    joints |= {name: {"centred": [f"arm.{name}", f"wheel.{name}"]} for name in balls}
    if contact:
        joints["rest"] = {"point": ["support.wall", "arm.side"], "at": [60, 5, 40]}
    return checked(parts, joints, requirements={"r": zone("parallelism", 0.1, "wheel.rim", "support.front")})


def test_a_pulley_is_uncontrolled_without_its_point_contact():
    result = pulley(contact=False).requirements["r"]
    assert (result.unbounded, result.min, result.ok) == (True, None, False)
    assert result.motion == "arm turns about support.post"


def test_a_pulley_is_controlled_with_its_point_contact():
    result = pulley(contact=True)
    assert result.requirements["r"].max == approx(0.03 / 60 * 50, rel=1e-3)
    assert result.freedoms["arm"] == ("arm slides along support.post",)
    assert result.over_constraint == 1


def test_a_bridge_is_tighter_than_its_series_parallel_bound():
    """Four sliders; the plays 0-1, 0-2, 1-2, 1-3 and 2-3 form a bridge, so the reach is a shortest path."""
    plays = {(0, 1): 0.1, (0, 2): 0.9, (1, 2): 0.2, (1, 3): 0.8, (2, 3): 0.1}
    solids = [block((0, 100), (0, 5), (20 * n, 20 * n + 5)) for n in range(4)]
    features = [{"face": plane(2, 0, 20 * n + 2), "foot": plane(2, 2, 20 * n)} for n in range(4)]
    joints = {}
    for k, ((a, b), play) in enumerate(plays.items()):
        x = 15 + 15 * k
        for n, solid, size in (
            (a, rod(2, (0, 8)), 2),
            (b, rod(5, (0, 8)) - rod(2 + play, (-1, 9)), 2 + play),
        ):
            solids[n] += solid.translate([x, 30, 100])
            features[n][f"c{k}"] = cylinder(x + size, 30, 104)
        joints[f"fit{k}"] = {"clearance": [f"p{a}.c{k}", f"p{b}.c{k}"]}
    for n in range(1, 4):
        solids[0] += block((110, 120), (0, 5), (20 * n - 5, 20 * n)) + block(
            (130, 140), (-5, 0), (20 * n, 20 * n + 5)
        )
        features[0] |= {f"floor{n}": plane(115, 2, 20 * n), f"wall{n}": plane(135, 0, 20 * n + 2)}
        joints[f"on{n}"] = {"seated": [f"p0.floor{n}", f"p{n}.foot"]}
        joints[f"by{n}"] = {"seated": [f"p0.wall{n}", f"p{n}.face"]}
    parts = {f"p{n}": part(solids[n], features[n]) for n in range(4)}
    assert span(parts, joints, shift("p3.face", [1, 0, 0])) == approx((-0.4, 0.4), rel=1e-4)
