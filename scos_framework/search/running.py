"""Chooses an algorithm, runs it, and says what its outcome is worth."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Literal

import numpy as np

from scos_framework import defaults
from scos_framework.arrays import Floats, Ints
from scos_framework.errors import InputError, blaming
from scos_framework.interrupts import held, interruptible
from scos_framework.model.model import Model
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Choice, Config, split_choice
from scos_framework.search.algorithm import ALGORITHM, Algorithm
from scos_framework.search.budget import Budget, Finished
from scos_framework.search.checking import Sampling
from scos_framework.search.operators import find_operator
from scos_framework.search.population import Population
from scos_framework.search.scoring import PROBED_PLANS
from scos_framework.search.search import Answering, Preference, Search
from scos_framework.search.threads import ThreadPool
from scos_framework.search.toolbox import operator_choices

Status = Literal["optimal", "approximate", "infeasible", "none-found"]


@dataclass(frozen=True)
class ChosenAlgorithm:
    """An algorithm with its options set."""

    name: str
    plugin: Algorithm
    warnings: list[str]


@dataclass(frozen=True)
class Outcome:
    """How a search ended."""

    status: Status
    best: Population | None  # the front, or else the plans nearest to the limits
    search: Search
    seconds: float
    interrupted: bool
    sampling: Sampling | None


def choose_algorithm(
    written: Config, override: Choice | None, plugins: Registry
) -> ChosenAlgorithm:
    """The file's algorithm, or the one in `override` with those of the file's options it has."""
    name, options = split_choice({"name": defaults.ALGORITHM, **written}, "algorithm")
    table = {"name": override} if isinstance(override, str) else override or {}
    new_name, new_options = split_choice({"name": name, **table}, "algorithm")
    warnings = []
    if new_name != name:
        known = plugins.find("algorithm", new_name, "algorithm").plugin.model_fields
        if dropped := [key for key in options if key not in known]:
            warnings.append(f"Dropped options that {new_name} lacks: {', '.join(dropped)}.")
        options = {key: value for key, value in options.items() if key in known}
    plugins.find("algorithm", new_name, "algorithm")  # so that an unknown name is said plainly
    try:
        plugin = plugins.make(ALGORITHM, new_name, options | new_options, "algorithm")
    except InputError as error:
        raise InputError(
            *(f"{fault} (the algorithm is {new_name})" for fault in error.faults)
        ) from None
    for role, choice in operator_choices(plugin):
        find_operator(plugins, role, choice)
    return ChosenAlgorithm(new_name, plugin, warnings)


def check_budget(seed: object, seconds: object, evaluations: object) -> None:
    """Refuse a seed or a budget that makes no sense."""
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed: should be a whole number, 0 or more (found {seed!r})")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"time limit: should be a number of seconds above 0 (found {seconds!r})")
    if evaluations is not None and not (isinstance(evaluations, Integral) and int(evaluations) > 0):
        raise InputError(f"evaluations: should be a whole number above 0 (found {evaluations!r})")


def check_fit(model: Model, algorithm: ChosenAlgorithm) -> None:
    """Refuse a model that the algorithm declines."""
    with blaming(f"the algorithm {algorithm.name!r}"):
        reason = algorithm.plugin.declines(model)
    if reason:
        raise InputError(
            f"algorithm: {algorithm.name} cannot take this problem: {reason}. "
            f"Use {defaults.ALGORITHM}."
        )


def run_search(
    model: Model,
    plugins: Registry,
    algorithm: ChosenAlgorithm,
    *,
    seed: int,
    seconds: float | None,
    evaluations: int | None,
    warm_start: Ints | None = None,
    observer: Callable[[Search], None] | None = None,
    threads: int = 1,
    preference: Preference = lambda front: None,
    wants_front: bool = True,
    aim: Floats | None = None,
    baseline: Ints | None = None,
    workers: int = 1,
    on_answer: Answering | None = None,
) -> Outcome:
    """Run an algorithm until it ends, its budget is spent, or the user interrupts it.

    Unless it `wants_front`, `optimal` says only that the best plan by the factors `aim` is proved.
    The outcome is never worse than the `warm_start` or the `baseline`.
    """
    check_budget(seed, seconds, evaluations)
    if not (isinstance(threads, Integral) and int(threads) > 0):
        raise InputError(f"threads: should be a whole number above 0 (found {threads!r})")
    check_fit(model, algorithm)
    budget = Budget(seconds, evaluations)
    search = Search(
        model,
        plugins,
        seed,
        budget,
        observer,
        threads=threads,
        preference=preference,
        workers=workers,
    )
    search.wants_front = wants_front
    if len(model.objectives) > 1:
        search.aim = aim
    search.on_answer = on_answer or search.on_answer
    proved = interrupted = False
    with held():
        try:
            with interruptible(), blaming(f"the algorithm {algorithm.name!r}"), suppress(Finished):
                with search.off_the_clock():  # building the evaluator is a part of loading
                    _load_decoder(search)
                    model.formula_values(np.zeros((0, model.encoding.width), int))
                _start_from(search, warm_start, baseline)
                with search.time_limit():
                    proved = algorithm.plugin.run(search) is True
        except KeyboardInterrupt:
            interrupted = True
        if model.is_scheduled and not algorithm.plugin.takes_schedules:
            proved = search.best_is_proved = False
            search.bounds.clear()
        if search.has_seen_all and search.archive.is_whole:
            proved = search.best_is_proved = True
        if not proved:
            search.hurry(interrupted)
            if search.given and not search.members:  # a portfolio sees to that by itself
                search.archive.add(search.given)
        if not interrupted:
            _probe_at_last(search, proved)
        sampling = search.check(hurried=interrupted)
        best = search.archive.best()
    if best is None and search.scorer.seconds_per_plan:
        search.notes.append("Every plan that was tried has an infinite score.")
    status = _status(search, proved)
    if proved and model.shop and model.shop.most_delay:
        search.notes.append(_about_the_grid(model))
    return Outcome(status, best, search, search.budget.elapsed, interrupted, sampling)


def _load_decoder(search: Search) -> None:
    """In a thread, so that Ctrl-C is heard while it compiles."""
    shop = search.model.shop
    if shop is not None and search.model.is_scheduled:
        with ThreadPool(1) as pool:
            [loading] = pool.run([shop.load])
        if loading.trouble:
            search.notes.say("decoder", loading.trouble)


def _about_the_grid(model: Model) -> str:
    assert model.shop is not None
    unit = f" {model.measures[defaults.TIME].unit}".rstrip()
    return (
        f"The proof is for tasks that are held back by multiples of {model.shop.step:,.10g}{unit}, "
        f"to no later than {model.shop.horizon:,.10g}{unit}."
    )


def _start_from(search: Search, warm_start: Ints | None, baseline: Ints | None) -> None:
    """Evaluate the user's own plans. Only a warm start enters an algorithm's first population."""
    model = search.model
    if baseline is not None:
        evaluate = search.scorer.values if model.scored else model.evaluate
        search.given = search.population(baseline[None], evaluate(baseline[None]))
    if warm_start is None:
        return
    if not model.scored:  # so that even the smallest budget leaves none of them out
        _add_given(search, search.population(warm_start, model.evaluate(warm_start)))
    known = search.evaluate(warm_start)
    if model.scored:
        _add_given(search, known)


def _add_given(search: Search, plans: Population) -> None:
    search.given = search.given + plans if search.given else plans


def _probe_at_last(search: Search, proved: bool) -> None:
    """See that a few of the best plans keep their scores. No proof is claimed without that."""
    scorer, best = search.scorer, search.archive.best()
    if not (best and search.model.scored) or scorer.noisy:
        return
    has_time = search.budget.seconds_left > PROBED_PLANS * scorer.seconds_per_plan
    if proved or (has_time and not scorer.is_probed):
        scorer.probe(best.plans, best.values)


def _status(search: Search, proved: bool) -> Status:
    """What the outcome is worth. A proof that rests on inexact values is taken back."""
    model = search.model
    guarantees = replace(model.guarantees, noisy=tuple(search.scorer.noisy))
    if not guarantees.values_are_exact:
        search.bounds.clear()
    if search.archive.feasible:
        return "optimal" if proved and guarantees.values_are_exact else "approximate"
    limits_are_exact = all(guarantees.value_is_exact(limit.name) for limit in model.limits)
    search.best_is_proved &= limits_are_exact
    # A noisy score may refuse a plan on one call, and take it on the next.
    is_sure = limits_are_exact and not guarantees.noisy
    return "infeasible" if proved and is_sure else "none-found"
