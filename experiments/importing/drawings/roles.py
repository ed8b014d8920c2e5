"""Which layer of a drawing is what: as the user says, or else as its name does."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ...common.errors import InputError
from ...common.spelling import suggestion

SOIL, GROUND, BASE, WATER, IGNORE, ANNOTATION = "soil", "ground", "base", "water", "ignore", "annotation"
HINT = "Say which layer is what, with --layer NAME=ground, base, water, ignore or a soil's name"


def _any_of(words: str, anywhere: str = "(?!)") -> re.Pattern[str]:
    """Whole words, with or without a plural's s, and letters of scripts that have no spaces."""
    return re.compile(rf"\b(?:{'|'.join(words.split())})s?\b|{anywhere}")


_WATER = _any_of(
    r"(?:ground|head|tail|high|low|flood)?water(?:table|level|line|surface)? phreatic\w* piezo(?:metric|line)?"
    r" gw[lt]? [hlm]?wl wt pond reservoir grundwasser\w* freatisch\w* nappe",
    "수위|水位",
)
# Beside "water", these words make it something other than the water in the ground.
_SERVICES = _any_of(r"pipe\w* main supply valve hydrant meter sewer storm waste util\w* stop proof\w* tank")
_SOILS = _any_of(
    r"soil topsoil clay\w* silt\w* sand\w* gravel\w* peat\w* \w*rock\w* \w*fill \w*stone shale till loam marl chalk"
    r" alluvium colluvium organic core shell embankment concrete riprap aquifer tailing",
    "토|모래|자갈|암|土|砂|岩",
)
_ANNOTATIONS = _any_of(
    r"dim dimension text txt anno\w* label note grid axis axes frame border title\w* legend defpoint viewport vport"
    r" scale\w* symbol datum leader cent(?:er|re)line borehole bh cpt piezometer slip circle tree"
)
_FORCES = _any_of("nail anchor geogrid geotextile reinforcement pile load surcharge pipe sewer")
_GROUND = _any_of(r"ground(?:line|level|surface)? surface terrain topo\w* [eo]gl? gl maaiveld", "지표|지반선|地表")
_UNDERSIDE = _any_of("base bottom underside")


@lru_cache(maxsize=4096)
def _words(name: str) -> str:
    """`01_GWL`, `C-WATER-PIPE` and `WaterTable2` as words with spaces between."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def names_a_soil(text: str) -> bool:
    return bool(_SOILS.search(_words(text)))


def is_underside(layer: str) -> bool:
    return bool(_UNDERSIDE.search(_words(layer)))


@dataclass(frozen=True)
class Roles:
    """`only` holds the layers to take, if not all. `given` says what a layer is. Both are by name in small letters."""

    only: Mapping[str, str]
    given: Mapping[str, tuple[str, str]]

    @classmethod
    def of(cls, choices: Collection[str]) -> "Roles":
        """Each choice is NAME or NAME=ROLE. A layer's name cannot hold an equals sign."""
        pairs = [(name.strip(), role.strip()) for name, mark, role in (each.partition("=") for each in choices) if mark]
        if empty := [name for name, role in pairs if not role]:
            raise InputError("", "--layer", f"after {empty[0]}=, give ground, base, water, ignore or a soil's name")
        only = {each.casefold(): each for each in choices if "=" not in each}
        return cls(only, {name.casefold(): (name, role) for name, role in pairs})

    def check(self, path: str | Path, drawn: Collection[str]) -> None:
        known = {layer.casefold() for layer in drawn}
        for layer in (*self.only.values(), *(name for name, _ in self.given.values())):
            if layer.casefold() not in known:
                raise InputError(path, "", f"nothing is drawn on a layer {layer!r}{suggestion(layer, drawn)}")

    def is_named(self, layer: str) -> bool:
        return layer.casefold() in self.only or self.is_given(layer)

    def is_given(self, layer: str) -> bool:
        return layer.casefold() in self.given

    def is_chosen(self, layer: str) -> bool:
        return not self.only or self.is_named(layer)

    def may_matter(self, layer: str) -> bool:
        """Whether a layer that is left out by its name alone holds something that could change F."""
        words = _words(layer)
        return not self.is_given(layer) and not _ANNOTATIONS.search(words)

    def soil(self, layer: str) -> str | None:
        """The name that the user gave to the layer's soil."""
        role = self.given.get(layer.casefold(), ("", SOIL))[1]
        return None if role.lower() in (SOIL, GROUND, BASE, WATER, IGNORE) else role

    def role(self, layer: str, *, is_closed: bool) -> str:
        if self.is_given(layer):
            return SOIL if self.soil(layer) else self.given[layer.casefold()][1].lower()
        words, is_soil = _words(layer), names_a_soil(layer)
        if _WATER.search(words) and not (is_soil and is_closed):
            return IGNORE if _SERVICES.search(words) or _ANNOTATIONS.search(words) else WATER
        is_other = _FORCES.search(words) or (not is_soil and _ANNOTATIONS.search(words))
        if is_other and not self.is_named(layer):
            return ANNOTATION
        if is_soil or is_closed:
            return SOIL
        return GROUND if _GROUND.search(words) else BASE if is_underside(layer) else SOIL
