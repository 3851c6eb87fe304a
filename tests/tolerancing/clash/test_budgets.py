"""Under any budget the range holds the true one, and a pair that is not exact says so."""

import numpy as np
import pytest
from manifold3d import CrossSection, Manifold

from geometry.proximity import meeting
from geometry.proximity.budget import Budget, Exhausted
from geometry.proximity.relief import Relief
from geometry.shape import shape_from_mesh
from tests.geometry.parts import mesh_of
from tests.meetings import Frame, box, pair_of, rod
from tolerancing import build, clashes
from tolerancing.clash import pairs, search

CUBE = box((0, 10), (0, 10), (0, 10))
BORED = box((-20, 20), (-20, 20), (0, 4)) - rod(5, (-1, 5), facets=20)
CASES = {
    "faces": (CUBE, CUBE.translate([10.1, 0, 0]), 0, 0.3, (-0.2, 0.4)),
    "overlap": (CUBE, CUBE.translate([9.5, 1, 1]), 0, 0.3, (-0.8, -0.2)),
    "corners": (CUBE, CUBE.translate([10.05, 0, 10.01]), 2, 0.5, (0.05, np.hypot(0.05, 0.51))),
    "pin": (BORED, rod(4.9, (-3, 9), twist=4), 0, 0.25, (-0.15, 0.1)),
}


def allow(monkeypatch, work, still):
    monkeypatch.setattr(search, "WORK", work)
    monkeypatch.setattr(search, "LEAST_WORK", work)
    monkeypatch.setattr(meeting, "STILL", still)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("work", "still"), [(0, 0), (0, 1e6), (8e3, 1e6), (2e4, 1e6), (6e4, 1e6)])
def test_any_budget_gives_safe_bounds(monkeypatch, name, work, still):
    a, b, axis, amount, (least, greatest) = CASES[name]
    allow(monkeypatch, work, still)
    result = clashes(Frame(1).shaken(a, b, axis, amount), near=5)
    pair = next(pair for pair in result.pairs if pair.parts == ("a", "b"))
    assert pair.min <= least + 1e-4
    assert pair.max >= greatest - 1e-4
    assert pair.bound or (pair.min, pair.max) == pytest.approx((least, greatest), abs=4e-3)
    assert pair.bound or work
    assert pair.bound == any("safe bounds" in words for words in pair.warnings)
    assert not pair.bound or any("safe bounds" in words for words in result.warnings)


def test_a_bound_that_finds_no_clash_says_so(monkeypatch):
    """The move is along the wall, which only the whole search knows."""
    allow(monkeypatch, 0, 1e6)
    pair = pair_of(Frame(1).shaken(CUBE, CUBE.translate([10.1, 0, 0]), 2, 0.5))
    assert pair.clash
    assert pair.pose.value == pytest.approx(0.1, abs=1e-3)
    assert "no clash was found, nor ruled out" in pair.warnings[0]


def test_faces_that_fit_each_other_all_over_end_with_a_repeatable_bound(monkeypatch):
    def torus(radius):
        return Manifold.revolve(CrossSection.circle(radius, 24).translate([20, 0]), 48)

    allow(monkeypatch, 1e4, 2e5)
    ring = rod(30, (-6, 6)) - rod(22, (-7, 7)) - torus(4.3)
    first, second = (pair_of(Frame(0).shaken(ring, torus(4), 2, 0.2)) for _ in range(2))
    assert first.bound
    assert (first.min, first.max) == (second.min, second.max)
    # The groove's lip lies 62° round its section, so the move closes or opens the gap there by 0.18.
    assert 0.05 < first.min <= 0.3 - 0.17
    assert first.max >= 0.29


def test_work_that_does_not_fit_is_not_counted():
    whole = Budget()
    part = Budget(10, whole)
    part.spend(6)
    with pytest.raises(Exhausted):
        part.spend(6)
    assert (part.spent, whole.spent) == (6, 6)


def test_nearest_points_of_a_moved_mesh():
    relief, matrix = Relief.of(shape_from_mesh(mesh_of(CUBE.refine(6)))), np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Frame(2).turn, (5, -70, 9)
    points = np.random.default_rng(0).uniform(-8, 18, (600, 3))
    beyond = np.abs(points - 5) - 5
    truth = np.linalg.norm(beyond.clip(0), axis=1) + beyond.max(1).clip(max=0)
    moved, points = relief.moved(matrix), points @ matrix[:3, :3].T + matrix[:3, 3]
    assert moved.nearest(points)[0] == pytest.approx(truth, abs=1e-9)
    assert (moved.contains(points, 0.5) == (truth <= 0.5)).all()


def test_a_large_assemblys_poses_hold_their_own_parts(monkeypatch):
    model = Frame(1).shaken(CUBE, CUBE.translate([10.5, 0, 0]), 0, 0.3)
    whole = pair_of(model).pose
    monkeypatch.setattr(pairs, "MOST_PARTS", 2)
    assert pair_of(model).pose.parts == {part: whole.parts[part] for part in "ab"}


def test_the_json_tells_an_exact_pair():
    frame = Frame(0)
    model = build(
        parts={n: frame.part(CUBE.translate([x, 0, 0]), fixed=True) for n, x in (("a", 0), ("b", 11))}
    )
    assert clashes(model, near=2).to_json()["pairs"][0]["bound"] is False
