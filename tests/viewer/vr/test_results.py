"""Results in the menu. The overhang's tip moves position / 2 + parallelism * 60 / 40 either way."""

import numpy as np
import pytest
import trimesh

from tests.viewer.guessed import guessed_stack
from tolerancing.model import build, load

TOP, Z = (80, 0, 38), (0, 0, 1)


def test_a_requirement_shows_its_range_its_chain_and_its_worst_pose(enter):
    person = enter()
    person.press("Requirements", "tip: holds", "Greatest")
    assert "-0.175 to 0.175 mm" in person.reads() and "57%  base.seat_position" in person.reads()
    assert person.interaction.view.requirement == "tip"
    assert person.interaction.view.pose.value == pytest.approx(0.175, rel=0.005)


def test_an_old_result_is_never_shown_as_current(enter):
    person = enter()
    person.press("Requirements", "tip: holds", "57%*")
    assert "0.175" in person.reads()
    worker = person.review.worker
    worker.poll = lambda: False  # the analysis takes its time
    person.press("Zone*")
    person.type("2")
    assert "0.175" not in person.reads() and "hold" not in person.reads()
    assert "Volumes out of date" in person.interaction.badge
    del worker.poll
    person.settle()
    assert "1 of 1 fail" in person.reads() and "tip: -1.075 to 1.075 mm" in person.reads()


def test_requirements_are_stepped_through_in_a_ring(enter):
    person = enter("two-pins")
    person.press("Requirements", "end: holds", "Worst", "Next ›")
    assert person.interaction.view.requirement == "middle" and person.interaction.view.pose is not None
    person.press("Next ›")
    assert person.interaction.view.requirement == "end"


def test_the_badge_gives_the_scale_and_the_magnification(enter):
    person = enter()
    person.press("Show", "Not magnified", *["Magnify more"] * 4, "‹ Back", "Move and scale", "True scale")
    assert person.interaction.badge[:2] == ("Model at true scale", "Deviations magnified ×20")
    assert np.linalg.norm(person.in_stage((100, 0, 0)) - person.in_stage((0, 0, 0))) == pytest.approx(0.1)
    person.press("‹ Back", "Show", "Volumes")
    assert person.interaction.view.layers.isdisjoint({"volume"}) and person.interaction.badge[1] == ""


def test_a_volume_is_grabbed_where_it_is_drawn_and_leaves_its_part_behind(enter):
    person = enter()
    person.review.look(magnify=50.0)
    person.press("Move and scale", "Grab volumes", "Close")
    # The tip's volume reaches 50 x 0.17 above the arm: this ray passes 4 above the part itself.
    person.point_at_model((95, 0, 42), (0, -1, 0))
    person.set(grip=True)
    person.move((0, 0.2, 0))
    assert list(person.interaction.view.moved) == [("volume", "arm")]
    assert person.drawn_at(TOP, ("volume", "arm")) - person.in_stage(TOP) == pytest.approx([0, 0.2, 0])


def blocks(person, gap):
    """Two cubes side by side, of which one's near face is located within 0.4."""
    cube = trimesh.creation.box((20, 20, 20))
    faces = {"far": {"plane": [-10, 0, 0]}, "near": {"plane": [10, 0, 0]}}
    zone = {"width": {"position": 0.4, "feature": "near", "datums": ["A"]}}
    first = {"file": cube, "fixed": True, "features": faces, "datums": {"A": "far"}, "tolerances": zone}
    second = {"file": cube, "fixed": True, "features": faces, "place": {"move": [20 + gap, 0, 0]}}
    person.review.session.start(build(parts={"a": first, "b": second}))
    person.settle()
    return person


def test_a_clash_is_found_and_shown(enter):
    person = blocks(enter(), 0.05)
    person.press("Clashes", "Look for clashes")
    person.settle()
    assert "may clash: 1" in person.reads()
    person.press("a / b: -0.15*")
    person.settle()
    (overlap,) = person.interaction.view.extras
    assert np.ptp(overlap.vertices[:, 0]) == pytest.approx(0.15, rel=0.02)
    person.press("Bring it to me", "Clear the view")
    assert not person.interaction.view.extras


def test_the_least_and_greatest_distance_between_two_picked_faces(enter):
    person = blocks(enter(), 30)
    person.press("Distance")
    assert "Pick two faces" in person.reads()
    person.press("Close")
    for x, way in ((10, 1), (40, -1)):
        person.point_at_model((x, 0, 0), np.add(Z, (way, 0, 0)))
        person.tap()
    person.go_home()
    person.press("Distance")
    person.settle()
    assert "Least 29.800 mm Nominal 30.000 mm Greatest 30.200 mm" in person.reads()
    assert person.interaction.view.labels


def test_guesses_stand_beside_the_verdict_until_they_are_confirmed(enter, tmp_path):
    person = enter()
    person.review.session.start(load(guessed_stack(tmp_path)))
    person.settle()
    assert "1 of 1 hold, on 3 guesses" in person.reads()
    person.press("Guesses", "60%  shim1.h")
    assert "Shared by 3 copies" in person.reads()
    for following in ("40%  base.h", "seat0 (joint)", "‹ Back"):
        person.press("Confirm")
        person.settle()
        person.press("‹ Back", following)
    assert "Requirements: 1 of 1 hold" in person.reads() and "uess" not in person.reads()
