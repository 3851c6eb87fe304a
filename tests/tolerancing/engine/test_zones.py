"""Each kind of tolerance on one part, against its definition."""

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
from tolerancing.engine.motion import moves

X, Y, Z = np.eye(3).tolist()
ABC = ("bottom", "front", "left")


def drilled(tolerances, **more):
    """100 x 60 x 10, with holes of 10 at (30, 20) and (70, 20)."""
    found = box(
        (0, 100), (0, 60), (0, 10), tolerances, {"a": cylinder(35, 20, 5), "b": cylinder(75, 20, 5)}, **more
    )
    found["features"]["both"] = {"pattern": ["a", "b"]}
    return {
        "p": found
        | {
            "file": part(
                block((0, 100), (0, 60), (0, 10)) - rod(5, (-1, 11), 30, 20) - rod(5, (-1, 11), 70, 20), {}
            )["file"]
        }
    }


def turned_part(tolerances):
    """Journals of 10 at each end, a body of 30, a taper of 45 degrees, a ball and a ring."""
    solid = rod(5, (0, 100)) + rod(15, (10, 50)) + Manifold.cylinder(10, 15, 5, 48).translate([0, 0, 50])
    solid += rod(7, (70, 90)) + ball(9, (0, 0, 107.5))
    features = {"low": cylinder(5, 0, 5), "high": cylinder(5, 0, 95), "body": cylinder(15, 0, 30)}
    features |= {"face": plane(10, 0, 10), "taper": {"cone": [10, 0, 55]}, "knob": {"sphere": [9, 0, 107.5]}}
    return {"p": part(solid, features, tolerances)}


def reach(parts, feature, point, direction, **sections):
    found = mechanism(assembly(parts, **sections)).reach("p", feature, accuracy=0)
    normal = np.array([direction], float) / np.linalg.norm(direction)
    return found(np.array([point], float), normal, normal)[0]


@pytest.mark.parametrize(
    ("modifier", "least", "most"), [(None, 0.1, 0.1), ("MMC", 0.1, 0.2), ("LMC", 0.1, 0.2)]
)
def test_a_modifier_adds_the_bonus_only_at_the_other_size(modifier, least, most):
    more = {"modifier": modifier} if modifier else {}
    parts = drilled({"s": zone("size", 0.1, "a"), "p": zone("position", 0.2, "a", *ABC, **more)})
    assert span(parts, {}, shift("p.a", X)) == approx((-most, most), rel=1e-5)
    # The wall of the hole: MMC keeps the virtual boundary inside, and LMC the one outside.
    inward, outward = span(parts, {}, shift("p.a", X, [35, 20, 5]))
    assert -inward == approx(least + 0.05 + (0.1 if modifier == "LMC" else 0), rel=1e-5)
    assert outward == approx(least + 0.05 + (0.1 if modifier == "MMC" else 0), rel=1e-5)


def test_datum_precedence_decides_which_face_orients_the_zone():
    def wall(*datums):
        tolerances = {
            "lean": zone("perpendicularity", 0.1, "front", "bottom"),
            "p": zone("position", 0, "a", *datums),
        }
        return span(drilled(tolerances), {}, shift("p.a", Y, [30, 20, 105]))[1]

    assert wall("bottom", "front", "left") == approx(0, abs=1e-6)
    # The part's frame touches the front at its foot when it leans away, and the hole runs along the front.
    assert wall("front", "bottom", "left") == approx(0.1 / 10 * 105, rel=1e-4)


def test_a_zone_follows_a_toleranced_datum():
    tolerances = {
        "a": zone("position", 0.2, "a", *ABC),
        "b": zone("position", 0.1, "b", "bottom", "a", "front"),
    }
    assert span(drilled(tolerances), {}, shift("p.b", X)) == approx((-0.15, 0.15), rel=1e-5)


def test_datum_shift_is_the_departure_from_the_virtual_size():
    tolerances = {
        "s": zone("size", 0.05, "a"),
        "square": zone("perpendicularity", 0.04, "a", "bottom", modifier="MMC"),
    }
    tolerances["b"] = zone("position", 0.1, "b", "bottom", "a(M)")
    result = checked(drilled(tolerances), requirements={"r": shift("p.b", X)}).requirements["r"]
    assert result.max == approx(0.05 + (0.1 + 0.04) / 2, rel=1e-5)
    assert {line.kind: line.amount for line in result.contributions} == approx(
        {"tolerance": 0.05, "datum shift": 0.07}, rel=1e-3
    )


