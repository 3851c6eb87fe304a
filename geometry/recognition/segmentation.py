"""Cut a mesh into planes, cylinders, cones, spheres and the free-form rest.

Coplanar triangles make facets. Short strips of facets seed trial surfaces, which grow while their
vertices fit; the best attested are kept. A facet left over is a plane, unless it is one of a smooth crowd.
"""

from typing import get_args

import numpy as np

from geometry.arrays import Bools
from geometry.meshes.topology import Triangles
from geometry.recognition import seeds, vetting
from geometry.recognition.chords import Folds
from geometry.recognition.claims import Claims
from geometry.recognition.describe import describe
from geometry.recognition.fitting import CURVED
from geometry.recognition.groups import Groups
from geometry.recognition.splines import release_strips
from geometry.recognition.survey import COARSEST, Survey
from geometry.recognition.tidying import united, with_strays
from geometry.surfaces import Surface, SurfaceKind


def segment(mesh: Triangles) -> tuple[Surface, ...]:
    """Surfaces that cover every triangle once, by kind and then largest first."""
    survey = Survey(mesh)
    free = np.ones(survey.count, bool)
    claims, flat = _search(survey, free)

    surfaces = []
    thin = (np.bincount(survey.facets, ~survey.sliver) == 0)[survey.facets]
    loose = free & (thin | (np.bincount(survey.facets)[survey.facets] == 1))
    for each in claims:
        patches, fits = each.found()
        patches, fits = united(survey, with_strays(survey, patches, fits, loose), fits)
        surfaces += describe(survey, patches, each.kind, fits, survey.noise, survey.anchors)
        free[patches.items] = False

    planes = Groups.of_labels(np.where(free & flat & ~thin, survey.facets, -1))
    fits = survey.fit(planes, "plane")[0]
    planes = united(survey, with_strays(survey, planes, fits, free & thin), fits)[0]
    surfaces += describe(survey, planes, "plane")
    free[planes.items] = False

    surfaces += describe(survey, _smooth_patches(survey, free), "freeform")
    kinds = get_args(SurfaceKind)
    return tuple(sorted(surfaces, key=lambda s: (kinds.index(s.kind), -float(f"{s.area:.4g}"))))


def _search(survey: Survey, free: Bools) -> tuple[list[Claims], Bools]:
    """Take the curved surfaces out of `free`, the surest first. Also gives the triangles of planes."""
    if not survey.bent.any():
        return [], free.copy()
    cylinders, cones, spheres = claims = [Claims(survey, kind, free) for kind in CURVED]
    whole = seeds.whole_patches(survey)
    for each in claims:
        each.try_whole(whole)
    # A sphere is full of strips that pass for cylinders and cones, but no strip of theirs passes for it.
    for each in (spheres, cylinders, cones):
        each.search()
    if (survey.bent & free[:, None]).any():
        folds = Folds(survey, free)
        for each in claims:
            each.search_cut(folds, whole)
    softest_edge = _softest_edge(cylinders)
    flat = vetting.true_planes(survey, free, softest_edge)
    rest = _smooth_patches(survey, free & ~flat)
    if len(rest):
        for each in claims:
            each.search_rough(rest)
        flat = vetting.true_planes(survey, free, softest_edge)
    if release_strips(survey, [cylinders, cones], free, softest_edge):
        flat = vetting.true_planes(survey, free, softest_edge)
    return claims, flat


def _smooth_patches(survey: Survey, chosen: Bools) -> Groups:
    gentle = survey.smooth | survey.sliver[:, None]
    return Groups.of_labels(
        np.where(chosen, survey.joined(gentle & chosen[:, None] & chosen[survey.neighbours]), -1)
    )


def _softest_edge(cylinders: Claims) -> float:
    """The least fold that is a real edge, judged by how finely this mesh's cylinders are cut.

    Gives up the "cylinders" of three or four facets that are coarser: they are planes at equal angles.
    """
    patches = cylinders.found()[0]
    survey = cylinders.survey
    facets = vetting.facet_counts(survey, patches)
    if not (facets >= 6).any():
        return float(COARSEST)
    steps = vetting.steps(survey, patches)
    softest = float(np.clip(1.3 * steps[facets >= 6].max(), np.radians(20), COARSEST))
    cylinders.release(patches.only((facets <= 4) & (steps > softest)).labels(survey.count) >= 0)
    return softest
