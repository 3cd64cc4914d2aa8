"""The kinds of row that are no quotes, and the arithmetic that finds those which no word names."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats

ROUNDING = 0.51  # of a printed total, which may leave out the cents


class RowKind(NamedTuple):
    """What a row is, if it is no quote."""

    role: str
    evidence: str
    is_certain: bool = True


NAMED_TOTAL = RowKind("a total", "it is labelled as one")
SUM = RowKind("a total", "it adds up other rows")
UNNAMED_TOTAL = RowKind("a total", "it has no name, quantity or unit price")
FURTHER_TOTAL = RowKind("a total", "it follows one, and has no quantity")
STATISTIC = RowKind("a summary", "it is worked out from the bids")
TERMS = RowKind("taxes or terms", "it is labelled as such")
SHARE = RowKind("taxes or terms", "it is the same share of every bidder's total")
REMARK = RowKind("a heading or remark", "it has no figures")
SKIPPED = RowKind("an item", "data.skip names it")
MAY_BE_SUM = RowKind("a total", "for every bidder it adds up other rows", is_certain=False)
MAY_BE_TOTAL = RowKind("a total", "it is labelled like one, but does not add up", is_certain=False)
BELOW_TOTAL = RowKind("a tax or a remark", "it stands below the last total", is_certain=False)

RowKinds = list[RowKind | None]


class Tabulation(NamedTuple):
    """A table as lines of the bidders' amounts. Its methods fill in `kinds`."""

    amounts: Floats  # (lines, providers), with NaN where there is none
    kinds: RowKinds
    is_bare: list[bool]
    is_item: list[bool]  # whether it has a quantity or a unit price

    def _equals(self, line: int, sums: Floats) -> bool:
        """Whether the line has these sums, for all who have an amount in it."""
        own = np.nan_to_num(self.amounts[line])
        is_rounded = (own % 1 == 0) & (sums % 1 != 0)  # printed without the cents
        misses = np.abs(own - sums) > np.where(is_rounded & (own > 100), ROUNDING, 0.011)
        return bool(own.any() and not misses[own != 0].any())

    def find_sums(self, order: range) -> None:
        """Mark each line that adds up its section, or all the items, on one side of it."""
        amounts = np.nan_to_num(self.amounts)
        items: list[int] = []
        start = 0  # of the section, among the items
        section, whole = np.zeros((2, amounts.shape[1]))
        for line in order:
            if not (self.kinds[line] or self.is_item[line]):
                if self._equals(line, section):
                    self.kinds[line] = self._weighed(line, items[start:])
                elif self._equals(line, whole):
                    self.kinds[line] = self._weighed(line, items)
            if self.kinds[line] is None:
                items.append(line)
                section, whole = section + amounts[line], whole + amounts[line]
            elif self.kinds[line] != SKIPPED:
                start, section = len(items), np.zeros_like(section)

    def _weighed(self, line: int, parts: list[int]) -> RowKind | None:
        """What a line is that adds up the parts, given how easily that could be chance."""
        bidders = np.count_nonzero(np.nan_to_num(self.amounts[line]))
        if self.is_bare[line] and any(self.is_item[part] for part in parts):
            return SUM if len(parts) > 1 or bidders > 1 else None
        if len(parts) < 2 or bidders < 2:
            return None
        # Prices that rise in step, as 10, 20 and 30 do, add up for all bidders by one chance.
        rank = np.linalg.matrix_rank(np.nan_to_num(self.amounts[parts]))
        return MAY_BE_SUM if len(parts) > 2 or rank > 1 else None

    def find_outline_sums(self, parent_of: dict[int, int]) -> None:
        """Mark each line that adds up those numbered under it."""
        children = defaultdict(list)
        for line, parent in parent_of.items():
            children[parent].append(line)
        for parent, own in children.items():
            if self._equals(parent, np.nansum(self.amounts[own], axis=0)):
                self.kinds[parent] = SUM

    def find_taxes(self) -> None:
        """Look at the lines with no quantity that follow a total."""
        totals = [
            n for n, kind in enumerate(self.kinds) if kind in (NAMED_TOTAL, SUM, FURTHER_TOTAL)
        ]
        for total in totals:
            for line in range(total + 1, len(self.kinds)):
                if not self.is_bare[line] or line in totals:
                    break
                if self.kinds[line] or not np.nan_to_num(self.amounts[line]).any():
                    continue
                priced = np.nan_to_num(self.amounts[line] * self.amounts[total]) != 0
                own, whole = self.amounts[line, priced], self.amounts[total, priced]
                is_share = len(set(whole)) > 1 and len(set(own)) > 1
                if is_share and np.abs(own - whole * own.sum() / whole.sum()).max() <= ROUNDING:
                    self.kinds[line] = SHARE
                elif total == totals[-1] and not any(self.is_item[line:]):
                    self.kinds[line] = BELOW_TOTAL
