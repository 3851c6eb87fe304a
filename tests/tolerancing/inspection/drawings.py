"""Families of random models that try a drawing's tolerances, datums and modifiers."""

import numpy as np

from tests.tolerancing.inspection.sketches import X, Y, Z, ball, box, prism, rod

ABC = ("A", "B", "C")


def framed(s, name, solid, fixed=False, square=None):
    """A part on the box from the origin, with the datums bottom, front and left, and their squareness."""
    part = s.part(name, solid, fixed)
    part.planes(bottom=[1, 1, 0], front=[1, 0, 1], left=[0, 1, 1])
    part.datums(A="bottom", B="front", C="left")
    part.tolerance("perpendicularity", square or s.zone(0.01, 0.1), "front", "A")
    part.tolerance("perpendicularity", square or s.zone(0.01, 0.1), "left", "A", "B")
    return part


def locate_plane(s, part, face, origin, frame, parallel):
    """One of the ways to locate a plane that is parallel to a datum, perhaps refined in orientation."""
    t, way = s.zone(0.05, 0.4), s.pick("distance", "position", "surface_profile", "line_profile", "unequal")
    if way == "distance":
        part.tolerance("distance", s.pick(t / 2, f"+{t}/-0"), face, origin=origin)
    elif way == "unequal":
        part.tolerance("surface_profile", t, face, *frame, outside=round(t * s.pick(0, 0.25, 1), 5))
    else:
        part.tolerance(way, t, face, *frame)
    refine = s.pick(None, *parallel)
    if refine:
        part.tolerance(refine[0], round(t * s.pick(0.1, 0.4), 4), face, *refine[1:])


def faces(s):
    """Planes of a block, located and oriented, with an arm on one of them."""
    a, b, c = s.length(50, 120), s.length(30, 60), s.length(15, 30)
    block = framed(s, "block", box([0, 0, 0], [a, b, c]), True)
    block.planes(top=[1, 1, c], back=[1, b, 1])
    locate_plane(
        s, block, "top", "bottom", s.pick(("A",), ABC), [("parallelism", "A"), ("perpendicularity", "B")]
    )
    refinements = [("perpendicularity", "A")] * 2 + [("parallelism", "B"), ("perpendicularity", "A", "B")]
    locate_plane(s, block, "back", "front", s.pick(("A", "B"), ABC), refinements)
    way = s.pick("arm", "arm", "shift", "angle", "zone", "zone")
    if way == "arm":
        arm = s.part("arm", box([5, b, 2], [2 * a, b + 8, c - 2]))
        arm.planes(face=[6, b, 3])
        s.joint("seated", block["back"], arm["face"], lock=True)
        s.require("shift", arm["face"], along=Y, at=s.pick(None, [2 * a, b, s.length(0, 2 * c)]))
    elif way == "shift":
        s.require("shift", block["top"], along=Z, at=s.pick(None, [a / 3, b / 4, c]))
        s.volume = "block"
    elif way == "angle":
        s.require("angle", [block[s.pick("top", "left", "front")], block["back"]])
    else:
        kind, datums = s.pick(
            ("parallelism", ["front"]),
            ("perpendicularity", ["top"]),
            ("perpendicularity", ["left"]),
            ("position", ["bottom", "front"]),
            (s.pick("surface_profile", "line_profile"), ["bottom", "front", "left"]),
        )
        s.require(kind, 1, feature=block["back"], datums=[block[name] for name in datums])


