"""Families of random models that try joints: seats, stops, fits, pushes, strokes and heat."""

import numpy as np

from tests.tolerancing.inspection.drawings import ABC, framed, locate_plane
from tests.tolerancing.inspection.sketches import X, Y, Z, ball, box, prism, rod


def stacks(s):
    """Spacers, each with a size or a located top, under an arm."""
    base = s.part("base", box([-40, -40, -8], [40, 40, 0]), True)
    base.planes(top=[0, 0, 0])
    below, z, s.volume = base["top"], 0, "arm"
    for index in range(s.pick(1, 1, 2, 3)):
        a, b, h, shim = s.length(8, 25), s.length(8, 25), s.length(5, 15), s.pick(0, 0, 0, 0.5)
        z += shim
        spacer = s.part(
            f"spacer{index}", rod(0, 0, 2 * a, z, z + h) if s.chance(0.2) else box([-a, -b, z], [a, b, z + h])
        )
        spacer.planes(bottom=[0, 0, z], top=[0, 0, z + h])
        spacer.datums(A="bottom")
        if s.chance(0.4):
            spacer.face("body", "width", "bottom", "top")
            s.volume = None  # A drawing does not say from which face of a wedge the next part is centred.
            spacer.tolerance("size", s.size(h), "body")
            if s.chance(0.3):
                spacer.tolerance("parallelism", s.zone(0.005, 0.02), "top", "A")
        else:
            locate_plane(s, spacer, "top", "bottom", ("A",), [("parallelism", "A")])
        s.joint("seated", below, spacer["bottom"], lock=True, offset=shim or None)
        below, z = spacer["top"], z + h
    reach = s.length(35, 100)
    arm = s.part("arm", box([-6, -6, z], [reach, 6, z + 6]))
    arm.planes(bottom=[0, 0, z])
    carried = s.chance(0.15)
    s.joint("carried" if carried else "seated", below, arm["bottom"], lock=not carried or None)
    way = s.pick("tip", "tip", "face", "sway", "gap", "angle", "zone", "relative")
    if way == "gap":
        s.require("gap", [base["top"], arm["bottom"]], at=s.pick(None, [30, 0, 0]))
        if s.chance():
            s.heat()
    elif way == "angle":
        s.require("angle", [base["top"], arm["bottom"]])
    elif way == "zone":
        s.require(s.pick("parallelism", "position"), 1, feature=arm["bottom"], datums=[base["top"]])
    elif way == "relative":
        s.require("shift", base["top"], along=Z, relative_to="arm")
    else:
        at = {"tip": [reach, 0, z], "sway": [0, 0, z + reach]}.get(way)
        s.require("shift", arm["bottom"], along=s.pick(X, None) if way == "sway" else Z, at=at)


