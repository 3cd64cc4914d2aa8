"""The kinds of row that are no quotes, and the arithmetic that finds those which no word names."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scos_framework.arrays import Floats

A_SLIP = 0.02  # of a total
ROUNDING = 0.51  # of a printed total, which may leave out the cents


class RowKind(NamedTuple):
    """What a row is, if it is no quote."""

    role: str
    evidence: str
    is_certain: bool = True


NAMED_TOTAL = RowKind("a total", "it is labelled as one")
SUBTOTAL = RowKind("a total", "it is labelled as a section's")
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

_TOTALS = (NAMED_TOTAL, SUBTOTAL, SUM, FURTHER_TOTAL, MAY_BE_SUM)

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

    def _is_near(self, line: int, sums: Floats) -> bool:
        """Whether it has most bidders' sums, and the others' but for a slip of arithmetic."""
        own = np.nan_to_num(self.amounts[line])
        misses = np.abs(own - sums)[own != 0] / own[own != 0]
        return len(misses) > 1 and bool(np.mean(misses < 1e-9) >= 0.5 and misses.max() < A_SLIP)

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
                elif line == len(amounts) - 1 and len(items) > 1 and self._is_near(line, whole):
                    self.kinds[line] = MAY_BE_SUM
            if self.kinds[line] is None:
                items.append(line)
                section, whole = section + amounts[line], whole + amounts[line]
            else:
                start, section = len(items), np.zeros_like(section)

    def _weighed(self, line: int, parts: list[int]) -> RowKind | None:
        """What a line is that adds up the parts, given how easily that could be chance."""
        bidders = np.count_nonzero(np.nan_to_num(self.amounts[line]))
        if self.is_bare[line] and any(self.is_item[part] for part in parts):
            return SUM if len(parts) > 1 or bidders > 1 else None
        if len(parts) < 2 or bidders < 2:  # a section of one item counts only among longer ones
            return MAY_BE_SUM if bidders > 1 and MAY_BE_SUM in self.kinds else None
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

    def find_footer(self, is_wide: bool) -> None:
        """Look at the lines that follow a total, up to the next heading or itemised line."""
        totals = [line for line, kind in enumerate(self.kinds) if kind in _TOTALS]
        amounts = np.nan_to_num(self.amounts)
        for total in totals:
            so_far = amounts[total].copy()  # with the taxes and charges since
            is_final = total == totals[-1] and not any(self.is_item[total:])
            # Where no line has a quantity, only a wide sheet's last total ends the items.
            is_closed = is_final and is_wide and self.kinds[total] != SUBTOTAL
            for line in range(total + 1, len(self.kinds)):
                kind = self.kinds[line]
                if (
                    self.is_item[line]
                    or line in totals
                    or (kind == REMARK and not any(self.is_item))
                ):
                    break
                if kind == TERMS and self.kinds[total] == MAY_BE_SUM:
                    self.kinds[total] = SUM
                is_closed |= is_final and kind == TERMS
                if kind is None and amounts[line].any():
                    if line > total + 1 and self._equals(line, so_far):
                        self.kinds[line] = SUM
                        continue
                    if self.is_bare[line] and self._is_share(line, total):
                        self.kinds[line] = SHARE
                    elif is_closed or (is_final and self.is_bare[line]):
                        self.kinds[line] = BELOW_TOTAL
                so_far += amounts[line]

    def _is_share(self, line: int, total: int) -> bool:
        priced = np.nan_to_num(self.amounts[line] * self.amounts[total]) != 0
        own, whole = self.amounts[line, priced], self.amounts[total, priced]
        if len(set(whole)) < 2 or len(set(own)) < 2:
            return False
        return bool(np.abs(own - whole * own.sum() / whole.sum()).max() <= ROUNDING)