def slopes(s):
    """A sloping face, with angularity or a toleranced angle."""
    a, b, c = s.length(40, 80), s.length(20, 40), s.length(25, 40)
    low = s.length(8, c - 10)
    solid = prism([[0, 0], [a, 0], [a, low], [0, c]], 0, b)
    block = s.part("block", solid, True)
    block.planes(bottom=[1, 1, 0], front=[1, 0, 1], left=[0, 1, 1], slope=[a / 2, (low + c) / 2, 1])
    block.datums(A="front", B="bottom", C="left")
    block.tolerance("perpendicularity", s.zone(0.01, 0.05), "bottom", "A")
    block.tolerance("perpendicularity", s.zone(0.01, 0.05), "left", "A", "B")
    block.tolerance("surface_profile", s.zone(0.2, 0.5), "slope", *ABC)
    if s.chance():
        block.tolerance("angularity", s.zone(0.02, 0.15), "slope", *s.pick(("A",), ("A", "B")))
    else:
        block.tolerance("angle", s.zone(0.03, 0.15), "slope", origin="front")
    way = s.pick("angle", "shift", "zone")
    if way == "angle":
        s.require("angle", [block["front"], block["slope"]])
    elif way == "shift":
        s.require(
            "shift", block["slope"], along=[c - low, a, 0], at=s.pick(None, [2 * a, 2 * low - c, b / 2])
        )
    else:
        s.require("angularity", 1, feature=block["slope"], datums=[block["front"], block["bottom"]])


def holes(s):
    """A hole, a pin, a ball or a slot in a block: position, bonus, refinement, or coordinates."""
    a, b, c, d = s.length(50, 90), s.length(40, 60), s.length(10, 25), s.length(6, 14)
    x, y, kind = (
        s.length(20, a - 15),
        s.length(15, b - 15),
        s.pick("hole", "hole", "pin", "pin", "slot", "ball"),
    )
    solid, z = box([0, 0, 0], [a, b, c]), c / 2 if kind == "hole" else c + 5
    if kind == "slot":
        solid -= box([x - d / 2, -1, c / 2], [x + d / 2, b + 1, c + 1])
    elif kind == "ball":
        solid += ball([x, y, c + d / 4], d)
    else:
        solid = solid - rod(x, y, d, -1, c + 1) if kind == "hole" else solid + rod(x, y, d, c - 1, c + 12)
    block = framed(s, "block", solid, True)
    if kind == "slot":
        block.planes(near=[x - d / 2, 1, c - 1], far=[x + d / 2, 1, c - 1])
        block.face("it", "width", "near", "far")
    elif kind == "ball":
        block.face("it", "sphere", x, y, c + 0.75 * d)
    else:
        block.face("it", "cylinder", x + d / 2, y, z)
    if s.chance(0.2):
        block.tolerance("size", 0.3, "it")
    block.tolerance(
        "size", s.size(d) if kind != "hole" or s.chance(0.7) else s.pick("H9", "H11", "JS10"), "it"
    )
    t, modifier = s.zone(0.05, 0.4), s.pick(None, "MMC", "MMC", "LMC")
    way = s.pick("round", "round", "round", "planes", "coordinates") if kind in ("hole", "pin") else "round"
    if way == "round":
        block.tolerance("position", t, "it", *ABC, modifier=modifier)
    elif way == "planes":
        block.tolerance("position", t, "it", *ABC, along=X, modifier=modifier)
        block.tolerance("position", s.zone(0.05, 0.4), "it", *ABC, along=Y)
    else:
        block.tolerance("distance", t / 2, "it", origin="left")
        block.tolerance("distance", s.zone(0.03, 0.2), "it", origin="front")
    if kind != "ball" and s.chance():
        refine = s.pick(("perpendicularity", "A"), ("perpendicularity", "A"), ("parallelism", "C"))
        block.tolerance(refine[0], round(t / 3, 4), "it", refine[1], modifier=s.pick(None, "MMC"))
    if kind == "slot":
        way = s.pick("median", "wall", "gap")
        if way == "gap":
            s.require("gap", [block["near"], block["far"]])
        else:
            s.require("shift", block["it" if way == "median" else "far"], along=X)
    elif kind == "ball":
        s.require("shift", block["it"], along=s.direction())
    else:
        way = s.pick("radial", "along", "beyond", "wall", "angle", "zone")
        if way == "angle":
            s.require("angle", [block["bottom"], block["it"]])
        elif way == "zone":
            datums = [block["bottom"], block["front"], block["left"]]
            zone, count = s.pick(("position", 3), ("perpendicularity", 1))
            s.require(zone, 1, feature=block["it"], datums=datums[:count])
        else:
            at = {"beyond": [x, y, 3 * c], "wall": [x + d / 2, y, z]}.get(way)
            s.require("shift", block["it"], along=None if way == "radial" else s.pick(X, [1, 1, 0]), at=at)
    s.volume = "block"


