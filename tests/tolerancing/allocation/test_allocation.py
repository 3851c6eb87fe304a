"""Published allocations (Anselmetti 2016, Mansuy 2012, Benichou 2012), through the product's own models."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.assemblies import (
    CASES,
    assembly,
    block,
    box,
    cylinder,
    distance,
    part,
    pinned_plates,
    plane,
    rod,
    shift,
    zone,
)
from tolerancing import InputError, allocate, check, edit, load
from viewer.cli import main

Z = [0, 0, 1]


def test_least_cost_goes_by_the_root_of_the_cost(tmp_path, capsys):
    saved = tmp_path / "new.yaml"
    assert (
        main(
            [
                "allocate",
                str(CASES / "prism-stack" / "model.yaml"),
                "--method",
                "cost",
                "--json",
                "-o",
                str(saved),
            ]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["tolerances"] == approx(
        {"low.height": 0.02, "middle.height": 0.04, "high.height": 0.06}, rel=1e-3
    )
    assert check(load(saved)).ok and "Three faces in series" in saved.read_text()


def stairs(more=None, limits=(0.6, 0.8, 0.3)):
    """One part, dimensioned from face to face, with limits on a + b + c, a + d and c + f + g."""
    origins = {"a": "o", "b": "a", "c": "b", "d": "a", "f": "c", "g": "f"}
    heights = {name: 10.0 * (i + 1) for i, name in enumerate(["o", *origins])}
    solid = block((0, 5), (0, 20), (0, 80))
    for z in heights.values():
        solid += block((4, 25), (0, 20), (z - 3, z))
    features = {name: plane(15, 10, z) for name, z in heights.items()}
    tolerances = {
        name: distance(0.01, name, origin, **(more or {}).get(name, {})) for name, origin in origins.items()
    }
    ends = (("c", "o"), ("d", "o"), ("g", "b"))
    requirements = {
        f"{a}{b}": zone("position", 2 * limit, f"p.{a}", f"p.{b}")
        for (a, b), limit in zip(ends, limits, strict=True)
    }
    return assembly({"p": part(solid, features, tolerances)}, requirements=requirements)


def values(result):
    assert result.ok and (result.statistical or result.check.ok)
    return {name.split(".")[1]: value for name, value in result.tolerances.items()}


def test_equal_shares_serve_the_tightest_requirement_first():
    expected = {"a": 0.25, "b": 0.25, "c": 0.1, "d": 0.55, "f": 0.1, "g": 0.1}
    assert values(allocate(stairs(), "equal")) == approx(expected, rel=2e-3)


def test_equal_capability_scales_each_spread():
    spreads = {"a": 0.12, "b": 0.018, "c": 0.12, "d": 0.18, "f": 0.06, "g": 0.06}
    found = values(allocate(stairs({name: {"spread": s} for name, s in spreads.items()}), "capability"))
    assert [found[name] for name in "cfg"] == approx([0.15, 0.075, 0.075], rel=2e-3)
    assert found["a"] / found["d"] == approx(0.12 / 0.18, rel=2e-3)


def test_bounds_and_frozen_tolerances_are_kept():
    found = values(allocate(stairs({"f": {"frozen": True}, "g": {"bounds": [0.01, 0.05]}}), "equal"))
    assert "f" not in found and found["g"] == 0.05 and found["c"] <= 0.24


def test_rounding_gives_drawing_values_that_still_pass():
    found = values(allocate(stairs(), rounded=True))
    assert {f"{value:.1e}"[:3] for value in found.values()} <= {
        "1.0",
        "1.2",
        "1.5",
        "2.0",
        "2.5",
        "3.0",
        "4.0",
        "5.0",
        "6.0",
        "8.0",
    }
    assert found["c"] + found["f"] + found["g"] > 0.25


def test_a_conflict_names_the_requirement_and_the_least_relaxation():
    result = allocate(stairs({name: {"bounds": [0.15, 1]} for name in "cfg"}))
    assert (result.ok, result.tolerances, result.model) == (False, {}, None)
    assert [(c.name, c.limit, c.relaxation) for c in result.conflicts] == [
        ("gb", "max", approx(2 * (0.45 - 0.3), rel=1e-3))
    ]


def test_case_8_least_cost_with_a_clearance():
    housing = block((-20, 20), (-20, 20), (-120, -80)) - rod(10.025, (-121, -79)) + rod(30, (-160, -120))
    shaft = rod(9.975, (-120, -80)) + rod(8, (-81, -60)) + rod(6, (-61, -20)) + rod(9, (-20, 20))
    housing_tolerances = {
        "t12": zone("position", 0.01, "bore", "axis"),
        "tD": zone("size", 0.01, "bore", cost=0.5),
    }
    shaft_tolerances = {
        "td": zone("size", 0.01, "journal", cost=0.5),
        "t32": zone("position", 0.01, "end", "body"),
    }
    shaft_tolerances["t21"] = zone("position", 0.01, "journal", "body")
    parts = {
        "housing": part(
            housing, {"axis": cylinder(30, 0, -140), "bore": cylinder(10.025, 0, -100)}, housing_tolerances
        ),
        "shaft": part(
            shaft,
            {"journal": cylinder(9.975, 0, -100), "body": cylinder(6, 0, -40), "end": cylinder(9, 0, 0)},
            shaft_tolerances,
        ),
    }
    requirements = {"r": zone("concentricity", 1, "shaft.end", "housing.axis")}
    found = values(
        allocate(
            assembly(
                parts, {"fit": {"clearance": ["housing.bore", "shaft.journal"]}}, requirements=requirements
            )
        )
    )
    # A size's value here is half of Mansuy's width, hence its cost of a half. His values are first order, and
    # exact motion takes about 0.2 % more from them.
    assert found == approx(
        {"t12": 0.01744, "t21": 0.01744, "t32": 0.04272, "tD": 0.01233, "td": 0.01233}, rel=4e-3
    )


def test_loops_in_parallel_share_their_clearance_so_as_to_assemble():
    def tolerances(kind, name):
        return {"p": zone("position", 0.5, name, "A", "B", "C")}

    model = assembly(*pinned_plates([(-30, 0), (30, 0)], tolerances=tolerances))
    assert not check(model).ok
    assert list(values(allocate(model)).values()) == approx([0.2] * 4, rel=2e-3)


def test_statistical_allocation_of_six_links_is_the_root_sum_of_squares():
    parts = {
        f"p{n}": box(
            (0, 20), (0, 20), (5 * n, 5 * n + 5), {f"h{n}": distance(0.05, "top", "bottom", truncated=False)}
        )
        for n in range(6)
    }
    joints = {f"j{n}": {"seated": [f"p{n}.top", f"p{n + 1}.bottom"], "lock": True} for n in range(5)}
    model = assembly(parts, joints, requirements={"r": shift("p5.top", Z, [10, 10, 30], min=-0.1, max=0.1)})
    result = allocate(model, cpk=1)
    assert list(values(result).values()) == approx([0.1 / 6**0.5] * 6, rel=0.025)
    assert 0.001 < result.simulation.requirements["r"].reject_rate < 0.004


def hot_gap(limits):
    return edit.update(load(CASES / "hot-gap" / "model.yaml"), ("requirements", "end_play"), limits)


def test_centring_absorbs_the_thermal_shift():
    """The best nominal is (lo + hi - U - L) / 2, and the budget is (hi - lo) - (U - L)."""
    up, down = 60 * (100 * 23e-6 - 100.3 * 12e-6), -100 * (100 * 23e-6 - 100.3 * 12e-6) - 5 * 100 * 23e-6
    model = hot_gap({"min": 0.3, "max": 0.7})
    stuck, result = allocate(model), allocate(model, "equal", centre=True)
    assert not stuck.ok and "would centre end_play" in stuck.advice[0]
    assert sum(values(result).values()) == approx((0.4 - (up - down)) / 2, rel=3e-3)
    assert np.abs(list(result.shifts.values())).sum() == approx((1.0 - up - down) / 2 - 0.3, rel=3e-3)


def test_an_orientation_tolerance_is_advised_where_tilt_governs():
    model = edit.remove(
        load(CASES / "overhang" / "model.yaml"), ("parts", "base", "tolerances", "seat_parallel")
    )
    assert any(line.startswith("tip: a parallelism of") for line in allocate(model).advice)


def test_case_6_the_short_face_far_from_the_requirement_is_the_better_datum():
    solid = (
        block((0, 10), (0, 10), (0, 6))
        + block((0, 110), (0, 10), (5, 8))
        + block((90, 110), (0, 10), (7, 10))
    )
    features = {"foot": plane(5, 5, 0), "pad": plane(100, 5, 10)}

    def model(feature, datum):
        parts = {
            "base": box((0, 10), (0, 10), (-5, 0)),
            "arm": part(solid, features, {"t": zone("position", 0.01, feature, datum)}),
        }
        joints = {"j": {"seated": ["base.top", "arm.foot"], "lock": True}}
        return assembly(parts, joints, requirements={"r": zone("position", 0.5, "arm.pad", "base.top")})

    # c = (l_cf + 2 D) / l, with l_cf = 20, l = 10 and D = 95.
    assert check(model("foot", "pad")).requirements["r"].max == approx(0.01 * (20 + 2 * 95) / 10, rel=1e-4)
    assert check(model("pad", "foot")).requirements["r"].max == approx(0.01, rel=1e-4)
    assert (
        "r: arm.t on pad, from foot as its datum would narrow its range by 95%"
        in allocate(model("foot", "pad")).advice
    )


def test_an_unbounded_requirement_is_no_matter_of_tolerances():
    (found,) = allocate(load(CASES / "one-pin" / "model.yaml")).conflicts
    assert found.relaxation is None and "turns about base.pin1" in found.reason


def test_an_unknown_method_offers_the_nearest():
    with pytest.raises(InputError, match="capability"):
        allocate(stairs(), "capabilty")


def test_copies_get_one_value_for_the_whole_of_their_effect():
    # With n copies at a and one part at b: least n/a + 1/b under n·a + b = T gives a = b = T/(n + 1).
    # Here the lone part costs 4, so b = 2a, and 3a + b = 0.1.
    def plate(cost):
        return box((-9, 9), (-9, 9), (0, 10), {"h": distance(0.3, "top", "bottom", cost=cost)})

    parts = {"p0": plate(1), "p1": {"copy_of": "p0"}, "p2": {"copy_of": "p0"}, "p3": plate(4)}
    model = assembly(
        {name: entry | {"place": {"move": [0, 0, 10 * n]}} for n, (name, entry) in enumerate(parts.items())},
        {f"j{n}": {"seated": [f"p{n}.top", f"p{n + 1}.bottom"], "lock": True} for n in range(3)},
        requirements={"r": shift("p3.top", Z, [0, 0, 40], min=-0.1, max=0.1)},
    )
    found = allocate(model)
    assert found.tolerances == approx({"p0.h": 0.02, "p1.h": 0.02, "p2.h": 0.02, "p3.h": 0.04}, rel=2e-3)
    assert found.check.requirements["r"].max == approx(0.1, rel=2e-3)
    assert found.model.copies("p2") == ("p0", "p1", "p2")
    # Independent copies add in squares: 3/a + 4/b is least under 3a² + b² = T² where b = 4^(1/3)·a.
    found = allocate(model, cpk=1).tolerances
    assert found["p3.h"] / found["p1.h"] == approx(4 ** (1 / 3), rel=0.02)
