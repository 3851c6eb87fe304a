"""What real parts reach, over every thermal state and station of a model."""

import numpy as np

from tolerancing.inspection.bench import Unbuilt
from tolerancing.inspection.extremes import Ends, Extremes, margin_of
from tolerancing.inspection.scene import Form, Scene
from tolerancing.inspection.search import Found
from tolerancing.inspection.strokes import Station, stations
from tolerancing.model.kinds import ROOM
from tolerancing.model.schema import Model


class Survey:
    def __init__(
        self, model: Model, form: bool | None = None, effort: int = 1, margin: bool = True, seed: int = 0
    ) -> None:
        """Search for the worst parts. `form` overrides the model's; `effort` multiplies the starts."""
        self.model, self.effort, self.random = model, effort, np.random.default_rng(seed)
        self.form: Form = "counted" if (model.form == "counted" if form is None else form) else "perfect"
        self.ranges = {name: Ends() for name in model.requirements}
        self.margin: tuple[float, Found] | None = None
        self.unbuilt: dict[str | None, str] = {}
        """For a requirement, or None for the margin, what could not be built or gauged."""
        self.notes: list[str] = []
        self.scale = 0.0
        """The widest tolerance."""
        for state in dict.fromkeys([ROOM, *model.states]):
            names = [name for name, r in model.requirements.items() if r.states is None or state in r.states]
            places = stations(model)
            reached = [self._visit(state, station, names, margin) for station in places]
            for name in names:
                for station in _peaks(places, [ends.get(name) for ends in reached]):
                    self._visit(state, station, [name], False)
        for name, ends in self.ranges.items():
            if ends.high is None and not ends.unbounded:
                self.unbuilt.setdefault(name, "parts in tolerance that go together")

    def _visit(self, state: str, station: Station, names: list[str], margin: bool) -> dict[str, Ends]:
        try:
            scene = Scene(self.model, state, station, self.form)
        except Unbuilt as reason:
            self.unbuilt |= dict.fromkeys(
                [*names, *[None] * (margin and bool(self.model.joints))], str(reason)
            )
            return {}
        self.scale = max(self.scale, scene.scale)
        self.notes += [note for note in scene.notes if note not in self.notes]
        extremes, reached = Extremes(scene, self.effort, self.random), {name: Ends() for name in names}
        for name, ends in reached.items():
            try:
                if name in scene.unbuilt:
                    raise Unbuilt(scene.unbuilt[name])
                extremes.range(scene.measures[name], self.model.requirements[name].play == "helps", ends)
            except Unbuilt as reason:
                self.unbuilt[name] = str(reason)
            self.ranges[name].merge(ends)
        try:
            if margin and scene.repeats:
                raise Unbuilt("the mismatch of joints with no play that repeat each other")
            if margin and scene.rows("clearance").any():
                self._margin(extremes)
        except Unbuilt as reason:
            self.unbuilt[None] = str(reason)
        return reached

    def _margin(self, extremes: Extremes) -> None:
        scene = extremes.scene
        independent = any(not m.envelope for d in scene.drawings.values() for m in d.material.values())
        if independent and self.form == "perfect":
            # Without the envelope rule, form decides a fit even where it is taken not to move the chain.
            extremes = Extremes(
                Scene(self.model, scene.state, scene.station, "fits"), self.effort, self.random
            )
        worst = extremes.margin()
        if worst is not None and (self.margin is None or margin_of(worst) < self.margin[0]):
            self.margin = margin_of(worst), worst


def _peaks(places: list[Station], reached: list[Ends | None]) -> list[Station]:
    """Along a lone stroke, where a parabola through the furthest station and its neighbours peaks."""
    ends = [(-each.low[0], each.high[0]) for each in reached if each and each.low and each.high]
    if len(places[0]) != 1 or len(ends) < max(len(places), 4):
        return []
    (joint,), peaks = places[0], []
    strokes = np.array([place[joint] for place in places])
    for values in np.array(ends).T:
        middle = int(np.clip(values.argmax(), 1, len(values) - 2))
        bend, slope, _ = np.polyfit(strokes[middle - 1 : middle + 2], values[middle - 1 : middle + 2], 2)
        if bend < 0 and strokes[middle - 1] < -slope / (2 * bend) < strokes[middle + 1]:
            peaks.append({joint: float(-slope / (2 * bend))})
    return peaks
