"""Give a spline wall back the strips that passed for cylinders and cones.

Any smooth curve follows its osculating circle over a short arc, within the slack that exporters need. A true
arc differs in two ways: its vertices lie on it to their rounding, and it ends at an edge or at another face.
"""

import numpy as np

from geometry.arrays import Bools, Floats, dot, unit
from geometry.recognition import vetting
from geometry.recognition.claims import Claims
from geometry.recognition.fitting import fit
from geometry.recognition.groups import Groups
from geometry.recognition.survey import Survey

LONGEST = np.radians(60)
"""On real printed parts, no strip of a spline kept to a circle for longer."""
SHALLOW = np.radians(15)
FEWEST_LINES = 6
"""Lines along a shallow arc that attest it. Any three lie on a cylinder, and symmetry gives two more."""
FADING = 0.1
"""The share of its sides along which a strip must run on."""
EXACT_SHARE = 0.8
"""Of its vertices. The rest may be on a rim that the CAD system keeps as an approximate curve."""


def release_strips(survey: Survey, claims: list[Claims], free: Bools, softest_edge: float) -> bool:
    """Release the short, inexact arcs that run on smoothly into free-form faces. Says whether any did."""
    doubtful = [(each, *_doubtful(survey, each)) for each in claims if (each.labels >= 0).any()]
    doubtful = [entry for entry in doubtful if len(entry[1])]
    if not doubtful:
        return False
    unclaimed = free.copy()
    for _, patches, _, _ in doubtful:
        unclaimed[patches.items] = True
    curved = unclaimed & ~vetting.true_planes(survey, unclaimed, softest_edge)
    before = np.count_nonzero(free)
    for each, patches, axes, arcs in doubtful:
        items = patches.items
        beside, lengths = survey.neighbours[items], survey.lengths[items]
        rim = patches.labels(survey.count)[beside] != patches.owner[:, None]
        sides = rim & (np.abs(dot(survey.edges[items], axes[patches.owner, None])) > 0.7 * lengths)
        onward = sides & survey.smooth[items] & curved[beside]
        # Where a wall is nearly flat its facets pass for planes, and a fit's axis may lie any way.
        shallow = (arcs < SHALLOW)[patches.owner, None]
        sides, onward = np.where(shallow, rim, sides), np.where(shallow, rim & survey.smooth[items], onward)
        # One side is enough: the others may be where the wall ends.
        fading = patches.sum((lengths * onward).sum(1)) > FADING * patches.sum((lengths * sides).sum(1))
        each.release(patches.only(fading).labels(survey.count) >= 0)
    return bool(np.count_nonzero(free) > before)


def _doubtful(survey: Survey, claims: Claims) -> tuple[Groups, Floats, Floats]:
    """The short arcs that are not exact, with the axis and the angle of each."""
    patches, fits = claims.found()
    corners = patches.corners(survey.anchors)
    bearings = unit(fits[corners.owner].polar(survey.vertices[corners.items])[1])
    middle = unit(corners.mean(bearings))[corners.owner]
    angles = np.arctan2(dot(np.cross(middle, bearings), fits.axis[corners.owner]), dot(middle, bearings))
    arcs = corners.max(angles) - corners.min(angles)
    steps = np.diff(angles[np.lexsort((angles, corners.owner))], prepend=-np.inf)
    steps[corners.starts] = np.inf
    lines = corners.sum((steps > arcs[corners.owner] / 50).astype(float))
    short = arcs < LONGEST
    patches, fits = patches.only(short), fits[short]
    if not len(patches):
        return patches, fits.axis, arcs[short]
    fits = fit(survey, patches, fits.kind, fits, 3, survey.noise, survey.anchors)[0]
    corners = patches.corners(survey.anchors)
    on_it = np.abs(fits[corners.owner].distance(survey.vertices[corners.items])) < survey.noise
    attested = ((lines >= FEWEST_LINES) | (arcs > SHALLOW))[short]
    doubtful = ~attested | (corners.sum(on_it.astype(float)) < EXACT_SHARE * corners.sizes)
    return patches.only(doubtful), fits.axis[doubtful], arcs[short][doubtful]
