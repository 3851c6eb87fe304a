"""The time from a STEP file to a report, for made-up assemblies of 30 and 300 parts.

Each command runs in a new process, with an empty cache to start with. It needs the `step` extra.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from tests import step_files as make  # noqa: E402

COMMANDS = ("init", "check", "clash", "report")
PARTS_A_STATION = 6
PITCH = 60.0
MOST_GROWTH = 12


def machine(path: Path, count: int) -> Path:
    """A bed with a row of stations, `count` parts in all or up to five fewer.

    A station is a bracket on two dowels, with a bush, an axle and a cap. No two brackets are alike, and
    the other parts are copies. Each cap stands 1 mm from the next.
    """
    dowel = ("dowel", make.cylinder(6, (0, 0, -8), 16))
    bush = ("bush", make.cut(make.cylinder(16, (0, 0, 5), 15), make.cylinder(10.1, (0, 0, 5), 15)))
    axle = ("axle", make.cylinder(10, (0, 0, 5), 35))
    cap = ("cap", make.cut(make.box((-29.5, -12, 30), (29.5, 12, 40)), make.cylinder(10, (0, 0, 30), 10)))
    stations, holes = [], []
    for number in range(count // PARTS_A_STATION):
        x, y, apart = PITCH * (number % 10), PITCH * (number // 10), 17 + 0.05 * number
        bores = [make.cylinder(6.2, (side * apart, 0, 0), 20) for side in (-1, 1)]
        bracket = make.cut(make.box((-26, -15, 0), (26, 15, 20)), make.cylinder(16, (0, 0, 5), 15), *bores)
        own = [((f"bracket{number}", bracket), make.moved())]
        own += [(dowel, make.moved(side * apart)) for side in (-1, 1)]
        own += [(part, make.moved()) for part in (bush, axle, cap)]
        # One cap fewer makes room in the count for the bed.
        stations.append(((f"station{number}", own if number else own[:-1]), make.moved(x, y)))
        holes += [make.cylinder(6, (x + side * apart, y, -8), 8) for side in (-1, 1)]
    bed = make.cut(make.box((-40, -30, -15), (10 * PITCH - 20, y + 30, 0)), make.together(*holes))
    return make.write(path, ("machine", [(("bed", bed), make.moved()), *stations]))


def seconds(folder: Path, *words: str) -> float:
    """Of CPU, for the command and all that it starts."""
    before, environment = os.times(), os.environ | {"XDG_CACHE_HOME": str(folder), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "viewer", *words]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    return sum(os.times()[2:4]) - sum(before[2:4])


def first_answer(count: int) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch:
        file = machine(Path(scratch, "machine.step"), count)
        each = [
            seconds(file.parent, verb, file.name if verb == "init" else "model.yaml") for verb in COMMANDS
        ]
    return [*each, sum(each)]


if __name__ == "__main__":
    small, large = first_answer(30), first_answer(300)
    print(f"{'CPU s':8}{'30 parts':>10}{'300 parts':>11}{'ratio':>7}")
    for name, few, many in zip((*COMMANDS, "all"), small, large, strict=True):
        print(f"{name:8}{few:10.1f}{many:11.1f}{many / few:7.1f}")
    print(f"Target: all together grow at most {MOST_GROWTH} times.")
