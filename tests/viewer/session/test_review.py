import pickle
import threading

import numpy as np
import pytest

import tolerancing
from tolerancing.model import edit, load
from viewer.scene import pick
from viewer.session import jobs
from viewer.session.features import with_region
from viewer.session.review import STALE
from viewer.session.worker import Worker


def holes(model, upper):
    for name in ("plate.hole1_size", "plate.hole2_size"):
        model = edit.set_tolerance(model, name, [8.05, upper])
    return model


def play(upper):
    """The plate's shift between the pins: half the greatest clearance."""
    return pytest.approx((upper - 7.98) / 2, rel=0.006)


def hold(worker):
    """Keep the worker busy until the returned event is set."""
    free = threading.Event()
    worker.submit("hold", "", lambda progress: free.wait(60), lambda *_: None, "lasting")
    return free


def test_only_the_newest_job_of_a_name_reports_and_a_running_one_is_stopped():
    worker, started, heard = Worker(), threading.Event(), []

    def endless(progress):
        started.set()
        while True:
            try:
                progress(0.5, "spinning")
            except Exception:
                heard.append("swallowed")

    worker.submit("job", "", endless, lambda *outcome: heard.append(outcome))
    assert started.wait(60)
    for number in range(3):
        worker.submit("job", "", lambda progress, n=number: n, lambda *outcome: heard.append(outcome))
    worker.submit("other", "", lambda progress: 1 / 0, lambda value, error: heard.append(type(error)))
    assert worker.wait(60)
    assert heard == []
    worker.poll()
    assert (heard, worker.status) == ([(2, None), ZeroDivisionError], None)


def test_a_patient_job_gives_way_and_then_finishes():
    worker, started, heard = Worker(), threading.Event(), []

    def slow(progress):
        again = started.is_set()
        started.set()
        while not again:
            progress(0.5, "spinning")
        return "slow"

    worker.submit("slow", "", slow, lambda value, _: heard.append(value), "patient")
    assert started.wait(60)
    worker.submit("quick", "", lambda progress: "quick", lambda value, _: heard.append(value))
    assert worker.wait(60)
    worker.poll()
    assert heard == ["quick", "slow"]


def test_slow_volumes_wait_for_the_slider_and_are_marked_meanwhile(review, monkeypatch):
    monkeypatch.setattr(jobs, "TRIAL_SECONDS", -1)
    model = holes(review.model, 8.2)
    review.try_out(model)
    review.finish()
    assert (review.result.requirements["middle"].max, review.drawn.title) == (play(8.2), STALE)
    review.keep(model, "Loosen")
    review.finish()
    assert review.drawn.title == ""
    assert review.scene.volumes["plate"].reach.max() >= 2 * (8.2 - 7.98)


def test_a_result_is_stale_from_the_edit_until_the_newest_edit_is_analysed(review):
    assert review.result.requirements["middle"].max == play(8.1)
    free = hold(review.worker)
    for upper in (8.2, 8.3):
        review.session.apply(holes(review.model, upper), "Loosen")
        review.poll()
        assert (review.result, review.drawn.title) == (None, STALE)
    seen = []
    review.listeners.append(lambda _: review.result and seen.append(review.result.requirements["middle"].max))
    free.set()
    review.finish()
    assert list(set(seen)) == [play(8.3)]
    assert review.drawn.title == ""


def test_a_result_that_was_finished_but_not_yet_delivered_is_dropped_by_an_edit(review):
    review.session.apply(holes(review.model, 8.2), "Loosen")
    review.worker.wait()
    free = hold(review.worker)
    review.session.undo()
    review.poll()
    assert review.result is None
    free.set()


def test_cancelling_takes_old_results_off_the_model(review):
    free = hold(review.worker)
    review.session.apply(holes(review.model, 8.2), "Loosen")
    review.cancel()
    free.set()
    review.finish()
    assert (review.scene.result, review.scene.volumes) == (None, {})
    review.analyse()
    review.finish()
    assert review.result.requirements["middle"].max == play(8.2)


