"""The menu's picture. Each cell is painted once and kept, so that turning a page costs only copying."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from viewer.scene import palette
from viewer.stereo.modes import Pixels
from viewer.vr.menu import LETTERS, Cell, Placed
from viewer.wording import printable

PANEL, KEY, BAR = palette.INK, "#3a4a5e", "#9a5214"
TONES = {
    "plain": "#ffffff",
    "title": "#ffffff",
    "faint": "#b9c4d0",
    "holds": "#8fd3ff",
    "caution": "#ffe27a",
    "fails": "#ffab70",
}
DIMMED = "#6f7d8d"
SMALLEST = 26
"""Text that does not fit shrinks to this, and then loses its middle."""


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    # matplotlib's copy of DejaVu is the one font that every installation has.
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    name = f"DejaVuSans{'-Bold' if bold else ''}.ttf"
    path = Path(spec.origin).parent / "mpl-data/fonts/ttf" / name
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _fitted(text: str, room: int, bold: bool) -> tuple[str, ImageFont.FreeTypeFont]:
    length = _font(LETTERS, bold).getlength(text)
    font = _font(max(SMALLEST, min(LETTERS, int(LETTERS * room / (length or 1)))), bold)
    shown, kept = text, min(len(text) // 2, 40)
    while kept and font.getlength(shown) > room + 8:
        kept -= 1
        shown = f"{text[:kept]}…{text[len(text) - kept :]}"
    return shown, font


@lru_cache(maxsize=256)
def _tile(cell: Cell, button: bool, width: int, height: int) -> Pixels:
    tile = Image.new("RGB", (width, height), PANEL)
    draw = ImageDraw.Draw(tile)
    if button or cell.dimmed:
        fill = PANEL if cell.dimmed else palette.HOLDS if cell.on else KEY
        rim = "#ffffff" if cell.on else KEY
        draw.rounded_rectangle((0, 0, width - 1, height - 1), 10, fill, rim, 3)
    if cell.bar:
        draw.rectangle((4, 4, max(6, round(min(cell.bar, 1) * (width - 5))), height - 5), BAR)
    text, font = _fitted(printable(cell.text[:500]), width - 16, cell.tone == "title")
    centred = button or cell.dimmed or cell.tone == "title"
    ink = DIMMED if cell.dimmed else TONES[cell.tone]
    draw.text((width / 2 if centred else 6, height / 2), text, ink, font, "mm" if centred else "lm")
    return np.asarray(tile)


@cache
def _blank(shape: tuple[int, ...]) -> Pixels:
    return np.full(shape, ImageColor.getrgb(PANEL), np.uint8)


def paint(placed: Sequence[Placed], canvas: Pixels) -> None:
    """Paint into an array of pixels, top row first."""
    canvas[:] = _blank(canvas.shape)
    for item in placed:
        left, top, width, height = item.box
        if item.cell.text:
            # Without its action, which would keep a whole model alive in the cache.
            look = replace(item.cell, action=None)
            canvas[top : top + height, left : left + width] = _tile(look, item.button, width, height)