def bores(s):
    """A shaft in one bore, which may be cut by a slope or be an open cradle; pushed, stopped or sliding."""
    d, e, play = s.length(10, 30), s.length(15, 40), s.zone(0.02, 0.1)
    way = s.pick("plain", "plain", "slope", "slope", "cradle", "piston", "pushed", "shoulder", "slide")
    solid, low, high = box([-d, -d, 0], [d, d, e]) - rod(0, 0, d + play, -1, 2 * e), -5, e + s.length(20, 60)
    if way == "slope":
        solid = solid.trim_by_plane([-e / d / 2, 0, -1], -0.7 * e / np.hypot(e / d / 2, 1))
    elif way == "cradle":
        solid -= box([-2 * d, 0, -1], [2 * d, 2 * d, 2 * e])
    elif way == "piston":
        low, high = e / 3, e / 3 + s.length(0.15, 0.25) * max(d, 20)
    housing = s.part("housing", solid, True)
    shaft = s.part(
        "shaft",
        rod(0, 0, d, low, high) + rod(0, 0, 1.6 * d, e, e + 5)
        if way == "shoulder"
        else rod(0, 0, d, low, high),
    )
    housing.face("bore", "cylinder", 0, -(d + play) / 2, 1)
    shaft.face("side", "cylinder", d / 2, 0, low + 1)
    housing.datums(A="bore")
    shaft.datums(A="side")
    housing.tolerance("size", s.hole(d + play, 0.05), "bore")
    shaft.tolerance("size", s.pin(d, 0.04), "side")
    push = s.pick(X, [1, 1, 0]) if way == "pushed" else [0, -1, 0] if way == "cradle" and s.chance() else None
    travel = {"slide": [0, s.length(2, e / 2 + 5)], "along": Z} if way == "slide" else None
    s.joint("clearance", housing["bore"], shaft["side"], push=push, travel=travel)
    if way == "shoulder":
        housing.planes(face=[0.7 * d, 0, e])
        shaft.planes(face=[0.7 * d, 0, e])
        for part in (housing, shaft):
            part.tolerance(s.pick("total_runout", "perpendicularity"), s.zone(0.01, 0.05), "face", "A")
        s.joint("stop", housing["face"], shaft["face"])
        s.require("gap", [housing["face"], shaft["face"]])
    elif way == "piston" or (way == "plain" and s.chance(0.3)):
        s.require("angle", [housing["bore"], shaft["side"]])
    elif push:
        s.require("shift", shaft["side"], along=push, at=[0, 0, e / 2])
    else:
        along = Y if way == "cradle" else s.pick(X, X, Y, None)
        s.require("shift", shaft["side"], along=along, at=s.pick(None, [0, 0, high]))


def fits(s):
    """The margin of one fit, with and without the envelope rule, and with each tolerance of form."""
    d, e = s.pick(10, 12, 16, 20, 25), s.length(20, 50)
    sleeve = s.part("sleeve", rod(0, 0, d + 10, 0, e) - rod(0, 0, d, -1, e + 1), True)
    shaft = s.part("shaft", rod(0, 0, d, 0, e))
    s.keys |= s.pick({}, {"principle": "independency"}, {"standard": "ISO"}, {"standard": "ISO"})
    for part, grade in ((sleeve, s.pick("H7", "H8")), (shaft, s.pick("f7", "e8", "d9"))):
        part.face("side", "cylinder", d / 2, 0, e / 2)
        way = s.pick("cylindricity", "cylindricity", "envelope", "axis", "lines", "virtual")
        part.tolerance("size", grade, "side", envelope=True if way == "envelope" else None)
        t = s.zone(0.002, 0.008)
        if way == "cylindricity":
            part.tolerance("cylindricity", t, "side")
        elif way != "envelope":
            part.tolerance(
                "straightness",
                t,
                "side",
                surface=way == "lines" or None,
                modifier="MMC" if way == "virtual" else None,
            )
            part.tolerance("circularity", s.zone(0.002, 0.006), "side")
    s.joint("clearance", sleeve["side"], shaft["side"])


def bearings(s):
    """A shaft in two bores of one housing: plain fits, under its weight, or rolling bearings."""
    d, e, span, play = s.length(10, 20), s.length(10, 20), s.length(50, 100), s.zone(0.03, 0.08)
    way = s.pick("plain", "plain", "pushed", "rolling", "rolling")
    bore = d + play * (way != "rolling")
    solid = box([-d - 8, -d, 0], [d, d, span + e]) - box([-d, -2 * d, e], [2 * d, 2 * d, span])
    housing = s.part("housing", solid - rod(0, 0, bore, -1, span + e + 1), True)
    shaft = s.part("shaft", rod(0, 0, d, -5, span + e + 30))
    housing.face("near", "cylinder", bore / 2, 0, e / 2)
    housing.face("far", "cylinder", bore / 2, 0, span + e / 2)
    shaft.face("side", "cylinder", d / 2, 0, 1)
    housing.datums(A="near")
    housing.tolerance("size", s.hole(bore, 0.02), ["near", "far"])
    shaft.tolerance("size", s.pin(d, 0.02), "side")
    housing.tolerance(
        s.pick("position", "concentricity"), round(play * s.pick(0.5, 0.95, 0.95), 4), "far", "A"
    )
    for name in ("near", "far"):
        if way == "rolling":
            s.joint("bearing", housing[name], shaft["side"], play=s.zone(0.005, 0.03))
        else:
            s.joint("clearance", housing[name], shaft["side"], push=[-1, 0, 0] if way == "pushed" else None)
    z = e / 2 if way == "pushed" and s.chance(0.7) else s.pick(span / 2, span + e + 30)
    s.require("shift", shaft["side"], along=X if way == "pushed" else s.pick(X, None), at=[0, 0, z])


