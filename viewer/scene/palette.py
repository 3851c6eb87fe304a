"""Colours that stay apart for colour-blind readers and in grey: every scale also runs in lightness."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Colour = str
"""`#rrggbb`."""

INK, FAINT_INK, PAPER, SKY = "#1d2733", "#5b6775", "#ffffff", "#e3e9f0"
EDGE = "#39434f"

# From Okabe and Ito's set.
HOLDS, FAILS = "#0072b2", "#d55e00"
CAUTION = "#9a6700"
"""A pass that is incomplete, or rests on guesses."""
HOVER, SELECTED = "#56b4e9", "#e69f00"
CHAIN, ZONE, MARKER, CORE = "#6a2c91", "#009e73", "#cc79a7", "#0072b2"

PARTS = ("#c9cfd7", "#dad6cc", "#b7c2cf", "#c4ccc6", "#d6cfce", "#b2b8c0", "#cbcad4", "#d8dbe0")
"""Near greys, so that strong colour always means a result."""

REACH = ("#3b4cc0", "#2b7bd6", "#22a7c8", "#5fcb9b", "#c3df5a", "#ffe23d")
SHARE = ("#fee8b0", "#fdb04e", "#e8600f", "#a32a05")


def rgb(colour: Colour) -> tuple[float, float, float]:
    red, green, blue = bytes.fromhex(colour[1:])
    return red / 255, green / 255, blue / 255


def ramp(scale: tuple[Colour, ...], shares: ArrayLike) -> NDArray[np.uint8]:
    """The scale's colour at each share from 0 to 1, shape (..., 3)."""
    stops = np.array([rgb(colour) for colour in scale]) * 255
    places = np.linspace(0, 1, len(scale))
    channels = [np.interp(np.asarray(shares, float), places, stops[:, k]) for k in range(3)]
    return np.stack(channels, axis=-1).round().astype(np.uint8)


def shade(scale: tuple[Colour, ...], share: float) -> Colour:
    return f"#{ramp(scale, share).tobytes().hex()}"