def test_a_composite_holds_the_pattern_together_and_lets_it_slide():
    tolerances = {"upper": zone("position", 0.8, "both", *ABC)}
    tolerances["lower"] = zone("position", 0.1, "both", "bottom", "front", composite=True)
    parts = drilled(tolerances)
    assert span(parts, {}, shift("p.a", Y))[1] == approx(0.4, rel=1e-5)
    found = mechanism(assembly(parts))
    a, b = (found.motion("p", found.features["p"][name]) for name in "ab")
    across = (
        moves(np.array([[70.0, 20, 5]]), np.array(Y)) @ b - moves(np.array([[30.0, 20, 5]]), np.array(Y)) @ a
    )
    assert found.polyhedron.maximise(across).value == approx(0.1, rel=1e-5)


def test_a_projected_zone_starts_at_the_named_face():
    parts = drilled({"p": zone("position", 0.2, "a", *ABC, projected=20, **{"from": "top"})})
    assert span(parts, {}, shift("p.a", X, [30, 20, 30]))[1] == approx(0.1, rel=1e-5)
    assert span(parts, {}, shift("p.a", X, [30, 20, 0]))[1] == approx(0.1 + 0.2 * 10 / 20, rel=1e-5)


def test_plus_or_minus_dimensions_give_a_square_zone():
    parts = drilled({"x": distance(0.1, "a", "left"), "y": distance([19.9, 20.3], "a", "front")})
    assert span(parts, {}, shift("p.a", Y)) == approx((-0.1, 0.3), rel=1e-5)
    assert span(parts, {}, shift("p.a", [1, 1, 0]))[1] == approx(0.4 / 2**0.5, rel=1e-5)


def test_dimensions_between_holes_add_up():
    parts = drilled({"x": distance(0.1, "a", "left"), "pitch": distance(0.05, "b", "a")})
    assert span(parts, {}, shift("p.b", X))[1] == approx(0.15, rel=1e-5)


def test_a_chain_crosses_a_distance_either_way():
    parts = {
        "base": box((0, 20), (0, 20), (-5, 0)),
        "p": box((0, 20), (0, 20), (0, 10), {"h": distance(0.1, "bottom", "top")}),
    }
    joints = {"j": {"seated": ["base.top", "p.bottom"], "lock": True}}
    assert span(parts, joints, shift("p.top", Z)) == approx((-0.1, 0.1), rel=1e-5)


@pytest.mark.parametrize(("value", "expected"), [(0.5, (89.5, 90.5)), ([89.8, 90.6], (89.8, 90.6))])
def test_an_angle_tolerance_and_an_angle_requirement_are_in_degrees(value, expected):
    parts = drilled({"lean": {"angle": value, "feature": "front", "from": "bottom"}})
    assert span(parts, {}, {"angle": ["p.bottom", "p.front"]}) == approx(expected, rel=1e-6)


def test_an_orientation_alone_tilts_about_the_centre_and_warns():
    parts = drilled({"o": zone("angularity", 0.1, "right", "bottom", "front")})
    result = checked(
        parts, requirements={"edge": shift("p.right", X), "centre": shift("p.right", X, [100, 30, 5])}
    )
    assert [r.max for r in result.requirements.values()] == approx([0.05, 0], abs=1e-6)
    assert any(warning.startswith("centre: no tolerance bounds p.right") for warning in result.warnings)


def test_a_width_carries_its_planes():
    tolerances = {"s": zone("size", 0.1, "wide"), "m": zone("symmetry", 0.06, "wide", "a")}
    parts = drilled(tolerances)
    parts["p"]["features"]["wide"] = {"width": ["front", "back"]}
    assert span(parts, {}, shift("p.back", Y)) == approx((-0.08, 0.08), rel=1e-5)


@pytest.mark.parametrize(("outside", "expected"), [({}, (-0.2, 0.2)), ({"outside": 0.3}, (-0.1, 0.3))])
@pytest.mark.parametrize("kind", ["surface_profile", "line_profile"])
def test_a_profile_zone_may_be_unequal(kind, outside, expected):
    assert span(drilled({"t": zone(kind, 0.4, "top", "bottom", **outside)}), {}, shift("p.top", Z)) == approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize(
    ("feature", "point", "normal"),
    [("body", [15, 0, 10], [1, 0, 0]), ("taper", [0, 15, 50], [0, 1, 1]), ("knob", [0, 0, 116.5], [0, 0, 1])],
)
def test_a_profile_bounds_a_round_surface_along_its_normal(feature, point, normal):
    parts = turned_part({"t": zone("surface_profile", 0.2, feature, "low", "face")})
    assert reach(parts, feature, point, normal) == approx(0.1, rel=1e-4)


