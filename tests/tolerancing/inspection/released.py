"""Another checkout of exvol as the product under test, such as the first release with its known faults."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import trimesh
import yaml

import tolerancing

SERVER = """
import json, sys, tolerancing
for line in sys.stdin:
    job, path, *part = json.loads(line)
    try:
        result = getattr(tolerancing, job)(tolerancing.load(path), *part)
        answer = [result.vertices.tolist(), result.faces.tolist()] if part else result.to_json()
    except Exception as error:
        answer = repr(error)
    print(json.dumps(answer), flush=True)
"""


class Released:
    """Runs in a process of its own, on the model without the keys that the first release lacks."""

    def __init__(self, checkout):
        self.server = subprocess.Popen(
            [sys.executable, "-c", SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
        )

    def _ask(self, job, model, *part):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.yaml")
            tolerancing.save(model, path)
            content = yaml.safe_load(path.read_text("utf-8"))
            content.pop("form", None)
            if content.pop("standard", None) == "ISO":
                content.setdefault("principle", "independency")
            for entry in content["parts"].values():
                for tolerance in entry.get("tolerances", {}).values():
                    tolerance.pop("simultaneous", None)
            path.write_text(yaml.safe_dump(content, sort_keys=False), "utf-8")
            print(json.dumps([job, str(path), *part]), file=self.server.stdin, flush=True)
            answer = json.loads(self.server.stdout.readline())
        if isinstance(answer, str):
            raise RuntimeError(answer)
        return answer

    def check(self, model):
        said = self._ask("check", model)
        for requirement in said["requirements"].values():
            # It has no `complete`, so any warning counts as saying so.
            requirement.setdefault("complete", not said["warnings"])
            requirement.setdefault("with_form", None)
        return said

    def clashes(self, model):
        return self._ask("clashes", model)

    def volume(self, model, part):
        return trimesh.Trimesh(*self._ask("volume", model, part), process=False)
