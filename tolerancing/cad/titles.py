"""Short names for parts, from the long titles that CAD systems and catalogues give them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

from tolerancing.cad.naming import slug

K = TypeVar("K")
Words = tuple[str, ...]

LONGEST = 24
"""Letters in a name, before its number: two names and a word between them still fit a table's column."""

STANDARD_PARTS = re.compile(
    r"(screw|bolt|nut|washer|pin|dowel|rivet|circlip|bearing|bush(ing)?|standoff)s?"
    r"|\w*(schraube|mutter|scheibe|stift|lager)n?|vis|[eé]crou|tornillo|tuerca|vite|dado"
)
MADE_PARTS = re.compile(
    r"\w*(mount(ing)?|bracket|holder|adapt[eo]r|clamp|support|carrier|halter(ung)?|platte|soporte|supporto)s?"
    r"|plate|frame|stand|arm|link|leg|pulley|coupl(er|ing)|flange|block|carriage|enclosure|to|with|for"
)
"""Words for something that is made to hold or join a bought part, and so is not that part."""

_TAILS = re.compile(
    r"(\.(ste?p|prt|asm|sldprt|sldasm|ipt|iam|par|catpart|catproduct)(\.\d+)?|:\d+|<[^<>]*>"
    r"|[ _.-](v|ver|version|rev)[ .]?\d+|[ _-]rev[ .-]?[a-z]|_(asm|prt|dummy)|[ _-](assembly|assy)"
    r"|_(default|predeterminado|standard|d[eé]faut|predefinito|valor predeterminado|по умолчанию|默认))\s*$",
    re.IGNORECASE,
)
_THREAD = re.compile(r"\bm[1-9]\d?(?:[.,]\d+)?(?: ?x ?\d+(?:[.,]\d+)?)*\b")
_GENERIC = re.compile(
    r"((part|body|solid|component|product|assem(bly)?|compound|shape|bauteil|k[oö]rper|pieza|pi[eè]ce|corps"
    r"|(boss_|cut_)?extrude|revolve|fillet|chamfer|imported|mirror|combine|pad|pocket|partbody"
    r"|open_cascade_step_translator)_?)?[\d_]*"
)
_CATALOGUE = re.compile(r"iso|din|ansi|asme|jis|gb|am|\d+")
_MEANINGFUL = re.compile(r"base|frame|housing|ground|chassis|bed|gear|shaft|plate|ball|ring|motor|servo")
"""Later guesses go by these words, and so does the reader."""


def words(title: str) -> Words:
    """Without the path that an earlier import left before it, and the version or configuration after it."""
    title = re.sub(r"^.*\.ste?p\b.*/(?=.)", "", title[:300], flags=re.IGNORECASE)
    while (tail := _TAILS.search(title)) and tail.start():
        title = title[: tail.start()]
    return tuple(re.findall(r"[^\W_]+", title.lower()))


def is_generic(title: str) -> bool:
    """Whether it is what a CAD system calls something that nobody has named."""
    return bool(_GENERIC.fullmatch("_".join(words(title))))


def short_names(titles: Mapping[K, str], families: Iterable[Iterable[K]]) -> dict[K, str]:
    """A name for each title. A family, such as the parts of one sub-assembly, loses the words that it shares.

    Titles that differ get names that differ, unless only in their tails.
    """
    full = {key: words(title) for key, title in titles.items()}
    for family in families:
        members = list(family)
        for end in (0, -1):
            while shorter := _without_shared({full[key] for key in members}, end, set(full.values())):
                full |= {key: shorter.get(full[key], full[key]) for key in members}
    short = {key: _shortened(own, titles[key]) for key, own in full.items()}
    rivals: dict[Words, set[Words]] = defaultdict(set)
    for key, own in short.items():
        rivals[own].add(full[key])
    names = {}
    for key, own in short.items():
        others = {word for rival in rivals[own] - {full[key]} for word in rival}
        telling = [word for word in full[key] if others and word not in others][:1]
        names[key] = slug("_".join([*own, *telling]), "part")
    return names


def _without_shared(titles: set[Words], end: int, taken: set[Words]) -> dict[Words, Words]:
    """Drop a first or last word that three or more titles share: half of them all, unless they are long."""
    for word, count in Counter(own[end] for own in sorted(titles) if len(own) > 1).most_common(1):
        shorter = {own: own[:-1] if end else own[1:] for own in titles if len(own) > 1 and own[end] == word}
        needed = any(pattern.fullmatch(word) for pattern in (STANDARD_PARTS, MADE_PARTS, _MEANINGFUL))
        telling = all(len(name := "_".join(own)) > 2 and not is_generic(name) for own in shorter.values())
        fewest = 3 if any(len("_".join(own)) > LONGEST for own in shorter) else max(3, len(titles) / 2)
        if count >= fewest and not needed and telling and taken.isdisjoint(shorter.values()):
            return shorter
    return {}


def _shortened(own: Words, title: str) -> Words:
    if len("_".join(own)) <= LONGEST:
        return own
    thread = tuple(size.replace(" ", "") for size in _THREAD.findall(title.lower().replace("_", " "))[:1])
    nouns = [index for index, word in enumerate(own) if STANDARD_PARTS.fullmatch(word)]
    if nouns and not any(map(MADE_PARTS.fullmatch, own)):
        last = nouns[0] + (nouns[0] + 1 in nouns)
        return (*own[max(last - 1, 0) : last + 1], *thread)
    kept = [own[0][:LONGEST]]
    for word in own[1:]:
        if len("_".join([*kept, word, *thread])) > LONGEST or (kept[1:] and _CATALOGUE.fullmatch(word)):
            break
        kept.append(word)
    return (*kept, *(size for size in thread if size not in kept))
