"""Form errors in a chain, and what is said where they are left out. Each model is turned at random."""

import numpy as np
import pytest
from pytest import approx

from tests.assemblies import (
    assembly,
    box,
    checked,
    cylinder,
    distance,
    ends,
    part,
    pinned_plates,
    plane,
    rod,
    shift,
    turned,
    zone,
)
from tolerancing import check, clashes, simulate

X, Y, Z = np.eye(3).tolist()


def post_on_table(drawing):
    """A foot of 12 on a table of 160, with its top 60 above."""
    parts = {"table": box((-80, 80), (-50, 50), (-10, 0), drawing), "post": box((30, 42), (-6, 6), (0, 60))}
    return parts, {"seat": {"seated": ["table.top", "post.bottom"], "lock": True}}


FLAT = {"f": zone("flatness", 0.04, "top")}
LEVEL = {"h": distance(0.2, "top", "bottom"), "p": zone("parallelism", 0.04, "top", "bottom")}


@pytest.mark.parametrize(("drawing", "perfect"), [(FLAT, 0), (LEVEL, 0.04 * 60 / 160)])
def test_a_small_foot_follows_the_local_slope(drawing, perfect):
    asked = {"r": shift("post.bottom", X, [36, 0, 60], min=-0.1, max=0.1)}
    result = check(turned(0, *post_on_table(drawing), asked))
    found = result.requirements["r"]
    assert (found.max, found.with_form.max) == approx((perfect, 0.04 * 60 / 12), rel=2e-3, abs=1e-6)
    assert found.ok and any("form errors within the tolerances" in warning for warning in result.warnings)
    counted = check(turned(0, *post_on_table(drawing), asked, form="counted"))
    assert counted.requirements["r"].max == approx(0.2, rel=2e-3) and not counted.ok


def test_form_that_leaves_the_verdict_alone_gives_no_warning():
    asked = {"r": shift("post.bottom", X, [36, 0, 60], min=-0.3, max=0.3)}
    assert not any("form" in warning for warning in check(turned(1, *post_on_table(LEVEL), asked)).warnings)


def test_counted_form_reaches_clashes_and_simulation():
    parts, joints = post_on_table(FLAT)
    parts["wall"] = box((42.15, 50), (-6, 6), (50, 60), fixed=True)
    asked = {"r": shift("post.bottom", X, [36, 0, 60])}
    model = assembly(parts, joints, requirements=asked, form="counted")
    (pair,) = clashes(model, parts=["post", "wall"]).pairs
    assert pair.min == approx(0.15 - 0.2, abs=2e-3)
    drawn = simulate(model, 4000, seed=1).requirements["r"]
    assert 0.08 < drawn.max <= 0.2 and drawn.mean == approx(0, abs=0.01)


def test_a_face_with_no_limit_of_form_is_incomplete_once_form_counts():
    asked = {"r": shift("post.bottom", X, [36, 0, 60])}
    assert check(turned(2, *post_on_table({}), asked)).complete
    result = check(turned(2, *post_on_table({}), asked, form="counted"))
    assert not result.complete and any("the form of table.top" in warning for warning in result.warnings)


def test_a_covered_face_can_rock_on_a_ridge():
    """A ridge across the middle falls by the whole zone of 0.04 over half the length of 20."""
    parts = {"pad": box((0, 20), (0, 20), (-10, 0), LEVEL), "arm": box((-10, 30), (-10, 30), (0, 5))}
    parts["arm"]["tolerances"] = {"f": zone("flatness", 0, "bottom")}
    joints = {"seat": {"seated": ["pad.top", "arm.bottom"], "lock": True}}
    model = turned(3, parts, joints, {"r": shift("arm.bottom", X, [10, 10, 100])}, form="counted")
    assert ends(model)[1] == approx(0.04 / 10 * 100, rel=2e-3)


