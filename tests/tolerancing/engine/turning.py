"""Models whose meshes are themselves turned at random and rounded, as an exported file's are."""

import numpy as np

from tests.assemblies import assembly, random_turn

VECTORS = ("plane", "cylinder", "cone", "sphere", "region", "at", "along", "push")


def turned(seed, parts, joints, **sections):
    """Seed 0 leaves the model as it is."""
    turn = random_turn(seed)[0] if seed else np.eye(3)

    def carried(node, key=None):
        if key == "file":
            mesh = node.copy()
            mesh.vertices = (mesh.vertices @ turn.T).astype(np.float32)
            return mesh
        if isinstance(node, dict):
            return {name: carried(value, name) for name, value in node.items()}
        return (np.array(node) @ turn.T).tolist() if key in VECTORS else node

    return assembly(carried(parts), carried(joints), **carried(sections))