def pins(s):
    """A cover on two pins: round or diamond, clamped or loose, hot or cold, or with a spigot as datum."""
    d, r, c, play = s.length(6, 10), s.length(20, 40), s.length(5, 10), s.zone(0.15, 0.5)
    way = s.pick(*["plain"] * 4, "diamond", "diamond", "hot", "hot", "one", "one", "spigot")
    places = {"west": (-r, d), "east": (r, d)} if way != "one" else {"west": (0, 2 * d)}
    places |= {"spigot": (0, 2 * d)} if way == "spigot" else {}
    base = s.part("base", box([-r - 10, -20, -8], [r + 10, 20, 0]), True)
    cover = s.part("cover", box([-r - 10, -20, 0], [r + 10, 20, c]))
    for part in (base, cover):
        part.planes(face=[0, 19, 0])
        part.datums(A="face", **({"B": "spigot"} if way == "spigot" else {}))
    s.joint("seated", base["face"], cover["face"], lock=s.pick(None, True))
    for name, (x, size) in places.items():
        pin, keys = rod(x, 0, size, -1, c), {}
        if way == "diamond" and name == "east":
            land = size / 2 * np.sin(np.radians(36))
            pin ^= box([x - land, -size, -2], [x + land, size, c + 1])
            keys = {"region": [[x, size / 2, c / 2], [x, -size / 2, c / 2]]}
        base.solid += pin
        cover.solid -= rod(x, 0, size + play, -1, c + 1)
        base.face(name, "cylinder", x, size / 2, c / 2, **keys)
        cover.face(name, "cylinder", x, (size + play) / 2, c / 2)
        base.tolerance("size", s.pin(size), name)
        cover.tolerance("size", s.hole(size + play), name)
        s.joint("clearance", base[name], cover[name])
    for part in (base, cover):
        t, modifier = round(play * s.length(0.1, 0.5), 3), "MMC" if way == "spigot" else s.pick(None, "MMC")
        if way == "one":
            part.tolerance("perpendicularity", t, "west", "A", modifier=modifier)
            if modifier and s.chance():
                part.tolerance("straightness", round(t / 2, 4), "west", modifier="MMC")
        elif way == "spigot":
            part.tolerance("perpendicularity", round(t / 2, 4), "spigot", "A", modifier="MMC")
            part.tolerance("position", t, ["west", "east"], "A", "B(M)", modifier="MMC")
        else:
            part.tolerance(
                "position", t, ["west", "east"], "A", modifier=None if way == "diamond" else modifier
            )
    if way == "hot":
        s.heat()
    elif way == "plain":
        s.require("shift", cover["face"], along=s.pick(X, Y), at=[s.length(0, 3 * r), 0, 0])


