"""A part that occurs many times has one drawing, and each entry knows whether it is a guess."""

import random

import pytest

from geometry.errors import InputError
from tests.tolerancing.model.test_edits import random_edit
from tolerancing.model import build, dumps, edit, loads, saving
from tolerancing.model.provenance import guessed
from tolerancing.model.spelling import spell

OLD = """\
# Written by `exvol init`. Hold each line marked `guess` against your drawings.
exvol: 1
units: mm
# guess: a usual class
general: ISO 2768-mK
parts:
  a: &a
    file: plate.stl
    place: {move: [0, 0, 1]}
    features:
      bottom: {plane: [0, 0, 0]}
      top: {plane: [0, 0, 10]}
    tolerances:
      height: {distance: 0.05, feature: top, from: bottom}  # guess: a usual value
      flat: {flatness: 0.02, feature: top}  # not a guess
  b:
    <<: *a
    place: {move: [0, 0, 11]}
  c:
    <<: *a
    place: {move: [0, 0, 21]}
joints:
  ab: {seated: [a.top, b.bottom], lock: true}  # guess
  bc: {seated: [b.top, c.bottom]}
"""
NEW = (
    OLD.replace("<<: *a", "copy_of: a")
    .replace(" &a", "")
    .replace("# guess: a usual class", "general_source: guess ISO 2768-mK")
    .replace("}  # guess: a usual value", ", source: guess 0.05}")
    .replace("}  # guess", ", source: guess}")
)
HEIGHTS = [("parts", part, "tolerances", "height") for part in "abc"]
both = pytest.mark.parametrize("text", [OLD, NEW], ids=["old", "new"])


def saved(model):
    again = loads(dumps(model))
    assert again == model == build(spell(model))
    return again


def heights(model):
    return [part.tolerances["height"].value for part in saved(model).parts.values()]


def test_both_spellings_are_one_model():
    assert loads(OLD) == loads(NEW) and [dumps(loads(text)) for text in (OLD, NEW)] == [OLD, NEW]
    assert loads(OLD).copies("c") == ("a", "b", "c")
    assert guessed(loads(OLD)) == [("general",), *HEIGHTS, ("joints", "ab")]


@both
@pytest.mark.parametrize("part", "abc")
def test_an_edit_reaches_every_copy_until_one_is_detached(text, part):
    model = edit.set_tolerance(loads(text), f"{part}.height", 0.07)
    assert heights(model) == [0.07] * 3 and dumps(model).count("0.07") == 1
    parted = saved(edit.detach(model, part))
    assert heights(edit.set_tolerance(parted, f"{part}.height", 0.01)) == [
        0.01 if name == part else 0.07 for name in "abc"
    ]
    other, third = "abc".replace(part, "")
    assert parted.copies(third) == (other, third)
    joined = edit.update(
        edit.set_tolerance(parted, f"{part}.height", 0.01), ("parts", part), {"copy_of": third}
    )
    assert heights(joined) == [0.07] * 3


@both
def test_every_kind_of_edit_is_shared_but_the_place(text):
    model = loads(text)
    for part in "abc":
        model = edit.add_feature(model, part, "side", {"plane": [5, 0, 5]})
    model = edit.update(model, ("parts", "b"), {"material": "steel", "fixed": True})
    model = saved(edit.rename(model, ("parts", "c", "features", "top"), "lid"))
    assert [(p.material, list(p.features)) for p in model.parts.values()] == [
        ("steel", ["bottom", "lid", "side"])
    ] * 3
    assert [p.fixed for p in model.parts.values()] == [False, True, False]
    assert [j.features[0] for j in model.joints.values()] == ["a.lid", "b.lid"]
    assert {("joints", "ab"), ("joints", "bc")} < set(
        edit.dependants(model, ("parts", "c", "features", "lid"))
    )
    model = saved(edit.remove(model, ("parts", "c", "features", "lid")))
    assert not model.joints and not any(p.tolerances for p in model.parts.values())
    with pytest.raises(InputError, match="already a feature"):
        edit.add_feature(model, "b", "side", {"plane": [6, 0, 5]})


@both
def test_the_original_can_be_renamed_or_removed(text):
    assert saved(edit.rename(loads(text), ("parts", "a"), "z")).copies("b") == ("z", "b", "c")
    model = edit.remove(loads(text), ("parts", "a"))
    assert saved(model).copies("c") == ("b", "c") and heights(model) == [0.05] * 2


@pytest.mark.parametrize(
    ("written", "cause", "line"),
    [
        ("copy_of: d", "no part named 'd'", 17),
        ("copy_of: b", "copy of itself", 17),
        ("copy_of: a\n    material: brass", "no `material` of its own", 18),
    ],
)
def test_a_wrong_copy_is_refused(written, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        loads(NEW.replace("copy_of: a", written, 1))
    assert caught.value.line == line


def test_a_mistake_in_a_copy_is_on_the_line_of_its_drawing():
    assert loads(NEW).error(HEIGHTS[2], "").line == 14


@both
def test_editing_or_confirming_clears_a_guess_and_no_other(text):
    model = loads(text)
    for cleared, changed in [
        (HEIGHTS, edit.confirm(model, HEIGHTS[1])),
        (HEIGHTS, edit.confirm(model, ("parts", "c"))),
        (HEIGHTS, edit.set_tolerance(model, "b.height", 0.1)),
        ([("joints", "ab")], edit.confirm(model, ("joints", "ab"))),
        ([("joints", "ab")], edit.update(model, ("joints", "ab"), {"lock": None})),
        ([("general",)], edit.confirm(model, ("general",))),
        ([("general",)], edit.update(model, (), {"general": "ISO 2768-fH"})),
        ([], edit.update(model, ("joints", "ab"), {"lock": True})),
        ([], edit.rename(model, ("parts", "a", "features", "top"), "lid")),
    ]:
        assert guessed(saved(changed)) == [key for key in guessed(model) if key not in cleared]


def test_a_confirmed_comment_keeps_its_reason():
    text = dumps(edit.confirm(edit.confirm(loads(OLD), HEIGHTS[0]), ("joints", "ab")))
    assert text == OLD.replace("# guess: a usual value", "# a usual value").replace("}  # guess\n", "}\n")


@pytest.mark.parametrize("value", [0.05, [9.9, 10.1], "10 +0.2/-0", "10 ±0.1", "+0.3/+0.1"])
def test_changing_the_value_in_a_text_editor_clears_the_guess(value):
    text = dumps(edit.update(loads(NEW), HEIGHTS[0], {"distance": value, "source": "guess"}))
    assert HEIGHTS[0] in guessed(loads(text))
    start, end = text.index("{distance: "), text.index(", feature: top, from")
    typed = (text[:start] + "{distance: 0.3" + text[end:]).replace(
        "general: ISO 2768-mK", "general: ISO 2768-f"
    )
    assert guessed(loads(typed)) == [("joints", "ab")]


@both
def test_any_run_of_edits_is_saved_in_place(text, monkeypatch):
    monkeypatch.setattr(saving, "block", lambda *_: pytest.fail("the text was written anew"))
    for seed in range(60):
        model, random_ = loads(text), random.Random(seed)
        for _ in range(1 + seed % 8):
            try:
                match random_.randrange(6):
                    case 0:
                        model = edit.detach(model, random_.choice(list(model.parts)))
                    case 1 if guessed(model):
                        model = edit.confirm(model, random_.choice(guessed(model)))
                    case _:
                        model = random_edit(model, random_)
            except InputError:
                continue
        saved(model)
