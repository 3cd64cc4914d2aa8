"""Asks the rule plugins for their clauses, and makes each rule a quantity with a limit of 0."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple, assert_never

import numpy as np

from scos_framework.arrays import Floats
from scos_framework.errors import Faults, InputError, blaming, suggestion
from scos_framework.formats.overrides import toml_text
from scos_framework.model.measure import Condition, Measure
from scos_framework.model.rule import RULE, Charge, Constraint, Rule
from scos_framework.noise import NOISE, roundoff
from scos_framework.problem.quantities.rules_by_job import clauses_of
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config
from scos_framework.tables.data import Data
from scos_framework.tables.table import Table
from scos_framework.workflow.formula import add, maximum
from scos_framework.workflow.nodes import Chosen, Formula, Quantity, Timed, whole_plan_leaf
from scos_framework.workflow.walking import leaves_of


class Rulebook(NamedTuple):
    """What a problem's rules come to."""

    measures: dict[str, Measure]  # each rule that has a condition, by its name in results
    charges: list[Charge]


def read_rules(data: Data, written: Sequence[Config], tasks: int) -> Rulebook:
    """Errors name the rule by its place in the list."""
    book, faults = Rulebook({}, []), Faults()
    for number, keys in enumerate(written, start=1):
        place = f"rules[{number}]"
        with faults.gathering(place):
            name, rule = _plugin(keys, data.plugins, place)
            with blaming(f"the rule {name!r}"):
                clauses = clauses_of(rule, data)
                label = rule.label() or toml_text(keys).strip("{ }")
            for clause in clauses:
                if not isinstance(clause, Constraint | Charge):
                    raise InputError(f"the rule {name!r} should yield Constraints and Charges")
                check_formula(clause.formula, data, f"the rule {name!r}")
            book.charges.extend(x for x in clauses if isinstance(x, Charge))
            if constraints := [x for x in clauses if isinstance(x, Constraint)]:
                measure = _violation(constraints, len(data.candidates), tasks)
                # Lifting it, to see what it costs, leaves its charges in force.
                part = "the conditions of " if len(constraints) < len(clauses) else ""
                book.measures[f"{part}rule {number} ({label})"] = measure
    faults.raise_any()
    return book


def check_formula(formula: object, data: Data, culprit: str) -> None:
    """Refuse what is no formula over this problem's candidates."""
    if not isinstance(formula, Formula):
        raise InputError(f"{culprit} gave {formula!r:.60} where a formula is needed")
    for leaf in leaves_of(formula):
        match own := whole_plan_leaf(leaf, culprit):
            case Chosen():
                _check_rows(own, data.candidates, culprit)
            case Timed():
                _check_timed(own, data, culprit)
            case Quantity():
                pass  # its name is checked when it is measured
            case _:
                assert_never(own)


def _check_timed(timed: Timed, data: Data, culprit: str) -> None:
    if not data.jobs:
        raise InputError(f"{culprit} reads a {timed.kind}, which needs a [schedule]")
    jobs = data.roster.jobs if data.roster else {}
    tasks = data.roster.tasks.number if data.roster else {}
    known: Collection[str] = jobs if timed.kind == "completion" else tasks
    if timed.kind != "idle" and timed.of not in known:
        hint = suggestion(timed.of, known)
        raise InputError(f"{culprit} reads the {timed.kind} of the unknown {timed.of!r}{hint}")


def _check_rows(chosen: Chosen, table: Table, culprit: str) -> None:
    if chosen.rows.max(initial=0) >= len(table):
        raise InputError(f"{culprit} sums over more rows than {table.source} has")
    if chosen.given not in (None, len(table)):
        raise InputError(
            f"{culprit} gave {chosen.given} figures for the {len(table)} rows of "
            f"{table.source}; give one for each, with 0 for those that do not count"
        )


def _plugin(keys: Config, plugins: Registry, place: str) -> tuple[str, Rule]:
    known = plugins.names(RULE.name)

    def fields(name: str) -> set[str]:
        own = plugins.find(RULE.name, name, place).plugin.model_fields
        return {field.alias or key for key, field in own.items()}

    named = [key for key in keys if key in known]
    if not named:
        first = next(iter(keys), "")
        raise InputError(
            f"{place}: unknown rule {first!r}{suggestion(first, known)}", *plugins.warnings
        )
    # One rule's name may be another's option.
    fitting = [name for name in named if set(named) - {name} <= fields(name)]
    if not fitting:
        raise InputError(f"{place}: holds both {named[0]!r} and {named[1]!r}; make them two rules")
    name, options = fitting[0], dict(keys)
    value, field = options.pop(name), name.replace("-", "_")
    if field in fields(name) or value is not True:
        options[field] = value
    return name, plugins.make(RULE, name, options, place)


def _violation(constraints: list[Constraint], candidates: int, tasks: int) -> Measure:
    """The sum of the constraints' excesses, each relative to its bound or its largest figure."""
    conditions, excesses = [], []
    for constraint in constraints:
        sums = [leaf for leaf in leaves_of(constraint.formula) if isinstance(leaf, Chosen)]
        sizes = np.abs(np.concatenate([np.zeros(0), *(chosen.figures for chosen in sums)]))
        is_load = isinstance(constraint.formula, Chosen) and constraint.formula.per_run
        for sign, bound in ((1, constraint.max), (-1, constraint.min)):
            if bound is None:
                continue
            if not math.isfinite(bound):
                raise InputError(f"the bound {bound} is not a finite number")
            formula = add([constraint.formula], [sign])
            if bound:
                ceiling = sign * bound + NOISE * abs(bound)
                condition = Condition(
                    formula, ceiling, capacity=bound if is_load and sign > 0 else None
                )
            else:
                condition = _at_most_noise(formula, sums, sizes, tasks)
            scale = abs(bound) or sizes.max(initial=0) or 1.0
            excess = add([condition.formula, -condition.ceiling])
            conditions.append(condition._replace(subject=constraint.subject, unit=constraint.unit))
            excesses.append(add([maximum([excess, 0])], [1 / scale]))
    return Measure(np.zeros(candidates), formula=add(excesses), conditions=conditions)


def _at_most_noise(formula: Formula, sums: list[Chosen], sizes: Floats, tasks: int) -> Condition:
    """A bound of 0 has no allowance, but sums that cancel still have their noise.

    That noise goes by the figures that a plan chooses, so a huge quote which it does not choose
    adds none. Mostly the noise of any plan is negligible, and one number then serves for all.
    """
    most_noise = roundoff(tasks) * tasks * sizes.max(initial=0)
    if most_noise <= NOISE * sizes.min(initial=np.inf):
        return Condition(formula, most_noise)
    unsigned = [replace(chosen, figures=np.abs(chosen.figures)) for chosen in sums]
    return Condition(add([formula, add(unsigned)], [1, -roundoff(tasks)]), 0.0)
