"""Guesses, copies and groups in the window."""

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