def bolts(s):
    """Two plates and two floating fasteners, drawn or not, or studs that are fixed in the lower plate."""
    d, r, c, play, fixed = s.length(6, 10), s.length(20, 40), s.length(6, 12), s.zone(0.3, 0.6), s.chance()
    plates = [
        s.part("lower", box([-r - 12, -15, -c], [r + 12, 15, 0]), True),
        s.part("upper", box([-r - 12, -15, 0], [r + 12, 15, c])),
    ]
    for plate, z in zip(plates, (-c / 2, c / 2), strict=True):
        threaded = fixed and z < 0
        size = d if threaded else d + play
        for name, x in (("west", -r), ("east", r)):
            plate.solid -= rod(x, 0, size, -c - 1, c + 1)
            plate.face(name, "cylinder", x + size / 2, 0, z)
        plate.planes(face=[0, 0, 0])
        plate.datums(A="face")
        plate.tolerance("size", s.hole(size), ["west", "east"])
        keys = {"projected": s.pick(c, None)} if threaded else {"modifier": s.pick(None, "MMC")}
        plate.tolerance("position", round(play * s.length(0.2, 0.5), 3), ["west", "east"], "A", **keys)
    s.joint("seated", plates[0]["face"], plates[1]["face"], lock=True)
    if not fixed and s.chance(0.4):
        for name in ("west", "east"):
            s.joint("fastened", plates[0][name], plates[1][name], play=2 * play)
        s.require("shift", plates[1]["face"], along=Y, at=[2 * r, 0, 0])
        return
    for name, x in (("west", -r), ("east", r)):
        bolt = s.part(name, rod(x, 0, d, -c, c + 2))
        bolt.face("shank", "cylinder", x + d / 2, 0, 0)
        bolt.tolerance("size", s.pin(d), "shank")
        s.joint("centred" if fixed else "clearance", plates[0][name], bolt["shank"], lock=fixed or None)
        s.joint("clearance", plates[1][name], bolt["shank"])


def keys(s):
    """A key in a slot, loose, pushed or centred; perhaps with a second, wider size."""
    a, d, c, play = s.length(30, 60), s.length(8, 16), s.length(8, 14), s.zone(0.15, 0.4)
    wide = d + play
    rail = s.part(
        "rail", box([0, -20, -8], [a, 20, c]) - box([-1, -wide / 2, 0], [a + 1, wide / 2, c + 1]), True
    )
    key = s.part("key", box([0, -d / 2, 0], [a, d / 2, c]))
    for part, size in ((rail, wide), (key, d)):
        part.planes(floor=[1, 0, 0], near=[1, -size / 2, 1], far=[1, size / 2, 1])
        part.face("body", "width", "near", "far")
        part.datums(A="floor", B="body")
        if part is key and s.chance(0.4):
            part.tolerance("size", [round(d - 0.5, 2), round(d + 0.2, 2)], "body")
        part.tolerance("size", s.pin(size) if part is key else s.hole(size), "body")
    way = s.pick("loose", "loose", "loose", "helps", "pushed", "centred")
    if way == "centred":
        s.joint("centred", rail["body"], key["body"], lock=True)
    else:
        for part in (rail, key):
            part.tolerance("perpendicularity", s.zone(0.01, 0.07), "body", "A", modifier=s.pick(None, "MMC"))
        if s.chance(0.2):
            key.tolerance("flatness", s.zone(0.005, 0.01), "body", modifier=s.pick(None, "MMC"))
        s.joint("seated", rail["floor"], key["floor"])
        s.joint("clearance", rail["body"], key["body"], push=Y if way == "pushed" else None)
    if way == "helps":
        key.solid -= rod(a / 2, 0, 4, -1, c + 1)
        key.face("hole", "cylinder", a / 2 + 2, 0, c / 2)
        key.tolerance("position", round(play * s.length(2, 3), 3), "hole", "A", "B", along=Y)
        s.require("shift", key["hole"], along=Y, at=[a / 2, 0, c / 2], play="helps")
    elif way == "centred" or (way == "loose" and s.chance()):
        s.require("gap", [rail["near"], key["near"]], at=s.pick(None, [a / 2, -wide / 2, c / 2]))
    else:
        s.require(
            "shift", key["body"], along=Y, at=[a * (0.5 if way == "pushed" else s.pick(0.5, 2)), 0, c / 2]
        )


