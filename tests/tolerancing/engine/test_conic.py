"""What the solver reports, and the outer polytope that stands in for it."""

import numpy as np
import pytest
from pytest import approx

from tolerancing.engine.convex.conic import Cones, Empty, Solver, Unbounded
from tolerancing.engine.convex.envelope import Envelope
from tolerancing.engine.convex.programme import Programme

BOTH_SIDES, ONE = np.array([[1.0], [-1.0]]), np.ones(1)


def test_an_interval_has_its_end_and_an_empty_or_open_one_has_none():
    assert Solver(BOTH_SIDES, Cones(0, 2)).solve(ONE, np.array([1, 0.5]))[0] == approx([0.5], abs=1e-5)
    with pytest.raises(Empty):
        Solver(BOTH_SIDES, Cones(0, 2)).solve(ONE, np.array([-1, 0.5]))
    with pytest.raises(Unbounded):
        Solver(BOTH_SIDES[:1], Cones(0, 1)).solve(ONE, ONE)


def test_a_direction_that_is_only_rounding_does_not_answer_for_a_parallel_one():
    """The unit disc cut at x = 0, which has no closed form."""
    half = Programme(
        np.array([[1.0, 0], [0, 0], [1, 0], [0, 1]]), np.array([0, 1.0, 0, 0]), Cones(0, 1, (3,))
    )
    angles = np.linspace(-1.5, 1.5, 15)
    directions = np.c_[np.cos(angles), np.sin(angles)]
    points, _ = half.extremes(np.eye(2), np.r_[1e-17 * directions, directions], 0.0)
    assert points[15:] == approx(directions, abs=1e-3)


def test_an_outline_that_runs_out_of_corners_is_safe_and_says_by_how_much():
    """Three unit discs side by side: the support is the sum of three lengths."""
    matrix = np.insert(np.eye(6), [0, 2, 4], 0, axis=0)
    envelope = Envelope(Programme(matrix, 1 - matrix.sum(1), Cones(0, 0, (3, 3, 3))), np.eye(6), 0.02)
    directions = np.random.default_rng(0).normal(size=(3000, 6))
    reach = (envelope.extremes(directions) * directions).sum(1)
    excess = 1 - np.linalg.norm(directions.reshape(-1, 3, 2), axis=2).sum(1) / reach
    assert excess.min() > -1e-5
    assert 0.02 < excess.max() <= envelope.attained < 1.5 * excess.max()
