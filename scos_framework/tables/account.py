"""The account of a table: what each sheet, row and column was taken for, and on what evidence.

The reader enters each decision here as it makes it. Messages, `scos check`, the report and
`scos init --from` are all written from these entries, so they cannot disagree.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from scos_framework.errors import listed

Part = Literal["sheet", "row", "column"]
MOST_NAMED = 8


class Finding(NamedTuple):
    """The role of some parts of a file."""

    source: str  # the file, with its sheet
    part: Part
    names: tuple[str, ...]  # headers, rows' numbers, or sheets' names
    role: str  # as in "the quantity" or "a total"
    evidence: str  # a clause, as in "it adds up the rows above"
    setting: tuple[str, object] | None = None  # the dotted key and value that would say the same
    sentence: str = ""  # where the usual form of words would be clumsy

    @property
    def subject(self) -> str:
        """Its parts, as they are named in a sentence."""
        names = self.names if self.part == "row" else map(repr, self.names)
        return listed(names, MOST_NAMED)

    def __str__(self) -> str:
        if self.sentence:
            return self.sentence
        if self.part == "row":
            return f"skipped {self.role} in row {self.subject}, as {self.evidence}."
        sheet = f"the sheet{'s' * (len(self.names) > 1)} " if self.part == "sheet" else ""
        verb = "is" if len(self.names) == 1 else "are"
        return f"{sheet}{self.subject} {verb} taken for {self.role}, as {self.evidence}."


@dataclass
class TableAccount:
    """Each part has one role: a later entry takes it from an earlier one."""

    entries: list[Finding] = field(default_factory=list)
    # The refusal for each thing that stands on an unread sheet. It applies only if that is needed.
    elsewhere: dict[Literal["links", "quantity"], str] = field(default_factory=dict)

    def enter(self, entry: Finding) -> None:
        taken = set(entry.names)
        kept = []
        for earlier in self.entries:
            if (earlier.source, earlier.part) == (entry.source, entry.part):
                earlier = earlier._replace(names=tuple(x for x in earlier.names if x not in taken))
            if earlier.names:
                kept.append(earlier)
        self.entries = [*kept, entry]

    def named(self, part: Part) -> set[str]:
        """The parts of one kind that have a role so far."""
        return {name for entry in self.entries if entry.part == part for name in entry.names}

    def copy(self) -> "TableAccount":
        return TableAccount(list(self.entries), dict(self.elsewhere))


def skip_or_keep(names: Iterable[str], if_skipped: str, if_kept: str) -> str:
    """The end of a refusal: the two settings that would settle it."""
    written = json.dumps(list(dict.fromkeys(names)), ensure_ascii=False)
    return f"{if_skipped}, set data.skip = {written}; {if_kept}, set data.keep = {written}"