def roller(drawing):
    body = part(rod(6, (0, 20)), {"side": cylinder(6, 0, 10)}, {"s": zone("size", 0.02, "side")} | drawing)
    parts = {"flat": box((-12, -6), (-10, 10), (-5, 25)), "roller": body}
    return parts, {"rest": {"stop": ["flat.right", "roller.side"], "lock": True}}


def test_a_roller_tapers_and_its_lobes_count_once_they_have_a_limit():
    """From one size limit to the other over 20, read 40 further on. Lobes can take as much again."""
    asked = {"r": shift("roller.side", X, [0, 0, 60])}
    plain = check(turned(4, *roller({}), asked, form="counted"))
    assert plain.requirements["r"].max == approx(0.01 + 0.02 * 40 / 20, rel=2e-3)
    assert not plain.complete and any("the roundness of roller.side" in w for w in plain.warnings)
    lobed = turned(4, *roller({"c": zone("circularity", 0.04, "side")}), asked, form="counted")
    assert ends(lobed)[1] == approx(0.01 + 0.04 * 40 / 20, rel=2e-3)


@pytest.mark.parametrize("kind", ["total_runout", "circular_runout"])
def test_a_runout_tolerance_holds_the_form_too(kind):
    faces = {"journal": cylinder(8, 0, 10), "seat": cylinder(5, 0, 40)}
    drawing = {"s": zone("size", 0.05, "seat"), "t": zone(kind, 0.03, "seat", "journal")}
    parts = {"p": part(rod(8, (0, 30)) + rod(5, (0, 50)), faces, drawing)}
    model = turned(5, parts, requirements={"r": zone(kind, 1, "p.seat", "p.journal")}, form="counted")
    assert ends(model)[1] == approx(0.03, rel=5e-3)


def fit(hole, shaft, **sections):
    sleeve = part(rod(9, (0, 50)) - rod(5, (-1, 51)), {"a": cylinder(5, 0, 25), "end": plane(7, 0, 0)})
    pin = part(rod(5, (0, 50)), {"a": cylinder(5, 0, 25), "end": plane(2, 0, 0)})
    sleeve["tolerances"] = {"s": zone("size", [10.5, 10.52], "a")} | hole
    pin["tolerances"] = {"s": zone("size", [9.98, 10], "a")} | shaft
    return check(turned(6, {"h": sleeve, "s": pin}, {"j": {"clearance": ["h.a", "s.a"]}}, **sections))


def test_the_general_class_bends_a_shaft_under_independency():
    """Class K on a length of 50: a straightness of 0.2, and a circularity as large as the size tolerance."""
    assert fit({}, {}, general="ISO 2768-mK", standard="ISO").assembly.margin == approx(0.06 / 2, rel=0.01)
    for sections in ({"general": "ISO 2768-mK-E"}, {"general": "ISO 2768-mK", "standard": "ASME"}):
        result = fit({}, {}, **sections)
        assert result.assembly.margin == approx(0.25, rel=0.01) and not any(
            "ISO's" in w for w in result.warnings
        )
    assert any("the margin would be 0.03" in w for w in fit({}, {}, general="ISO 2768-mK").warnings)


def test_a_virtual_condition_bounds_form_that_nothing_else_does():
    boundary = {"t": zone("perpendicularity", 0.1, "a", "end", modifier="MMC")}
    result = fit(boundary, boundary, standard="ISO")
    assert result.assembly.margin == approx((0.5 - 0.2) / 2, rel=0.01) and result.assembly.complete


def test_a_short_pin_that_leans_is_an_ellipse():
    """A pin of 16 leans by 0.25 over 8, which takes 8 (0.25/8)²/2 = 0.0039 from a margin of 0.002."""

    def drawing(kind, name):
        return {"t": zone("perpendicularity", 0.25, name, "A")} if kind == "pin" else {}

    found = checked(*pinned_plates([(0, 0)], pin=16, hole=16.254, tolerances=drawing)).assembly
    assert found.verdict != "always" and found.margin == approx(0.002 - 0.0039, abs=2e-4)