def corners(s):
    """A plate pushed into a corner whose walls may lean, perhaps over a pin."""
    a, b, c, tall, d = s.length(50, 80), s.length(40, 60), s.length(5, 15), s.length(16, 40), s.length(6, 10)
    pinned, play = s.chance(0.25), s.zone(0.4, 0.8)
    solid = box([-8, -8, -8], [a, b, tall]) - box([0, 0, 0], [a + 1, b + 1, tall + 1])
    base = s.part("base", solid + rod(a / 2, b / 2, d, -1, c) if pinned else solid, True)
    base.planes(floor=[1, 1, 0], fence=[1, 0, 1], wall=[0, 1, 1])
    base.datums(A="floor", B="fence", C="wall")
    if pinned or s.chance(0.7):
        base.tolerance("perpendicularity", s.zone(0.05, 0.2), "fence", "A")
        base.tolerance("perpendicularity", s.zone(0.05, 0.2), "wall", "A", "B")
    plate = framed(s, "plate", box([0, 0, 0], [a, b, c]) - rod(a / 2, b / 2, d + play, -1, c + 1))
    plate.face("hole", "cylinder", (a + d + play) / 2, b / 2, c / 2)
    plate.tolerance("size", s.hole(d + play), "hole")
    plate.tolerance("position", s.zone(0.03, 0.15), "hole", *ABC)
    s.joint("seated", base["floor"], plate["bottom"])
    s.joint("stop", base["fence"], plate["front"])
    s.joint("stop", base["wall"], plate["left"])
    if pinned:
        base.face("pin", "cylinder", (a + d) / 2, b / 2, c / 2)
        base.tolerance("size", s.pin(d), "pin")
        base.tolerance("position", s.zone(0.03, 0.1), "pin", *ABC)
        s.joint("clearance", base["pin"], plate["hole"])
    else:
        s.require("shift", plate["hole"], along=s.pick(X, Y))


def pads(s):
    """A block on three pads, as stops, as points or as one seat."""
    a, b, e = s.length(70, 110), s.length(50, 70), s.length(2, 4)
    places = [(10, 10), (a - 10, s.length(8, 14)), (s.length(30, a - 30), b - 10)]
    solid = box([0, 0, 0], [a, b, 10])
    for x, y in places:
        solid += box([x - e, y - e, 9], [x + e, y + e, 14])
    fixture, work = s.part("fixture", solid, True), s.part("work", box([0, 0, 14], [a, b, 30]))
    fixture.planes(foot=[1, 1, 0], **{f"pad{i}": [x, y, 14] for i, (x, y) in enumerate(places)})
    fixture.datums(A="foot")
    fixture.tolerance("surface_profile", s.zone(0.03, 0.15), ["pad0", "pad1", "pad2"], "A")
    work.planes(bottom=[1, 1, 14], top=[1, 1, 30])
    work.tolerance("distance", s.zone(0.01, 0.05), "top", origin="bottom")
    kind = s.pick("stop", "point", "seated")
    if kind == "seated":
        s.joint(
            kind, fixture[fixture.face("pads", "pattern", "pad0", "pad1", "pad2")], work["bottom"], lock=True
        )
    for i, (x, y) in enumerate(places if kind != "seated" else ()):
        s.joint(kind, fixture[f"pad{i}"], work["bottom"], at=[x, y, 14] if kind == "point" else None)
    s.require("shift", work["top"], along=Z, at=[a, b, 30])


