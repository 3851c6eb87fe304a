"""Which sub-assemblies are bought as a unit, so that what is inside them is their maker's concern."""

import re
from collections import Counter
from functools import cached_property
from itertools import combinations

import numpy as np

from geometry.arrays import carry
from geometry.step import Body, Product
from geometry.sweep.union import bodies
from tolerancing.cad.titles import MADE_PARTS, STANDARD_PARTS, is_generic, words

_DRIVES = re.compile(
    r"\w*(servo|motor|moteur|motore)s?|stepper|nema\d*|dynamixel|gearhead|actuator|solenoid|bldc|28byj\w*"
    r"|舵机|电机|モータ\w*|\w*двигатель"
)
_ELECTRICAL = re.compile(
    r"connector|socket|header|receptacle|terminal|jst|molex|usb|rj45|stecker|pcba?|platine|circuit|arduino"
    r"|raspberry|rpi\d*|esp32|esp8266|teensy|nucleo|\w*switch|\w*schalter|endstop|button|potentiometer|relay"
    r"|\w*sensor|encoder|camera|lidar|fan|battery|lipo|display|lcd|oled|psu|speaker"
)
_BEARING = re.compile(
    r"\w*(bearings?|lager|roulements?|rodamientos?|cuscinetto|rolamento|подшипник)|轴承"
    r"|(6|16|7|22|30|32|51)\d{2,3}(zz?|2rs|rs|2z)"
)
_PART_NUMBER = re.compile(r"(?<![a-z\d])(?:[a-z]{1,5}[-_]?\d{2,}|\d{3,}[a-z]+\d+|\d{6,})", re.IGNORECASE)
_NO_PART_NUMBER = re.compile(r"(iso|din|ansi|asme|jis|gb|part|body|solid|rev|v|m)[-_]?\d+", re.IGNORECASE)
_STAND_IN = re.compile(r"dummy|simplified|envelope|shrinkwrap", re.IGNORECASE)

MANY_SOLIDS = 5
"""Different ones. A bracket with its bolts, washers and nuts has four."""
FEWEST_ROLLERS = 5
OVERLAP = 0.02
"""Of the smaller solid's volume. Facets on touching curved faces share far less."""
LARGEST_SHARE = 0.6
"""Of the assembly's size: anything larger is what is being designed, unless its name says otherwise."""
_MOST_PAIRS = 40
"""Booleans to try in one sub-assembly, among its largest solids."""


class Evidence:
    """Judges the products of one assembly."""

    def __init__(self, root: Body | Product) -> None:
        self.root, self.uses = root, Counter[str]()
        self._reasons: dict[Product, str] = {}
        self._count(root)

    def _count(self, item: Body | Product) -> None:
        if isinstance(item, Product):
            self.uses[item.title] += 1
            for inner, _ in item.items:
                self._count(inner)

    def reason(self, product: Product) -> str:
        """Why it looks bought; empty if it does not, or if it is a rolling bearing."""
        if product not in self._reasons:
            self._reasons[product] = self._judge(product)
        return self._reasons[product]

    def _judge(self, product: Product) -> str:
        inside = list(dict.fromkeys(item for item, _ in product.items))
        if len(list(product.placed())) < 2 or _says(product, MADE_PARTS):
            return ""
        # A motor on its bracket is a design of the user's, whatever it is called.
        if not product.multibody and any(_says(item, _HOLDERS) for item in inside):
            return ""
        units = [item for item in inside if isinstance(item, Product) and self.reason(item)]
        if _says(product, _BEARING):
            return ""
        if _says(product, _DRIVES) or (_says(product, _ELECTRICAL) and not _says(product, STANDARD_PARTS)):
            drives = any(_says(unit, _DRIVES) for unit in units) and not _says(product, _ELECTRICAL)
            return "" if drives and len(inside) > 1 else "its name"
        if _has_bearing(product) or any(_says(item, _DRIVES) for item in inside):
            return ""
        if any(not unit.multibody and not _says(unit, _ELECTRICAL) for unit in units):
            return ""
        signs = self._signs(product, inside)
        if not signs or (product is not self.root and _size(product) > LARGEST_SHARE * self._size):
            return ""
        if len(signs) == 1 and _overlapping(product):
            signs.append("solids that overlap")
        return " and ".join(signs[:2]) if len(signs) > 1 else ""

    def _signs(self, product: Product, inside: list[Body | Product]) -> list[str]:
        signs = {
            "a part number": _numbered(product) and not self._all_numbered,
            "solids drawn as one part": product.multibody,
            "copies with many solids each": self.uses[product.title] > 1
            and len({body for body, _ in product.placed()}) >= MANY_SOLIDS
            and not product.multibody,
            "parts drawn as stand-ins": any(_STAND_IN.search(item.title) for item in (product, *inside)),
        }
        return [sign for sign, found in signs.items() if found]

    @cached_property
    def _all_numbered(self) -> bool:
        """Where a firm numbers its own parts, a number says nothing."""
        items = {item.title: item for item, _ in self.root.items} if isinstance(self.root, Product) else {}
        own = [item for item in items.values() if not _says(item, STANDARD_PARTS)]
        return len(own) > 2 and sum(map(_numbered, own)) > 0.75 * len(own)

    @cached_property
    def _size(self) -> float:
        return _size(self.root)


