"""The key under which a run is stored: a hash of all that its outcome depends on."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from scos_framework import defaults
from scos_framework.model.model import Model
from scos_framework.problem.problem import Problem
from scos_framework.registry.host import Entry
from scos_framework.registry.options import split_choice
from scos_framework.search.running import choose_algorithm
from scos_framework.search.toolbox import operator_choices
from scos_framework.study.design import Job

FIRST_VERSION = "0.1.0"


def run_key(job: Job, problem: Problem) -> str:
    """A hash of the data, settings, budget, seed and code."""
    return _key(job, problem, _code)


def earlier_keys(job: Job, problem: Problem) -> Iterator[str]:
    """The run's key in each earlier release whose run still holds.

    A run holds under a budget of evaluations, for the built-ins in `releases.json`. Their source
    has changed since, but their seeded fronts have not, which the promises tests check.
    """
    if job.seconds:
        return
    for version in _released_hashes():
        if not _was_evaluated_otherwise(problem.model, version):
            yield _key(job, problem, partial(_code_in_release, version))


def _was_evaluated_otherwise(model: Model, version: str) -> bool:
    """The first release knew nothing of true expectations, rules or charges."""
    has_extras = any(measure.extra for measure in model.measures.values())
    return version == FIRST_VERSION and (has_extras or not model.guarantees.formulas_are_exact)


def _code_in_release(version: str, entry: Entry) -> tuple[str, str]:
    if entry.origin != defaults.DISTRIBUTION:
        return _code(entry)
    return version, _released_hashes()[version].get(entry.name, "")


def _key(job: Job, problem: Problem, code_of: Callable[[Entry], tuple[str, str]]) -> str:
    plugins = problem.inputs.plugins
    chosen = choose_algorithm(problem.inputs.settings.algorithm, job.algorithm, plugins)
    used = {chosen.name, *problem.model.measures}
    used |= {block.kind for block in problem.workflow.structures}
    used |= {split_choice(choice, role)[0] for role, choice in operator_choices(chosen.plugin)}
    code = sorted(
        (entry.name, entry.origin, *code_of(entry))
        for entry in plugins.entries
        if entry.name in used
        or entry.kind == "carbon sub-model"
        or (entry.kind == "rule" and problem.inputs.settings.rules)
    )
    options = chosen.plugin.model_dump(mode="json")
    run = [chosen.name, options, job.seed, job.seconds, job.evaluations]
    content = json.dumps([problem.fingerprint, run, code], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def _code(entry: Entry) -> tuple[str, str]:
    """A researcher edits a plugin far more often than its version, so its source counts too."""
    return entry.version, _source_hash(entry.plugin)


@cache
def _source_hash(plugin: type) -> str:
    with suppress(TypeError, OSError):
        source = Path(inspect.getfile(plugin)).read_bytes().replace(b"\r\n", b"\n")
        return hashlib.sha256(source).hexdigest()
    return ""


@cache
def _released_hashes() -> dict[str, dict[str, str]]:
    """For each release, the source hash of each built-in. The file groups them by module."""
    releases = json.loads(Path(__file__).with_name("releases.json").read_text())
    return {
        version: {name: digest for names, digest in modules.items() for name in names.split()}
        for version, modules in releases.items()
    }
