"""Link the products of an assembly's files into one tree, and give each a name of its own."""

from collections import Counter
from collections.abc import Iterable
from itertools import count

import numpy as np

from geometry.arrays import Floats
from geometry.errors import InputError
from geometry.step.products import Body, Product
from geometry.step.structure import check_placed
from geometry.step.text import decode_string
from geometry.step.translation import Translation

MAX_DEPTH = 100
"""Of sub-assemblies inside each other. Real machines reach 15."""

Item = Body | Product


class Linker:
    """Lengths come out in a unit of `unit_mm` millimetres. The first file is the top one."""

    def __init__(self, files: list[Translation], unit_mm: float) -> None:
        self.path, self.unit_mm = files[0].path, unit_mm
        self.bodies = _bodies(files, np.diag([1 / unit_mm] * 3 + [1.0]))
        self.products: dict[object, Product] = {}
        self._taken = {body.name for body in self.bodies.values()}
        self._linked: dict[tuple[Translation, int], Item | None] = {}
        self._placed: Counter[Item] = Counter()
        self._open: list[Translation] = []

    def file(self, file: Translation, depth: int = 0) -> Item | None:
        """All that a file holds; None if that is nothing."""
        if file in self._open:
            cause = f"an assembly contains itself, through {self._open[-1].path.name}"
            raise InputError(cause, "Export the files again", file.path)
        self._open.append(file)
        roots = [root for number in file.contents["roots"] if (root := self._item(file, number, depth))]
        self._open.pop()
        if len(roots) > 1:
            return self._product(file.path.stem, [(root, np.eye(4)) for root in roots], False, False)
        return roots[0] if roots else None

    def _item(self, file: Translation, number: int, depth: int) -> Item | None:
        if depth > MAX_DEPTH:
            cause = f"sub-assemblies are nested more than {MAX_DEPTH} deep, the limit"
            raise InputError(cause, "Export a flatter assembly", self.path)
        if (file, number) not in self._linked:
            self._linked[file, number] = self._link(file, number, depth)
        return self._linked[file, number]

    def _link(self, file: Translation, number: int, depth: int) -> Item | None:
        entry = file.contents["products"][number]
        if entry["name"] in file.contents["externals"]:
            other = file.externals[file.contents["externals"][entry["name"]][1]]
            return self.file(other, depth + 1) if other else None
        found: list[tuple[Item | None, Floats]] = [
            (self.bodies.get((file, n)), m) for n, m in entry["bodies"]
        ]
        found += [(self._item(file, n, depth + 1), matrix) for n, matrix in entry["products"]]
        items = [(item, self._scaled(item, matrix)) for item, matrix in found if item]
        if len(items) == 1 and not entry["products"] and (items[0][1] == np.eye(4)).all():
            return items[0][0]
        # A product with no shape at all is a skeleton or a placeholder, and nothing is lost with it.
        names = (file.contents["products"][n]["name"] for n, _ in entry["products"])
        expected = [True] * len(entry["bodies"]) + [name in file.contents["externals"] for name in names]
        lost = any(wanted and not item for wanted, (item, _) in zip(expected, found, strict=True))
        title = entry["name"] or file.path.stem
        return self._product(title, items, not entry["products"], lost) if items else None

    def _scaled(self, item: Item, rows: Floats) -> Floats:
        matrix = np.array(rows, float)
        if not abs(np.linalg.det(matrix) - 1) < 1e-6:
            cause = f"the assembly places {item.name} mirrored or scaled"
            raise InputError(cause, "Export that copy as a part of its own", self.path)
        matrix[:3, 3] /= self.unit_mm
        return matrix

    def _product(self, title: str, items: list[tuple[Item, Floats]], multibody: bool, lost: bool) -> Product:
        lost = lost or any(isinstance(item, Product) and item.incomplete for item, _ in items)
        # Some exporters write a sub-assembly anew for each of its copies.
        key = (title, *((item, (matrix.round(9) + 0.0).tobytes()) for item, matrix in items))
        if key not in self.products:
            name = _unused([title, f"{title}/all"], f"{title}/all", self._taken)
            product = self.products[key] = Product(name, title, tuple(items), multibody, lost)
            self._placed[product] = sum(1 + self._placed[item] for item, _ in items)
            check_placed(self._placed[product], self.path)
        return self.products[key]


def _unused(first: Iterable[str], stem: str, taken: set[str]) -> str:
    name = next((name for name in first if name not in taken), None)
    name = name or next(name for number in count(1) if (name := f"{stem}/{number}") not in taken)
    taken.add(name)
    return name


def _bodies(files: list[Translation], frame: Floats) -> dict[tuple[Translation, int], Body]:
    """Each is named after its product, then its solid where a product has several, then by a number."""
    names: dict[tuple[Translation, int], tuple[str, str]] = {}
    for file in files:
        for number, body in enumerate(file.contents["bodies"]):
            product, solid = body["product"] or file.path.stem, decode_string(body["solid"] or "").strip()
            if body["faces"]:
                named = solid and solid.upper() != "NONE"
                names[file, number] = (f"{product}/{solid}", solid) if named else (product, product)
    counts = Counter(name for name, _ in names.values())
    taken = set(counts)
    return {
        key: Body(name if counts[name] == 1 else _unused((), name, taken), title, frame, *key)
        for key, (name, title) in names.items()
    }
