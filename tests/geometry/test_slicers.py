"""3MF projects with negative parts and modifiers."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import trimesh

from geometry.reading import read_shape

BLOCK = trimesh.creation.box(bounds=[[0, 0, 0], [10, 10, 4]])
NOTCH = trimesh.creation.box(bounds=[[8, 8, -1], [12, 12, 5]])


def mesh_xml(*meshes):
    whole = trimesh.util.concatenate(meshes)
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in whole.vertices)
    corners = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in whole.faces)
    return f"<mesh><vertices>{points}</vertices><triangles>{corners}</triangles></mesh>"


def project(path, objects, items, settings=()):
    with zipfile.ZipFile(path, "w") as archive:
        build = "".join(f'<item objectid="{number}"/>' for number in items)
        archive.writestr(
            "3D/3dmodel.model", f"<model><resources>{objects}</resources><build>{build}</build></model>"
        )
        for name, text in dict(settings).items():
            archive.writestr(f"Metadata/{name}.config", f"<config>{text}</config>")
    return read_shape(path)


def test_a_negative_part_is_a_hole():
    shape = read_shape(Path(__file__).parent / "inputs" / "3mf-negative-part" / "plate.3mf")
    (hole,) = (surface for surface in shape.surfaces if surface.kind == "cylinder")
    assert hole.hole and (hole.radius, hole.length) == pytest.approx((4, 5), abs=1e-3)
    assert shape.closed and shape.mesh.volume == pytest.approx(5 * (1600 - np.pi * 16), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "tool", "volume", "note"),
    [
        ("NegativeVolume", NOTCH, 400 - 16, "cut 1 negative"),
        ("ParameterModifier", NOTCH, 400, "modifiers"),
        ("NegativeVolume", NOTCH.submesh([[0, 1]], append=True), 400, "holes are missing"),
    ],
)
def test_volumes_as_runs_of_triangles(tmp_path, kind, tool, volume, note):
    runs = "".join(
        f'<volume firstid="{first}" lastid="{last}"><metadata key="volume_type" value="{role}"/></volume>'
        for first, last, role in ((0, 11, "ModelPart"), (12, 23, kind))
    )
    settings = {"Slic3r_PE_model": f'<object id="1">{runs}</object>'}
    shape = project(tmp_path / "a.3mf", f'<object id="1">{mesh_xml(BLOCK, tool)}</object>', [1], settings)
    assert shape.mesh.volume == pytest.approx(volume) and note in shape.notes[0]


def test_a_mesh_that_is_no_model_is_left_out_unless_it_is_all_there_is(tmp_path):
    objects = (
        f'<object id="1">{mesh_xml(BLOCK)}</object><object id="2" type="other">{mesh_xml(NOTCH)}</object>'
    )
    both, alone = project(tmp_path / "a.3mf", objects, [1, 2]), project(tmp_path / "b.3mf", objects, [2])
    assert both.mesh.volume == pytest.approx(400) and "left out 1 mesh" in both.notes[0]
    assert alone.mesh.volume == pytest.approx(96) and not alone.notes
