"""A result is complete unless a freedom that no tolerance bounds can change it."""

from tests.assemblies import checked, distance, pinned_plates, shift, zone

X, Y, Z = [1, 0, 0], [0, 1, 0], [0, 0, 1]


def located(kind, name):
    return {"s": zone("size", 0.02, name), "p": zone("position", 0.1, name, "A", "B", "C")}


def test_a_freedom_counts_although_the_worst_case_lies_across_it():
    def one_way(kind, name):
        square = zone("perpendicularity", 0.02, name, "A")
        return {"s": zone("size", 0.02, name), "x": distance(0.3, name, "left"), "q": square}

    parts, _ = pinned_plates([(0, 0)], tolerances=one_way)
    parts["base"]["tolerances"] |= {
        "front": zone("perpendicularity", 0.01, "front", "A"),
        "left": zone("perpendicularity", 0.01, "left", "A", "B"),
    }
    asked = {way: shift("base.pin1", along) for way, along in (("x", X), ("y", Y), ("round", "radial"))}
    result = checked({"base": parts["base"]}, requirements=asked)
    assert {name: r.complete for name, r in result.requirements.items()} == {
        "x": True,
        "y": False,
        "round": False,
    }
    assert not result.complete


def test_a_freedom_counts_through_a_contact_that_does_not_bear_at_the_worst_case():
    """The third pin has room to spare as drawn, but nothing keeps it there."""
    parts, joints = pinned_plates([(-50, 0), (50, 0), (0, 20)], tolerances=located)
    del parts["base"]["tolerances"]["pin3_p"]
    parts["plate"]["tolerances"]["hole3_s"]["size"] = [9.4, 9.5]
    result = checked(
        parts, joints, requirements={"x": shift("plate.left", X, [-80, 0, 4]), "z": shift("plate.face", Z)}
    )
    assert [r.complete for r in result.requirements.values()] == [False, True]
    assert any(w.startswith("x: no tolerance bounds base.pin3") for w in result.warnings)


def test_a_freedom_that_the_pose_takes_up_is_not_felt():
    """Wherever the one pin stands, the hole follows it, so their gap is the same."""
    parts, joints = pinned_plates(
        [(0, 0)],
        tolerances=lambda kind, name: located(kind, name) | {"p": zone("perpendicularity", 0.02, name, "A")},
    )
    result = checked(parts, joints, requirements={"r": {"gap": ["base.pin1", "plate.hole1"]}})
    assert result.requirements["r"].complete
