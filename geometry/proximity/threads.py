"""The ring within which a thread's or a bearing's two parts are meant to meet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geometry.arrays import Bools, Floats, dot, unit
from geometry.meshes.topology import components
from geometry.proximity.approaches import ALONG_CONTACT, Approaches
from geometry.proximity.relief import Relief
from geometry.sweep.groups import sums

ROOT = 0.68
"""Of a thread's major radius: its root lies no deeper than this, even for a coarse or a trapezoidal one."""
FLANK = 0.5, 0.995
"""The cosines between a flank's normal and the axis."""
TURNS = 1.6
"""Flanks that face each way must cover their ring this many times. Chamfers cover it once."""
TAPPED = 0.95
"""Of a shank's radius: a narrower hole is a tapped one, and no press fit."""
WRAPPED = 0.7
"""A face whose mean radial direction is shorter than this goes at least half way round the axis."""
LEAD_IN = 0.25
"""Of the radius: how far the ring runs on past the engaged length."""


class _Polar:
    """A mesh in cylindrical coordinates."""

    def __init__(self, relief: Relief, centre: Floats, axis: Floats) -> None:
        heights = (relief.vertices - centre) @ axis
        radial = relief.vertices - centre - heights[:, None] * axis
        self.relief, self.cosines = relief, relief.normals @ axis
        self.heights, self.radii = heights[relief.faces.T], np.sqrt(dot(radial, radial))[relief.faces.T]
        self.middles = radial[relief.faces.T].mean(0)

    def between(self, inner: float, outer: float) -> Bools:
        """The triangles in a ring. A disc's facets have their corners on its rim, but not their middles."""
        within: Bools = (self.radii.min(0) >= inner) & (self.radii.max(0) <= outer)
        return within & (dot(self.middles, self.middles) >= (0.9 * inner) ** 2)

    def joined(self, chosen: Bools, own: Bools) -> Bools:
        """`own`, and those of `chosen` that it leads to."""
        relief, both = self.relief, chosen | own
        faces = relief.faces[both]
        pieces = components(len(relief.vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())
        found: Bools = both & np.isin(pieces[relief.faces[:, 0]], pieces[relief.faces[own, 0]])
        return found

    def helix(self, own: Bools, radius: float) -> Bools | None:
        """The turns of a drawn thread, of which `own` is the crest, the root or the run-out."""
        ring, steep = self.between(ROOT * radius, radius / ROOT), np.abs(self.cosines)
        flanks = ring & (steep > FLANK[0]) & (steep < FLANK[1])
        if not flanks.any():
            return None
        flanks &= self.joined(ring & ~(self.relief.plane & (steep >= FLANK[1])), own)
        inner, outer = self.radii[:, flanks].min(initial=radius), self.radii[:, flanks].max(initial=radius)
        shadows = (self.relief.areas * self.cosines)[flanks]
        least = min(shadows[shadows > 0].sum(), -shadows[shadows < 0].sum())
        if least <= TURNS * np.pi * (outer**2 - inner**2):
            return None
        room = (outer - inner) / 10
        low, high = self.heights[:, flanks].min() - room, self.heights[:, flanks].max() + room
        turns = self.between(inner - 3 * room, outer + room) & ~(self.relief.plane & (steep >= FLANK[1]))
        found: Bools = own | (turns & (self.heights.min(0) >= low) & (self.heights.max(0) <= high))
        return found

    def bores(self, own: Bools, major: float) -> Bools:
        """A tapped hole, with the further bores and ledges within the shank's radius that it leads to."""
        relief, labels, count = self.relief, self.relief.rounds.labels, len(self.relief.rounds.sign)
        inside = self.between(ROOT * major, np.inf) & (self.radii.min(0) < major * (1 + 1e-3))
        inside &= (self.radii.max(0) <= major * (1 + 1e-3)) | ~relief.plane
        turns = np.linalg.norm(sums(labels, unit(self.middles) * relief.areas[:, None], count), axis=1)
        whole = np.bincount(labels, ~inside, count) == 0
        return self.joined(
            (whole & (turns < WRAPPED * np.bincount(labels, relief.areas, count)))[labels], own
        )


@dataclass(frozen=True)
class Ring:
    centre: Floats
    axis: Floats
    radii: tuple[float, float]
    heights: tuple[float, float]
    masks: tuple[Bools, Bools]
    """The triangles of each mesh that are the thread, or the bearing."""

    def holds(self, points: Floats) -> Bools:
        heights = (points - self.centre) @ self.axis
        radii = np.linalg.norm(points - self.centre - heights[..., None] * self.axis, axis=-1)
        held: Bools = (radii >= self.radii[0]) & (radii <= self.radii[1])
        return held & (heights >= self.heights[0]) & (heights <= self.heights[1])

    def hidden(self, relief: Relief, side: int) -> Bools:
        """The triangles that need no search."""
        hidden: Bools = self.masks[side] & self.holds(relief.vertices)[relief.faces].all(1)
        return hidden

    def own(self, reliefs: tuple[Relief, Relief], found: Approaches) -> Bools:
        """The thread's own approaches. A screw's end on the bottom of its hole is none of them."""
        some, only = (
            np.stack(
                [r.touches(m ^ other)[found.sites[:, s]] ^ other for s, (r, m) in self._sides(reliefs)], 1
            )
            for other in (False, True)
        )
        held = self.holds(found.points)
        across = np.abs(found.normals @ self.axis) < ALONG_CONTACT
        own: Bools = (only & held[:, ::-1]).any(1) | (some.all(1) & held.any(1) & across)
        return own

    def _sides(self, reliefs: tuple[Relief, Relief]) -> enumerate[tuple[Relief, Bools]]:
        return enumerate(zip(reliefs, self.masks, strict=True))


def ring_of(reliefs: tuple[Relief, Relief], masks: tuple[Bools, Bools], bearing: bool) -> Ring | None:
    """For a joint of a shank and a hole. None where their two faces are all that is meant to meet."""
    rounds = [relief.rounds for relief in reliefs]
    labels = [int(r.labels[mask.argmax()]) for r, mask in zip(rounds, masks, strict=True)]
    signs, radii = (
        [float(getattr(r, n)[k]) for r, k in zip(rounds, labels, strict=True)] for n in ("sign", "radius")
    )
    if signs[0] * signs[1] != -1 or any(
        r.slope[k] or not r.axis[k].any() for r, k in zip(rounds, labels, strict=True)
    ):
        return None
    pin, hole = signs.index(1.0), signs.index(-1.0)
    centre, axis = rounds[pin].centre[labels[pin]], rounds[pin].axis[labels[pin]]
    polars, tapped = [_Polar(relief, centre, axis) for relief in reliefs], radii[hole] < TAPPED * radii[pin]
    if bearing and tapped:
        # The joint names the bore of the inner ring and the rim of the outer one.
        ends = np.concatenate(
            [polar.heights[:, mask].ravel() for polar, mask in zip(polars, masks, strict=True)]
        )
        room, every = LEAD_IN * np.ptp(ends), [np.ones(len(mask), bool) for mask in masks]
        span = float(ends.min() - room), float(ends.max() + room)
        ring = Ring(centre, axis, (0.999 * radii[hole], 1.001 * radii[pin]), span, (every[0], every[1]))
        inside = [ring.hidden(relief, side) for side, relief in enumerate(reliefs)]
        return Ring(centre, axis, ring.radii, span, (inside[0], inside[1]))
    helices = [polar.helix(mask, radius) for polar, mask, radius in zip(polars, masks, radii, strict=True)]
    found = [mask if turns is None else turns for mask, turns in zip(masks, helices, strict=True)]
    major = float(polars[pin].radii[:, found[pin]].max())
    if radii[hole] < TAPPED * major and helices[hole] is None:
        found[hole] = polars[hole].bores(masks[hole], major)
    if all(turns is None for turns in helices):
        # Contacts judges a plain tapped hole with its chamfers, and more closely than a ring would.
        further = found[hole] & ~masks[hole]
        if not (further & (reliefs[hole].spread > 0) & (np.abs(polars[hole].cosines) < 0.01)).any():
            return None
    heights = [polar.heights[:, mask] for polar, mask in zip(polars, found, strict=True)]
    across = np.concatenate([polar.radii[:, mask].ravel() for polar, mask in zip(polars, found, strict=True)])
    low, high = (
        max(h.min() for h in heights) - LEAD_IN * major,
        min(h.max() for h in heights) + LEAD_IN * major,
    )
    return Ring(centre, axis, (0.95 * across.min(), 1.02 * across.max()), (low, high), (found[0], found[1]))