def bars(s):
    """A bar on a floor, pushed to a wall or free between two, hot or cold."""
    a, c, gap = s.length(60, 200), s.length(12, 24), s.length(0.6, 1.2)
    frame = s.part(
        "frame", box([-8, 0, -8], [a + gap + 8, c, c]) - box([0, -1, 0], [a + gap, c + 1, c + 1]), True
    )
    frame.planes(floor=[1, 1, 0], wall=[0, 1, 1], far=[a + gap, 1, 1])
    bar = s.part("bar", box([0, 0, 0], [a, c, c]))
    bar.planes(bottom=[1, 1, 0], left=[0, 1, 1], right=[a, 1, 1])
    way = s.pick("leaning", "leaning", "square", "square", "loose")
    for part, floor, near, far in ((frame, "floor", "wall", "far"), (bar, "bottom", "left", "right")):
        part.datums(A=floor, B=near)
        if way != "square":
            part.tolerance("perpendicularity", s.zone(0.005, 0.03), near, "A")
        part.tolerance("surface_profile", s.zone(0.03, 0.15), far, "A", "B")
    s.joint("seated", frame["floor"], bar["bottom"], lock=True)
    if way == "loose":
        s.joint("clearance", frame["wall"], bar["left"])
        s.joint("clearance", frame["far"], bar["right"])
        s.require("shift", bar["left"], along=X)
        return
    s.joint("stop", frame["wall"], bar["left"])
    s.clash, s.volume = ("bar", "frame", s.require("gap", [bar["right"], frame["far"]])), "bar"
    if s.chance(0.6):
        s.heat()
        s.volume = None


def clutches(s):
    """A roller wedged between a flat and a race, by point contacts, a stop or a spring."""
    race, r, angle = s.length(40, 60), s.length(8, 12), np.radians(s.length(7, 20))
    x, y = (race - r) * np.sin(angle), (race - r) * np.cos(angle)
    hub = s.part("hub", box([-15, -15, 0], [20, y - r, 10]) - rod(0, 0, 12, -1, 11), True)
    ring = s.part("ring", rod(0, 0, 2 * race + 16, 0, 10) - rod(0, 0, 2 * race, -1, 11, segments=32))
    roller = s.part("roller", rod(x, y, 2 * r, 0, 10))
    hub.face("bore", "cylinder", 6, 0, 5)
    hub.planes(flat=[0, y - r, 5])
    ring.face("race", "cylinder", race, 0, 5)
    roller.face("side", "cylinder", x + r, y, 5)
    hub.tolerance("distance", s.zone(0.005, 0.02), "flat", origin="bore")
    ring.tolerance("size", s.zone(0.03, 0.1), "race")
    roller.tolerance("size", s.zone(0.01, 0.03), "side")
    s.joint("centred", hub["bore"], ring["race"], lock=True)
    way = s.pick("point", "stop", "spring", "stops")
    s.joint(
        "point" if way == "point" else "stop",
        hub["flat"],
        roller["side"],
        at=[x, y - r, 5] if way == "point" else None,
    )
    if way == "spring":
        s.joint("clearance", ring["race"], roller["side"], push=X)
    elif way == "stops":
        s.joint("stop", ring["race"], roller["side"])
    else:
        s.joint("point", ring["race"], roller["side"], at=[race * np.sin(angle), race * np.cos(angle), 5])
    s.require("shift", roller["side"], along=X, at=[x, y, 5])


def vees(s):
    """A shaft or a ball in a vee, or in a slot."""
    d, e, half = s.length(16, 30), s.length(30, 50), np.radians(s.pick(30, 45, 60))
    kind, slotted = s.pick("cylinder", "cylinder", "sphere"), s.chance(0.3)
    y, wide = d / 2 / np.sin(half), d + s.zone(0.15, 0.3)
    outline = [[0, 0], [2 * y * np.tan(half), 2 * y], [-2 * y * np.tan(half), 2 * y]]
    cut = box([-wide / 2, 0, -1], [wide / 2, 3 * y, e + 1]) if slotted else prism(outline, -1, e + 1)
    block = s.part("block", box([-3 * d, -8, 0], [3 * d, 1.5 * y, e]) - cut, True)
    x = wide / 2 if slotted else y / 2 * np.tan(half)
    block.planes(left=[-x, y / 2, 1], right=[x, y / 2, 1], foot=[0, -8, 1])
    body = s.part("body", rod(0, y, d, 5, e - 5) if kind == "cylinder" else ball([0, y, e / 2], d))
    body.face("side", kind, d / 2, y, e / 2)
    body.tolerance("size", s.size(d, 0.06), "side")
    if slotted:
        block.face("slot", "width", "left", "right")
        block.datums(A="slot")
        block.tolerance("size", s.hole(wide), "slot")
        centred = kind == "cylinder" and s.chance(0.3)
        s.joint("centred" if centred else "clearance", block["slot"], body["side"])
        s.require("gap", [block["left"], body["side"]]) if centred else s.require(
            "shift", body["side"], along=X
        )
        return
    for name in ("left", "right"):
        s.joint("stop", block[name], body["side"])
    s.require("shift", body["side"], along=Y, at=s.pick(None, [0, y + d / 2, e / 2]))


