"""Measures the runs of one problem against one reference front."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from scos_framework import defaults
from scos_framework.arrays import Floats
from scos_framework.report.wording import counted
from scos_framework.search.history import Generation
from scos_framework.study.design import Design
from scos_framework.study.indicators import Indicators, ReferenceFront
from scos_framework.study.runs import CHECKPOINTS, StudyRun
from scos_framework.study.statistics import Row


class ScoredRun(NamedTuple):
    """A run, for the tables and the plots."""

    row: Row  # as in runs.csv
    front: Floats
    curve: list[tuple[float, float]]  # what was spent, and the hypervolume by then
    history: list[Generation]


class ScoredProblem(NamedTuple):
    """All the runs of a problem."""

    runs: dict[str, list[ScoredRun]]  # by algorithm
    reference: Floats
    source: str  # of the reference, in words


class RunScorer(NamedTuple):
    """`followed` is the one indicator that is also worked out along each run."""

    design: Design
    indicators: Indicators
    followed: Indicators
    threads: int

    def problem(
        self, name: str, runs: Mapping[tuple[str, int], StudyRun], proof: StudyRun | None
    ) -> ScoredProblem:
        """`runs` are by algorithm and seed. `proof` is the run that tried for the exact front."""
        is_proved = proof is not None and proof.facts["status"] in ("optimal", "infeasible")
        exact = proof.front if proof and is_proved else None
        reference = ReferenceFront([run.front for run in runs.values()], exact)
        with ThreadPoolExecutor(self.threads) as pool:  # moocore lets go of the interpreter's lock
            scored = pool.map(partial(self._run, reference), runs.values())
        by_algorithm: dict[str, list[ScoredRun]] = {}
        for (label, seed), run in zip(runs, scored, strict=True):
            row = {"problem": name, "algorithm": label, "seed": seed} | run.row
            by_algorithm.setdefault(label, []).append(run._replace(row=row))
        source = "the exact front" if is_proved else "the union of all runs"
        size = counted(len(reference.front), "plan")
        return ScoredProblem(by_algorithm, reference.front, f"{source} ({size})")

    def _run(self, reference: ReferenceFront, run: StudyRun) -> ScoredRun:
        facts, axis, main = run.facts, self.design.axis, defaults.MAIN_INDICATOR
        scores = reference.measure(run.front, self.indicators)
        curve = [
            (checkpoint[axis], reference.measure(front, self.followed)[main])
            for checkpoint, front in zip(facts["checkpoints"], run.earlier, strict=True)
        ]
        # A run that ends early keeps its front for the rest of the budget.
        budget = next(filter(None, self.design.budget()))
        spent = {"evaluations": facts["evaluations"], "seconds": facts["seconds"]}
        last = (scores if main in scores else reference.measure(run.front, self.followed))[main]
        for share in (*CHECKPOINTS, 1)[len(curve) :]:
            curve.append((max(share * budget, spent[axis]), last))
        row = scores | {"plans": len(run.front), "status": facts["status"]} | spent
        return ScoredRun(row, run.front, curve, facts["history"])
