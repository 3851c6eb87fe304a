"""Pushes that cannot always close their joints, rollers on races, and stops on hot parts."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.assemblies import block, box, cylinder, distance, part, plane, rod, shift, zone
from tests.tolerancing.engine.turning import turned
from tolerancing import InputError, check, simulate
from tolerancing.analysis.requirements import evaluate

X, Y, Z = np.eye(3).tolist()
DOWN = [0, -1, 0]


def first_order(model):
    """Each requirement's range, without the other readings, which would each search again."""
    return [evaluate(model, name)[0] for name in model.requirements]


def bearings(drawing, top=20):
    """A shaft under its weight in two bores, with 0.02 of play on the radius. They are cut off at `top`."""
    solid = block((-20, 20), (-20, top), (0, 20)) + block((-20, 20), (-20, top), (80, 100))
    solid += block((-20, 20), (-25, -15), (0, 100))
    features = {"near": cylinder(0, -6, 10), "far": cylinder(0, -6, 90), "side": plane(20, -20, 50)}
    parts = {
        "housing": part(solid - rod(6, (-1, 101)), features, drawing),
        "shaft": part(rod(5.98, (0, 150)), {"shank": cylinder(5.98, 0, 50)}),
    }
    return parts, {
        end: {"clearance": [f"housing.{end}", "shaft.shank"], "push": DOWN} for end in ("near", "far")
    }


def at_rest(far_ends):
    """The shaft's offsets at z = 10 and 90, by a linear programme with 360 sides to each circle."""
    angles = np.radians(np.arange(360))
    ways = np.c_[np.cos(angles), np.sin(angles)]
    sections = zip((0, 20, 80, 100), [np.zeros(2), np.zeros(2), *far_ends], strict=True)
    rows, rooms = zip(
        *((np.c_[ways * (90 - z), ways * (z - 10)] / 80, 0.02 + ways @ c) for z, c in sections), strict=True
    )
    return linprog([0, 1, 0, 1], np.concatenate(rows), np.concatenate(rooms), bounds=(None, None)).x


def test_ranges_keep_the_shafts_that_a_cocked_bore_holds_up():
    width, seed = 0.04, 1
    requirements = {
        f"{name}{z}": shift("shaft.shank", way, [0, 0, z])
        for z in (10, 90)
        for name, way in (("x", X), ("y", Y))
    }
    parts, joints = bearings({"line": zone("position", width, "far", "near")})
    found = first_order(turned(seed, parts, joints, requirements=requirements))
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (20, 2))
    angles = np.r_[angles, np.pi / 2 * np.array([(1, -1), (-1, 1), (1, 1), (-1, -1), (0, 2)])]
    real = np.array([at_rest(width / 2 * np.c_[np.cos(pair), np.sin(pair)]) for pair in angles])
    low, high = np.array([(one.min, one.max) for one in found]).T
    assert (low <= real.min(0) + 2e-4).all() and (high >= real.max(0) - 2e-4).all()
    assert high[1] == approx(real[:, 1].max(), abs=4e-4)


def test_each_sample_sinks_as_far_as_its_own_bores_let_it(monkeypatch):
    monkeypatch.setattr("tolerancing.engine.joints.pushes.MOST_SOLVES", 0)
    parts, joints = bearings({"line": zone("position", 0.01, "far", "near", distribution="uniform")})
    model = turned(0, parts, joints, requirements={"r": shift("shaft.shank", Y, [0, 0, 50])})
    random = np.random.default_rng(1)
    ends = 0.005 * np.sqrt(random.random((60, 2))) * np.exp(2j * np.pi * random.random((60, 2)))
    real = [at_rest(np.c_[pair.real, pair.imag])[1::2].mean() for pair in ends]
    found = simulate(model, 2000, 1)
    assert found.assembly.failure_rate == 0
    assert (found.requirements["r"].mean, found.requirements["r"].std) == approx(
        (np.mean(real), np.std(real)), abs=5e-4
    )


@pytest.mark.parametrize(
    ("drawing", "reach"), [({}, 0), ({"line": zone("position", 0.01, "far", "near")}, 0.005)]
)
def test_a_shaft_lies_in_two_open_cradles(drawing, reach):
    model = turned(2, *bearings(drawing, top=0), requirements={"r": shift("shaft.shank", Y, [0, 0, 80])})
    (found,) = first_order(model)
    # At its lowest it lies on the near cradle's inner end and the far one's outer end.
    assert found.min == approx(-0.02 - reach * 60 / 80, abs=1e-5)
    assert reach - 1e-5 <= found.max + 0.02 <= 1.3 * reach + 1e-5


