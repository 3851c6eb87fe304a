"""A mesh as sites (its vertices, then edges, then triangles), and the directions in which each stands out."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from manifold3d import Manifold, ManifoldError

from geometry.arrays import Bools, Floats, Ints, across, carry, cross, dot, inverse, unit
from geometry.meshes.rounding import rounding, size_of
from geometry.meshes.topology import area_vectors, components, distinct, edge_numbers, half_edges
from geometry.proximity.budget import Budget
from geometry.proximity.bvh import Tree, around, arrangement
from geometry.proximity.closest import NEXT, along, best_of, on_triangles
from geometry.proximity.rounds import Rounds, across_axes
from geometry.shape import Shape
from geometry.sweep.groups import Members, greatest, sums
from geometry.sweep.union import manifold

Kind = Literal["peaks", "ridges", "facets", "flats", "pins", "holes"]
"""Sites, then triangles: all of them, and those of the faces that are not round, convex and concave."""
SIGNS = {"flats": 0, "pins": 1, "holes": -1}
LEVEL = 1e-4
"""The angle below which an edge is no ridge."""
RISE = 5e-3
"""The angle below which a face is tangent to its neighbour."""
FOOT, WINDING = 1.2, 2.0
"""The work of finding a triangle's nearest point, and of telling whether a point is in a solid."""
POINTS = 256
"""Points whose nearest triangles are found at once, which bounds the memory."""


def solid_of(vertices: Floats, faces: Ints) -> Manifold | None:
    """None for an open mesh."""
    try:
        return manifold(vertices, faces)
    except ManifoldError:
        return None


