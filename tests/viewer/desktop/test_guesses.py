"""Guesses, copies and groups in the window."""

import pytest

from tests.viewer.guessed import guessed_stack


def test_guesses_are_confirmed_from_the_results_one_by_one(start, tmp_path):
    user = start(guessed_stack(tmp_path), (1200, 800))
    results, inspector = user.window.results, user.window.inspector
    for left in (3, 2, 1):
        assert results.verdict.text().startswith(f"Provisional: all holds, on {left} unconfirmed")
        user.row(results.guesses, 0)
        user.click(user.button(inspector, "Confirm"))
    assert results.verdict.text() == "All holds" and not results.guesses.isVisible()


def test_an_edit_reaches_the_copies_until_one_gets_its_own_drawing(start, tmp_path):
    user = start(guessed_stack(tmp_path), (1200, 800))

    def values():
        return [user.model.parts[f"shim{n}"].tolerances["h"].value for n in (1, 2, 3)]

    user.node("parts", "shim2", "tolerances", "h")
    user.fill(distance="0.05")
    assert values() == [0.05] * 3 and user.review.result.guesses == 2
    user.click(user.button(user.window.inspector, "Give it its own drawing"))
    user.fill(distance="0.02")
    assert values() == [0.05, 0.02, 0.05]


def test_the_tree_keeps_the_groups(start, tmp_path):
    user = start(guessed_stack(tmp_path))
    nodes = user.window.tree.nodes
    assert nodes["parts", "shim3"].parent() is nodes["groups", "pack/upper"]
    assert nodes["groups", "pack/upper"].parent() is nodes["groups", "pack"]
    user.node("groups", "pack/upper")
    assert user.review.selection == (("parts", "shim2"), ("parts", "shim3"))
    user.node("groups", "pack", column=1)
    assert user.review.view.hidden == {("part", f"shim{n}") for n in (1, 2, 3)}


def test_a_group_is_made_rigid_split_again_and_left_out(start, tmp_path):
    make = pytest.importorskip("tests.step_files")
    post, cap = ("post", make.box((0, 0, 0), (10, 10, 30))), ("cap", make.box((0, 0, 30), (20, 20, 35)))
    tower = ("tower", [(post, make.moved()), (cap, make.moved())])
    base = ("base", make.box((-40, -40, -10), (40, 40, 0)))
    path = make.write(tmp_path / "stand.step", ("stand", [(base, make.moved()), (tower, make.moved())]))
    user = start(size=(1200, 900))
    user.window.files.open([path])
    user.rest()

    def press(words, *key):
        user.node(*key)
        user.click(user.button(user.window.inspector, words))
        return {name: (part.group, part.fixed) for name, part in user.model.parts.items()}

    assert press("Make it one rigid part", "groups", "tower") == {
        "base": (None, True),
        "tower": (None, False),
    }
    assert press("Make it the fixed part", "parts", "tower") == {"base": (None, False), "tower": (None, True)}
    assert press("Split it into its pieces", "parts", "tower").keys() == {"base", "post", "cap"}
    assert press("Leave it out", "groups", "tower").keys() == {"base"}
    user.press("Ctrl+Z")
    assert user.model.parts["cap"].group == "tower"
