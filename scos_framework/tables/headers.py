"""Column headers, whatever their case, spacing and unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from scos_framework import defaults
from scos_framework.tables.units import known_unit

_BRACKETED = re.compile(r"(.*\S)\s*[(\[](?:in )?([^()\[\]]*)[)\]]", re.DOTALL)
_TRAILING = re.compile(r"(.*?\S)(?:\s+in\s+|\s*,\s*|\s+(?=[%€£$¥]$))(\S+)", re.DOTALL)
_LAST_WORD = re.compile(r"(.*\S)[ _]+(?!(?i:min|m|s|d)$)([^\s_]+)", re.DOTALL)
LONGEST_HEADER = 200
SYNONYMS = {
    **dict.fromkeys(["duration", "hours", "days"], defaults.TIME),
    **dict.fromkeys(["price", "charge"], defaults.COST),
    **dict.fromkeys(["co2", "co2e", "emissions"], defaults.CARBON),
    **dict.fromkeys(["depends_on", "after"], "predecessors"),
    **dict.fromkeys(["location", "city"], "site"),
}
"""Only for warnings. `vocabulary` has the words that do pick a column."""
SUMMARY_WORDS = ("total", "subtotal", "sum", "average", "mean")
FIGURE_WORDS = {*defaults.OBJECTIVES, "rate", "distance", "latitude", "longitude", "lat", "lon"}


def fold(name: str) -> str:
    """A name without its differences of letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def folded(names: Sequence[str]) -> list[str]:
    """`fold` for many names, which is quick where they are plain."""
    text = "|".join(names)
    is_plain = text.isascii() and text.isprintable() and "  " not in text
    if is_plain and len(lowered := text.lower().split("|")) == len(names):
        return lowered
    return list(map(fold, names))


def key_of(name: str) -> str:
    """`On-time Rate` is the column `on_time_rate`."""
    return re.sub(r"[\W_]+", "_", fold(name)).strip("_")


def names_a_figure(name: str) -> bool:
    return not FIGURE_WORDS.isdisjoint(key_of(name).split("_"))


@lru_cache(maxsize=1024)
def split_header(header: str) -> tuple[str, str]:
    """The key and the unit of a header such as `Processing Time (h)` or `Cost EUR`."""
    text = header[:LONGEST_HEADER].replace("\uff08", "(").replace("\uff09", ")")
    if match := _BRACKETED.fullmatch(text):
        return key_of(match[1]), match[2].strip()
    if (match := _TRAILING.fullmatch(text)) and (match[2] == "%" or known_unit(match[2])):
        return key_of(match[1]), match[2]
    if (match := _LAST_WORD.fullmatch(text)) and known_unit(match[2]) and names_a_figure(match[1]):
        return key_of(match[1]), match[2]
    return key_of(text), ""


def mapped_key(header: str, names: Mapping[str, str | list[str]]) -> str | None:
    """Our name for a header that `data.columns` lists, with or without its unit."""
    spellings = (key_of(header), split_header(header)[0])
    for ours, theirs in names.items():
        if any(
            key_of(name) in spellings for name in ([theirs] if isinstance(theirs, str) else theirs)
        ):
            return key_of(ours)
    return None
