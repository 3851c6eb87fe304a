"""The reference assemblies at other sizes and tolerances, turned at random, as single-precision STL."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
import yaml
from scipy.spatial.transform import Rotation

from tolerancing import check, clashes, load

CASES = Path(__file__).parents[2] / "cases"


def rebuilt(case, folder, seed, scale, looser):
    """`looser` multiplies the tolerances, on top of `scale`."""
    random = np.random.default_rng(seed)
    turn, move = scale * Rotation.random(rng=random).as_matrix(), scale * random.normal(size=3) * 5
    model = yaml.safe_load((CASES / case / "model.yaml").read_text())
    for part in model["parts"].values():
        mesh = trimesh.load_mesh(CASES / case / part["file"])
        trimesh.Trimesh(mesh.vertices @ turn.T + move, mesh.faces).export(folder / part["file"])
        if "place" in part:
            part["place"]["move"] = (turn @ part["place"]["move"]).tolist()
        for feature in part["features"].values():
            for kind in feature.keys() - {"width"}:
                feature[kind] = (turn @ feature[kind] + move).tolist()
        for tolerance in part.get("tolerances", {}).values():
            tolerance[next(iter(tolerance))] *= scale * looser
            if "projected" in tolerance:
                tolerance["projected"] *= scale
    model["requirements"] = {name: r for name, r in model["requirements"].items() if "at" not in r}
    (folder / "model.yaml").write_text(yaml.safe_dump(model, default_flow_style=None, sort_keys=False))
    return load(folder / "model.yaml")


@pytest.mark.parametrize(("seed", "scale", "looser"), [(1, 0.13, 2), (2, 7.7, 6), (3, 1, 0.2)])
def test_the_shared_base(tmp_path, seed, scale, looser):
    result = clashes(rebuilt("shared-base", tmp_path, seed, scale, looser), near=200 * scale)
    pairs = {pair.parts: np.array([pair.nominal, pair.min, pair.max]) / scale for pair in result.pairs}
    doubt = 0.1 * looser
    assert pairs["left", "right"] == pytest.approx([0.5, 0.5 - doubt, 0.5 + doubt], abs=2e-4 + doubt / 200)
    # The table lies between the post and each block.
    assert pairs["post", "left"] == pytest.approx([6, 6, 6], abs=2e-3)
    assert result.ok == (doubt < 0.5)
    # No tolerance squares the blocks' walls to their feet.
    (words,) = [words for words in result.warnings if "left and right" in words]
    assert "incomplete: it feels left.bottom and right.bottom" in words
    assert not result.complete


@pytest.mark.parametrize(("seed", "scale", "looser"), [(1, 25.4, 0.5), (2, 0.4, 0.1), (3, 3, 1.1)])
def test_the_slider(tmp_path, seed, scale, looser):
    model = rebuilt("slider-on-rail", tmp_path, seed, scale, looser)
    result, side = clashes(model), check(model).requirements["side"]
    (pair,) = result.pairs
    assert pair.min == pytest.approx(side.min, abs=0.005 * (side.max - side.min))
    # The widest slot and the narrowest block, centred.
    assert -1e-5 <= pair.max / scale - (0.033 + 0.002 * looser) <= 4e-4
    assert not [words for words in result.warnings if "rail and block" in words and "feels" not in words]
