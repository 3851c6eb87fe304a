"""Where a joint's own faces overlap, as in a press fit or a tapped hole, and what stands next to them."""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from geometry.arrays import Bools, Floats, Ints, dot
from geometry.meshes.topology import components
from geometry.proximity.approaches import ALONG_CONTACT, ASKEW, Approaches, Exempt, from_feet
from geometry.proximity.budget import Budget
from geometry.proximity.bvh import Range
from geometry.proximity.closest import on_triangles
from geometry.proximity.relief import Relief
from geometry.proximity.truing import SENSES, Reliefs, trued

SQUARE = 0.1
"""The cosine below which two directions count as square."""
TANGENT = 0.92
"""The cosine within which a facet of a blend still runs on from the face beside it."""
SHALLOW = 0.035
"""Radians. A flat or a taper that leaves a joint's face more gently may touch at its far end."""


class _Contact(NamedTuple):
    """Two true surfaces that face each other."""

    triangles: tuple[int, int]
    """One of each."""
    doubt: float
    sag: float


class _Extent(NamedTuple):
    """Bounds along x, y, z and the contact's axis, if it has one."""

    directions: Floats
    low: Floats
    high: Floats


class Contacts:
    def __init__(self, reliefs: Reliefs, exempt: Exempt) -> None:
        self._reliefs, self._exempt = reliefs, exempt
        self._all: list[_Contact] = []
        self._extents: dict[_Contact, _Extent] = {}
        a, b = reliefs
        for masks in exempt:
            doubt, sag, sides = 2 * (a.noise + b.noise), 0.0, []
            for relief, mask in zip(reliefs, masks, strict=True):
                triangles = np.flatnonzero(mask & (relief.plane | (relief.spread > 0)))
                labels, first = np.unique(relief.rounds.labels[triangles], return_index=True)
                sides.append(triangles[first].tolist())
                doubt += relief.rounds.residual[labels].max(initial=0)
                sag += relief.sag[mask].max(initial=0)
            self._all += [_Contact((i, j), doubt, sag) for i, j in product(*sides) if _mate(a, i, b, j)]

    def _outside(self, contact: _Contact, side: int, points: Floats) -> tuple[Floats, Floats]:
        """How far each point lies outside one true surface, and the normal there."""
        relief, triangle = self._reliefs[side], contact.triangles[side]
        if relief.plane[triangle]:
            normal = relief.normals[triangle]
            heights = (points - relief.vertices[relief.faces[triangle, 0]]) @ normal
            return heights, np.broadcast_to(normal, points.shape)
        return relief.rounds.outside(np.full(len(points), triangle), points)

    def _behind(self, contact: _Contact, points: Floats, sag: float) -> Bools:
        """A pin's facets lie within it, but a hole's stand in it: so `sag` widens no pin or ball."""
        inside = np.ones(len(points), bool)
        for side, (relief, triangle) in enumerate(zip(self._reliefs, contact.triangles, strict=True)):
            convex = relief.rounds.sign[relief.rounds.labels[triangle]] > 0
            room = contact.doubt + (0.0 if convex else sag)
            inside[inside] = self._outside(contact, side, points[inside])[0] <= room
        if inside.any():
            if contact not in self._extents:
                self._extents[contact] = self._extent(contact)
            directions, low, high = self._extents[contact]
            along = points[inside] @ directions.T
            inside[inside] = ((along > low) & (along < high)).all(1)
        return inside

    def _extent(self, contact: _Contact) -> _Extent:
        """Round both faces, and along a cylinder only as far as both go."""
        axis, room = np.zeros(3), contact.doubt + contact.sag
        for relief, triangle in zip(self._reliefs, contact.triangles, strict=True):
            rounds, label = relief.rounds, relief.rounds.labels[triangle]
            if rounds.sign[label] and not rounds.slope[label] and not axis.any():
                axis = rounds.axis[label]
        directions, lows, highs = np.r_[np.eye(3), axis[None]], [], []
        for side, relief in enumerate(self._reliefs):
            depths = -self._outside(contact, 1 - side, relief.vertices)[0]
            corners = np.zeros(len(relief.vertices), bool)
            corners[relief.faces[self._led_in(contact, side, depths > -room)]] = True
            # The overlap runs out further where the face ends in a slanting one.
            cosines = np.abs(relief.normals[(corners & (depths > 0))[relief.faces].any(1)] @ axis)
            cosine = cosines[cosines > SQUARE].min(initial=1).clip(max=1)
            slant = 2 * depths[corners].max(initial=0) * np.sqrt(1 - cosine**2) / cosine
            along = relief.vertices[corners] @ directions.T
            lows.append(along.min(0) - room - slant)
            highs.append(along.max(0) + room + slant)
            # Past a hole's bottom or a pin's shoulder, the depth in that face tells of the overlap.
            feet = self.footed[side]
            if feet is not None and axis.any():
                heights, footed = along[:, 3], np.isin(np.flatnonzero(corners), feet.peaks)
                if footed[heights <= heights.min() + contact.doubt].all():
                    lows[-1][3] = -np.inf
                if footed[heights >= heights.max() - contact.doubt].all():
                    highs[-1][3] = np.inf
        low, high = np.sort(lows, axis=0), np.sort(highs, axis=0)
        return _Extent(directions, np.r_[low[0, :3], low[1, 3]], np.r_[high[1, :3], high[0, 3]])

    def _led_in(self, contact: _Contact, side: int, behind: Bools) -> Bools:
        """A face's triangles, with its chamfers and rounded edges while their vertices lie `behind`."""
        relief, triangle, feet = self._reliefs[side], contact.triangles[side], self.footed[side]
        normals = self._outside(contact, side, relief.vertices[relief.faces].mean(1))[1]
        chosen = behind[relief.faces].any(1) & (dot(normals, relief.normals) > SQUARE)
        if feet is not None:
            chosen &= ~feet.shown
        own = relief.rounds.labels == relief.rounds.labels[triangle]
        faces = relief.faces[chosen | own]
        pieces = components(len(relief.vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())
        joined: Bools = (chosen | own) & np.isin(pieces[relief.faces[:, 0]], pieces[relief.faces[own, 0]])
        return joined

    def hold(self, points: Floats) -> Bools:
        """The points of the facets that lie behind both faces of a joint."""
        inside = np.zeros(len(points), bool)
        for contact in self._all:
            inside |= self._behind(contact, points, contact.sag)
        return inside

    def own(self, found: Approaches) -> Bools:
        """Which negative gaps are only the overlap of a joint's faces."""
        own, true = np.zeros(len(found), bool), found.points.mean(1)
        rising, on_face = self._rising(found)
        for contact in self._all:
            rows = np.flatnonzero(self._behind(contact, found.middles, contact.sag))
            # Across the faces a gap is on the true surfaces, and owes nothing to the facets.
            normals = self._outside(contact, 0, true[rows])[1]
            across = dot(normals, found.normals[rows]) > ALONG_CONTACT
            # A face that rises from the contact is in it only where it is continued into a press fit.
            along = ~rising[rows] | (~on_face[rows] & self._pressed(contact, true[rows]))
            within = self._behind(contact, true[rows], 0.0) | self._facets(contact, found[rows])
            own[rows[np.where(across, within, along)]] = True
        # A pin along a hole is a fit of its own, even in line with a joint's.
        fit = found.face.all(1)
        for side, relief in enumerate(self._reliefs):
            rounds, labels = relief.rounds, relief.rounds.labels[found.triangles[:, side]]
            fit &= (rounds.sign[labels] != 0) & (rounds.slope[labels] == 0) & rounds.axis[labels].any(1)
        return own & ~fit

    def beside(self, found: Approaches) -> Bools:
        """The approaches to a joint's face from the edge of its mate, or from a blend that falls away there.

        A chamfer or a fillet only takes material off that edge, so it cannot stand out beyond the face.
        """
        beside = np.zeros(len(found), bool)
        for masks, side in product(self._exempt, (0, 1)):
            relief, feet, labels = self._reliefs[side], self.footed[side], self._reliefs[side].rounds.labels
            own, other = relief.touches(masks[side]), self._reliefs[1 - side].touches(masks[1 - side])
            facing = other[found.sites[:, 1 - side]] & masks[1 - side][found.triangles[:, 1 - side]]
            beside |= facing & found.face.all(1) & own[found.sites[:, side]]
            rows = np.flatnonzero(facing & ~beside)
            if not len(rows):
                continue
            blends = np.isin(labels, labels[own[relief.sides].any(1)]) & ~masks[side]
            blends &= (relief.rounds.sign[labels] >= 0) & (True if feet is None else ~feet.shown)
            rows = rows[blends[found.triangles[rows, side]]]
            triangles, sites = found.triangles[rows, side], found.sites[rows, side]
            normals = SENSES[side] * found.normals[rows]
            straight = relief.plane[triangles] | (relief.rounds.slope[labels[triangles]] != 0)
            level = dot(relief.true_normals(triangles, found.points[rows, side]), normals) > np.cos(SHALLOW)
            out = (straight & level) | relief.stands_out(sites, normals, ASKEW)
            # The gap must lie across the joint's face, and not beside its rim.
            across = (
                dot(self._reliefs[1 - side].normals[found.triangles[rows, 1 - side]], normals)
                < -ALONG_CONTACT
            )
            beside[rows[~out & across & (found.gaps[rows] >= -relief.noise - relief.sag[triangles])]] = True
        return beside

    @cached_property
    def blends(self) -> list[tuple[Ints, Ints]]:
        """For each mesh: where small curved faces run on from a joint's face, and its triangle for each."""
        found = []
        for side, relief in enumerate(self._reliefs):
            labels, joined = relief.rounds.labels, np.zeros(len(relief.faces), bool)
            for masks in self._exempt:
                joined |= masks[side]
            own = np.flatnonzero(joined)
            row, others = relief.triangles_at(relief.sides[own].ravel())
            own, areas = own[row // 3], np.bincount(labels, relief.areas)
            smooth = (
                ~joined[others] & ~relief.plane[others] & (areas[labels[others]] < 3 * areas[labels[own]])
            )
            smooth &= dot(relief.normals[own], relief.normals[others]) > TANGENT
            triangles, leaders = [own[:0]], [own[:0]]
            for label in np.unique(labels[others[smooth]]):
                some, beside = np.flatnonzero(labels == label), own[smooth & (labels[others] == label)]
                beside = beside[:: len(beside) // 100 + 1]
                cosines = relief.normals[some] @ relief.normals[beside].T
                near = cosines.max(1) > TANGENT
                triangles.append(some[near])
                leaders.append(beside[cosines.argmax(1)[near]])
            found.append((np.concatenate(triangles), np.concatenate(leaders)))
        return found

    def _facets(self, contact: _Contact, found: Approaches) -> Bools:
        """Whether both triangles may be facets of these surfaces, whatever they were recognised as."""
        both = np.ones(len(found), bool)
        for side, relief in enumerate(self._reliefs):
            corners = relief.vertices[relief.faces[found.triangles[:, side]]].reshape(-1, 3)
            both &= np.abs(self._outside(contact, side, corners)[0]).reshape(-1, 3).min(1) <= contact.doubt
        return both

    def _pressed(self, contact: _Contact, points: Floats, sag: float = 0.0) -> Bools:
        """Whether the true surfaces interfere beside each point, or with `sag` their facets may."""
        clearance = self._outside(contact, 0, points)[0] + self._outside(contact, 1, points)[0]
        return clearance < sag - contact.doubt

    def _rising(self, found: Approaches) -> tuple[Bools, Bools]:
        """The approaches to a face that rises from a joint's own, and those that lie within its outline."""
        rising, on_face = np.zeros((2, len(found)), bool)
        for side, feet in enumerate(self.footed):
            if feet is not None:
                rows = np.flatnonzero(feet.shown[found.triangles[:, side]])
                triangles, points = found.triangles[rows, side], found.points[rows, side]
                corners, normals = feet.vertices[feet.faces[triangles]], feet.normals[triangles]
                off = np.linalg.norm(on_triangles(points, corners, normals) - points, axis=1)
                rising[rows] = on_face[rows[off <= 2 * feet.noise + feet.sag[triangles]]] = True
        return rising, on_face

    @cached_property
    def footed(self) -> list[Relief | None]:
        """Each mesh as `Relief.feet` has it; empty without joints."""
        floors = (np.any(masks, axis=0) for masks in zip(*self._exempt, strict=True))
        return [relief.feet(floor) for relief, floor in zip(self._reliefs, floors, strict=False)]

    @cached_property
    def foot_sag(self) -> float:
        """How far the joints' facets can put a foot from its place. The rising face may slant."""
        each = (zip(self._reliefs, masks, self.footed, strict=True) for masks in self._exempt)
        return 2 * max(
            (float(r.sag[mask].max()) for own in each for r, mask, feet in own if feet), default=0.0
        )

    def feet(self, within: Range, budget: Budget) -> tuple[Approaches, Approaches]:
        """To the edges at which other faces rise from the joints' own, on the true surfaces.

        What can reach such a foot meets the face that rises there, which gives the better depth. So the
        second are only for want of a nearer approach.
        """
        needed, spare = [], []
        for side, feet in enumerate(self.footed):
            if feet is not None:
                other = self._reliefs[1 - side]
                exempt = [(pair[side], pair[1 - side]) for pair in self._exempt]
                found = from_feet(feet, other, within, exempt, budget)
                found = trued(self._reliefs, found.swapped() if side else found)
                # The rim of a tight fit lies under the facets, so the foot meets the face round the rim.
                rim = other.touches(np.any([pair[1] for pair in exempt], axis=0))[found.sites[:, 1 - side]]
                kept = (found.face[:, 1 - side] | ~rim) & self._sunk(found.points[:, side])
                kept |= found.gaps > within.aside + feet.noise
                needed.append(found[kept])
                spare.append(found[~kept & (found.gaps > 2 * (feet.noise + other.noise))])
        return Approaches.joined(needed), Approaches.joined(spare)

    def _sunk(self, points: Floats) -> Bools:
        sunk = np.zeros(len(points), bool)
        for contact in self._all:
            sunk |= self._pressed(contact, points, contact.sag) & self._behind(contact, points, contact.sag)
        return sunk


def _mate(a: Relief, i: int, b: Relief, j: int) -> bool:
    """Not the far wall of a slot, nor another hole of a pattern."""
    if a.plane[i] and b.plane[j]:
        return bool(a.normals[i] @ b.normals[j] <= -0.5)
    for hole, own, pin, other in ((a, [i], b, [j]), (b, [j], a, [i])):
        first, second = np.array(own), np.array(other)
        if hole.rounds.signs(first)[0] < 0 < pin.rounds.signs(second)[0]:
            core, radius = pin.rounds.cores(second, hole.vertices[hole.faces[first, 0]])
            return bool(hole.rounds.outside(first, core)[0][0] > -abs(radius[0]) / 2)
    return True