def sockets(s):
    """A ball in a bore or a socket, or a plug in a taper."""
    d, e = s.length(14, 24), s.length(20, 35)
    if s.chance():
        play = s.zone(0.05, 0.2)
        tube = s.part("tube", rod(0, 0, d + 10, 0, e) - rod(0, 0, d + play, -1, e + 1), True)
        bead = s.part("bead", ball([0, 0, e / 2], d))
        tube.face("bore", "cylinder", (d + play) / 2, 0, 1)
        bead.face("side", "sphere", d / 2, 0, e / 2)
        tube.datums(A="bore")
        tube.tolerance("size", s.hole(d + play), "bore")
        bead.tolerance("size", s.pin(d), "side")
        s.joint(s.pick("clearance", "clearance", "centred"), tube["bore"], bead["side"])
        s.require("gap", [tube["bore"], bead["side"]])
        return
    if s.chance(0.3):
        play, centred = s.zone(0.05, 0.2), s.chance(0.3)
        shell = s.part("shell", box([-d, -d, -d], [d, d, d]) - ball([0, 0, 0], d + play), True)
        bead = s.part("bead", ball([0, 0, 0], d))
        for part, size in ((shell, d + play), (bead, d)):
            part.face("side", "sphere", size / 2, 0, 0)
            part.tolerance("size", s.hole(size) if part is shell else s.pin(size), "side")
        s.joint("centred" if centred else "clearance", shell["side"], bead["side"])
        s.require("gap", [shell["side"], bead["side"]])
        return
    top = d + s.length(4, 12)
    socket = s.part("socket", rod(0, 0, top + 12, 0, e) - rod(0, 0, d, 0, e, top), True)
    plug = s.part("plug", rod(0, 0, d, 0, e, top))
    for part in (socket, plug):
        part.face("cone", "cone", (d + top) / 4, 0, e / 2)
        part.planes(end=[top / 2 + 2 if part is socket else 0, 0, e])
        part.datums(A="end")
        part.tolerance("surface_profile", s.zone(0.01, 0.05), "cone", "A")
    s.joint("centred", socket["cone"], plug["cone"], lock=True)
    s.require("shift", plug["end"], along=Z, at=[0, 0, e])


def swings(s):
    """An arm that turns on a pin over a seat that can tilt."""
    a, b, d, reach = s.length(20, 35), s.length(12, 18), s.length(6, 9), s.length(60, 100)
    base = s.part("base", box([-a, -b, -10], [a, b, 0]) + rod(0, 0, d, -1, 6), True)
    arm = s.part("arm", box([-10, -8, 0], [reach, 8, 6]) - rod(0, 0, d + 0.2, -1, 7))
    base.planes(bottom=[0, 0, -10], top=[a - 1, 0, 0])
    base.face("pin", "cylinder", d / 2, 0, 3)
    arm.planes(bottom=[reach - 1, 0, 0])
    arm.face("hole", "cylinder", d / 2 + 0.1, 0, 3)
    base.datums(A="bottom")
    base.tolerance("position", s.zone(0.03, 0.15), "top", "A")
    s.joint("seated", base["top"], arm["bottom"])
    s.joint(
        "clearance",
        base["pin"],
        arm["hole"],
        travel={"turn": [s.length(-30, 0), s.length(40, 100)], "along": Z},
    )
    s.require("shift", arm["bottom"], along=Z, at=[reach, 0, 0])
