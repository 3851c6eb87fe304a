"""Tell a true surface from a few facets that happen to lie on one.

Any three parallel edges lie on a cylinder, and any band of a turned shape on a cone and on a sphere,
so a good fit is not enough.
"""

import numpy as np

from geometry.arrays import Bools, Floats, Ints, dot
from geometry.meshes.topology import components
from geometry.recognition.fitting import Fits, fit
from geometry.recognition.groups import Groups
from geometry.recognition.growth import extents, spans, strays
from geometry.recognition.survey import Survey

GENTLE = np.radians(10)
WALL_FACETS = 9
"""So many facets in a row, with only gentle folds between them, were one smooth face."""


def trimmed(survey: Survey, patches: Groups, fits: Fits) -> tuple[Groups, Fits]:
    """Leave out triangles of planes: those of a facet that lies mostly elsewhere, and flats on a shaft."""
    base = len(survey.facet_areas)
    pieces = Groups.of_pairs(
        patches.owner * base + survey.facets[patches.items], np.arange(len(patches.items))
    )
    owner, facet = np.divmod(pieces.names, base)
    keep = pieces.sum(survey.areas[patches.items[pieces.items]]) >= survey.facet_areas[facet] / 2
    widths = keep * pieces.max(spans(survey, fits[patches.owner], patches.items)[pieces.items])
    each = Groups(owner, facet)
    wide = widths > each.max(widths)[owner] / 2.2
    lonely = (np.bincount(owner, wide) <= 2) & (np.bincount(owner, keep & ~wide) >= 2)
    keep &= ~(wide & lonely[owner])
    keep &= (np.bincount(owner, keep) >= 3)[owner]
    chosen = np.sort(pieces.items[keep[pieces.owner]])
    patches = Groups(patches.owner[chosen], patches.items[chosen])
    return patches, fits[patches.names]


def facet_counts(survey: Survey, patches: Groups) -> Ints:
    return Groups.of_pairs(patches.owner, survey.facets[patches.items]).sizes


def in_a_crowd(survey: Survey, strips: Groups, fits: Fits, free: Bools) -> Bools:
    """The seeds that are not worth growing: triangles just like theirs curve away on both sides."""
    beside, lengths = survey.neighbours[strips.items], survey.lengths[strips.items]
    ratio = survey.areas[beside] / survey.areas[strips.items, None].clip(1e-300)
    owner = np.broadcast_to(strips.owner[:, None], beside.shape)
    off = strays(survey, fits[owner.ravel()], beside.ravel()).reshape(-1, 3) > survey.slack
    alike = survey.smooth[strips.items] & free[beside] & (ratio > 0.7) & (ratio < 1.4)
    count = (off & alike).sum(1).astype(float)
    fading = strips.sum((lengths * (off & alike)).sum(1)) > 0.7 * strips.sum((lengths * off).sum(1))
    return fading & (strips.sum(count) >= 0.7 * strips.sizes)


def genuine(survey: Survey, patches: Groups, fits: Fits, free: Bools) -> Bools:
    """Whether each of these disjoint patches ends as a face does, or only fades into more of the same."""
    items, owner = patches.items, patches.owner
    labels = patches.labels(survey.count)
    beside, lengths, each = survey.neighbours[items], survey.lengths[items], fits[owner]
    rim = (labels[beside] != owner[:, None]) | (beside == items[:, None])
    # Areas compare as the heights over the shared edge do.
    ratio = survey.areas[beside] / survey.areas[items, None].clip(1e-300)
    fading = survey.smooth[items] & (ratio > 0.35) & (ratio < 2.8)

    def share(part: Bools, whole: Bools) -> Floats:
        total = patches.sum((lengths * whole).sum(1))
        shares: Floats = patches.sum((lengths * (part & whole)).sum(1)) / total.clip(1e-300)
        return shares

    facets = facet_counts(survey, patches)
    corners = patches.corners(survey.faces)
    off = patches.max(strays(survey, each, items))
    bulge = survey.fit(patches, "plane")[1]
    proof = np.select([share(fading, rim) > 0.5, share(survey.smooth[items], rim) > 0.8], [20, 6], 2)
    curved: Bools = (corners.sizes >= 8) & (bulge > proof * survey.slack)
    if not survey.exact:
        curved &= (facets >= 6) & (patches.corners(survey.anchors).sizes >= 10)
    if survey.leeway:
        curved &= (facets >= 8) & (bulge > 20 * off)
    if fits.kind == "sphere":
        inner = np.ones(len(survey.vertices), bool)
        inner[survey.faces[items][rim]] = False
        inside = np.bincount(corners.owner, inner[corners.items]) / corners.sizes
        curved &= (inside > 0) & ((share(fading, rim) < 0.5) | (inside > 0.6))
        return curved
    low, high = extents(survey, each, items)
    length = patches.max(high) - patches.min(low)
    if fits.kind == "cone":
        tapered = length * np.abs(np.tan(fits.angle)) > 4 * np.maximum(survey.slack, off)
        curved &= tapered & (facets >= 5) & (share(fading & free[beside], rim) < 0.3)
        return curved
    lengthwise = np.abs(dot(survey.edges[items], each.axis[:, None])) > 0.99 * lengths
    # A slice across a torus is short, and slightly elliptic.
    exact = _typical_error(survey, patches, fits) < np.minimum(survey.noise, bulge / 3000)
    ends = share(fading, rim & ~lengthwise)
    even = share(fading & (ratio > 0.7) & (ratio < 1.4), rim & ~lengthwise)
    slender = length / fits.radius
    sliced = np.where(
        exact,
        (slender < 3) & (even > 0.7),
        (even > 0.7) | ((slender < 4) & ((ends > 0.7) | (even > 0.3))) | ((slender < 1.5) & (ends > 0.3)),
    )
    attested = np.append(facets >= np.where(exact, 5, 8), False)
    # A few facets of an extruded spline run on sideways into facets like them.
    sideways = share(fading & ~attested[labels[beside]], rim & lengthwise)
    curved &= ~sliced & (attested[:-1] | (sideways < np.where(exact, 0.7, 0.3)))
    return curved


