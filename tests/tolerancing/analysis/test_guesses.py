"""A result counts the guesses that it feels. In a stack, a share is a tolerance over the sum."""

from pytest import approx

from tests.assemblies import assembly, box, distance, shift, zone
from tests.stacks import Z, pin_in_bore
from tolerancing import check, edit

GUESS = {"source": "guess"}


def stack(**sections):
    """Two copies of ±0.1, a typed ±0.3 and a guessed ±0.5; a fifth block is off the chain."""

    def plate(value, **more):
        return box((-9, 9), (-9, 9), (0, 10), {"h": distance(value, "top", "bottom", **more)})

    parts = {"a": plate(0.1, **GUESS), "b": {"copy_of": "a"}, "c": plate(0.3), "d": plate(0.5, **GUESS)}
    parts = {name: p | {"place": {"move": [0, 0, 10 * n]}} for n, (name, p) in enumerate(parts.items())}
    parts["e"] = plate(0.7, **GUESS) | {"place": {"move": [18, 0, 0]}}
    parts["d"]["tolerances"]["aside"] = distance(0.2, "right", "left", **GUESS)
    seats = {"ab": ("a.top", "b.bottom"), "bc": ("b.top", "c.bottom"), "cd": ("c.top", "d.bottom")}
    joints = {
        name: {"seated": list(ends), "lock": True} | ({} if name == "bc" else GUESS)
        for name, ends in (seats | {"ae": ("a.right", "e.left")}).items()
    }
    requirements = {
        "all": shift("d.top", Z, [0, 0, 40]),
        "upper": shift("c.top", Z, [0, 0, 30], relative_to="b"),
    }
    return assembly(parts, joints, requirements=requirements, **sections)


def listed(result):
    assert result.guesses == len(result.to_confirm)
    return [(guess.name, approx(guess.share, abs=1e-3)) for guess in result.to_confirm]


def test_a_requirement_rests_on_the_guesses_of_its_chain():
    result = check(stack())
    assert listed(result.requirements["all"]) == [("d.h", 0.5), ("a.h", 0.2), ("ab", 0), ("cd", 0)]
    assert listed(result.requirements["upper"]) == [("a.h", 0.25)]
    assert listed(result.assembly) == [("ab", 0), ("ae", 0), ("cd", 0)]
    assert listed(result) == [("d.h", 0.5), ("a.h", 0.25), ("ab", 0), ("ae", 0), ("cd", 0)]
    assert result.ok and result.to_json()["to_confirm"][0] == {
        "name": "d.h",
        "kind": "tolerance",
        "share": 0.5,
    }


def test_confirming_takes_one_off_the_count():
    assert check(edit.confirm(stack(), ("parts", "b"))).requirements["upper"].guesses == 0


def test_a_guessed_class_counts_where_it_is_felt():
    model = edit.remove(
        stack(general="ISO 2768-m", general_source="guess"), ("parts", "c", "tolerances", "h")
    )
    # The class gives ±0.2 on 10 mm, beside the guessed ±0.1.
    assert listed(check(model).requirements["upper"]) == [("general", 2 / 3), ("a.h", 1 / 3)]


def test_a_fit_rests_on_its_sizes_and_on_the_loop_round_it():
    model = pin_in_bore(0.02, law=GUESS, joint=GUESS)
    model = edit.add_tolerance(model, "plate", "flat", zone("flatness", 0.01, "face", **GUESS))
    model = edit.update(model, ("parts", "plate", "tolerances", "size"), {"size": 0.03, **GUESS})
    result = check(model)
    assert {guess.name for guess in result.requirements["r"].to_confirm} == {"fit", "base.size", "plate.size"}
    # The margin loses half of each size's ±0.03 and ±0.01.
    assert listed(result.assembly)[:3] == [("plate.size", 0.75), ("base.size", 0.25), ("fit", 0)]
