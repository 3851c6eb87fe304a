"""Against manifold3d's own distance, on irregular solids in exact rigid poses."""

from itertools import product

import numpy as np
import pytest
from manifold3d import Manifold
from scipy.spatial.transform import Rotation

from tests.meetings import AWAY, Frame, pair_of


def lump(random):
    """Three rough stones, with a fourth cut out."""
    stones = [
        Manifold.hull_points(random.uniform(-4, 4, (9, 3)) + random.uniform(-3, 3, 3)) for _ in range(4)
    ]
    return stones[0] + stones[1] + stones[2] - stones[3]


def lumps(seed, gap):
    """Two of them, pushed together until they are about `gap` apart."""
    random = np.random.default_rng(seed)
    a, b = lump(random), lump(random)
    way = Rotation.random(rng=seed).apply([1, 0, 0])
    for steps in np.arange(20, 0, -gap / 4):
        if a.min_gap(b.translate(steps * way), 2 * gap) <= gap:
            break
    return a, b.translate(steps * way)


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_nominal_distance(seed):
    a, b = lumps(seed, 0.3 * seed)
    assert pair_of(Frame(seed).fixed(a, b)).nominal == pytest.approx(a.min_gap(b, 9), abs=1e-4)


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_range_over_a_seat_that_rises_and_tilts(seed):
    a, b = lumps(seed, 0.8)
    zone = 0.01
    pair = pair_of(Frame(seed).shaken(a, b, 2, zone, tilting=True))
    # The seat is 8 square, so its rise and the rises of its two middle lines' ends fill an octahedron.
    poses = [
        b.translate(-AWAY)
        .rotate(np.degrees([x * zone / 4, y * zone / 4, 0]))
        .translate(np.add(AWAY, (0, 0, z * zone)))
        for x, y, z in np.array(list(product(range(-6, 7), repeat=3))) / 6
        if abs(abs(x) + abs(y) + abs(z) - 1) < 1e-9
    ]
    gaps = [a.min_gap(pose, 9) for pose in poses]
    second_order = 100 * (zone / 4) ** 2
    assert min(gaps) - 0.004 <= pair.min <= min(gaps) + second_order
    assert max(gaps) - second_order <= pair.max <= max(gaps) + (0.04 if pair.bound else 0.01)


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_verdict_on_lumps_pushed_into_each_other(seed):
    random = np.random.default_rng(seed)
    a, b = lump(random), lump(random).translate(random.normal(size=3) * 3)
    pair = pair_of(Frame(seed).fixed(a, b), near=20)
    assert pair.clash == ((a ^ b).volume() > 0)
    if pair.clash:
        assert pair.overlap.volume == pytest.approx((a ^ b).volume(), rel=1e-3)
