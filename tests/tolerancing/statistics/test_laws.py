"""How parts are drawn in their zones, against the moments of those shapes."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.assemblies import (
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
from tests.stacks import Z, one_block, tower
from tolerancing import InputError, check, simulate
from tolerancing.statistics.laws import law_of

N = 40_000
UNIFORM = {"distribution": "uniform"}
X = [1, 0, 0]


def one(model, name="r", samples=N):
    return simulate(model, samples, 3).requirements[name]


def cut(shift, sigma):
    return stats.truncnorm((-1 - shift) / sigma, (1 - shift) / sigma, shift, sigma)


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({}, cut(0, 1 / 3)),
        ({"truncated": False}, stats.norm(0, 1 / 3)),
        ({"cp": 0.5}, cut(0, 2 / 3)),
        ({"cp": 2, "mean_shift": -0.25, "truncated": False}, stats.norm(-0.25, 1 / 6)),
        ({"mean_shift": 0.6}, cut(0.6, 1 / 3)),
        ({"cpk": 1.33}, cut(0, 1 / 3.99)),
        ({"cpk": 1, "mean_shift": 0.5}, cut(0.5, 1 / 6)),
    ],
)
def test_a_dimension_follows_its_normal_law(keys, law):
    model = tower([(10, 0.1, keys)])
    found = one(model)
    assert found.mean == approx(0.1 * law.mean(), abs=0.02 * found.std)
    assert found.std == approx(0.1 * law.std(), rel=0.012)
    assert found.quantiles["0.975"] == approx(0.1 * law.ppf(0.975), abs=0.05 * found.std)
    assert law_of(model.parts["p0"].tolerances["h"]).std == approx(law.std())


def test_a_cpk_alone_is_off_centre_to_either_side():
    model = tower([(10, 0.1, {"cp": 2, "cpk": 1, "truncated": False})])
    result = simulate(model, N)
    assert result.requirements["r"].std == approx(0.1 * np.hypot(0.5, 1 / 6), rel=0.01)
    assert result.distributions == {"p0.h": "normal, Cp 2, Cpk 1 (either way), not truncated"}


def test_unequal_limits_have_their_mean_in_the_middle():
    assert 10 + one(tower([(10, "+5/-1", {})])).mean == approx(12, abs=0.02)


def test_rejects_capability_and_shares_of_a_normal_stack():
    links = [(10, t, {"truncated": False}) for t in (0.03, 0.04)]
    found, sigma = one(tower(links, {"min": -0.03, "max": 0.05})), 0.05 / 3
    assert found.rejects.interval[0] < stats.norm.cdf(-1.8) + stats.norm.cdf(-3) < found.rejects.interval[1]
    assert (found.cp, found.cpk) == approx((0.08 / (6 * sigma), 0.03 / (3 * sigma)), rel=0.015)
    assert found.shares == approx({"p1.h": 0.64, "p0.h": 0.36}, abs=0.01)
    expected = N * np.diff(stats.norm.cdf(found.histogram.edges, 0, sigma))
    assert sum(found.histogram.counts) == N
    assert np.all(np.abs(found.histogram.counts - expected) < 5 * np.sqrt(expected) + 2)


def test_uniform_is_over_the_whole_zone_of_a_face():
    """An octahedron: offset and both tilts have a variance of t²/10, and a corner sums the three."""
    at = {"r": shift("p.top", Z, [0, 0, 10]), "corner": shift("p.top", Z, [20, 10, 10])}
    found = simulate(one_block({"h": distance(0.1, "top", "bottom", **UNIFORM)}, at), N).requirements
    assert (found["r"].std, found["corner"].std) == approx((0.1 * 0.1**0.5, 0.1 * 0.3**0.5), rel=0.012)


@pytest.mark.parametrize("parallel", [0.004, 0.08, 0.5])
def test_several_tolerances_on_one_face_all_hold(parallel):
    both = {"a": zone("position", 0.2, "top", "bottom", **UNIFORM)}
    both["b"] = zone("parallelism", parallel, "top", "bottom", **UNIFORM)
    at = {"r": shift("p.top", Z, [20, 10, 10]), "level": zone("parallelism", 1, "p.top", "p.bottom")}
    found = simulate(one_block(both, at), N).requirements
    most = min(parallel / 2, 0.1)
    offset, u, v = np.random.default_rng(0).uniform(-1, 1, (3, 1_000_000)) * [[0.1], [most], [most]]
    tilt = np.abs(u) + np.abs(v)
    kept = (tilt <= most) & (np.abs(offset) + tilt <= 0.1)
    assert found["r"].std == approx((offset + u + v)[kept].std(), rel=0.012)
    assert found["level"].mean == approx(2 * tilt[kept].mean(), rel=0.01)
    assert found["level"].max <= 2 * most * (1 + 1e-5)


def test_an_orientation_tolerance_leaves_the_centre_its_own_law():
    both = {"a": zone("position", 0.2, "top", "bottom"), "b": zone("parallelism", 0.05, "top", "bottom")}
    assert one(one_block(both, {"r": shift("p.top", Z, [0, 0, 10])})).std == approx(
        0.1 * cut(0, 1 / 3).std(), rel=0.012
    )


def test_a_zone_goes_with_its_toleranced_datum():
    solid = block((-20, 20), (-10, 10), (0, 10)) + block((-5, 5), (-5, 5), (9, 20))
    faces = {"bottom": plane(0, 0, 0), "step": plane(15, 0, 10), "top": plane(0, 0, 20)}
    chain = {
        "a": distance(0.08, "step", "bottom", truncated=False),
        "b": distance(0.06, "top", "step", truncated=False),
    }
    model = assembly({"p": part(solid, faces, chain)}, requirements={"r": shift("p.top", Z, [0, 0, 20])})
    assert one(model).std == approx(0.1 / 3, rel=0.012)


def test_a_third_dimension_that_closes_a_chain_holds_too():
    solid = block((-20, 20), (-10, 10), (0, 10)) + block((-5, 5), (-5, 5), (9, 20))
    faces = {"bottom": plane(0, 0, 0), "step": plane(15, 0, 10), "top": plane(0, 0, 20)}
    chain = {"a": distance(0.08, "step", "bottom"), "b": distance(0.02, "top", "step")}
    chain["c"] = distance(0.03, "top", "bottom")
    wanted = {"c": shift("p.top", Z), "b": zone("position", 0.04, "p.top", "p.step")}
    found = simulate(assembly({"p": part(solid, faces, chain)}, requirements=wanted), 5000).requirements
    assert 0.025 < found["c"].max <= 0.030001 and found["b"].rejects.count == 0


def holes(tolerances, at, spots=((0, 0),), **more):
    plate = pinned_plates(spots, tolerances=tolerances)[0]["plate"]
    plate["tolerances"] |= more
    return assembly({"p": plate}, requirements={"r": shift("p.hole1", X, at)})


@pytest.mark.parametrize("modifier", ["MMC", "LMC"])
def test_the_size_is_drawn_first_and_gives_the_bonus(modifier):
    """Each end is uniform in a disc of radius R, with a variance of R²/4; R is uniform from 0.05 to 0.15."""
    size = zone("size", 0.1, "hole1", **UNIFORM)
    place = zone("position", 0.1, "hole1", "A", "B", "C", modifier=modifier, **UNIFORM)
    found = one(holes(lambda kind, name: {}, [0, 0, 8], size=size, place=place))
    assert found.std == approx(((0.1**2 + 0.05**2 / 3) / 4) ** 0.5, rel=0.012)


def test_a_normal_position_is_a_plain_dimension_in_every_direction():
    place = zone("position", 0.3, "hole1", "A", "B", "C", truncated=False)
    assert one(holes(lambda kind, name: {}, [0, 0, 4], place=place)).std == approx(0.05, rel=0.012)


def test_a_float_is_no_displacement():
    """The lower segment bounds only the tilt of a lone hole, just as a perpendicularity does."""
    upper = zone("position", 0.4, "hole1", "A", "B", "C", **UNIFORM)
    lowers = zone("position", 0.1, "hole1", "A", composite=True), zone("perpendicularity", 0.1, "hole1", "A")
    floating, oriented = (
        one(holes(lambda kind, name: {}, [0, 0, 30], upper=upper, lower=lower | UNIFORM)) for lower in lowers
    )
    assert floating.std == approx(oriented.std, rel=0.015)


def test_a_composite_pattern_moves_as_a_whole():
    spots, names = [(-40, 0), (40, 0), (0, 25), (0, -25)], [f"hole{i}" for i in range(1, 5)]
    plate = pinned_plates(spots)[0]["plate"]
    plate["tolerances"] = {
        "upper": zone("position", 0.9, names, "A", "B", "C"),
        "lower": zone("position", 0.06, names, "A", composite=True),
    }
    wanted = {
        "r": shift("p.hole1", X, [-40, 0, 4]),
        "all": zone("position", 0.9, "p.hole3", "p.face", "p.front", "p.left"),
    }
    wanted["lower"] = zone("position", 0.06, "p.hole2", "p.face", "p.hole1")
    found = simulate(assembly({"p": plate}, requirements=wanted), 10_000).requirements
    assert found["r"].std == approx(0.15, rel=0.12)
    # Seen from one hole, another is off by no more than their two lower zones.
    assert 0.06 < found["lower"].max <= 0.12
    assert found["all"].rejects.count == 0


def stepped_shaft(law):
    solid, faces = (
        rod(10, (0, 20)) + rod(5, (19, 40)),
        {"big": cylinder(10, 0, 10), "small": cylinder(5, 0, 30)},
    )
    own = {"size": zone("size", 0.05, "big", **law), "place": zone("position", 0.1, "small", "big(M)", **law)}
    return assembly({"p": part(solid, faces, own)}, requirements={"r": shift("p.small", X, [0, 0, 20])})


def test_a_datum_shift_is_used():
    found = one(stepped_shaft(UNIFORM))
    assert found.worst_case == approx((-0.1, 0.1), rel=1e-3) and 0.07 < found.max <= 0.1


def test_general_tolerances_are_normal():
    model = assembly(
        {"p": box((-20, 20), (-10, 10), (0, 10))},
        requirements={"r": shift("p.top", Z, [0, 0, 10])},
        general="ISO 2768-m",
    )
    assert one(model).std == approx(0.2 * cut(0, 1 / 3).std(), rel=0.012)


def test_a_tolerance_of_zero_gives_one_value():
    found = one(tower([(10, 0.0, {})], {"min": 0, "max": 0}), samples=100)
    assert (found.mean, found.std, found.reject_rate, found.cpk, found.shares) == (0, 0, 0, None, {})


def test_a_process_that_misses_its_limits_is_refused():
    both = {
        "a": distance(0.1, "top", "bottom", cp=30, mean_shift=0.9),
        "b": distance("+0/-0.3", "top", "bottom"),
    }
    with pytest.raises(InputError, match=r"next to no p meets all of p.a, p.b"):
        simulate(one_block(both, {"r": shift("p.top", Z)}), 100)


@pytest.mark.parametrize("notch", [(47, 53), (77, 83), (40, 101)])
def test_a_feature_that_can_only_tilt_is_drawn_inside_its_zone(notch):
    """The width's own face is a datum, so it turns about that face's centroid, which the notch moves."""
    faces = {"foot": plane(50, 5, 0), "front": plane(5, 0, 50), "back": plane(5, 10, 50)}
    faces["thick"] = {"width": ["front", "back"]}
    solid = block((0, 100), (0, 10), (0, 100)) - block((20, 80), (-1, 11), notch)
    zones = {"s": zone("size", 0.05, "thick"), "t": zone("position", 0.2, "thick", "A", "B")}
    parts = {"p": part(solid, faces, zones, datums={"A": "foot", "B": "front"})}
    model = assembly(parts, requirements={"r": shift("p.front", [0, 1, 0], [5, 0, 100])})
    worst, drawn = check(model).requirements["r"], simulate(model, 2000, seed=1).requirements["r"]
    assert worst.min == 0 == approx(drawn.min, abs=1e-12) and worst.max / 2 < drawn.max <= worst.max
