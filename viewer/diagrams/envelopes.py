"""Each requirement's range over a series of thermal states, in the order of the file."""

from matplotlib import rc_context
from matplotlib.figure import Figure

from geometry.errors import InputError
from tolerancing.results import CheckResult
from viewer.diagrams import STYLE
from viewer.scene import palette
from viewer.verdicts import qualified
from viewer.wording import printable

MOST_PLOTS, MOST_LABELS = 12, 16


def draw(result: CheckResult) -> Figure:
    shown = [(name, found) for name, found in result.requirements.items() if found.states][:MOST_PLOTS]
    if not shown:
        raise InputError("there is no envelope to plot", "Add `states`, and a requirement that has a range")
    with rc_context(STYLE):
        figure = Figure(figsize=(9, 3.2 * len(shown)), layout="constrained")
        for axes, (name, found) in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True):
            states, (least, greatest) = list(found.states), zip(*found.states.values(), strict=True)
            steps = range(len(states))
            axes.fill_between(steps, least, greatest, color=palette.HOLDS, alpha=0.2, linewidth=0)
            axes.plot(steps, least, "o-", steps, greatest, "o-", color=palette.HOLDS, markersize=3)
            for limit in (limit for limit in found.limits if limit is not None):
                axes.axhline(limit, color=palette.FAILS, linestyle="--")
                axes.annotate(
                    f"limit {limit:g}",
                    (1, limit),
                    xycoords=axes.get_yaxis_transform(),
                    ha="right",
                    va="bottom",
                    color=palette.FAILS,
                )
            if found.critical is not None and found.worst is not None:
                axes.plot(states.index(found.critical), found.worst.value, "D", color=palette.INK)
            ticks = steps[:: len(states) // MOST_LABELS + 1]
            axes.set_xticks(ticks, [printable(states[i]) for i in ticks])
            axes.set_ylabel(found.unit)
            axes.margins(y=0.12)
            verdict = qualified("holds" if found.ok else "fails", found)
            axes.set_title(
                printable(f"{name} {verdict}; the critical state (◆) is {found.critical}"),
                loc="left",
                weight="bold",
            )
    return figure
