import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtTest import QTest

from tests.viewer.cases import copied
from tests.viewer.desktop.user import RIGHT
from tolerancing.model import edit, load, save
from viewer.desktop import theme


def count(picture, colour):
    return (np.abs(picture - list(bytes.fromhex(colour[1:]))).max(2) < 8).sum()


def handle(slider, share=None):
    share = slider.value() / slider.maximum() if share is None else share
    return QPoint(round(7 + share * (slider.width() - 14)), slider.height() // 2)


def test_hovering_lights_a_whole_face_and_a_click_selects_it_in_the_tree(start, path):
    user = start(path)
    user.tool("volume")
    corners, beside = [(-75, -20, 8), (-75, 20, 8), (75, 20, 8), (75, -20, 8)], (0, -25, 4)
    plain = user.colour(*beside)
    assert all(red > blue for red, _, blue in (user.colour(*corner) for corner in corners))
    user.hover(user.spot(50, 0, 8))
    assert all(blue > red + 60 for red, _, blue in (user.colour(*corner) for corner in corners))
    assert np.array_equal(user.colour(*beside), plain)
    user.pick(50, 0, 8)
    assert all(red > blue + 100 for red, _, blue in (user.colour(*corner) for corner in corners))
    assert user.window.tree.selectedItems() == [user.window.tree.nodes["parts", "plate", "features", "top"]]
    user.node("parts", "plate", "features", "front")
    assert user.colour(*beside)[0] > user.colour(*beside)[2] + 100


def test_the_point_under_the_cursor_stays_there_while_the_camera_moves(start, path):
    user, point = start(path), (50, -10, 8)
    at, other = user.spot(*point), user.spot(30, 0, 8)
    user.drag(user.canvas, at, at + QPoint(60, 30))
    assert (user.spot(*point) - at).manhattanLength() <= 3 < (user.spot(30, 0, 8) - other).manhattanLength()
    apart = (user.spot(30, 0, 8) - at).manhattanLength()
    QTest.wheelEvent(user.window.windowHandle(), QPointF(user.canvas.mapTo(user.window, at)), QPoint(0, 240))
    user.rest()
    assert (user.spot(*point) - at).manhattanLength() <= 4
    assert (user.spot(30, 0, 8) - at).manhattanLength() == pytest.approx(1.44 * apart, rel=0.08)
    user.drag(user.canvas, at, at + QPoint(-80, 40), button=RIGHT)
    assert (user.spot(*point) - at - QPoint(-80, 40)).manhattanLength() <= 4
    assert not user.review.session.dirty


def test_a_section_shows_the_magnified_band_between_part_and_volume(start, path):
    """At x = 60 the plate's side reaches 0.18 further out."""
    user = start(path)
    bar = user.window.viewbar
    user.node("parts", "base", column=1)
    user.node("parts", "base", column=2)
    user.press("O")
    user.press("Ctrl+5")
    bar.plane.setFocus()
    for _ in "XYZ":
        user.press("Down")
    user.drag(bar.position, handle(bar.position), handle(bar.position, 0.7))
    assert 0 < user.review.view.section.point[2] < 8
    widths = []
    for share in (0.3, 0.5):
        user.drag(bar.magnify, handle(bar.magnify), handle(bar.magnify, share))
        picture, edge, far = user.picture(), user.spot(60, 25, 4), user.spot(60, 45, 4)
        coloured = np.ptp(picture[far.y() : edge.y() + 3, edge.x()], axis=1) > 45
        widths.append(coloured.sum() * 20 / (edge.y() - far.y()))
        assert widths[-1] == pytest.approx(0.18 * float(bar.times.text().removeprefix("×")), abs=0.8)
    assert widths[1] > 2 * widths[0]


def test_a_failing_gap_is_explained_and_posed(start, tmp_path):
    user = start(copied("slider-on-rail", tmp_path))
    results = user.window.results
    assert results.verdict.text() == "Fails: middle, side"
    assert count(user.picture(results.ranges), theme.BAD) > 100
    user.tool("volume")
    plain = user.picture()
    user.row(results.ranges, 1)
    chained = user.picture()
    assert (np.abs(chained - plain).max(2) > 40).mean() > 0.02
    user.click(results.poses["worst"])
    assert user.review.drawn.pose.value == pytest.approx(-0.045, abs=5e-4)
    assert (np.abs(user.picture() - chained).max(2) > 40).mean() > 0.02
    user.click(results.poses["worst"])
    assert np.array_equal(user.picture(), chained)
    named = next(i for i in range(results.shares.count()) if "(" not in results.shares.item(i).text())
    user.row(results.shares, named)
    assert ".".join(user.review.selection[0][1::2]) == results.shares.item(named).text()


def test_ranges_and_volumes_follow_a_dragged_tolerance(start, tmp_path):
    user = start(copied("hot-gap", tmp_path))
    user.node("parts", "spacer", "tolerances", "height")
    slider, seen = user.window.inspector.slider, []

    def note():
        value = edit.tolerance_value(user.model, "spacer.height")
        assert user.review.result.requirements["end_play"].states["20C"][0] == pytest.approx(
            0.25 - value, abs=1e-4
        )
        assert user.review.scene.volumes["spacer"].reach.max() >= value * 0.999
        seen.append(value)

    user.drag(slider, *(handle(slider, share) for share in (0.5, 0.6, 0.8, 0.95)), each=note)
    assert 0.03 < seen[0] < seen[1] < seen[2] == edit.tolerance_value(user.model, "spacer.height")
    assert user.window.results.verdict.text() == "Fails: end_play"
    user.press("Ctrl+Z")
    assert not user.review.session.dirty


def test_old_ranges_are_grey_until_the_new_ones_are_in(start, path):
    user, free = start(path), threading.Event()
    results, status = user.window.results, user.window.status
    assert count(user.picture(results.ranges), theme.GOOD) > 100
    user.review.worker.submit("slow", "Busy", lambda progress: free.wait(60), lambda *_: None, "lasting")
    user.review.session.apply(edit.set_tolerance(user.model, "base.pin1_size", 0.02), "Change")
    user.until(status.cancel.isVisible)
    assert (count(user.picture(results.ranges), theme.GOOD), results.verdict.text()) == (0, "Checking…")
    user.click(status.cancel, rest=False)
    free.set()
    user.rest()
    assert not results.ranges.isVisible()
    user.click(results.again)
    assert count(user.picture(results.ranges), theme.GOOD) > 100


def test_the_probe_reads_the_reach_from_the_ground_or_from_a_part(start, tmp_path):
    """Each of the three prisms adds 0.05 to the height."""
    user = start(copied("prism-stack", tmp_path))
    user.tool("probe")
    user.hover(user.spot(0, 0, 120))
    assert user.window.viewport.tool.reading == "high.top: -0.150 mm to +0.150 mm"
    user.window.viewbar.seen_from.setFocus()
    user.press("End")
    user.hover(user.spot(1, 0, 120))
    assert user.window.viewport.tool.reading == "high.top: -0.050 mm to +0.050 mm"
    assert user.review.view.labels[0].cells == ("-0.050 mm to +0.050 mm",)


def test_a_simulation_shows_its_histogram_and_goes_grey_after_an_edit(start, tmp_path):
    """Each of three faces has a variance of t²/10 at its centre. The limit is set at about one sigma."""
    path = copied("prism-stack", tmp_path)
    save(edit.update(load(path), ("requirements", "height"), {"max": 0.03}), path)
    user = start(path)
    panel = user.tab(user.window.simulation)
    user.click(panel.run)
    assert f"σ {(3 * 0.05**2 / 10) ** 0.5:.3f}" in panel.facts.text()
    inside, outside = (count(user.picture(panel.histogram), colour) for colour in (theme.GOOD, theme.BAD))
    assert 0.05 < outside / (inside + outside) < 0.2
    user.click(panel.volume, QPoint(7, panel.volume.height() // 2))
    scene = user.review.scene
    assert 0 < scene.likely["high"].reach.max() < scene.volumes["high"].reach.max()
    user.review.session.apply(edit.set_tolerance(user.model, "low.height", 0.1), "Change")
    user.rest()
    assert panel.verdict.text().startswith("Out of date")
    assert (count(user.picture(panel.histogram), theme.GOOD), user.review.scene.likely) == (0, {})


def test_an_allocation_is_applied_as_one_edit(start, tmp_path):
    """Least cost shares 0.12 out as the roots of the costs, which are 1, 4 and 9."""
    user = start(copied("prism-stack", tmp_path))
    panel, before = user.tab(user.window.allocation), user.model
    user.click(panel.rounded, QPoint(7, panel.rounded.height() // 2))
    user.click(panel.run)
    assert user.model is before
    user.click(panel.apply)
    values = [edit.tolerance_value(user.model, f"{part}.height") for part in user.model.parts]
    assert values == pytest.approx([0.02, 0.04, 0.06], rel=0.01)
    assert (user.review.result.ok, panel.apply.isEnabled()) == (True, False)
    user.press("Ctrl+Z")
    assert user.model == before


def test_a_state_is_added_and_heated(start, tmp_path):
    user = start(copied("hot-gap", tmp_path))
    heat = user.tab(user.window.heat)
    user.click(heat.new)
    user.click(heat.table.viewport(), heat.table.visualItemRect(heat.table.item(1, 2)).center())
    user.press("F2")
    user.type("220")
    user.press("Return")
    least, greatest = user.review.result.requirements["end_play"].states["hot2"]
    assert (least + greatest) / 2 == pytest.approx(0.3 - 100 * 23e-6 * 200, abs=1e-3)
    assert (heat.critical.text(), user.review.scene.state) == ("The critical state is hot2.", "hot2")


def test_the_vr_button_explains_where_there_is_no_runtime(start, path, monkeypatch, tmp_path):
    monkeypatch.setenv("XR_RUNTIME_JSON", str(tmp_path / "no runtime.json"))
    user = start(path)
    before = user.picture()[-200:, :200]
    user.tool("vr")
    assert any(words in user.window.banners.message.text() for words in ("runtime", "pip install"))
    assert not user.window.commands["vr"].isChecked()
    user.press("Esc")
    assert np.array_equal(user.picture()[-200:, :200], before)


def test_the_window_mirrors_a_headset_and_is_itself_again_afterwards(start, path, monkeypatch):
    pytest.importorskip("xr", reason='needs pip install ".[vr]"')
    from tests.viewer.vr.stand_in import StandIn

    runtime = StandIn(monkeypatch)
    runtime.size = 120, 130
    user = start(path)
    user.tool("volume")
    window, before = user.window, user.picture()
    camera = window.viewport.renderer.GetActiveCamera()
    eye = camera.GetPosition()
    user.click(window.commands.bar.widgetForAction(window.commands["vr"]), rest=False)
    user.until(lambda: camera.GetPosition() != eye)
    assert window.commands["vr"].isChecked()
    assert np.abs(user.picture() - before).max() > 50
    user.tool("vr")
    assert (window.headset.output, camera.GetPosition()) == (None, eye)
    assert np.abs(user.picture() - before)[100:].max() <= 2


def test_two_faces_are_measured_again_after_an_edit(start, tmp_path):
    user = start(copied("prism-stack", tmp_path))
    user.tool("measure")
    user.pick(0, 0, 120)
    user.press("Ctrl+6")
    user.pick(0, 0, 0)
    found = user.review.current("distance")
    assert (found.nominal, found.min, found.max) == pytest.approx((120, 119.85, 120.15), abs=2e-3)
    user.review.session.apply(edit.set_tolerance(user.model, "low.height", 0.15), "Change")
    user.rest()
    assert user.review.view.labels[0].cells == ("119.750 to 120.250 mm",)


def test_choosing_a_clash_flies_to_it_and_shows_the_overlap(start, tmp_path):
    """The blocks stand 0.5 apart. With 0.6 on one and 0.05 on the other, they overlap by 0.15."""
    path = copied("shared-base", tmp_path)
    save(edit.set_tolerance(load(path), "left.thickness", 0.6), path)
    user = start(path)
    clashes, before = user.tab(user.window.clashes), user.review.view
    user.click(clashes.run)
    assert clashes.verdict.text() == "1 pair can clash, but the result is incomplete."
    user.row(clashes.pairs, 0)
    assert (set(clashes.chosen.parts), clashes.chosen.min) == (
        {"left", "right"},
        pytest.approx(-0.15, abs=0.005),
    )
    [overlap] = user.review.view.extras
    middle = overlap.vertices.mean(0)
    assert (user.spot(*middle) - user.canvas.rect().center()).manhattanLength() < 80
    red, _, blue = user.colour(*middle)
    assert red > blue + 80
    user.press("Esc")
    assert (user.review.view.hidden, user.review.view.layers) == (before.hidden, before.layers)
    assert user.review.view.extras == ()