def test_a_slider_changes_value_and_results_together_and_is_one_step(review):
    start, seen = review.model, {}

    def watch(change):
        upper = review.model.parts["plate"].tolerances["hole1_size"].value.upper
        seen[upper] = review.result.requirements["middle"].max

    review.listeners.append(watch)
    for upper in (8.15, 8.2, 8.25):
        review.try_out(holes(start, upper))
    review.finish()
    review.keep(holes(start, 8.25), "Loosen")
    assert seen == {8.15: play(8.15), 8.25: play(8.25)}
    assert not review.worker.pending()
    review.listeners.clear()
    review.session.undo()
    assert (review.model, review.session.history.can_undo) == (start, False)


def test_a_moving_slider_gets_first_order_and_a_resting_one_the_whole(review, monkeypatch):
    asked, check = [], tolerancing.check

    def watched(model, progress, quick=False):
        asked.append(quick)
        return check(model, progress, quick=quick)

    monkeypatch.setattr(tolerancing, "check", watched)
    start = review.model
    for upper in (8.15, 8.2):
        review.try_out(holes(start, upper))
        while review.worker.pending("trial"):
            review.worker.wait()
            review.poll()
        assert review.first_order
    review.finish()
    assert asked == [True, True, False] and not review.first_order


def test_a_marker_keeps_the_results_and_any_other_edit_does_not(review):
    result = review.result
    marked = edit.add_marker(review.model, "note", {"at": [0, 0, 8]})
    review.session.apply(marked, "Mark")
    review.finish()
    assert review.result is result
    assert list(review.scene.markers) == ["note"]
    review.session.apply(edit.remove(edit.remove(marked, ("markers", "note")), ("joints", "fit2")), "Delete")
    assert review.result is None


def test_a_face_becomes_a_feature_once(review):
    hit = pick(review.scene, review.view, (200, 0, 4), (-1, 0, 0))
    for _ in range(2):  # The second time, the scene does not have it yet.
        review.click(hit)
    assert review.picked == ["plate.right"]
    assert len(review.model.parts["plate"].features) == 7
    review.session.undo()
    assert review.selection == ()
    review.click(pick(review.scene, review.view, (0, -200, 4), (0, 1, 0)))
    assert (review.picked, review.session.dirty) == (["plate.front"], False)


def test_an_incomplete_model_gives_its_parts_and_the_reason_but_no_number(review):
    review.session.apply(edit.fix(review.model, "base", False), "Free")
    review.finish()
    assert (len(review.scene.parts), review.result, review.scene.volumes) == (2, None, {})
    assert "no part is fixed" in review.answers["check"].error


def test_a_fitted_region_survives_saving(review, path):
    pin = review.scene.features["base.pin1"]
    model, key = with_region(review.model, "base", pin.faces[::3], "cylinder")
    review.session.apply(model, "Fit")
    review.session.save()
    fitted = jobs.scene(load(path), print).features[f"base.{key[-1]}"]
    assert (fitted.radius, *fitted.centre[:2]) == pytest.approx((4, -20, 0), abs=1e-4)


@pytest.mark.parametrize(
    ("origin", "heading", "seen_from", "least", "greatest"),
    [
        ((60, -99, 4), (0, 1, 0), None, -0.18, 0.18),  # J * L/E, with J = 0.12, L = 60 and E = 40
        ((60, -99, 4), (0, 1, 0), "plate", 0, 0),
        ((-20, 0, 4), (0, 1, 0), "plate", -0.025, 0),  # A hole of 8.05 to 8.1, drawn at 8.05
    ],
)
def test_the_probe(review, origin, heading, seen_from, least, greatest):
    review.look(hidden=frozenset([("part", "base")]))
    hit = pick(review.scene, review.view, origin, heading)
    order = pickle.loads(
        pickle.dumps((review.model, jobs.Outlook(seen_from), hit.part, hit.triangle, hit.local))
    )
    point, *ends = jobs.probe(*order, print)
    assert np.allclose(point, hit.point)
    assert ends == pytest.approx([least, greatest], rel=0.006, abs=1e-5)