def gauges(s):
    """Two pins on a flange that is centred by its bore: datum shift, one gauge or two, composite frames."""
    d, pin, r, c = s.length(14, 24), s.length(5, 8), s.length(22, 35), s.length(6, 15)
    solid = box([-r - 10, -20, -c], [r + 10, 20, 0]) - rod(0, 0, d, -c - 1, 1)
    flange = s.part("flange", solid + rod(-r, 0, pin, -1, 10) + rod(r, 0, pin, -1, 10), True)
    flange.planes(top=[0, 19, 0])
    flange.face("bore", "cylinder", d / 2, 0, -c / 2)
    flange.face("west", "cylinder", pin / 2 - r, 0, 5)
    flange.face("east", "cylinder", pin / 2 + r, 0, 5)
    flange.datums(A="top", B="bore")
    flange.tolerance("size", s.hole(d, 0.2), "bore")
    flange.tolerance("perpendicularity", s.zone(0.01, 0.08), "bore", "A", modifier=s.pick("MMC", "MMC", None))
    flange.tolerance("size", s.size(pin, 0.04), ["west", "east"])
    standard, centre = s.pick(None, "ISO", "ISO", "ASME"), s.pick("B", "B(M)", "B(M)", "B(M)", "B(L)")
    s.keys |= {"standard": standard} if standard else {}
    t, modifier, way = (
        s.zone(0.04, 0.2),
        s.pick(None, None, "MMC"),
        s.pick("apart", "apart", "pattern", "composite"),
    )
    if way == "apart":
        marked = s.pick(None, None, True, False)
        for name in ("west", "east"):
            flange.tolerance("position", t, name, "A", centre, modifier=modifier, simultaneous=marked)
    else:
        flange.face("pins", "pattern", "west", "east")
        flange.tolerance("position", t, "pins", "A", centre, modifier=modifier)
        if way == "composite":
            flange.tolerance("position", round(t / 3, 4), "pins", "A", composite=True, modifier=modifier)
    if s.chance(0.7):
        s.require("gap", [flange["west"], flange["east"]])
    else:
        s.require("shift", flange["east"], along=X)


