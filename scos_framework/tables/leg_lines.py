"""Where a leg's figure stands, for tables of legs that were put together from others."""

from dataclasses import dataclass

from scos_framework.arrays import Ints


@dataclass(frozen=True)
class LegLines:
    """Stands in for a table's line numbers, and words one only when an error needs it."""

    lines: "Lines"  # of the source's rows
    rows: Ints | None  # each leg's row in the source, if not its own; past the end if it has none
    origins: list[str]
    targets: list[str]

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, leg: int) -> str:
        row = leg if self.rows is None else self.rows[leg]
        if row < len(self.lines) and isinstance(self.lines, LegLines):
            return self.lines[row]
        line = f"{self.lines[row]} " if row < len(self.lines) else ""
        return f"{line}(from {self.origins[leg]!r} to {self.targets[leg]!r})"


Lines = range | Ints | list[str] | LegLines
"""Where each row of a table stands in its source."""
