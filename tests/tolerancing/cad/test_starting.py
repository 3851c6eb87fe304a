from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tolerancing
from tests import step_files as make
from tolerancing.cad import start_model
from tolerancing.model import dumps, edit, loads

AS1 = Path(__file__).parents[4] / "shared" / "data" / "assemblies" / "as1"


def trestle(matrix):
    """Two posts, each bolted twice to a bed, with a tie rod through both and a nut on each end."""
    holes = [make.cylinder(8, (x, y, -20), 40) for x in (-50, 50) for y in (-15, 15)]
    bed = ("Bed", make.cut(make.box((-80, -40, -10), (80, 40, 0)), *holes))
    post = make.fuse(make.box((40, -30, 0), (70, 30, 8)), make.box((62, -30, 0), (70, 30, 50)))
    post = ("Post", make.cut(post, *holes[2:], make.cylinder(8, (0, 0, 35), 90, (1, 0, 0))))
    bolt = ("Item 3", make.fuse(make.cylinder(8, (0, 0, -18), 26), make.cylinder(13, (0, 0, 8), 5)))
    nut = ("Item 4", make.cut(make.box((-6, -6, -5), (6, 6, 0)), make.cylinder(8, (0, 0, -6), 7)))
    fixing = ("fixing", [(bolt, np.eye(4)), (nut, make.moved(z=-10))])
    end = make.moved(70, 0, 35)
    end[:3, :3] = Rotation.from_euler("y", -90, degrees=True).as_matrix()
    side = (
        "side",
        [(post, np.eye(4)), (fixing, make.moved(50, 15)), (fixing, make.moved(50, -15)), (nut, end)],
    )
    rod = ("Rod", make.cylinder(8, (-80, 0, 35), 160, (1, 0, 0)))
    parts = [(bed, np.eye(4)), (side, np.eye(4)), (side, np.diag([-1.0, -1, 1, 1])), (rod, np.eye(4))]
    return "trestle", [(part, matrix @ place) for part, place in parts]


def joint_graph(model):
    graph = nx.Graph()
    graph.add_nodes_from((name, {"body": part.body.lower()}) for name, part in model.parts.items())
    for joint in model.joints.values():
        ends = [model.split(name)[0] for name in joint.features]
        graph.add_edge(*ends, kinds=sorted([*graph.edges.get(ends, {}).get("kinds", []), joint.kind]))
    return graph


def assert_alike(first, second):
    assert nx.is_isomorphic(joint_graph(first), joint_graph(second), dict.__eq__, dict.__eq__)


def test_a_nested_assembly_in_any_unit_and_direction(tmp_path):
    turn = make.moved(40, -700, 15)
    turn[:3, :3] = Rotation.random(random_state=6).as_matrix()
    plain = start_model([make.write(tmp_path / "mm.step", trestle(np.eye(4)))], tmp_path / "models")
    turned = start_model([make.write(tmp_path / "in.STP", trestle(turn), "AP203", "INCH")], tmp_path)
    model = plain.model
    assert (model.units, turned.model.units) == ("mm", "in")
    assert Counter(part.body for part in model.parts.values()) == {
        "Bed": 1,
        "Post": 2,
        "Item 3": 4,
        "Item 4": 6,
        "Rod": 1,
    }
    assert model.parts["bed"].fixed and model.parts["bed"].file == "../mm.step"
    kinds = Counter(joint.kind for joint in model.joints.values())
    assert kinds == {"seated": 2 + 4, "centred": 6, "point": 6, "clearance": 8 + 2}
    assert_alike(model, turned.model)
    assert not any("overlap" in note or "nothing" in note for note in plain.notes + turned.notes)
    result = tolerancing.check(turned.model)
    assert result.ok and not result.freedoms

    # Copies share their drawing in the text, and an edit to one reaches the other.
    assert plain.text.count("body: Post") == 1
    edited = edit.set_tolerance(model, "post1.holes_size", [9.5, 9.7])
    assert loads(dumps(edited)) == edited
    assert (
        edited.parts["post2"].tolerances
        == edited.parts["post1"].tolerances
        != model.parts["post2"].tolerances
    )


@pytest.mark.skipif(not AS1.is_dir(), reason="needs the public files")
def test_both_as1_files_give_the_same_parts_and_joints():
    first, second = (start_model([path]).model for path in sorted(AS1.glob("*.stp")))
    assert len(first.parts) == 18 and set(first.parts) == set(second.parts)
    assert_alike(first, second)
    assert nx.is_path(joint_graph(first), ["plate", "l_bracket1", "rod", "l_bracket2", "plate"])