def sized_datums(s):
    """A hole that is located from a slot, or from two holes in turn or as a pattern."""
    a, b, c, d = s.length(70, 100), s.length(40, 60), s.length(10, 20), s.length(6, 10)
    x, y, mark = a - s.length(10, 25), b / 2 + s.length(8, 12), s.pick("", "(M)")
    solid, slotted = box([0, 0, 0], [a, b, c]) - rod(x, y, d, -1, c + 1), s.chance()
    if slotted:
        solid -= box([-1, b / 2 - 4, c / 2], [a / 2, b / 2 + 4, c + 1])
    else:
        solid = solid - rod(10, b / 2, d, -1, c + 1) - rod(a / 2, b / 2, d, -1, c + 1)
    plate = s.part("plate", solid, True)
    plate.planes(bottom=[1, 1, 0])
    plate.face("hole", "cylinder", x + d / 2, y, c / 2)
    if slotted:
        plate.planes(near=[1, b / 2 - 4, c - 1], far=[1, b / 2 + 4, c - 1], end=[0, 1, 1])
        plate.face("slot", "width", "near", "far")
        plate.datums(A="bottom", B="slot", C="end")
        plate.tolerance("size", s.hole(8), "slot")
        plate.tolerance("perpendicularity", s.zone(0.01, 0.06), "slot", "A", modifier="MMC" if mark else None)
        plate.tolerance("perpendicularity", s.zone(0.01, 0.06), "end", "A", "B")
        frame = ("A", "B" + mark, "C")
    elif s.chance(0.3):
        plate.face("first", "cylinder", 10 + d / 2, b / 2, c / 2)
        plate.face("second", "cylinder", a / 2 + d / 2, b / 2, c / 2)
        plate.datums(A="bottom", B=plate.face("pair", "pattern", "first", "second"))
        plate.tolerance("size", s.hole(d), "pair")
        plate.tolerance("position", s.zone(0.03, 0.1), "pair", "A", modifier="MMC" if mark else None)
        frame = ("A", "B" + mark)
    else:
        plate.face("first", "cylinder", 10 + d / 2, b / 2, c / 2)
        plate.face("second", "cylinder", a / 2 + d / 2, b / 2, c / 2)
        plate.datums(A="bottom", B="first", C="second")
        plate.tolerance("size", s.hole(d), ["first", "second"])
        plate.tolerance(
            "perpendicularity", s.zone(0.01, 0.06), "first", "A", modifier="MMC" if mark else None
        )
        plate.tolerance(
            "position", s.zone(0.03, 0.1), "second", "A", "B" + mark, modifier="MMC" if mark else None
        )
        frame = ("A", "B" + mark, "C" + mark)
    plate.tolerance("size", s.hole(d), "hole")
    plate.tolerance("position", s.zone(0.05, 0.3), "hole", *frame, modifier=s.pick(None, "MMC"))
    s.require("shift", plate["hole"], along=s.pick(Y, Y, X, None))


def symmetric(s):
    """A slot or a cross hole that is symmetric to a bar's width."""
    a, b, c, d = s.length(30, 60), s.length(24, 40), s.length(12, 24), s.length(6, 12)
    slotted = s.chance()
    cut = box([-1, -d / 2, c / 2], [a + 1, d / 2, c + 1]) if slotted else rod(a / 2, 0, d, -1, c + 1)
    bar = s.part("bar", box([0, -b / 2, 0], [a, b / 2, c]) - cut, True)
    bar.planes(front=[1, -b / 2, 1], back=[1, b / 2, 1])
    bar.face("body", "width", "front", "back")
    if slotted:
        bar.planes(near=[1, -d / 2, c - 1], far=[1, d / 2, c - 1])
        bar.face("it", "width", "near", "far")
    else:
        bar.face("it", "cylinder", a / 2 + d / 2, 0, c / 2)
    bar.datums(A="body")
    bar.tolerance("size", s.size(b), "body")
    bar.tolerance("size", s.size(d), "it")
    bar.tolerance("symmetry", s.zone(), "it", s.pick("A", "A", "A(M)"), modifier=s.pick(None, "MMC"))
    if s.chance(0.7):
        s.require("shift", bar["it"], along=Y)
    else:
        s.require("symmetry", 1, feature=bar["it"], datums=[bar["body"]])


