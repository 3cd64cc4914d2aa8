"""Problems × algorithms × seeds, from the runs to the tables."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from scos_framework import defaults
from scos_framework.api.progress import Progress, progress_shown
from scos_framework.errors import InputError, missing_extra
from scos_framework.problem.problem import Problem
from scos_framework.registry.classes import name_of
from scos_framework.registry.host import Registry
from scos_framework.registry.options import validated
from scos_framework.search.algorithm import Algorithm
from scos_framework.study.comparison import Comparison
from scos_framework.study.concluding import Conclusion
from scos_framework.study.design import Design, open_plugins, open_problems
from scos_framework.study.folder import claim_for_study
from scos_framework.study.indicators import chosen_indicators, refuse_too_many
from scos_framework.study.running import StudyRuns
from scos_framework.study.scoring import RunScorer


def compare(
    problems: Sequence[Problem | str | PathLike[str]],
    algorithms: Sequence[str | type[Algorithm]] = (),
    *,
    out: str | PathLike[str] | None = None,
    seeds: int = 10,
    evaluations: int | None = None,
    time_limit: float | None = None,
    variants: Mapping[str, Mapping[str, object]] | None = None,
    reference_seconds: float = 10,
    jobs: int = 1,
    scheduler: str | None = None,
    allow_local_plugins: bool = False,
    progress: Progress = None,
    plugins: Iterable[object] = (),
    indicators: Sequence[str] = (),
    statistic: Literal["median", "mean"] = "median",
) -> Comparison:
    """Run a study, or resume the one in `out`, and write its tables and plots there.

    Without `out`, nothing is kept on disk. An algorithm is a name or a class. `variants` names an
    algorithm with options, as in `{"big": {"name": "nsga2", "population": 400}}`, and each may have
    a `grid`. `plugins` are classes, modules or Python files, for all the problems. `indicators` are
    by default all on offer. `statistic` is what the tables show and rank by. In a script, a call
    with `jobs` above 1 must stand under `if __name__ == "__main__":`.
    """
    if not (find_spec("scipy") and find_spec("matplotlib")):
        raise missing_extra("compare", "study")
    if jobs < 1:
        raise InputError(f"jobs: should be 1 or more (found {jobs})")
    classes = [each for each in algorithms if isinstance(each, type)]
    names = [name_of(x) if isinstance(x, type) else x for x in algorithms]
    keys = {
        "problems": problems,
        "algorithms": names if classes else algorithms,
        "variants": variants or {},
        "seeds": seeds,
        "evaluations": evaluations,
        "time_limit": time_limit,
        "reference_seconds": reference_seconds,
        "indicators": indicators,
        "statistic": statistic,
    }
    design = validated(Design, keys)
    further = [*open_plugins(plugins, allow_local_plugins), *classes]
    opened = open_problems(list(problems), further, allow_local_plugins)
    for name, problem in opened.items():
        refuse_too_many(len(problem.model.objectives), name)
    on_offer = Registry().extended(x for own in opened.values() for x in own.inputs.plugins.extra)
    chosen = chosen_indicators(design.indicators, on_offer)
    scorer = RunScorer(design, chosen, chosen_indicators([defaults.MAIN_INDICATOR], on_offer), jobs)

    with TemporaryDirectory() if out is None else nullcontext(out) as folder:
        runs = StudyRuns(design, opened, Path(folder))
        claim_for_study(Path(folder), list(opened), list(chosen))
        with progress_shown(progress, "Running") as report:
            runs.perform(jobs, scheduler, report or (lambda fraction: None))
    conclusion = Conclusion(opened, runs, scorer)
    if out is not None:
        conclusion.write(Path(out))
    return conclusion.comparison
