"""`exvol features`: the surfaces of one part, each with a point to paste into a model."""

import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geometry.errors import InputError
from viewer.cli.output import Json, finish, print_json, print_table, say

if TYPE_CHECKING:
    from geometry.arrays import Floats
    from geometry.surfaces import Surface


def features(
    part: Annotated[
        Path, typer.Argument(metavar="PART", help="An STL, OBJ, PLY, 3MF or STEP file.", show_default=False)
    ],
    body: Annotated[
        str | None, typer.Option(help="The name of one body or sub-assembly in the file.")
    ] = None,
    json: Json = False,
    units: Annotated[
        str | None,
        typer.Option(metavar="mm|cm|m|in", help="Convert a file that states its unit to this one."),
    ] = None,
) -> int:
    """List a part's planes, cylinders, cones and spheres, each with a point to paste into a model."""
    from geometry.locate import point_on
    from geometry.meshes.rounding import size_of
    from geometry.reading import read_shape
    from tolerancing.model.kinds import UNITS

    if units is not None and units not in UNITS:
        raise InputError(f"{units!r} is not a unit", f"Choose from {', '.join(UNITS)}")
    shape = read_shape(part, UNITS[units] if units else None, body)
    stated = shape.units and (units or shape.units)
    points = [point_on(shape, surface) for surface in shape.surfaces]
    if json:
        records = [_record(*pair) for pair in zip(shape.surfaces, points, strict=True)]
        print_json({"units": stated, "closed": shape.closed, "warnings": shape.notes, "features": records})
    else:
        decimals = max(0, 4 - math.floor(math.log10(size_of(shape.vertices))))
        print_table(
            ["in a model", "side", "normal or axis", ">diameter", ">length", ">arc", ">area", ">residual"],
            [_row(*pair, decimals) for pair in zip(shape.surfaces, points, strict=True)],
            fold=False,
        )
        counts = Counter(surface.kind.replace("freeform", "free-form surface") for surface in shape.surfaces)
        found = ", ".join(f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items())
        lengths = stated or "the file's own units"
        advice = "; for a model in mm, add --units mm" * (stated == "m" and not units)
        say()
        say(f"{len(shape.faces):,} triangles: {found}. Lengths are in {lengths}{advice}.")
    return finish(True, [f"{part}: {note}" for note in shape.notes])


def _record(surface: "Surface", on: list[float]) -> dict[str, Any]:
    flat = surface.kind in ("plane", "freeform")
    record: dict[str, Any] = {
        "kind": surface.kind,
        "point": (surface.point if flat else surface.centre).tolist(),
    }
    if surface.kind == "plane":
        record["normal"] = (surface.direction + 0.0).tolist()
    if surface.kind in ("cylinder", "cone"):
        record["axis"] = (surface.direction + 0.0).tolist()
        record |= {"length": surface.length, "arc": math.degrees(surface.arc)}
    if surface.kind == "cone":
        record["angle"] = 2 * math.degrees(surface.half_angle)
    if not flat:
        record |= {"radius": surface.radius, "hole": surface.hole}
    residual = None if surface.kind == "freeform" else surface.residual
    return record | {"area": surface.area, "residual": residual, "on": on}


def _row(surface: "Surface", on: list[float], decimals: int) -> list[str]:
    kind = surface.kind
    turned, curved = kind in ("cylinder", "cone"), kind in ("cylinder", "cone", "sphere")
    side = "hole" if surface.hole else "ball" if kind == "sphere" else "pin"
    if kind == "cone":
        side += f", {2 * math.degrees(surface.half_angle):.4g}°"
    return [
        f"{{{kind.replace('freeform', 'surface')}: [{', '.join(f'{x:.12g}' for x in on)}]}}",
        side if curved else "",
        _direction(surface.direction) if turned or kind == "plane" else "",
        f"{2 * surface.radius:.{decimals + 1}f}" if curved else "",
        f"{surface.length:.{decimals}f}" if turned else "",
        f"{math.degrees(surface.arc):.0f}°" if turned else "",
        f"{surface.area:.4g}" if surface.area < 1e4 else f"{surface.area:.0f}",
        "" if kind == "freeform" else f"{surface.residual:.0e}" if surface.residual else "0",
    ]


def _direction(vector: "Floats") -> str:
    k = int(abs(vector).argmax())
    if abs(vector[k]) > 1 - 1e-9:
        return "+-"[int(vector[k] < 0)] + "xyz"[k]
    return " ".join(f"{x:z.3f}" for x in vector)
