"""Bounding volume hierarchies: balanced trees of boxes round positions and normals.

They are searched a whole level at once, on single-precision arrays with one column a node.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geometry.arrays import Bools, Floats, Ints
from geometry.proximity.budget import Budget, Exhausted

Level = NDArray[np.float32]
"""Twelve rows: the least position and normal, then minus the greatest."""
BATCH = 16_000
"""Pairs of nodes tested at once, which keeps the arrays in the cache."""
FEW = 1500
"""Fewer pairs than this cost no more than one, so the search goes down several levels in one step."""
EMPTY = 1e15
"""The bounds of a node that holds nothing. Its square is still a single-precision number."""
ROUNDING = 5e-7
"""Of the largest coordinate: the room that single precision needs."""
STEP, NODE = 120.0, 0.1
"""The work of one step of a search, and of each pair of nodes in it."""


def arrangement(low: Floats, high: Floats) -> Ints:
    """A k-d order: each half, quarter and so on of the boxes is compact. -1 pads it to a power of 2."""
    size = 1 << max(len(low) - 1, 0).bit_length()
    order: Ints = np.r_[np.arange(len(low)), np.full(size - len(low), -1)]
    if not len(low):
        return order
    keys = np.array((low + high).T, np.float32, order="C")
    keys[3:] *= np.ptp(keys[:3], axis=1).max() / 16
    width = size
    while width > 2:
        groups = order.reshape(-1, width)
        some = groups[:, :: max(width // 8, 1) if len(groups) > 64 else 1].T
        seen = keys.take(np.where(some < 0, groups[:, 0], some), 1)
        along = keys[seen.var(1).argmax(0)[:, None], groups]
        ranks = np.where(groups < 0, np.inf, along).argsort(1, kind="stable")
        order, width = np.take_along_axis(groups, ranks, 1).ravel(), width // 2
    return order


class Tree:
    def __init__(self, low: Floats, high: Floats, order: Ints, items: Ints, points: Floats) -> None:
        """Six numbers a corner: a position, and the direction of a normal. `points` lie on the items."""
        self.items = np.r_[items, -1][order]
        self.points = np.r_[points, np.full((1, 3), EMPTY)].T.take(order, 1)
        self._grow(np.r_[np.c_[low, -high], np.zeros((1, 12))].T.take(order, 1))

    def _grow(self, leaves: Floats | Level) -> None:
        level, empty = np.array(leaves, np.float32), self.items < 0
        level[:, empty] = 0
        halves = level.reshape(2, 2, 3, -1)
        halves[:, 0] -= ROUNDING * np.abs(halves[:, 0]).max()
        halves[:, 1] -= ROUNDING
        level[:, empty] = EMPTY
        self.levels: list[Level] = [level]
        while level.shape[1] > 1:
            level = np.minimum(level[:, ::2], level[:, 1::2])
            self.levels.insert(0, level)
        self._size = float(-(level[:3] + level[6:9]).sum())

    def size(self, depth: int) -> float:
        """Roughly how large the nodes are there, as on a surface; less than any if they are leaves."""
        return self._size * 0.5 ** (depth / 2) if depth + 1 < len(self.levels) else -np.inf

    def moved(self, matrix: Floats) -> Tree:
        """Boxes round the moved leaves. They fit as closely as before if axes turn into axes."""
        other, turn = copy(self), matrix[:3, :3]
        low, minus_high = self.levels[-1].reshape(2, 2, 3, -1)
        middles, halves = turn @ (low - minus_high) / 2, np.abs(turn) @ (low + minus_high) / -2
        middles[0] += matrix[:3, 3:]
        other.points = turn @ self.points + matrix[:3, 3:]
        other._grow(np.concatenate([middles - halves, -middles - halves]).reshape(12, -1))
        return other

    def without(self, hidden: Bools) -> Tree:
        """`hidden` marks items by their numbers."""
        other = copy(self)
        other.items = np.where(hidden[self.items], -1, self.items)
        other.points = np.where(other.items < 0, EMPTY, self.points)
        other._grow(self.levels[-1])
        return other

    def inside(self, low: Floats, high: Floats) -> Ints:
        """The items whose boxes meet this one."""
        leaves = self.levels[-1]
        items: Ints = self.items[((leaves[:3] <= high[:, None]) & (leaves[6:9] <= -low[:, None])).all(0)]
        return items

    def points_of(self, depth: int, nodes: Ints) -> Floats:
        """A point of the surface in each node, as columns; a far one if its first leaf is empty."""
        points: Floats = self.points.take(nodes << (len(self.levels) - 1 - depth), 1)
        return points


class Range(NamedTuple):
    """How far apart two things may lie and still be of interest."""

    ahead: float
    """Along the normal."""
    behind: float
    aside: float
    slack: float
    """How far from opposite the normals may be, in radians."""


class _Front(NamedTuple):
    """Pairs of nodes, at one depth in each tree."""

    depth_a: int
    depth_b: int
    i: Ints
    j: Ints

    def deeper(self, first: Tree, second: Tree) -> _Front | None:
        """With the larger nodes split, twice or until there are enough pairs. None at the leaves."""
        if not len(self.i):
            return None
        more_a = more_b = 0
        while more_a + more_b < 2 or len(self.i) << (more_a + more_b) < FEW:
            size_a, size_b = first.size(self.depth_a + more_a), second.size(self.depth_b + more_b)
            if max(size_a, size_b) == -np.inf:
                break
            more_a, more_b = (more_a + 1, more_b) if size_a >= size_b else (more_a, more_b + 1)
        if not more_a + more_b:
            return None
        each = np.arange(1 << (more_a + more_b))[:, None]
        i, j = (self.i << more_a) + (each >> more_b), (self.j << more_b) + (each & ((1 << more_b) - 1))
        return _Front(self.depth_a + more_a, self.depth_b + more_b, i.ravel(), j.ravel())

    def only(self, rows: Bools | slice) -> _Front:
        return self._replace(i=self.i[rows], j=self.j[rows])


_ROOTS = _Front(0, 0, np.zeros(1, np.intp), np.zeros(1, np.intp))


def _squares(low: Floats | Level, minus_high: Floats | Level) -> Floats:
    """The square of the distance from the origin to each box."""
    apart = np.maximum(np.maximum(low, minus_high), 0)
    squares: Floats = np.einsum("ij,ij->j", apart, apart)
    return squares


def facing(first: Tree, second: Tree, within: Range, budget: Budget, work: float = 0.0) -> tuple[Ints, Ints]:
    """The items that may share a normal, out of the first and into the second.

    It gives up as soon as the budget would not pay for `work` on each pair.
    """
    count = 0
    ahead, behind, aside, slack = (min(float(value), EMPTY) for value in within)
    square, waiting, found = (max(ahead, behind) + aside) ** 2, list[_Front](), [_ROOTS.only(slice(0))]
    if first.items.max() >= 0 and second.items.max() >= 0:
        waiting.append(_ROOTS.deeper(first, second) or _ROOTS)
    while waiting:
        front = waiting.pop()
        budget.spend(STEP + NODE * len(front.i))
        a, b = first.levels[front.depth_a].take(front.i, 1), second.levels[front.depth_b].take(front.j, 1)
        low, minus_high = b[:3] + a[6:9], b[6:9] + a[:3]
        # The range of the common normal, and of the offsets that lie along it.
        least, minus_most = np.maximum(a[3:6], b[9:]) - slack, np.maximum(a[9:], b[3:6]) - slack
        keep = least + minus_most <= 0
        keep &= low <= aside - np.minimum(np.minimum(minus_most * ahead, least * behind), 0)
        keep &= minus_high <= aside - np.minimum(np.minimum(least * ahead, minus_most * behind), 0)
        front = front.only(keep[0] & keep[1] & keep[2] & (_squares(low, minus_high) <= square))
        if len(front.i):
            if (deeper := front.deeper(first, second)) is None:
                found.append(front)
                if work * (count := count + len(front.i)) > budget.left:
                    raise Exhausted
            else:
                waiting += [deeper.only(slice(s, s + BATCH)) for s in range(0, len(deeper.i), BATCH)]
    i, j = np.concatenate([front.i for front in found]), np.concatenate([front.j for front in found])
    return first.items[i], second.items[j]


class Separation(NamedTuple):
    """Bounds on the distance between two trees' surfaces."""

    low: float
    high: float
    items: tuple[Ints, Ints]
    """Some of each that lie near the other."""