def _typical_error(survey: Survey, patches: Groups, fits: Fits) -> Floats:
    """The median distance of a vertex from the fit, which a few loose vertices on a rim do not move."""
    fits = fit(survey, patches, fits.kind, fits, 3, survey.noise, survey.anchors)[0]
    corners = patches.corners(survey.anchors)
    return corners.median(np.abs(fits[corners.owner].distance(survey.vertices[corners.items])))


def steps(survey: Survey, patches: Groups) -> Floats:
    """The mean fold between the facets of each of these disjoint patches."""
    items = patches.items
    inside = patches.labels(survey.count)[survey.neighbours[items]] == patches.owner[:, None]
    weights = (survey.lengths[items] * (inside & survey.bent[items])).ravel()
    return Groups(np.repeat(patches.owner, 3), np.repeat(items, 3)).mean(survey.folds[items].ravel(), weights)


def true_planes(survey: Survey, free: Bools, softest_edge: float) -> Bools:
    """Which free triangles are in planes. The rest are facets of free-form surfaces.

    Those come in crowds of like width, with folds under `softest_edge` between them.
    """
    facets, count = survey.facets, len(survey.facet_areas)
    beside = facets[survey.neighbours]
    own = np.broadcast_to(facets[:, None], beside.shape)
    soft = survey.bent & (survey.folds < softest_edge) & free[:, None] & free[survey.neighbours]

    def total(values: Floats) -> Floats:
        return np.bincount(facets, (values * survey.lengths).sum(1), count).astype(float)

    perimeter, softness = total((beside != own) | (survey.twin < 0)).clip(1e-300), total(soft)
    width = survey.facet_areas / perimeter
    around = total(soft * width[beside]) / softness.clip(1e-300)
    vertices = Groups.of_pairs(facets[:, None], survey.faces)
    corners = np.bincount(vertices.owner, survey.is_corner[vertices.items])
    plane = (softness < 0.1 * perimeter) | (width > 3 * around) | ((corners > 6) & (width > 1.5 * around))
    plane |= (corners > 10) & (perimeter < 100 * width)
    evident = plane.copy()
    gentle = soft & (survey.folds < GENTLE) & ~plane[own] & ~plane[beside]
    for _ in range(2):
        soft &= ~plane[own] & ~plane[beside]
        alike = soft & (width[own] < 3 * width[beside]) & (width[beside] < 3 * width[own])
        crowds = components(count, own[alike], beside[alike])
        lesser = np.zeros(count, bool)
        lesser[crowds[own[soft & ~alike & (width[own] < width[beside])]]] = True
        plane |= (np.bincount(crowds)[crowds] <= 8) & ~lesser[crowds]
    # A coarse mesh cuts a gentle wall into facets of any width, which make no crowd.
    walls = components(count, own[gentle], beside[gentle])
    plane &= evident | (np.bincount(walls)[walls] < WALL_FACETS)
    flat: Bools = free & plane[facets]
    return flat
