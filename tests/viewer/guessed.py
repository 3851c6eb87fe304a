"""Four plates in a stack, three of them copies in a group. Its height is ±(3 × 0.1 + 0.2), all guessed."""

from tests.assemblies import assembly, box, distance, shift
from tolerancing import save


def guessed_stack(folder):
    def plate(value):
        return box((-60, 60), (-60, 60), (0, 10), {"h": distance(value, "top", "bottom", source="guess")})

    parts = {"base": plate(0.2), "shim1": plate(0.1), "shim2": {"copy_of": "shim1"}}
    parts["shim3"] = {"copy_of": "shim1"}
    names = list(parts)
    for level, name in enumerate(names[1:], start=1):
        parts[name] |= {"place": {"move": [0, 0, 10 * level]}, "group": "pack" + "/upper" * (level > 1)}
    joints = {
        f"seat{n}": {"seated": [f"{names[n]}.top", f"{names[n + 1]}.bottom"], "lock": True} for n in range(3)
    }
    joints["seat0"]["source"] = "guess"
    requirement = shift("shim3.top", [0, 0, 1], [0, 0, 40], min=-1, max=1)
    return save(assembly(parts, joints, requirements={"height": requirement}), folder / "stack.yaml").path
