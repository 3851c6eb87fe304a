"""The places at which two surfaces can first meet.

A least distance lies where both stand out towards each other: a corner over a face, two edges, or a corner
of the region where two faces lie over each other. Between those places the distance only grows, so the wall
of a block has no approach to the floor that it stands on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from geometry.arrays import Bools, Floats, Ints, cross, dot, unit
from geometry.meshes.topology import row_numbers
from geometry.proximity.budget import Budget
from geometry.proximity.bvh import Range, facing
from geometry.proximity.closest import along, best_of, crossing, insets, on_triangles, shared_corners
from geometry.proximity.relief import Kind, Relief

Exempt = Sequence[tuple[Bools, Bools]]
"""Pairs of faces to leave out, each as a mask of triangles."""
ASKEW = 2e-3
"""Radians: faces this near to parallel may be so, but for the rounding of their vertices."""
ALONG_CONTACT = 0.95
"""The cosine within which two edges of exempt faces meet as those faces do."""
BATCH = 10_000
"""Pairs of sites tested at once, which bounds the memory."""
CALL = 600.0
"""The work of testing a batch, however small."""


@dataclass(frozen=True)
class Approaches:
    """Pairs of points. Arrays with a second axis of 2 hold the first surface's value, then the second's."""

    points: Floats
    normals: Floats
    """Out of the first surface, towards the second."""
    sites: Ints
    triangles: Ints
    """The one whose true surface the point lies on."""
    face: Bools
    """Whether the normal is that triangle's own, and not one of a corner's or an edge's many."""
    middles: Floats
    """Halfway between the surfaces, and clear of their outlines if they lie over each other."""

    def __len__(self) -> int:
        return len(self.normals)

    def __getitem__(self, rows: Ints | Bools | slice) -> Approaches:
        return Approaches(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def gaps(self) -> Floats:
        return dot(self.points[:, 1] - self.points[:, 0], self.normals)

    def swapped(self) -> Approaches:
        back = np.s_[:, ::-1]
        return Approaches(
            self.points[back],
            -self.normals,
            self.sites[back],
            self.triangles[back],
            self.face[back],
            self.middles,
        )

    def distinct(self, noise: float) -> Approaches:
        """The first of any repeats, such as a corner that several triangles share."""
        keys = np.c_[self.points.reshape(-1, 6) / (8 * noise), self.normals * 1e4].round()
        return self[np.sort(row_numbers(keys)[0])] if len(self) else self

    @staticmethod
    def joined(parts: Sequence[Approaches]) -> Approaches:
        both, none = np.zeros((0, 2), np.intp), np.zeros((0, 3))
        empty = Approaches(np.zeros((0, 2, 3)), none, both, both, both > 0, none)
        return Approaches(
            *(np.concatenate([getattr(p, f.name) for p in (empty, *parts)]) for f in fields(empty))
        )


def pairs_of(
    p: Floats, q: Floats, normals: Floats, sites: Ints, triangles: Ints, face: tuple[bool, bool]
) -> Approaches:
    return Approaches(np.stack([p, q], 1), normals, sites, triangles, np.tile(face, (len(p), 1)), (p + q) / 2)


class _Task(NamedTuple):
    """What every test of pairs of sites needs."""

    a: Relief
    b: Relief
    within: Range
    exempt: Exempt
    marks: Exempt
    """The sites of the exempt faces."""
    budget: Budget

    def mirrored(self) -> _Task:
        exempt, marks = ([pair[::-1] for pair in pairs] for pairs in (self.exempt, self.marks))
        return _Task(self.b, self.a, self.within, exempt, marks, self.budget)


class _Test(NamedTuple):
    find: Callable[[_Task, Ints, Ints], Approaches]
    kinds: tuple[Kind, Kind]
    work: float
    """For each pair of sites."""
    mirrored: bool = False


def approaches(a: Relief, b: Relief, within: Range, exempt: Exempt, budget: Budget) -> Approaches:
    """On the facets. `within.aside` is how far the surfaces can slide over each other."""
    within = within._replace(aside=within.aside + a.noise + b.noise)
    return _search(
        a, b, within, exempt, budget, [*_FACES, _CORNERS, _CORNERS._replace(mirrored=True), *_RIDGES]
    )


def from_feet(feet: Relief, b: Relief, within: Range, exempt: Exempt, budget: Budget) -> Approaches:
    """From the concave edges round the first's exempt faces, as `Relief.feet` has them.

    Elsewhere one of a concave edge's faces is nearer than the edge, but here that face is left out.
    """
    within = within._replace(aside=feet.noise + b.noise)
    return _search(feet, b, within, exempt, budget, [_CORNERS, *_RIDGES])


def _search(
    a: Relief, b: Relief, within: Range, exempt: Exempt, budget: Budget, tests: list[_Test]
) -> Approaches:
    """All the trees are searched first, so that little is wasted where the pairs prove too many."""
    noise, within = a.noise + b.noise, within._replace(slack=within.slack + ASKEW)
    marks = [(a.touches(first), b.touches(second)) for first, second in exempt]
    forward, plans = _Task(a, b, within, exempt, marks, budget), []
    ranges: dict[object, Range] = {
        _faces: within._replace(aside=noise),
        _tips: within._replace(behind=0.0, aside=noise),
    }
    for test in tests:
        task = forward.mirrored() if test.mirrored else forward
        trees = task.a.tree(test.kinds[0]), task.b.tree(test.kinds[1])
        i, j = facing(*trees, ranges.get(test.find, within), budget, test.work / (1 + bool(exempt)))
        if test.find in (_faces, _corners):
            keep = np.ones(len(i), bool)
            for (first, second), (sites, _) in zip(task.exempt, task.marks, strict=True):
                keep &= ~((first if test.find is _faces else sites)[i] & second[j])
            i, j = i[keep], j[keep]
        plans.append((test, task, i, j))
        if sum(test.work * len(i) for test, _, i, _ in plans) > budget.left:
            break
    budget.spend(sum(test.work * len(i) + CALL * bool(len(i)) for test, _, i, _ in plans))
    found = []
    for test, task, i, j in plans:
        for start in range(0, len(i), BATCH):
            some = test.find(task, i[start : start + BATCH], j[start : start + BATCH])
            found.append(some.swapped() if test.mirrored else some)
    return Approaches.joined(found).distinct(noise)


def _in_range(gaps: Floats, within: Range) -> Bools:
    return (gaps <= within.ahead) & (gaps >= -within.behind)


def _leading(relief: Relief, sites: Ints, directions: Floats) -> Ints:
    """Each site's triangle that looks most nearly that way; a round one, if any looks that way at all."""
    row, triangles = relief.triangles_at(sites)
    cosine = dot(relief.normals[triangles], directions[row])
    return triangles[best_of(row, cosine + 2 * ((relief.spread[triangles] > 0) & (cosine > 0.02)))]


def _faces(task: _Task, i: Ints, j: Ints) -> Approaches:
    """Flat over flat, and a pin or a ball in a hole."""
    a, b, within = task[:3]
    noise = a.noise + b.noise
    turn = within.slack + a.spread[i] + b.spread[j]
    keep = -dot(a.normals[i], b.normals[j]) >= np.cos(turn)
    i, j = i[keep], j[keep]
    pair, p, q, middles = shared_corners(a.vertices[a.faces[i]], b.vertices[b.faces[j]], b.normals[j], noise)
    keep = _in_range(dot(p - q, b.normals[j[pair]]), within)
    i, j, p, q, middles = i[pair[keep]], j[pair[keep]], p[keep], q[keep], middles[keep]
    task.budget.spend(2.0 * len(i))
    sites = np.c_[a.site(i, p, 2 * noise), b.site(j, q, 2 * noise)]
    on_a, on_b = a.border[sites[:, 0]], b.border[sites[:, 1]]
    # Where the triangles of a plane or a cylinder merely cut each other, the gap is never least.
    ends = (on_a & (sites[:, 0] < len(a.vertices))) | (on_b & (sites[:, 1] < len(b.vertices)))
    curved = a.rounds.signs(i) != 0
    balls = curved & ~(a.rounds.axes(i).any(1) & b.rounds.axes(j).any(1))
    found = pairs_of(p, q, -b.true_normals(j, q), sites, np.c_[i, j], (True, True))
    return replace(found, middles=middles)[ends | (on_a & on_b) | (curved & (on_a | on_b)) | balls]


def _corners(task: _Task, i: Ints, j: Ints) -> Approaches:
    """A corner of the first over a face of the second."""
    a, b, within = task[:3]
    noise = a.noise + b.noise
    gaps = dot(a.vertices[i] - b.vertices[b.faces[j, 0]], b.normals[j])
    keep = _in_range(gaps, within)
    i, j, gaps = i[keep], j[keep], gaps[keep]
    p, corners, normals = a.vertices[i], b.vertices[b.faces[j]], b.normals[j]
    keep = (insets(p, corners, normals) >= -within.aside).all(1) & (b.areas[j] > noise**2)
    keep[keep] = a.stands_out(i[keep], -normals[keep], within.slack)
    i, j, p, normals, corners = i[keep], j[keep], p[keep], normals[keep], corners[keep]
    q, foot = p - gaps[keep, None] * normals, on_triangles(p, corners, normals)
    sites, aside = b.site(j, foot, noise), np.linalg.norm(q - foot, axis=1)
    # A face goes on under the material at a concave edge, so a corner that slides there meets it.
    under = (aside > noise) & (aside <= within.aside) & b.border[sites]
    under[under] = _covered(b, sites[under], normals[under], q[under], task.budget)
    found = pairs_of(
        p, q, -b.true_normals(j, q), np.c_[i, sites], np.c_[_leading(a, i, -normals), j], (False, True)
    )
    return found[(aside <= noise) | under]


def _edges(task: _Task, i: Ints, j: Ints) -> Approaches:
    """Two edges that cross."""
    a, b, within, exempt, marks, budget = task
    noise = a.noise + b.noise
    # An edge that has crossed a hole's rim at a vertex falls between the normals of the two chords there.
    bend_a, bend_b = (2 * r.spread[r.rounds.sign[r.rounds.labels] < 0].max(initial=0) for r in (a, b))
    ends_a, ends_b = a.edges[i - len(a.vertices)], b.edges[j - len(b.vertices)]
    p, q = a.vertices[ends_a[:, 0]], b.vertices[ends_b[:, 0]]
    u, v = a.vertices[ends_a[:, 1]] - p, b.vertices[ends_b[:, 1]] - q
    long_a, long_b = np.sqrt(dot(u, u)), np.sqrt(dot(v, v))
    s, t, skew = crossing(p, u, q, v)
    past_a, past_b = (np.abs(s - 0.5) - 0.5) * long_a, (np.abs(t - 0.5) - 0.5) * long_b
    normals = cross(u, v)
    # Between edges that are parallel but for the noise, the common normal means nothing.
    skew &= np.sqrt(dot(normals, normals)) > 50 * noise * (long_a + long_b)
    normals = unit(normals)
    # Only the open edges of two sheets leave the sense in doubt, and those have not crossed.
    sense = dot(normals, a.outward[i] - b.outward[j] + 1e-3 * unit(q - p))
    normals *= np.where(sense < 0, -1, 1)[:, None]
    gaps = dot(q - p, normals)
    crack_a, crack_b = -gaps * bend_a, -gaps * bend_b
    skew &= (past_a <= crack_a.clip(within.aside)) & (past_b <= crack_b.clip(within.aside))
    rows = np.flatnonzero(skew & _in_range(gaps, within))
    rows = rows[a.stands_out(i[rows], normals[rows], within.slack)]
    rows = rows[b.stands_out(j[rows], -normals[rows], within.slack)]
    n = normals[rows]
    site_a = _on_edge(i[rows], ends_a[rows], s[rows], noise / long_a[rows])
    site_b = _on_edge(j[rows], ends_b[rows], t[rows], noise / long_b[rows])
    on_a, on_b = p[rows] + s[rows, None] * u[rows], q[rows] + t[rows, None] * v[rows]
    keep = _counted(a, b, np.c_[i[rows], j[rows]], n, exempt, marks)
    for relief, at, past, crack, out, on in (
        (a, site_a, past_a[rows], crack_a[rows], n, on_a),
        (b, site_b, past_b[rows], crack_b[rows], -n, on_b),
    ):
        beyond = keep & (past > noise)
        cracked = beyond & (past <= crack)
        cracked[cracked] = relief.stands_out(at[cracked], out[cracked], 0.0, curved=True)
        cracked[cracked] = ~relief.stands_out(at[cracked], out[cracked], 0.0)
        beyond &= ~cracked
        keep[beyond & (past > within.aside)] = False
        beyond &= keep
        keep[beyond] = _covered(relief, at[beyond], out[beyond], on[beyond], budget)
    ends = np.c_[site_a, site_b]
    sites = np.where(np.c_[past_a, past_b][rows] > noise, np.c_[i, j][rows], ends)
    keep[keep] = _counted(a, b, sites[keep], n[keep], exempt, marks)
    return _between(a, b, on_a[keep], on_b[keep], n[keep], sites[keep])


def _tips(task: _Task, i: Ints, j: Ints) -> Approaches:
    """A corner of the first beside an edge of the second, or a corner."""
    a, b, within, exempt, marks, _ = task
    noise = a.noise + b.noise
    p = a.vertices[i]
    if j[0] < len(b.vertices):
        q = b.vertices[j]
    else:
        start, end = b.vertices[b.edges[j - len(b.vertices)]].transpose(1, 0, 2)
        shares = along(p, start, end - start)
        inside = (shares > 0) & (shares < 1)
        i, j, p, q = i[inside], j[inside], p[inside], (start + shares[:, None] * (end - start))[inside]
    gaps, n = np.linalg.norm(q - p, axis=1), unit(q - p)
    rows = np.flatnonzero((gaps > noise) & (gaps <= within.ahead))
    rows = rows[b.stands_out(j[rows], -n[rows], within.slack)]
    rows = rows[a.stands_out(i[rows], n[rows], within.slack)]
    rows = rows[_counted(a, b, np.c_[i, j][rows], n[rows], exempt, marks)]
    return _between(a, b, p[rows], q[rows], n[rows], np.c_[i, j][rows])


def _between(a: Relief, b: Relief, p: Floats, q: Floats, normals: Floats, sites: Ints) -> Approaches:
    triangles = np.c_[_leading(a, sites[:, 0], normals), _leading(b, sites[:, 1], -normals)]
    return pairs_of(p, q, normals, sites, triangles, (False, False))


def _counted(a: Relief, b: Relief, sites: Ints, normals: Floats, exempt: Exempt, marks: Exempt) -> Bools:
    """All but the edges of exempt faces that meet as those faces do. `marks` are the faces' sites."""
    keep = np.ones(len(normals), bool)
    for (first, second), (near_a, near_b) in zip(exempt, marks, strict=True):
        rows = np.flatnonzero(near_a[sites[:, 0]] & near_b[sites[:, 1]])
        for relief, faces, at, sense in ((a, first, sites[rows, 0], 1), (b, second, sites[rows, 1], -1)):
            row, triangles = relief.triangles_at(at)
            same = sense * dot(relief.normals[triangles], normals[rows[row]]) > ALONG_CONTACT
            keep[rows[row[same & faces[triangles]]]] = False
    return keep


def _covered(relief: Relief, sites: Ints, normals: Floats, points: Floats, budget: Budget) -> Bools:
    """Whether a face or an edge, continued past these concave sites to the points, is in the material.

    Its surface counts: the edge of an arm runs on along the end face that it shares with its hub.
    """
    covered = ~relief.stands_out(sites, normals, 0.0, curved=True)
    # The room for curvature is no excuse for an edge that is sharper than any between facets.
    sharp = np.flatnonzero(~covered & relief.border[sites])
    covered[sharp] = ~relief.stands_out(sites[sharp], normals[sharp], 2 * relief.spread.max() + ASKEW)
    if covered.any():
        covered[covered] = relief.contains(points[covered], relief.noise, budget)
    return covered


def _on_edge(edges: Ints, ends: Ints, shares: Floats, noise: Floats) -> Ints:
    return np.where(shares <= noise, ends[:, 0], np.where(shares >= 1 - noise, ends[:, 1], edges))


_FACES = [
    _Test(_faces, ("flats", "flats"), 2.0),
    _Test(_faces, ("pins", "holes"), 2.0),
    _Test(_faces, ("holes", "pins"), 2.0),
]
_CORNERS = _Test(_corners, ("peaks", "facets"), 1.5)
_RIDGES = [
    _Test(_edges, ("ridges", "ridges"), 1.0),
    _Test(_tips, ("peaks", "peaks"), 0.7),
    _Test(_tips, ("peaks", "ridges"), 0.5),
    _Test(_tips, ("peaks", "ridges"), 0.5, mirrored=True),
]
