"""The tree of an import: every use of a part or a sub-assembly, its name, and whether it is rigid."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import ascii_lowercase

import numpy as np

from geometry.arrays import Floats
from geometry.errors import InputError
from geometry.files import fold
from geometry.step import Body, Product
from tolerancing.cad.bought import Evidence
from tolerancing.cad.naming import Names, slug
from tolerancing.cad.titles import LONGEST, is_generic, short_names, words
from tolerancing.model.mistakes import offer, shown


@dataclass(eq=False)
class Occurrence:
    file: Path
    item: Body | Product | None
    """None for a file that is one part."""
    titles: list[str]
    """What the file calls it, and then each sub-assembly that holds nothing else."""
    matrix: Floats
    """To assembly coordinates."""
    children: list["Occurrence"] = field(default_factory=list)
    parent: "Occurrence | None" = None
    rigid: bool = False
    bought: str = ""
    """Why it is taken for a bought unit."""
    stem: str = ""
    """The name that its copies share, before their numbers. Empty for the assembly itself."""
    name: str = ""

    @property
    def is_part(self) -> bool:
        return self.rigid or not self.children

    @property
    def ancestors(self) -> list["Occurrence"]:
        """Outermost first."""
        return [*self.parent.ancestors, self.parent] if self.parent else []

    @property
    def group(self) -> str:
        return "/".join(holder.name for holder in self.ancestors if holder.name)

    @property
    def inside(self) -> "Occurrence | None":
        """The rigid part that holds it, if one does."""
        return next((holder for holder in self.ancestors if holder.rigid), None)

    def walk(self) -> Iterator["Occurrence"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def parts(self) -> list["Occurrence"]:
        return [self] if self.is_part else [part for child in self.children for part in child.parts()]


def grow(file: Path, item: Body | Product, matrix: Floats, evidence: Evidence, alone: bool) -> Occurrence:
    """The tree under `item`, with bought units rigid. If it is `alone` in the model, it is not one itself."""
    titles = [item.title]
    while isinstance(item, Product) and len(item.items) == 1:
        item, inside = item.items[0]
        matrix = matrix @ inside
        titles.insert(0, item.title)
    own = Occurrence(file, item, titles, matrix)
    if isinstance(item, Product):
        title = next((title for title in titles if not is_generic(title)), item.title)
        own.bought = (
            "" if alone else evidence.reason(item if title == item.title else replace(item, title=title))
        )
        own.rigid = bool(own.bought)
        own.children = [grow(file, inner, matrix @ inside, evidence, False) for inner, inside in item.items]
        for child in own.children:
            child.parent = own
            child.titles += [item.title] * (item.multibody and is_generic(child.titles[0]))
    return own


def single(file: Path) -> Occurrence:
    return Occurrence(file, None, [file.stem], np.eye(4))


def name_all(tops: list[Occurrence], taken: Iterable[str]) -> None:
    """Name them all. Those inside rigid parts come last, so that splitting one renames no other."""
    names, everything = Names(taken), [own for top in tops for own in top.walk()]
    for hidden in (False, True):
        batch = [own for own in everything if (own.inside is not None) == hidden]
        _choose_stems(batch)
        counts = Counter(own.stem for own in batch)
        for own in batch:
            own.name = names.fresh(own.stem, numbered=counts[own.stem] > 1)


def _choose_stems(batch: list[Occurrence]) -> None:
    copies: dict[object, list[Occurrence]] = defaultdict(list)
    families: dict[object, dict[object, None]] = defaultdict(dict)
    for own in batch:
        key: object = own.item.title if isinstance(own.item, Product) else own.item or own.file
        copies[key].append(own)
        families[own.parent and own.parent.item][key] = None
    # A part that shares its title, or has none, goes by the sub-assembly that holds only it.
    shared = Counter(words(uses[0].titles[0]) for uses in copies.values())
    titles = {}
    for key, (first, *_) in copies.items():
        telling = [title for title in first.titles if not is_generic(title)] or first.titles
        titles[key] = telling[-1] if shared[words(telling[0])] > 1 else telling[0]
    stems = short_names(titles, families.values())
    # People name their own files, so those names are kept unless they are long.
    files = {key: slug(key.stem, "part") for key in copies if isinstance(key, Path)}
    if all(len(name) <= LONGEST for name in files.values()):
        stems |= files.items()
    rivals: dict[str, list[object]] = defaultdict(list)
    of_parts = {stem for key, stem in stems.items() if not copies[key][0].children}
    for key, stem in stems.items():
        rivals[f"{stem}_assembly" if copies[key][0].children and stem in of_parts else stem].append(key)
    for stem, keys in rivals.items():
        # Numbers alone would hide which are copies of which.
        lettered = 1 < len(keys) <= len(ascii_lowercase) and any(len(copies[key]) > 1 for key in keys)
        for index, key in enumerate(keys):
            for own in copies[key]:
                own.stem = f"{stem}_{ascii_lowercase[index]}" if lettered else stem


def find(tops: list[Occurrence], name: str) -> list[Occurrence]:
    """What a user means: one by its name or path, or every copy by their stem or their title in the file."""
    everything, wanted = [own for top in tops for own in top.walk()], fold(name)
    by_name = [own for own in everything if fold(f"/{own.group}/{own.name}").endswith(f"/{wanted}")]
    by_title = [
        own
        for own in everything
        if wanted in map(fold, [own.stem, *own.titles, own.item.name if own.item else own.file.name])
        or words(name) in map(words, own.titles)
    ]
    for found in (
        [o for o in by_name if not o.inside],
        [o for o in by_title if not o.inside],
        by_name,
        by_title,
    ):
        if found and wanted:
            return found
    known = dict.fromkeys(n for own in everything if not own.inside for n in (own.stem, own.name) if n)
    raise InputError(f"there is no part or sub-assembly named {shown(name)}", offer(name, known))


def reachable(tops: list[Occurrence], name: str) -> list[Occurrence]:
    """As `find`, but nothing inside a rigid part will do."""
    found = find(tops, name)
    if unit := found[0].inside:
        cause = f"{found[0].name} is inside {unit.name or unit.stem}, which is one rigid part"
        raise InputError(cause, f"Split {unit.stem} first, with --split")
    return found
