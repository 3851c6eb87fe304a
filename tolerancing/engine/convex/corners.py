"""The greatest of many measures at the corners of one polygon, with few solves.

The support is a convex function of the point, so over any polygon round the outline it is greatest at a
corner. Branch and bound: start from eight of the outline's edges, and put back the edges that cut off the
highest corner, until that corner is the outline's own or lies near enough to a value that was reached.
"""

import heapq
from itertools import pairwise

import numpy as np
import shapely

from geometry.arrays import Floats
from tolerancing.engine.convex.polyhedron import Image

FIRST_EDGES, FEWEST = 8, 16
"""With no more corners than `FEWEST`, solving each is as quick."""
WIDE, NARROW = 4e-3, 1e-5
"""Of half the range: how far the bound may stand above the best value, and how far near a limit."""
FLAT = 1e-6
"""Of their spread: rows that lie this near a plane, or a line, lie in it."""


def highest_corner(image: Image, rows: Floats, limit: float | None) -> tuple[float, int, Floats] | None:
    """A bound on all the rows, the best row and its point; None if the rows are not those of a polygon."""
    middle = rows.mean(0)
    places, spread, axes = np.linalg.svd(rows - middle, full_matrices=False)
    if len(rows) <= FEWEST or len(spread) < 3 or not spread[2] <= FLAT * spread[0] < spread[1]:
        return None
    axes = spread[:2, None] * axes[:2]
    ring = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(places[:, :2])))
    edges, count = np.diff(ring, axis=0), len(ring) - 1
    turned = np.abs(np.unwrap(np.arctan2(edges[:, 1], edges[:, 0]) - np.arctan2(edges[0, 1], edges[0, 0])))
    turned -= turned[0]
    # Both edges at each eighth of a turn where they differ much, so that neighbours always meet.
    cuts = np.searchsorted(turned, np.arange(FIRST_EDGES) * 2 * np.pi / FIRST_EDGES)
    sharp = np.flatnonzero(np.diff(turned, append=2 * np.pi) > 2 * np.pi / FIRST_EDGES)
    chosen = sorted({*cuts.tolist(), *sharp.tolist(), *(sharp + 1).tolist(), count})
    waiting: list[tuple[float, int, int]] = []
    best = -np.inf, 0, middle

    def add(first: int, last: int) -> None:
        nonlocal best
        corner = ring[last]
        if last > first + 1:
            along = np.linalg.lstsq(np.c_[edges[first], edges[last % count]], ring[last] - ring[first])[0]
            corner = ring[first] + along[0] * edges[first]
        row = middle + corner @ axes
        (point,) = image.extremes(row[None])
        heapq.heappush(waiting, (-float(row @ point), first, last))
        values = rows @ point
        best = max(best, (float(values.max()), int(values.argmax()), point), key=lambda found: found[0])

    for first, last in pairwise(chosen):
        add(first, last)
    half = (best[0] + float(image.support(-middle[None])[0])) / 2
    while True:
        lowered, first, last = heapq.heappop(waiting)
        room = WIDE * half if limit is None else np.clip(abs(best[0] - limit) / 2, NARROW * half, WIDE * half)
        if last == first + 1 or -lowered <= best[0] + room:
            return max(-lowered, best[0]), best[1], best[2]
        add(first, (first + last) // 2)
        add((first + last) // 2, last)