def test_a_profile_bounds_a_free_form_face():
    dome = block((-30, 30), (-20, 20), (-5, 0)) + Manifold.sphere(1, 40).scale([20, 12, 7]).trim_by_plane(
        [0, 0, 1], -0.1
    )
    parts = {
        "p": part(
            dome,
            {"a": plane(0, 0, -5), "s": {"surface": [0, 0, 7]}},
            {"t": zone("surface_profile", 0.3, "s", "a")},
        )
    }
    assert mechanism(assembly(parts)).features["p"]["s"].kind == "freeform"
    assert reach(parts, "s", [0, 0, 7], [0, 0, 1]) == approx(0.15, rel=1e-4)


@pytest.mark.parametrize("kind", ["circular_runout", "total_runout", "concentricity"])
def test_a_common_datum_is_the_line_through_both_journals(kind):
    tolerances = {name: zone(kind, 0.02, name, "low-high") for name in ("low", "high")}
    parts = turned_part(tolerances | {"body": zone(kind, 0.1, "body", "low-high")})
    assert span(parts, {}, shift("p.body", "radial"))[1] == approx(0.05, rel=1e-3)
    assert span(parts, {}, shift("p.low", X, [0, 0, 5]))[1] == approx(0, abs=1e-6)
    assert span(parts, {}, zone(kind, 1, "p.body", "p.low-p.high"))[1] == approx(0.1, rel=3e-3)


def test_runout_of_a_face_is_its_tilt_and_of_a_cone_is_along_the_normal():
    parts = turned_part(
        {"f": zone("total_runout", 0.06, "face", "body"), "c": zone("circular_runout", 0.1, "taper", "body")}
    )
    assert span(parts, {}, shift("p.face", Z))[1] == approx(0.03, rel=1e-4)
    assert reach(parts, "taper", [15, 0, 50], [1, 0, 1]) == approx(0.05, rel=1e-4)


def test_a_sphere_has_a_spherical_zone():
    parts = turned_part({"k": zone("position", 0.2, "knob", "body", "face")})
    assert span(parts, {}, shift("p.knob", [1, 2, 3]))[1] == approx(0.1, rel=1e-5)
    assert span(parts, {}, shift("p.knob", "radial"))[1] == approx(0.1, rel=2e-3)


@pytest.mark.parametrize(
    ("form", "principle", "used"),
    [
        (zone("straightness", 0.1, "pin1"), "envelope", 0.1),
        (zone("straightness", 0.1, "pin1", surface=True), "envelope", 0),
        (zone("cylindricity", 0.04, "pin1"), "envelope", 0),
        (zone("cylindricity", 0.04, "pin1"), "independency", 0.04),
        (zone("circularity", 0.03, "pin1"), "independency", 0.03),
    ],
)
def test_form_uses_clearance_only_where_it_adds_to_the_mating_size(form, principle, used):
    parts, joints = pinned_plates(
        [(0, 0)], tolerances=lambda kind, name: {"f": form} if kind == "pin" else {}
    )
    assert checked(parts, joints, principle=principle).assembly.margin == approx((0.4 - used) / 2, rel=1e-4)


def test_general_tolerances_go_by_distance_and_size():
    parts, general = (
        drilled({}, datums={"A": "bottom", "B": "front", "C": "left"}),
        {"general": "ISO 2768-mK"},
    )
    assert span(parts, {}, shift("p.top", Z), **general)[1] == approx(0.2, rel=1e-5)
    assert span(parts, {}, shift("p.right", X), **general)[1] == approx(0.3, rel=1e-5)
    assert span(parts, {}, shift("p.a", Y), **general)[1] == approx(0.2, rel=1e-5)
    assert span(parts, {}, shift("p.b", X, [75, 20, 5]), **general)[1] == approx(0.3 + 0.1, rel=1e-5)
    # Datum B only leans, by class K's 0.4, behind its simulator.
    assert span(parts, {}, shift("p.front", Y), **general) == approx((0, 0.4), abs=1e-5)


