"""Problems × algorithms × seeds, from the runs to the tables."""

import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

from scos_framework import defaults
from scos_framework.api.solving import objectives_of
from scos_framework.errors import InputError, missing_extra
from scos_framework.formats.escaping import csv_text
from scos_framework.problem.problem import Problem
from scos_framework.registry.options import validated
from scos_framework.report.wording import counted
from scos_framework.study import tables
from scos_framework.study.design import Assignment, Design, open_problems
from scos_framework.study.folder import RECORD, RUNS, claim_for_study, plot_stem, write_study
from scos_framework.study.indicators import MOST_OBJECTIVES, ReferenceFront
from scos_framework.study.keys import RunKeys, earlier_keys
from scos_framework.study.notes import notes_on
from scos_framework.study.runs import CHECKPOINTS, FORMAT, StudyRun, store, stored
from scos_framework.study.statistics import Row, grouped, rank_tests, summarise


@dataclass(frozen=True)
class Comparison:
    """Each table is a list of rows as dicts, as in the CSV file of its name."""

    runs: list[Row]
    summary: list[Row]
    tests: list[Row]
    references: dict[str, str]  # what each problem's runs are measured against
    notes: list[str]
    warnings: list[str]
    failures: list[str]
    reused: int


def compare(
    problems: Sequence[Problem | str | PathLike[str]],
    algorithms: Sequence[str] = (),
    *,
    out: str | PathLike[str],
    seeds: int = 10,
    evaluations: int | None = None,
    time_limit: float | None = None,
    variants: Mapping[str, Mapping[str, object]] | None = None,
    reference_seconds: float = 10,
    jobs: int = 1,
    scheduler: str | None = None,
    allow_local_plugins: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Run a study, or resume the one in `out`, and write its tables and plots there.

    `variants` names an algorithm with options, as in `{"big": {"name": "nsga2", "population":
    400}}`. With `jobs` above 1, call this under `if __name__ == "__main__":`.
    """
    if not (find_spec("scipy") and find_spec("matplotlib")):
        raise missing_extra("compare", "study")
    if jobs < 1:
        raise InputError(f"jobs: should be 1 or more (found {jobs})")
    keys = {
        "problems": problems,
        "algorithms": algorithms,
        "variants": variants or {},
        "seeds": seeds,
    }
    budget = {
        "evaluations": evaluations,
        "time_limit": time_limit,
        "reference_seconds": reference_seconds,
    }
    design = validated(Design, keys | budget)
    study = _Study(design, open_problems(list(problems), allow_local_plugins), Path(out))
    study.run(jobs, scheduler, progress or (lambda fraction: None))
    return study.conclude(jobs)


class _Study:
    def __init__(self, design: Design, problems: Mapping[str, Problem], out: Path) -> None:
        self.design, self.problems, self.out = design, problems, out
        for name, problem in problems.items():
            if len(problem.model.objectives) > MOST_OBJECTIVES:
                raise InputError(
                    f"{name}: has {len(problem.model.objectives)} objectives, and a study can "
                    f"measure at most {MOST_OBJECTIVES}"
                )
        self.run_keys = RunKeys()
        self.work: dict[str, tuple[Problem, Assignment]] = {}
        proof = Assignment(defaults.PROVING_ALGORITHM, 0, design.reference_seconds, None)
        self.proofs = {
            name: self._enter(name, "The reference", proof) for name in problems if proof.seconds
        }
        # Seed by seed, so that a slow spell of the machine hits all the algorithms alike.
        self.keys = {
            (name, label, seed): self._enter(
                name, label, Assignment(choice, seed, *design.budget())
            )
            for name in problems
            for seed in range(design.seeds)
            for label, choice in design.choices().items()
        }
        claim_for_study(out, list(problems))
        self.files: dict[str, str | bytes] = {}  # the tables and plots, until all are ready
        self.done = {key: run for key in self.work if (run := self._stored(key))}
        self.reused = len(self.done.keys() & self.keys.values())
        self.errors: dict[str, str] = {}

    def _enter(self, name: str, label: str, job: Assignment) -> str:
        try:
            key = self.run_keys.of(job, self.problems[name])
        except InputError as error:
            raise InputError(*(f"{label} on {name}: {fault}" for fault in error.faults)) from None
        self.work[key.stored] = self.problems[name], replace(job, sources=key.sources)
        return key.stored

    def _stored(self, key: str) -> StudyRun | None:
        """The run, from this release or from an earlier one that gives the very same."""
        problem, job = self.work[key]
        if run := stored(self._path(key)):
            return run
        for earlier in earlier_keys(job, problem):
            if run := stored(self._path(earlier)):
                store(self._path(key), run)
                return run
        return None

    def _path(self, key: str) -> Path:
        return self.out / RUNS / f"{key}.npz"

    def run(self, jobs: int, scheduler: str | None, progress: Callable[[float], None]) -> None:
        from scos_framework.study.workers import outcomes

        progress(len(self.done) / len(self.work))
        left = {key: item for key, item in self.work.items() if key not in self.done}
        with closing(outcomes(left, jobs, scheduler)) as ended:
            for key, outcome in ended:
                if isinstance(outcome, str):
                    self.errors[key] = outcome
                else:
                    store(self._path(key), outcome)
                    self.done[key] = outcome
                progress((len(self.done) + len(self.errors)) / len(self.work))

    def conclude(self, threads: int) -> Comparison:
        runs: list[Row] = []
        references = {}
        for number, name in enumerate(self.problems, start=1):
            own = {
                (label, seed): self.done[key]
                for label in self.design.choices()
                for seed in range(self.design.seeds)
                if (key := self.keys[name, label, seed]) in self.done
            }
            if not own:
                continue
            proof = self.done.get(self.proofs.get(name, ""))
            proved = (
                proof.front
                if proof and proof.facts["status"] in ("optimal", "infeasible")
                else None
            )
            reference_front = ReferenceFront([run.front for run in own.values()], proved)
            source = "the union of all runs" if proved is None else "the exact front"
            references[name] = f"{source} ({counted(len(reference_front.front), 'plan')})"
            with ThreadPoolExecutor(threads) as pool:  # moocore lets go of the interpreter's lock
                scores = pool.map(partial(self._scored, reference_front), own.values())
            rows = [
                {"problem": name, "algorithm": label, "seed": seed} | score
                for (label, seed), score in zip(own, scores, strict=True)
            ]
            self._draw(number, name, rows)
            runs += [
                {k: v for k, v in row.items() if k not in ("curve", "history")} for row in rows
            ]
        tests = list(rank_tests(runs))
        failures = [
            f"{name}, {label}, seed {seed}: {self.errors[key]}"
            for (name, label, seed), key in self.keys.items()
            if key in self.errors
        ]
        warnings = [
            f"{n}: {text}" for n, problem in self.problems.items() for text in problem.warnings
        ]
        warnings += [
            f"The code of {name} cannot be identified, so its runs are never reused. "
            "Put it in a file that has only plain imports."
            for name in self.run_keys.unidentified
        ]
        summary = list(summarise(runs, tests))
        comparison = Comparison(
            runs, summary, tests, references, self._notes(summary), warnings, failures, self.reused
        )
        self._write(comparison)
        return comparison

    @property
    def _axis(self) -> str:
        return "seconds" if self.design.time_limit else "evaluations"

    def _scored(self, reference_front: ReferenceFront, run: StudyRun) -> Row:
        facts, scores = run.facts, reference_front.measure(run.front)
        curve = [
            (checkpoint[self._axis], reference_front.quality(front))
            for checkpoint, front in zip(facts["checkpoints"], run.earlier, strict=True)
        ]
        # A run that ends early keeps its front for the rest of the budget.
        budget = next(filter(None, self.design.budget()))
        spent = facts["seconds"] if self.design.time_limit else facts["evaluations"]
        for share in (*CHECKPOINTS, 1)[len(curve) :]:
            curve.append((max(share * budget, spent), scores["hypervolume"]))
        kept = {key: dict(facts)[key] for key in ("status", "evaluations", "seconds", "history")}
        return scores | {"plans": len(run.front), "curve": curve} | kept

    def _draw(self, number: int, name: str, rows: list[Row]) -> None:
        from scos_framework.study.plots import draw_plots

        objectives = objectives_of(self.problems[name].model)
        for plot, content in draw_plots(name, grouped(rows, "algorithm"), objectives, self._axis):
            self.files[f"{plot_stem(number, name)}-{plot}"] = content

    def _notes(self, summary: list[Row]) -> list[str]:
        unbred = {
            label: None
            for (_, label, _), key in self.keys.items()
            if key in self.done and "population" not in self.done[key].facts["options"]
        }
        objectives = max(len(problem.model.objectives) for problem in self.problems.values())
        return list(notes_on(self.design, summary, list(unbred), objectives))

    def _write(self, comparison: Comparison) -> None:
        readable = {
            "summary": (
                list(tables.readable_tables(comparison.summary, comparison.references)),
                comparison.notes,
            ),
            "tests": (list(tables.readable_tests(comparison.tests)), []),
        }
        for name, content in readable.items():
            self.files[f"{name}.md"] = tables.markdown(*content)
            self.files[f"{name}.tex"] = tables.latex(*content)
        record = asdict(comparison)
        for name in ("runs", "summary", "tests"):
            rows = record.pop(name)
            self.files[f"{name}.csv"] = csv_text([*rows[:1], *(x.values() for x in rows)])
        record |= {
            "design": self.design.model_dump(mode="json", exclude={"problems"}),
            "problems": {
                name: {"inputs": problem.fingerprint, "plugins": problem.inputs.plugins.versions()}
                for name, problem in self.problems.items()
            },
            "runs": [[*which, key] for which, key in self.keys.items() if key in self.done],
        }
        self.files[RECORD] = json.dumps({"format": FORMAT} | record, indent=1)
        write_study(self.out, list(self.problems), self.files)