def shafts(s):
    """A stepped shaft: runout, concentricity and position from one journal or from two."""
    d, big, e, span = s.length(10, 16), s.length(22, 36), s.length(12, 25), s.length(20, 50)
    conical, common = s.chance(0.2), s.chance(0.4)
    solid = rod(0, 0, d, 0, 2 * e + span) + rod(0, 0, big, e, e + span, big - 4 if conical else None)
    shaft = s.part("shaft", solid, True)
    shaft.face("near", "cylinder", d / 2, 0, e / 2)
    shaft.face("seat", "cone" if conical else "cylinder", big / 2 - conical, 0, e + span / 2)
    shaft.planes(shoulder=[d / 2 + 1, 0, e])
    shaft.tolerance("size", s.pick("h7", "f8", s.pin(d)), "near")
    if common:
        shaft.face("far", "cylinder", d / 2, 0, 1.5 * e + span)
        shaft.datums(A="near", B="far")
        shaft.tolerance(s.pick("total_runout", "position"), s.zone(0.004, 0.03), ["near", "far"], "A-B")
    else:
        shaft.datums(A="near")
    axis, kind = (
        "A-B" if common else "A",
        s.pick("total_runout", "circular_runout", "concentricity", "position"),
    )
    modifier = s.pick(None, "MMC", "LMC") if kind == "position" and not conical else None
    if not conical:
        shaft.tolerance("size", s.size(big), "seat")
    loose = "(M)" if kind == "position" and not common and s.chance() else ""
    shaft.tolerance(kind, s.zone(0.02, 0.15), "seat", axis + loose, modifier=modifier)
    shaft.tolerance(
        s.pick("total_runout", "circular_runout", "perpendicularity"), s.zone(0.01, 0.1), "shoulder", axis
    )
    datums = [f"{shaft['near']}-{shaft['far']}" if common else shaft["near"]]
    way = s.pick("axis", "beyond", "zone", "zone", "face", "angle")
    if way == "zone":
        zone = s.pick("total_runout", "circular_runout", "concentricity")
        s.require(zone, 1, feature=shaft["seat"], datums=datums)
    elif way == "face":
        s.require("total_runout", 1, feature=shaft["shoulder"], datums=datums)
    elif way == "angle":
        s.require("angle", [shaft["near"], shaft["seat"]])
    else:
        s.require("shift", shaft["seat"], at=[0, 0, 3 * (e + span)] if way == "beyond" else None)


def studs(s):
    """A stud in a blind or a through hole, with or without a projected zone."""
    a, c, d, out = s.length(30, 50), s.length(20, 40), s.length(6, 10), s.length(15, 35)
    blind = s.chance()
    block = framed(
        s, "block", box([0, 0, 0], [a, a, c]) - rod(a / 2, a / 2, d, c / 2 if blind else -1, c + 1), True
    )
    block.face("hole", "cylinder", a / 2 + d / 2, a / 2, c - 2)
    block.planes(top=[1, 1, c])
    projected, modifier = s.pick(out, out, None), s.pick(None, None, "MMC")
    if modifier:
        block.tolerance("size", s.hole(d), "hole")
    origin = "top" if projected and not blind else None
    block.tolerance(
        "position", s.zone(0.05, 0.3), "hole", *ABC, projected=projected, origin=origin, modifier=modifier
    )
    stud = s.part("stud", rod(a / 2, a / 2, d, c - 8, c + out))
    stud.face("shank", "cylinder", a / 2 + d / 2, a / 2, c)
    s.joint("centred", block["hole"], stud["shank"], lock=True)
    s.require("shift", stud["shank"], along=s.pick(X, None), at=[a / 2, a / 2, c + out * s.pick(1, 1, 2)])


def feet(s):
    """A bracket on two feet that are a common datum, standing on a flat or measured from them."""
    a, b, c, foot = s.length(60, 120), s.length(20, 40), s.length(15, 30), s.length(10, 20)
    table = s.part("table", box([-5, -5, -8], [a + 5, b + 5, 0]), True)
    table.planes(top=[1, 1, 0])
    bracket = s.part("bracket", box([0, 0, 0], [a, b, c]) - box([foot, -1, -1], [a - foot, b + 1, 4]))
    bracket.planes(west=[1, 1, 0], east=[a - 1, 1, 0], top=[1, 1, c])
    bracket.datums(A="west", B="east")
    bracket.tolerance("surface_profile", s.zone(0.03, 0.15), ["west", "east"])
    bracket.tolerance(s.pick("position", "surface_profile"), s.zone(0.05, 0.2), "top", "A-B")
    s.joint("seated", table["top"], bracket["west"], lock=True)
    s.require("shift", bracket["top"], along=Z, at=s.pick(None, [foot / 2, b / 2, c]))


