"""The inspector alone, against values that were derived by hand."""

import pytest

from tests.tolerancing.inspection.sketches import Sketch, Z, box
from tolerancing.inspection.survey import Survey


def test_a_spacer_with_only_a_size_can_be_a_wedge():
    s = Sketch(0)
    base = s.part("base", box([0, 0, -5], [30, 30, 0]), True)
    spacer, arm = (
        s.part("spacer", box([0, 0, 0], [20, 20, 10])),
        s.part("arm", box([0, 0, 10], [100, 20, 15])),
    )
    base.planes(top=[1, 1, 0])
    spacer.planes(bottom=[1, 1, 0], top=[1, 1, 10])
    arm.planes(bottom=[1, 1, 10])
    spacer.tolerance("size", 0.05, spacer.face("body", "width", "bottom", "top"))
    s.joint("seated", base["top"], spacer["bottom"], lock=True)
    s.joint("seated", spacer["top"], arm["bottom"], lock=True)
    tip = s.require("shift", arm["bottom"], along=Z, at=[100, 10, 10])
    ends = Survey(s.models()[0]).ranges[tip]
    assert (ends.low[0], ends.high[0]) == pytest.approx((-0.45, 0.45), rel=2e-3)