def separation(first: Tree, second: Tree) -> Separation:
    """Branch and bound, which goes down only while the pairs of nodes fit one batch."""
    front, high = _ROOTS, np.inf
    while True:
        a, b = first.levels[front.depth_a], second.levels[front.depth_b]
        lows = _squares(
            b[:3].take(front.j, 1) + a[6:9].take(front.i, 1), b[6:9].take(front.j, 1) + a[:3].take(front.i, 1)
        )
        offsets = first.points_of(front.depth_a, front.i) - second.points_of(front.depth_b, front.j)
        real = (a[0, front.i] < EMPTY / 2) & (b[0, front.j] < EMPTY / 2)
        highs = np.where(real, np.einsum("ij,ij->j", offsets, offsets), np.inf)
        high = min(high, float(highs.min()))
        deeper = front.only(real & (lows <= high * (1 + ROUNDING))).deeper(first, second)
        if deeper is None or len(deeper.i) > BATCH // 2:
            break
        front = deeper
    best = np.lexsort((highs, lows))[:16]
    items = [
        tree.items[nodes[best] << (len(tree.levels) - 1 - depth)]
        for tree, depth, nodes in ((first, front.depth_a, front.i), (second, front.depth_b, front.j))
    ]
    return Separation(float(np.sqrt(lows.min())) * (1 - ROUNDING), float(np.sqrt(high)), (items[0], items[1]))


def around(tree: Tree, points: Floats, radii: Floats, budget: Budget, nearest: bool) -> tuple[Ints, Ints]:
    """Each point's number, with the items whose boxes lie within its radius.

    With `nearest`, each radius shrinks to the distance of the points of the surface that are met.
    """
    columns, squares = np.ascontiguousarray(points.T), np.minimum(radii, EMPTY / 2) ** 2
    which, node, depth = np.arange(len(points)), np.zeros(len(points), np.intp), 0
    while True:
        budget.spend(STEP + NODE * len(node))
        level, at = tree.levels[depth], columns.take(which, 1)
        if nearest:
            offsets = at - tree.points_of(depth, node)
            np.minimum.at(squares, which, np.einsum("ij,ij->j", offsets, offsets))
        kept = _squares(level[:3].take(node, 1) - at, at + level[6:9].take(node, 1)) <= squares[which]
        which, node = which[kept], node[kept]
        more = min(max((FEW // (len(node) + 1)).bit_length(), 2), len(tree.levels) - 1 - depth)
        if not more:
            return which, tree.items[node]
        which, node = np.repeat(which, 1 << more), ((node[:, None] << more) + np.arange(1 << more)).ravel()
        depth += more
