"""The best corner of an outline with few solves, against trying each."""

import numpy as np
import pytest

from tolerancing.engine.convex.corners import WIDE, highest_corner


class Cloud:
    """The hull of some points, which counts the directions that it is asked."""

    def __init__(self, points):
        self.points, self.asked = points, 0

    def extremes(self, directions):
        self.asked += len(directions)
        return self.points[(directions @ self.points.T).argmax(1)]

    def support(self, directions):
        return (self.extremes(directions) * directions).sum(1)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_safe_and_close(seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, random.choice([1.0, 3.0, 6.2]), 64)
    outline = np.c_[np.cos(angles), np.sin(angles) * random.uniform(0.1, 1), np.ones(64)]
    rows = random.permutation(outline) @ random.normal(size=(3, 9))
    cloud = Cloud(random.normal(size=(50, 9)))
    each = (rows @ cloud.points.T).max(1)
    bound, index, point = highest_corner(cloud, rows, None)
    half = (each.max() - (rows @ cloud.points.T).min()) / 2
    assert each.max() - 1e-9 <= bound <= each.max() + WIDE * half
    assert rows[index] @ point >= bound - WIDE * half
    assert cloud.asked < 32


def test_rows_that_are_no_polygon_are_left_to_the_caller():
    assert highest_corner(Cloud(np.eye(4)), np.random.default_rng(0).normal(size=(40, 4)), None) is None