def test_general_tolerances_leave_stated_ones_alone_and_warn_beyond_the_table():
    long = box(
        (0, 5000),
        (0, 60),
        (0, 10),
        {"t": distance(0.9, "top", "bottom")},
        datums={"A": "bottom", "C": "left"},
    )
    requirements = {"top": shift("p.top", Z), "end": shift("p.right", X)}
    result = checked({"p": long}, general="ISO 2768-m", requirements=requirements)
    assert [r.max for r in result.requirements.values()] == approx([0.9, 2.0], rel=1e-4)
    assert any("p.right" in warning and "beyond the table" in warning for warning in result.warnings)


def test_a_datum_that_takes_no_freedom_is_reported():
    result = checked(drilled({"p": zone("position", 0.1, "a", "bottom", "top", "left")}))
    assert "p.p: datum top takes no freedom, so it has no effect" in result.warnings


def test_two_names_for_one_face_move_together():
    parts = drilled({"t": distance(0.1, "top", "bottom")})
    parts["p"]["features"]["lid"] = plane(5, 5, 10)
    assert span(parts, {}, shift("p.lid", Z))[1] == approx(0.1, rel=1e-5)


@pytest.mark.parametrize(
    ("tolerances", "words"),
    [
        ({"t": zone("size", "h7", "a")}, "is a hole"),
        ({"t": zone("size", [0.1, 0.2], "a")}, "far from"),
        ({"t": distance(0.1, "front", "bottom")}, "not parallel"),
        (
            {"t": distance([10.1, 10.2], "top", "bottom"), "u": distance([9.8, 9.9], "top", "bottom")},
            "meets all of",
        ),
    ],
)
def test_a_drawing_that_cannot_be_is_refused(tolerances, words):
    with pytest.raises(InputError, match=words):
        checked(drilled(tolerances))


def test_a_general_size_gives_a_bonus_and_a_datum_shift():
    # ISO 2768-m allows 0.2 either way on 10, so a hole can be 0.4 from its maximum material size.
    tolerances = {"a": zone("position", 0.1, "a", *ABC, modifier="MMC")}
    tolerances["b"] = zone("position", 0.02, "b", "bottom", "a(M)", "front")
    requirements = {name: shift(f"p.{name}", X) for name in "ab"}
    found = checked(drilled(tolerances), general="ISO 2768-m", requirements=requirements).requirements
    assert found["a"].max == approx((0.1 + 0.4) / 2, rel=1e-4)
    assert found["b"].max == approx(0.25 + 0.25 + 0.01, rel=1e-4)
    assert {line.kind: line.amount for line in found["a"].contributions} == approx(
        {"tolerance": 0.05, "bonus": 0.2}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("own", "datums", "reach"),
    [
        # The gauge pin is smaller than the smallest hole by this zone, which the axis need not use.
        (zone("straightness", 0.2, "a", modifier="MMC"), ["a(M)"], 0.05 + (0.1 + 0.2) / 2),
        (zone("position", 0.2, "a", *ABC), ["bottom", "a(M)", "front"], 0.1 + 0.05 + (0.1 + 0.2) / 2),
    ],
)
def test_a_datums_virtual_size_takes_in_its_form_or_its_position(own, datums, reach):
    tolerances = {"s": zone("size", 0.05, "a"), "own": own, "b": zone("position", 0.1, "b", *datums)}
    assert span(drilled(tolerances), {}, shift("p.b", X, [70, 20, 5]))[1] == approx(reach, rel=1e-4)


@pytest.mark.parametrize("note", ["free_state", "tangent_plane", "statistical"])
def test_a_note_that_is_not_modelled_warns(note):
    result = checked(drilled({"t": zone("position", 0.1, "top", "bottom", notes=[note])}))
    assert [warning.split(":")[0] for warning in result.warnings] == ["p.t"]


def test_independency_with_no_form_tolerance_warns_that_the_margin_leaves_it_out():
    parts, joints = pinned_plates([(0, 0)], tolerances=lambda kind, name: {"s": zone("size", 0.05, name)})
    assert "form" not in checked(parts, joints).warnings[0]
    (warning,) = checked(parts, joints, principle="independency").warnings
    assert "the form of base.pin1 and the form of plate.hole1" in warning


def test_a_zone_between_parts_warns_of_form_that_it_leaves_out():
    level = {"r": zone("parallelism", 0.1, "p.bottom", "p.top")}
    tolerances = {"t": zone("position", 0.05, "top", "bottom"), "f": zone("flatness", 0.2, "bottom")}
    assert any("the form of p.bottom" in w for w in checked(drilled(tolerances), requirements=level).warnings)