def test_a_shaft_rests_on_the_edges_of_a_keyway():
    hub = rod(20, (0, 20)) - rod(10, (-1, 21)) - block((-5, 5), (-13, 0), (-1, 21))
    parts = {
        "hub": part(hub, {"bore": cylinder(0, 10, 10)}),
        "shaft": part(rod(9.95, (0, 20)), {"face": cylinder(9.95, 0, 10)}),
    }
    joints = {"fit": {"clearance": ["hub.bore", "shaft.face"], "push": DOWN}}
    found = check(turned(1, parts, joints, requirements={"r": shift("shaft.face", Y)})).requirements["r"]
    assert (found.min, found.max) == approx([-0.05 / np.cos(np.pi / 6)] * 2, rel=0.005)


def clutch(race, back=0.0):
    """A roller of radius 8 on a flat at 20, in a ring of radius 37; it wedges at x = 7.55."""
    wedge = np.sqrt(29**2 - 28**2)
    hub = block((-15, 15), (-20, 20), (0, 10)) - rod(5, (-1, 11))
    parts = {
        "hub": part(
            hub, {"bore": cylinder(5, 0, 5), "flat": plane(0, 20, 5)}, {"a": distance(0.01, "flat", "bore")}
        ),
        "ring": part(
            rod(45, (0, 10)) - rod(37, (-1, 11)),
            {"race": cylinder(37, 0, 5)},
            {"e": zone("size", 0.04, "race")},
        ),
        "roller": part(rod(8, (0, 10), wedge - back, 28), {"face": cylinder(wedge - back + 8, 28, 5)}),
    }
    joints = {"axle": {"centred": ["hub.bore", "ring.race"], "lock": True}, "race": race}
    joints["flat"] = {"stop": ["hub.flat", "roller.face"]}
    return (
        parts,
        joints,
        {"b": shift("roller.face", X, [wedge - back, 28, 5])},
        (29 * 0.02 + 28 * 0.01) / wedge,
    )


ENDS = ["ring.race", "roller.face"]


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.parametrize(
    ("race", "back"),
    [
        ({"clearance": ENDS, "push": X}, 0),
        ({"clearance": ENDS, "push": X}, 2),
        ({"clearance": ENDS[::-1], "push": [-1, 0, 0]}, 0),
        ({"stop": ENDS}, 0),
        ({"point": ENDS, "at": [37 / 29 * 57**0.5, 37 / 29 * 28, 5]}, 0),
    ],
)
def test_a_roller_wedges_in_its_race(seed, race, back):
    parts, joints, requirements, reach = clutch(race, back)
    found = check(turned(seed, parts, joints, requirements=requirements)).requirements["b"]
    assert (found.min - back, found.max - back) == approx((-reach, reach), rel=0.005)


def test_a_stop_inside_a_bore_needs_a_side():
    parts, _ = bearings({})
    with pytest.raises(InputError, match="no direction"):
        check(turned(0, parts, {"j": {"stop": ["housing.near", "shaft.shank"]}}))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_hot_bar_grows_away_from_its_stop(seed):
    frame = block((-10, 90), (0, 20), (-5, 20)) - block((0, 91), (-1, 21), (0, 21))
    parts = {
        "frame": part(frame, {"wall": plane(0, 10, 10), "floor": plane(50, 10, 0)}, expansion=1.1e-5),
        "bar": box((0, 70), (3, 17), (0, 13), expansion=2.3e-5),
    }
    joints = {
        "seat": {"seated": ["frame.floor", "bar.bottom"], "lock": True},
        "end": {"stop": ["frame.wall", "bar.left"]},
    }
    requirements = {"r": shift("bar.right", X) | {"states": ["hot"]}}
    result = check(
        turned(seed, parts, joints, states={"hot": {"frame": 170, "bar": 170}}, requirements=requirements)
    )
    assert result.assembly.verdict == "always"
    assert result.requirements["r"].max - result.requirements["r"].min == approx(0, abs=1e-5)
    assert result.requirements["r"].max == approx(70 * 150 * 2.3e-5, rel=1e-3)
