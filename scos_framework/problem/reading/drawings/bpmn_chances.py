"""Finds the probability of each branch of a BPMN model, in the problem or else in the file."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.noise import NOISE
from scos_framework.tables.headers import fold


class Branch(NamedTuple):
    """One way out of a decision."""

    id: str
    names: tuple[str, ...]  # any other keys for it, best first
    leads_to: str  # in words


class Decision(NamedTuple):
    """Branches that each need a probability."""

    place: str
    branches: list[Branch]
    is_exclusive: bool  # so that they add up to 1, and one may be left to be the rest


def probabilities_of(
    decisions: Sequence[Decision], given: Mapping[str, float], root: Element, source: str
) -> dict[str, float]:
    """By branch. What the problem gives for a decision replaces all that the file has for it."""
    branches = [branch for decision in decisions for branch in decision.branches]
    ours, theirs = _keyed(branches, given), _in_file(root)
    found: dict[str, float] = {}
    open_decisions, faults = [], Faults()
    for decision in decisions:
        ids = [branch.id for branch in decision.branches]
        is_replaced = decision.is_exclusive and sum(each in ours for each in ids) >= len(ids) - 1
        known = ours if is_replaced else theirs | ours
        own = {each: known[each] for each in ids if each in known}
        rest = 1 - math.fsum(own.values())
        if decision.is_exclusive and len(own) == len(ids) - 1 and rest > -NOISE:
            own = {each: own.get(each, max(rest, 0.0)) for each in ids}
            rest = 0.0
        if not all(0 <= chance <= 1 for chance in own.values()):
            faults.append(f"{source}: a probability at {decision.place} is not from 0 to 1")
        elif decision.is_exclusive and (rest < -NOISE or (len(own) == len(ids) and rest > NOISE)):
            faults.append(
                f"{source}: the probabilities at {decision.place} sum to {1 - rest:.12g}, not 1"
            )
        elif len(own) < len(ids):
            open_decisions.append(
                decision._replace(branches=[x for x in decision.branches if x.id not in own])
            )
        found |= own
    faults.raise_any()
    if open_decisions:
        raise InputError(_table_to_fill_in(open_decisions, branches, source))
    return found


def _fitting(branches: Sequence[Branch], key: str) -> list[str]:
    """The ids of the branches that a key can mean."""
    if any(branch.id == key for branch in branches):
        return [key]
    return [branch.id for branch in branches if fold(key) in map(fold, branch.names)]


def _keyed(branches: Sequence[Branch], given: Mapping[str, float]) -> dict[str, float]:
    chances: dict[str, float] = {}
    faults = Faults()
    for key, chance in given.items():
        place, ids = f"workflow.probabilities: {key!r}", _fitting(branches, key)
        if not ids:
            keys = dict.fromkeys(
                name for branch in branches for name in branch.names or [branch.id]
            )
            faults.append(f"{place} is no branch of a decision{suggestion(key, keys)}")
        elif len(ids) > 1:
            faults.append(f"{place} fits several branches; use their ids: {listed(ids)}")
        elif chances.setdefault(ids[0], chance) != chance:
            faults.append(f"{place} is a branch that another key gives another probability")
    faults.raise_any()
    return chances


def _in_file(root: Element) -> dict[str, float]:
    """Simulators such as BIMP write them in an extension of their own."""
    chances = {}
    for element in root.iter("sequenceFlow"):
        with suppress(KeyError, ValueError):
            chances[element.attrib["elementId"]] = float(element.attrib["executionProbability"])
    return chances


def _table_to_fill_in(
    decisions: Sequence[Decision], branches: Sequence[Branch], source: str
) -> str:
    lines = [
        f"{source}: its decisions need probabilities, as even odds are never assumed. Fill in:",
        "[workflow]",
        f"bpmn = {_quoted(source)}",
        "[workflow.probabilities]",
    ]
    for decision in decisions:
        rule = "these add up to 1" if decision.is_exclusive else "each by its own chance"
        lines.append(f"# {decision.place}: {rule}")
        for branch in decision.branches:
            keys = (name for name in branch.names if _fitting(branches, name) == [branch.id])
            lines.append(f"{_quoted(next(keys, branch.id))} = ?  # {branch.leads_to}")
    return "\n  ".join(lines)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