_HOLDERS = re.compile(
    r"\w*(mount|bracket|holder|adapt[eo]r|halter(ung)?|soporte)s?|pulley|coupl(er|ing)|wheel"
)


def named_as_bought(name: str) -> bool:
    """Whether a part's name says that it is a motor, a servo or an electrical part."""
    own = [word.rstrip("0123456789") for word in words(name)]
    if any(MADE_PARTS.fullmatch(word) or STANDARD_PARTS.fullmatch(word) for word in own):
        return False
    return any(_DRIVES.fullmatch(word) or _ELECTRICAL.fullmatch(word) for word in own)


def _says(item: Body | Product, pattern: re.Pattern[str]) -> bool:
    return any(
        pattern.fullmatch(word) or pattern.fullmatch(word.rstrip("0123456789")) for word in words(item.title)
    )


def _numbered(item: Body | Product) -> bool:
    numbers = _PART_NUMBER.findall(item.title)
    return not is_generic(item.title) and any(not _NO_PART_NUMBER.fullmatch(number) for number in numbers)


def _size(item: Body | Product) -> float:
    points = np.concatenate([carry(matrix, body.shape.vertices) for body, matrix in item.placed()])
    return 2 * float(np.linalg.norm(points - (points.min(0) + points.max(0)) / 2, axis=1).max())


def _has_bearing(item: Body | Product) -> bool:
    """By a name, by several balls or rollers, or by being nothing but rings."""
    if _says(item, _BEARING):
        return True
    if isinstance(item, Body):
        return False
    solids = [inner for inner, _ in item.items if isinstance(inner, Body)]
    rollers = Counter(f"{sum(s.area for s in b.shape.surfaces):.2g}" for b in solids if _is_roller(b))
    if max(rollers.values(), default=0) >= FEWEST_ROLLERS:
        return True
    if len(solids) == len(item.items) > 1 and all(map(_is_ring, solids)):
        return True
    return any(_has_bearing(inner) for inner, _ in item.items)


def _is_roller(body: Body) -> bool:
    """A ball, or a turned solid with one working face and no bore."""
    surfaces = body.shape.surfaces
    largest = max(surfaces, key=lambda surface: surface.area)
    plain = not any(s.hole for s in surfaces) and largest.area > 0.45 * sum(s.area for s in surfaces)
    stubby = largest.kind in ("cylinder", "cone") and largest.length < 12 * largest.radius
    return plain and (largest.kind == "sphere" or (stubby and len(surfaces) <= 7))


def _is_ring(body: Body) -> bool:
    """It has a bore, and nothing of it is farther from that axis than its outside cylinder."""
    rounds = [s for s in body.shape.surfaces if s.kind == "cylinder" and s.arc > 1.9 * np.pi]
    outer = max(rounds, key=lambda surface: surface.radius, default=None)
    if outer is None or outer.hole or not any(s.hole and s.radius > 0.3 * outer.radius for s in rounds):
        return False
    reach = np.linalg.norm(np.cross(body.shape.vertices - outer.centre, outer.direction), axis=1).max()
    return bool(reach < 1.01 * outer.radius)


def _overlapping(product: Product) -> bool:
    """Whether two solids share material. Screws do in any design, where threads are drawn plain."""
    placed = [(b.shape, m) for b, m in product.placed() if b.shape.closed and not _says(b, STANDARD_PARTS)]
    placed.sort(key=lambda use: -sum(surface.area for surface in use[0].surfaces))
    solids = [bodies(shape.vertices, shape.faces).transform(matrix[:3]) for shape, matrix in placed[:10]]
    pairs = list(combinations(solids, 2))[:_MOST_PAIRS]
    return any((a ^ b).volume() > OVERLAP * min(a.volume(), b.volume()) > 0 for a, b in pairs)