def tracks(s):
    """A beam on two crests of a profiled free-form track."""
    pitch, reach = s.length(30, 50), s.length(50, 130)
    xs = np.linspace(-pitch, pitch, 25)
    wave = [[x, -2 - 2 * np.cos(2 * np.pi * x / pitch)] for x in xs[::-1]]
    base = s.part(
        "base",
        prism([[-pitch, -15], [pitch, -15], *wave], 0, 20) + box([-pitch, -15, -5], [pitch, 10, 0]),
        True,
    )
    base.planes(bottom=[0, -15, 10], wall=[0, 8, 0], end=[-pitch, -10, 10])
    base.face("track", "surface", pitch / 2, 0, 10)
    base.datums(A="bottom", B="wall", C="end")
    base.tolerance("perpendicularity", 0.001, "wall", "A")
    base.tolerance("perpendicularity", 0.001, "end", "A", "B")
    t = s.zone(0.05, 0.3)
    base.tolerance(s.pick("surface_profile", "line_profile"), t, "track", *ABC, outside=s.pick(None, 0, t))
    beam = s.part("beam", box([-pitch, 0, 0], [reach, 10, 8]))
    beam.planes(side=[0, 5, 0], bottom=[0, 0, 4])
    s.joint("seated", base["wall"], beam["side"], lock=True)
    for x in (-pitch / 2, pitch / 2):
        s.joint("point", base["track"], beam["bottom"], at=[x, 0, 4])
    s.require("shift", beam["bottom"], along=Y, at=[s.pick(reach, 0), 0, 4])


def general(s):
    """What an ISO 2768 class leaves to a block's corner, a bar's length or a pin's size."""
    s.keys["general"] = f"ISO 2768-{s.pick('f', 'm', 'c')}{s.pick('H', 'K', 'L', '')}"
    way = s.pick("corner", "length", "length", "size")
    a, b, c = s.length(40, 200), s.length(32, 90), s.length(12, 28)
    if way == "corner":
        block = s.part("block", box([0, 0, 0], [a + b, b, c]), True)
        block.planes(bottom=[1, 1, 0], front=[1, 0, 1], left=[0, 1, 1])
        block.datums(A="bottom", B="front", C="left")
        block.tolerance("perpendicularity", s.zone(0.01, 0.05), "front", "A")
        if s.chance():
            block.tolerance("perpendicularity", s.zone(0.01, 0.05), "left", "A")
        s.require("angle", [block["front"], block["left"]], min=89, max=91)
    elif way == "size":
        s.keys["general"] += "-E"
        sleeve, pin = (
            s.part("sleeve", rod(0, 0, c + 12, 0, b) - rod(0, 0, c + 2, -1, b + 1), True),
            s.part("pin", rod(0, 0, c, 0, b)),
        )
        sleeve.face("bore", "cylinder", c / 2 + 1, 0, 5)
        pin.face("side", "cylinder", c / 2, 0, 5)
        s.joint("centred", sleeve["bore"], pin["side"], lock=True)
        s.require("gap", [sleeve["bore"], pin["side"]])
    else:
        end = a + s.length(0.2, 1.5)
        frame = s.part(
            "frame", box([-8, -5, -10], [end + 8, c + 5, c + 5]) - box([0, -6, -5], [end, c + 6, c + 6]), True
        )
        frame.planes(wall=[0, 1, 1], far=[end, 1, 1])
        frame.tolerance("distance", s.zone(0.01, 0.05), "far", origin="wall")
        bar = s.part("bar", box([0, 0, 0], [a, c, c]))
        bar.planes(left=[0, 1, 1], right=[a, 1, 1])
        s.joint("seated", frame["wall"], bar["left"], lock=True)
        s.clash, s.volume = ("bar", "frame", s.require("gap", [bar["right"], frame["far"]])), "bar"
        if s.chance():
            s.unnamed.append(("bar", "right"))


