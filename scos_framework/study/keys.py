"""The key under which a run is stored: a hash of all that its outcome depends on."""

import hashlib
import json
import secrets
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from scos_framework.model.model import Model
from scos_framework.problem.problem import Problem
from scos_framework.problem.quantities.measures import PLUGIN
from scos_framework.registry.host import Entry
from scos_framework.registry.options import split_choice
from scos_framework.search.indicator import INDICATOR
from scos_framework.search.running import ChosenAlgorithm, choose_algorithm
from scos_framework.search.toolbox import operator_choices
from scos_framework.study.design import Assignment
from scos_framework.study.identity import Identity, Unidentified, identity_of, own_code

FIRST_VERSION = "0.1.0"


class RunKey(NamedTuple):
    """What tells one run from another."""

    stored: str  # names its file. It is new each time if the code cannot be identified
    sources: str  # the same but for what is loaded, so that a worker can check its own files


class RunKeys:
    """Makes the keys of one study. Each plugin is looked at once, before anything runs."""

    def __init__(self) -> None:
        self.unidentified: list[str] = []  # the names of plugins whose runs cannot be reused
        self._identities: dict[type, Identity] = {}

    def of(self, job: Assignment, problem: Problem) -> RunKey:
        """Hashes of the data, settings, budget, seed and code."""
        chosen, used = _plugins_used(job, problem)
        others = [entry for entry in used if not entry.is_built_in]
        identities = [self._identity(entry) for entry in others]
        sources = [own_code()]
        for entry, identity in zip(others, identities, strict=True):
            sources += [entry.name, entry.version, identity.sources]
        loaded = [identity.loaded for identity in identities]
        return RunKey(
            _key(job, problem, chosen, [*sources, *loaded]), _key(job, problem, chosen, sources)
        )

    def _identity(self, entry: Entry) -> Identity:
        if entry.plugin not in self._identities:
            try:
                self._identities[entry.plugin] = identity_of(entry.plugin)
            except Unidentified:
                self._identities[entry.plugin] = Identity("", secrets.token_hex())
                self.unidentified.append(entry.name)
        return self._identities[entry.plugin]


def earlier_keys(job: Assignment, problem: Problem) -> Iterator[str]:
    """The run's key in each earlier release whose run still holds.

    A run holds under a budget of evaluations, for the built-ins in `releases.json`. Their source
    has changed since, but their seeded fronts have not, which the promises tests check. Those
    releases did not record enough of any other plugin's code to know that it is the same.
    """
    chosen, used = _plugins_used(job, problem)
    if job.seconds or any(not entry.is_built_in for entry in used):
        return
    for version, hashes in _released_hashes().items():
        if not _was_evaluated_otherwise(problem.model, version):
            code = [(each.name, each.origin, version, hashes.get(each.name, "")) for each in used]
            yield _key(job, problem, chosen, sorted(code))


def _was_evaluated_otherwise(model: Model, version: str) -> bool:
    """Both releases multiplied percentages as they stand. The first had no rules or charges."""
    measures = model.measures.values()
    if any(measure.identity != 1 for measure in measures):
        return True
    has_extras = any(measure.extra for measure in measures)
    return version == FIRST_VERSION and (has_extras or not model.guarantees.formulas_are_exact)


def _plugins_used(job: Assignment, problem: Problem) -> tuple[ChosenAlgorithm, list[Entry]]:
    """The run's algorithm, and every plugin that it or the problem may use."""
    settings, plugins = problem.inputs.settings, problem.inputs.plugins
    chosen = choose_algorithm(settings.algorithm, job.algorithm, plugins)
    names = {chosen.name, *problem.model.measures}
    names |= {str(options.get(PLUGIN)) for options in settings.objectives.values()}
    mentioned = set(_texts_in(chosen.plugin.model_dump(mode="json")))
    names |= {each.name for each in plugins.entries if not each.is_built_in} & mentioned
    names |= {block.kind for block in problem.workflow.structures}
    names |= {split_choice(choice, role)[0] for role, choice in operator_choices(chosen.plugin)}
    whole_kinds = ["carbon sub-model", "rule"] if settings.rules else ["carbon sub-model"]
    used = [each for each in plugins.entries if each.name in names or each.kind in whole_kinds]
    return chosen, [each for each in used if each.kind != INDICATOR.name]


def _texts_in(option: object) -> Iterator[str]:
    """Every text in an option, such as the names of the algorithms that join a portfolio."""
    if isinstance(option, str):
        yield option
    elif isinstance(option, dict | list):
        for part in option.values() if isinstance(option, dict) else option:
            yield from _texts_in(part)


def _key(job: Assignment, problem: Problem, chosen: ChosenAlgorithm, code: Sequence[object]) -> str:
    options = chosen.plugin.model_dump(mode="json")
    run = [chosen.name, options, job.seed, job.seconds, job.evaluations]
    content = json.dumps([problem.fingerprint, run, code], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]


@cache
def _released_hashes() -> dict[str, dict[str, str]]:
    """For each release, the source hash of each built-in. The file groups them by module."""
    releases = json.loads(Path(__file__).with_name("releases.json").read_text())
    return {
        version: {name: digest for names, digest in modules.items() for name in names.split()}
        for version, modules in releases.items()
    }