class Relief:
    def __init__(self, vertices: Floats, faces: Ints, rounds: Rounds, plane: Bools, noise: float) -> None:
        """`plane` marks the triangles of recognised planes; `noise` is the doubt on any coordinate."""
        self.vertices, self.faces, self.rounds, self.plane, self.noise = vertices, faces, rounds, plane, noise
        areas = area_vectors(vertices[faces])
        longest = np.linalg.norm(vertices[faces] - vertices[faces[:, NEXT]], axis=2).max(1)
        self.areas = np.linalg.norm(areas, axis=1)
        self.solid = np.flatnonzero(plane | (self.areas > longest * noise / 4))
        """The triangles that have a normal."""
        self.normals = np.zeros_like(areas)
        self.normals[self.solid] = unit(areas[self.solid])
        # A sliver's own normal is mostly noise.
        whole = unit(sums(rounds.labels, areas, len(rounds.sign)))
        self.normals[plane] = whole[rounds.labels[plane]]
        self._trees: dict[Kind, Tree] = {}
        self._source: Relief | None = None
        """For a moved copy, the relief whose trees, spokes and solid it uses."""
        self._move = np.eye(4)
        self._hidden: Bools | None = None
        self._link()

    @staticmethod
    def of(shape: Shape, triangles: Ints | None = None) -> Relief:
        """The whole shape, or some of its triangles as a sheet with a front, and then a back."""
        rounds = Rounds.of(shape.surfaces, shape.labels).followed(shape.vertices, shape.faces)
        plane = np.array([s.kind == "plane" for s in shape.surfaces])[shape.labels]
        noise = 2 * rounding(shape.vertices) + 1e-8 * size_of(shape.vertices)
        if triangles is None:
            return Relief(shape.vertices, shape.faces, rounds, plane, noise)
        used, faces = np.unique(shape.faces[triangles], return_inverse=True)
        faces, labels = faces.reshape(-1, 3), shape.labels[triangles]
        signs = rounds.sign
        rounds = Rounds.of(shape.surfaces * 2, np.r_[labels, labels + len(shape.surfaces)])
        rounds = replace(rounds, sign=np.r_[signs, -signs])
        vertices, faces = np.tile(shape.vertices[used], (2, 1)), np.r_[faces, faces[:, ::-1] + len(used)]
        return Relief(vertices, faces, rounds, np.tile(plane[triangles], 2), noise)

    def _link(self) -> None:
        vertices, faces, rounds = self.vertices, self.faces, self.rounds
        (tail, head), edge = half_edges(faces), edge_numbers(faces)
        owner = np.repeat(np.arange(len(faces)), 3)
        self.edges = np.empty((edge.max() + 1, 2), np.intp)
        self.edges[edge] = np.c_[tail, head]
        self.sides = len(vertices) + edge.reshape(-1, 3)
        self.first_facet = len(vertices) + len(self.edges)
        count, edge = self.first_facet + len(faces), len(vertices) + edge
        sites = np.r_[tail, edge, self.first_facet + np.arange(len(faces))]
        triangles = np.r_[owner, owner, np.arange(len(faces))]
        self.triangles_at = Members(sites, triangles, count)

        runs, middles = vertices[head] - vertices[tail], (vertices[head] + vertices[tail]) / 2
        sag = np.abs(rounds.outside(owner, middles)[0])
        self.sag = 1.34 * sag.reshape(-1, 3).max(1)
        """How far each facet can lie from its true surface."""
        true = rounds.outside(owner, vertices[tail])[1]
        cosine = dot(true, self.normals[owner]).reshape(-1, 3).min(1).clip(0.7, 1)
        self.spread = np.where(rounds.sign[rounds.labels] == 0, 0.0, np.arccos(cosine))
        """And how far its normal can."""

        # Spokes leave a site along the surface: it stands out in a direction if none of them rises that way.
        labels = rounds.labels[triangles].astype(float)
        self.border = greatest(sites, labels, count) != -greatest(sites, -labels, count)
        lone = np.bincount(edge)[edge] == 1
        faceted = ~self.plane[owner] & (rounds.signs(owner) == 0)
        self.border[np.r_[tail, head, edge][np.tile(lone | faceted, 3)]] = True
        inward = across_axes(vertices[faces[:, (2, 0, 1)].ravel()] - vertices[tail], unit(runs))
        self._spokes = np.r_[runs, -runs, inward, runs, -runs]
        sag = greatest(edge, sag, count)[edge]
        self.bulge = np.r_[sag, sag, self.sag[owner], sag, sag]
        self.spokes_at = Members(np.r_[tail, head, edge, edge, edge], np.arange(len(self._spokes)), count)
        previous = runs.reshape(-1, 3, 3)[:, (2, 0, 1)].reshape(-1, 3)
        angles = np.arccos((-dot(unit(runs), unit(previous))).clip(-1, 1))
        weights = np.r_[angles, np.ones(len(edge) + len(faces))]
        self.outward = unit(sums(sites, weights[:, None] * self.normals[triangles], count))

        falls = greatest(edge, -dot(unit(inward), self.outward[edge]), count)[edge] > LEVEL
        ridge = lone | (falls & (self.border[edge] | (rounds.signs(owner) > 0)))
        self.ridges = distinct(edge[ridge])
        self.peaks = distinct(np.r_[tail[ridge], head[ridge]])
        self._open = np.zeros(count, bool)
        self._open[np.r_[tail[lone], head[lone], edge[lone]]] = True
        self.shown = np.ones(len(faces), bool)
        """The triangles that can keep a site from standing out."""

    def feet(self, floor: Bools) -> Relief | None:
        """With the concave edges at which other faces rise from these triangles as its only ridges.

        They stand out as if those faces ended there. None if there are none.
        """
        own = np.flatnonzero(floor)
        row, others = self.triangles_at(self.sides[own].ravel())
        edges = self.sides[own].ravel()[row]
        beside = np.flatnonzero(~floor[others])
        own, others, edges = own[row[beside] // 3], others[beside], edges[beside]
        start, end = self.vertices[self.edges[edges - len(self.vertices)]].transpose(1, 0, 2)
        away = across_axes(self.vertices[self.faces[others]].mean(1) - start, unit(end - start))
        # On the true surface, since a wall that is tangent to a hole rises from its last facet.
        slopes = dot(unit(away), self.true_normals(own, (start + end) / 2))
        rises = slopes > RISE + self.spread[own] * (self.rounds.signs(own) < 0)
        if not rises.any():
            return None
        other, labels = copy(self), self.rounds.labels
        other.ridges = np.unique(edges[rises])
        other.peaks = np.unique(self.edges[other.ridges - len(self.vertices)])
        other.shown = np.isin(labels, labels[others[rises]]) & ~floor
        sites = np.r_[other.peaks, other.ridges]
        row, triangles = self.triangles_at(sites)
        other.outward, other._open = self.outward.copy(), self._open.copy()
        normals = self.normals[triangles] * other.shown[triangles, None]
        other.outward[sites], other._open[sites] = unit(sums(row, normals, len(sites))), True
        other._trees = {kind: other._built(kind) for kind in ("peaks", "ridges")}
        other._source = self._source or self
        return other

    def moved(self, matrix: Floats) -> Relief:
        """A cheap copy, which uses what has been worked out for this one."""
        other, turn = copy(self), matrix[:3, :3].T
        other.vertices, other.rounds = self.vertices @ turn + matrix[:3, 3], self.rounds.moved(matrix)
        other.normals, other.outward, other._trees = self.normals @ turn, self.outward @ turn, {}
        other._source, other._move = self._source or self, matrix @ self._move
        return other

    def hiding(self, triangles: Bools) -> Relief:
        """A copy whose trees leave these triangles out. They are still part of the solid."""
        other = self.moved(np.eye(4))
        other._hidden = triangles
        return other

    def rebased(self, matrix: Floats) -> Relief:
        """A moved copy that gets trees of its own, along the new axes."""
        other = self.moved(matrix)
        other._spokes, other._source, other._move = self._spokes @ other._move[:3, :3].T, None, np.eye(4)
        vars(other).pop("_solid", None)
        return other

    @cached_property
    def _solid(self) -> Manifold | None:
        return solid_of(self.vertices, self.faces)

    def manifold(self) -> Manifold | None:
        """None for an open mesh."""
        solid = (self._source or self)._solid
        return solid if solid is None or self._source is None else solid.transform(self._move[:3])

    @cached_property
    def _pieces(self) -> Ints:
        pieces = components(len(self.vertices), self.edges[:, 0], self.edges[:, 1])
        return np.unique(pieces, return_index=True)[1]

    def seeds(self) -> Floats:
        """A vertex of each connected piece."""
        return self.vertices[(self._source or self)._pieces]

    @cached_property
    def squared(self) -> Floats:
        """The move that centres it and lays its main faces along the axes, so that boxes fit closely."""
        areas = np.bincount(self.rounds.labels, self.areas)[self.rounds.labels]
        lines = np.where(self.plane[:, None], self.normals, self.rounds.axis[self.rounds.labels])
        first = lines[(areas * lines.any(1)).argmax()]
        matrix = np.eye(4)
        if first.any():
            rest = across_axes(lines, np.broadcast_to(first, lines.shape))
            merit = areas * (dot(rest, rest) > 0.5)
            second = unit(rest[merit.argmax()]) if merit.any() else across(first)[0]
            matrix[:3, :3] = first, second, cross(first, second)
        matrix[:3, 3] = -matrix[:3, :3] @ self.vertices.mean(0)
        return matrix

    def tree(self, kind: Kind) -> Tree:
        """Those of `pins` and `holes` have room for the true normals."""
        if kind not in self._trees:
            source = self._source
            self._trees[kind] = self._built(kind) if source is None else source.tree(kind).moved(self._move)
            if self._hidden is not None:
                sites = kind in ("peaks", "ridges")
                self._trees[kind] = self._trees[kind].without(
                    ~self.touches(~self._hidden) if sites else self._hidden
                )
        return self._trees[kind]

    def _built(self, kind: Kind) -> Tree:
        if kind not in ("peaks", "ridges"):
            items = (
                self.solid if kind == "facets" else self.solid[self.rounds.signs(self.solid) == SIGNS[kind]]
            )
            corners, least = self.vertices[self.faces[items].T], self.normals[items]
            pad = self.spread[items, None] * (kind != "facets")
            least, most = least - pad, least + pad
        else:
            items = self.peaks if kind == "peaks" else self.ridges
            ends = items[:, None] if kind == "peaks" else self.edges[items - len(self.vertices)]
            corners, (least, most) = self.vertices[ends.T], self._normal_boxes(items)
        low, high = np.c_[corners.min(0), least], np.c_[corners.max(0), most]
        return Tree(low, high, arrangement(low, high), items, corners.mean(0))

    def _normal_boxes(self, sites: Ints) -> tuple[Floats, Floats]:
        if not len(sites):
            return np.zeros((0, 3)), np.zeros((0, 3))
        row, triangles = self.triangles_at(sites)
        normals, starts = self.normals[triangles], np.flatnonzero(np.diff(row, prepend=-1))
        # Any normal of the site is a mean of its triangles' normals, lengthened by at most 1 / cosine.
        cosine = np.minimum.reduceat(dot(normals, self.outward[sites][row]), starts)[:, None]
        least, most = np.minimum.reduceat(normals, starts), np.maximum.reduceat(normals, starts)
        wide, stretch = (cosine < 0.1) | self._open[sites, None], 1 / cosine.clip(0.1)
        return (
            np.where(wide, -1.0, np.minimum(least, least * stretch).clip(-1)),
            np.where(wide, 1.0, np.maximum(most, most * stretch).clip(max=1)),
        )

    def stands_out(self, sites: Ints, directions: Floats, slack: float, curved: bool = False) -> Bools:
        """Whether nothing next to each site lies further along its direction, within the angle `slack`.

        `curved` allows for the true surfaces between the vertices.
        """
        cosine = dot(directions, self.outward[sites])
        facet = sites >= self.first_facet
        turn = slack + LEVEL + curved * 2 * self.spread[(sites - self.first_facet).clip(0)]
        good: Bools = np.where(
            facet, cosine >= np.cos(turn), cosine > -self._open[sites].astype(float) * slack
        )
        good |= self._open[sites] & (np.abs(cosine) < LEVEL)
        chosen = np.flatnonzero(good & ~facet)
        row, spoke = self.spokes_at(sites[chosen])
        spokes, directions = self._spokes[spoke], directions[chosen] @ self._move[:3, :3]
        room = (slack + 1e-9) * np.sqrt(dot(spokes, spokes)) + self.noise + curved * 16 * self.bulge[spoke]
        rising = np.flatnonzero(dot(spokes, directions[row]) > room)
        good[chosen[row[rising[self.shown[spoke[rising] // 3 % len(self.faces)]]]]] = False
        return good

    def site(self, triangles: Ints, points: Floats, noise: float) -> Ints:
        """The vertex or edge of its triangle on which each point lies, or else the triangle's own site."""
        corners, rows = self.vertices[self.faces[triangles]], np.arange(len(points))
        runs, offsets = corners[:, NEXT] - corners, points[:, None] - corners
        aside = offsets - along(points[:, None], corners, runs)[..., None] * runs
        to_edge, to_corner = dot(aside, aside), dot(offsets, offsets)
        edge, corner = self.sides[triangles][rows, to_edge.argmin(1)], to_corner.argmin(1)
        sites = np.where(to_edge.min(1) <= noise**2, edge, self.first_facet + triangles)
        return np.where(to_corner.min(1) <= noise**2, self.faces[triangles][rows, corner], sites)

    def true_normals(self, triangles: Ints, points: Floats) -> Floats:
        curved = self.rounds.signs(triangles)[:, None] != 0
        return np.where(curved, self.rounds.outside(triangles, points)[1], self.normals[triangles])

    def faceting(self, site: int) -> float:
        """An estimate of how far the free-form facets at a site lie from the surface that they stand for."""
        own = self.triangles_at(np.array([site]))[1]
        own = own[~self.plane[own] & (self.rounds.signs(own) == 0)]
        sides = self.sides[own].ravel()
        row, others = self.triangles_at(sides)
        mine = own[row // 3]
        bends = np.arccos(dot(self.normals[mine], self.normals[others]).clip(-1, 1))
        ends = self.vertices[self.edges[sides[row] - len(self.vertices)]]
        widths = 2 * self.areas[mine] / np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        return float(
            (widths * bends / 8)[self.rounds.labels[mine] == self.rounds.labels[others]].max(initial=0)
        )

    def touches(self, triangles: Bools) -> Bools:
        """The sites of these triangles."""
        marked: Bools = np.r_[np.zeros(self.first_facet, bool), triangles]
        marked[self.faces[triangles]] = marked[self.sides[triangles]] = True
        return marked

    def within(
        self, points: Floats, radii: Floats, budget: Budget | None = None, nearest: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        """Each point's number with the triangles within its radius, and their points nearest to it.

        With `nearest`, triangles that cannot be a point's nearest may be left out.
        """
        budget, tree = budget or Budget(), (self._source or self).tree("facets")
        which, triangles = around(tree, self._at_source(points), radii, budget, nearest)
        corners, normals = self.vertices[self.faces[triangles]], self.normals[triangles]
        level = np.abs(dot(points[which] - corners[:, 0], normals)) <= radii[which]
        which, triangles = which[level], triangles[level]
        budget.spend(FOOT * len(which))
        feet = on_triangles(points[which], corners[level], normals[level])
        near = np.linalg.norm(feet - points[which], axis=1) <= radii[which]
        return which[near], triangles[near], feet[near]

    def _at_source(self, points: Floats) -> Floats:
        return points if self._source is None else carry(inverse(self._move), points)

    def nearest(self, points: Floats, budget: Budget | None = None) -> tuple[Floats, Ints, Floats]:
        """Each point's distance outside the mesh (negative inside), its nearest triangle, and its foot."""
        found, feet = np.zeros(len(points), np.intp), np.zeros_like(points)
        left = np.arange(len(points))
        # Most points lie on the surface or just by it, where a small radius leaves few triangles.
        for radius in (size_of(self.vertices) / 200, np.inf):
            missed = [left[:0]]
            for some in (left[start : start + POINTS] for start in range(0, len(left), POINTS)):
                which, triangles, near = self.within(points[some], np.full(len(some), radius), budget, True)
                best = best_of(which, -np.linalg.norm(near - points[some][which], axis=1))
                found[some[which[best]]], feet[some[which[best]]] = triangles[best], near[best]
                missed.append(np.delete(some, which[best]))
            left = np.concatenate(missed)
        side = np.sign(dot(points - feet, self.outward[self.site(found, feet, self.noise / 4)]))
        return np.where(side < 0, -1, 1) * np.linalg.norm(points - feet, axis=1), found, feet

    def contains(self, points: Floats, room: Floats | float, budget: Budget | None = None) -> Bools:
        """Whether each point lies in the material, or within its `room` of it. By the winding number."""
        budget, solid = budget or Budget(), (self._source or self)._solid
        if solid is None or not len(points):
            return self.nearest(points, budget)[0] <= room
        budget.spend(WINDING * len(points))
        inside: Bools = np.array(solid.winding_number(np.ascontiguousarray(self._at_source(points)))) != 0
        rest, radii = np.flatnonzero(~inside), np.broadcast_to(room, len(points))
        for some in (rest[start : start + 8 * POINTS] for start in range(0, len(rest), 8 * POINTS)):
            inside[some[self.within(points[some], radii[some], budget)[0]]] = True
        return inside