def incomplete(s):
    """A hole that nothing locates one way: the result must say so."""
    a, b, c, d = s.length(50, 90), s.length(40, 60), s.length(10, 25), s.length(6, 14)
    block = framed(s, "block", box([0, 0, 0], [a, b, c]) - rod(a / 2, b / 2, d, -1, c + 1), True, 0.001)
    block.face("hole", "cylinder", a / 2 + d / 2, b / 2, c / 2)
    block.tolerance("size", "H8", "hole")
    block.tolerance("distance", s.zone(0.05, 0.2), "hole", origin="left")
    block.tolerance("perpendicularity", s.pick(0.001, s.zone(0.01, 0.04)), "hole", "A")
    s.require("shift", block["hole"], along=s.pick(None, None, X, [1, 1, 0]))


def forms(s):
    """Form that moves a chain: a wavy seat, a hollow datum, a tapered roller, a lobed journal."""
    s.keys["form"] = "counted"
    way = s.pick("wavy", "hollow", "roller", "lobed")
    if way in ("wavy", "hollow"):
        a, b, e, h = s.length(50, 100), s.length(30, 50), s.length(10, 24), s.length(20, 90)
        x = s.length(0, a - e)
        base = s.part("base", box([-a, -b, -15], [a, b, 0]), True)
        post = s.part("post", box([x - e / 2, -e / 2, 0], [x + e / 2, e / 2, h]))
        base.planes(bottom=[0, 0, -15], top=[0, 0, 0])
        post.planes(foot=[x, 0, 0], top=[x, 0, h])
        s.joint("seated", base["top"], post["foot"], lock=True)
        if way == "wavy":
            base.datums(A="bottom")
            base.tolerance("distance", s.zone(0.1, 0.3), "top", origin="bottom")
            base.tolerance(
                *s.pick(
                    ("parallelism", s.zone(0.02, 0.1), "top", "A"), ("flatness", s.zone(0.02, 0.1), "top")
                )
            )
        else:
            base.datums(A="top")
            base.tolerance("flatness", s.zone(0.02, 0.15), "top")
            post.tolerance("distance", s.zone(0.01, 0.05), "top", origin="foot")
        s.require("shift", post["top"], along=s.pick(X, Z), at=[x, 0, h])
    elif way == "roller":
        d, e = s.length(10, 24), s.length(20, 40)
        flat, roller = (
            s.part("flat", box([-d / 2 - 8, -20, -5], [-d / 2, 20, e + 5]), True),
            s.part("roller", rod(0, 0, d, 0, e)),
        )
        flat.planes(face=[-d / 2, 0, 1])
        roller.face("side", "cylinder", d / 2, 0, e / 2)
        roller.tolerance("size", s.zone(0.01, 0.05), "side")
        s.joint("stop", flat["face"], roller["side"], lock=True)
        s.require("shift", roller["side"], along=X, at=[0, 0, s.length(2, 4) * e])
    else:
        d, e = s.length(16, 24), s.length(20, 40)
        shaft = s.part("shaft", rod(0, 0, d, 0, e) + rod(0, 0, d - 6, 1, 2 * e), True)
        shaft.face("journal", "cylinder", d / 2, 0, e / 2)
        shaft.face("seat", "cylinder", d / 2 - 3, 0, 1.5 * e)
        shaft.datums(A="journal")
        shaft.tolerance("size", s.zone(0.05, 0.08), "seat")
        shaft.tolerance("position", s.zone(0.01, 0.05), "seat", "A")
        shaft.tolerance("cylindricity", s.zone(0.01, 0.03), "seat")
        s.require(
            s.pick("total_runout", "circular_runout"), 1, feature=shaft["seat"], datums=[shaft["journal"]]
        )
