"""Applies a rule that names a bare task within each job that has that task."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from pydantic import ValidationError

from scos_framework.errors import InputError
from scos_framework.model.rule import Constraint, Rule
from scos_framework.tables.data import Data
from scos_framework.tables.roster import Roster


def clauses_of(rule: Rule, data: Data) -> list[object]:
    """A first asking shows which of a rule's options are bare tasks, whatever plugin it is."""
    roster = data.roster
    if roster:
        roster.bare_names_asked.clear()
    given = rule.clauses(data)
    clauses: list[object] = list(given) if isinstance(given, Iterable) else [None]
    if not (roster and roster.bare_names_asked):
        return clauses

    clauses, errors = [], []
    rules = dict(_for_each_job(rule, roster, set(roster.bare_names_asked)))
    for job, own in rules.items():
        try:
            clauses += [_about(clause, job) for clause in own.clauses(data)]
        except InputError as error:  # such as a provider who does not quote in this job
            errors.append(error)
    if len(errors) == len(rules):
        raise errors[0] if errors else InputError("no job has all of the tasks that it names")
    return clauses


def _about(clause: object, job: str) -> object:
    """So that a breach names its job."""
    if not isinstance(clause, Constraint):
        return clause
    return replace(clause, subject=f"{clause.subject} in {job}" if clause.subject else job)


def _for_each_job(rule: Rule, roster: Roster, bare: Collection[str]) -> Iterator[tuple[str, Rule]]:
    """The rule with full names. A list drops the tasks that a job lacks, but a table needs all."""
    options = rule.model_dump(by_alias=True, exclude_unset=True)
    for job in roster.jobs:
        full = {name: roster.full_names(name).get(job) for name in bare}
        own: dict[str, object] = {}
        is_applicable = any(full.values())
        for key, value in options.items():
            own[key] = value
            if isinstance(value, list) and all(isinstance(item, str) for item in value):
                own[key] = [name for item in value if (name := full.get(item, item))]
                is_applicable &= bool(own[key]) or not value
            elif isinstance(value, dict) and key not in ("where", "require"):
                own[key] = {full.get(name, name): item for name, item in value.items()}
                is_applicable &= all(full.get(name, name) for name in value)
            elif isinstance(value, str) and value in full and key not in ("provider", "per", "sum"):
                own[key] = full[value]
                is_applicable &= bool(full[value])
        try:
            if is_applicable:
                yield job, type(rule).model_validate(own)
        except ValidationError:  # too few of its tasks are left
            continue
