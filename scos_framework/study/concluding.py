"""From a study's finished runs to its comparison and its files."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from scos_framework.api.solving import objectives_of
from scos_framework.formats.escaping import csv_text
from scos_framework.problem.problem import Problem
from scos_framework.registry.host import Registry
from scos_framework.report.wording import joined
from scos_framework.study import markup, notes, tables
from scos_framework.study.comparison import CSV_TABLES, Comparison, Exhibits
from scos_framework.study.findings import Findings
from scos_framework.study.folder import PICTURES, RANKS, RECORD, plot_stem, write_study
from scos_framework.study.running import StudyRuns
from scos_framework.study.runs import FORMAT
from scos_framework.study.scoring import RunScorer, ScoredProblem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Conclusion:
    """Everything is worked out as it is made, so that `write` cannot fail half way."""

    def __init__(self, problems: Mapping[str, Problem], runs: StudyRuns, scorer: RunScorer) -> None:
        self._problems, self._runs, self._design = problems, runs, scorer.design
        self._algorithms = list(scorer.design.choices())
        scored = {name: own for name in problems if (own := self._scored(name, scorer))}
        self._findings = findings = Findings(
            runs=[run.row for x in scored.values() for own in x.runs.values() for run in own],
            problems=list(problems),
            algorithms=self._algorithms,
            indicators=scorer.indicators,
            statistic=self._design.statistic,
            references={name: own.source for name, own in scored.items()},
            declined=runs.declined,
        )
        self._notes = list(notes.on_runs(self._design, findings, self._unbred(), problems))
        self._figures = self._drawn(scored)
        is_single = len(problems) == 1
        legend = notes.on_summaries(findings) if is_single else notes.on_overviews(findings)
        self.comparison = Comparison(
            findings.runs,
            findings.summary,
            findings.tests,
            findings.references,
            notes=[*self._notes, *notes.on_summaries(findings)],
            warnings=self._warnings(),
            failures=runs.failures,
            reused=runs.reused,
            declined=[
                {"problem": problem, "algorithm": algorithm, "reason": reason}
                for (problem, algorithm), reason in runs.declined.items()
            ],
            ranks=findings.ranks,
            friedman=findings.friedman,
            posthoc=findings.posthoc,
            exhibits=Exhibits(tables.headlines(findings), [*self._notes, *legend], self._figures),
        )

    def _scored(self, name: str, scorer: RunScorer) -> ScoredProblem | None:
        runs = self._runs
        own = {
            (label, seed): runs.done[key]
            for label in self._algorithms
            for seed in range(self._design.seeds)
            if (key := runs.keys.get((name, label, seed), "")) in runs.done
        }
        return scorer.problem(name, own, runs.done.get(runs.proofs.get(name, ""))) if own else None

    def _unbred(self) -> list[str]:
        """The built-in algorithms that have no population, and so do work of other kinds."""
        built_in = {x.name for x in Registry().entries if x.is_built_in}
        labels: dict[str, None] = {}
        for (_, label, _), key in self._runs.keys.items():
            run = self._runs.done.get(key)
            if (
                run
                and run.facts["algorithm"] in built_in
                and "population" not in run.facts["options"]
            ):
                labels[label] = None
        return list(labels)

    def _warnings(self) -> list[str]:
        warnings = [f"{name}: {x}" for name, own in self._problems.items() for x in own.warnings]
        if names := self._runs.run_keys.unidentified:
            warnings.append(
                f"The code of {joined(names)} cannot be identified, so its runs are never reused. "
                "To resume studies with it, put it in a file that has only plain imports."
            )
        return warnings

    def _drawn(self, scored: Mapping[str, ScoredProblem]) -> dict[str, dict[str, "Figure"]]:
        from scos_framework.study import plots, rank_plot

        findings = self._findings
        figures: dict[str, dict[str, Figure]] = {}
        for ranking in findings.rankings:
            figure = rank_plot.critical_differences(ranking, findings.title(ranking.indicator))
            figures.setdefault(RANKS, {})[ranking.indicator] = figure
        for name, own in scored.items():
            objectives = objectives_of(self._problems[name].model)
            for kind, figure in plots.draw_plots(
                name, own, findings, objectives, self._design.axis
            ):
                figures.setdefault(kind, {})[name] = figure
        return figures

    def write(self, out: Path) -> None:
        """Put the tables and the plots in place of any earlier ones."""
        files = self._tables() | self._pictures() | {RECORD: self._record()}
        write_study(out, list(self._problems), list(self._findings.indicators), files)

    def _tables(self) -> dict[str, str | bytes]:
        findings = self._findings
        readable = {
            "summary": (list(tables.summaries(findings)), self.comparison.notes),
            "tests": (list(tables.tests(findings)), []),
        }
        if is_several := len(self._problems) > 1:
            overviews = list(tables.overviews(findings, findings.indicators))
            readable["overview"] = overviews, [*self._notes, *notes.on_overviews(findings)]
            readable[RANKS] = list(tables.ranks(findings)), list(notes.on_ranks(findings))
        files: dict[str, str | bytes] = {}
        for name, content in readable.items():
            files[f"{name}.md"] = markup.markdown(*content)
            files[f"{name}.tex"] = markup.latex(*content)
        for name in CSV_TABLES if is_several else CSV_TABLES[:3]:
            rows = getattr(self.comparison, name)
            files[f"{name}.csv"] = csv_text([*rows[:1], *(x.values() for x in rows)])
        return files

    def _pictures(self) -> dict[str, str | bytes]:
        from scos_framework.report.charts import rendered

        files: dict[str, str | bytes] = {}
        for kind, figures in self._figures.items():
            subjects = list(self._findings.indicators if kind == RANKS else self._problems)
            for subject, figure in figures.items():
                stem = plot_stem(subjects.index(subject) + 1, subject, kind)
                files |= {f"{stem}.{x}": data for x, data in rendered(figure, PICTURES).items()}
        return files

    def _record(self) -> str:
        record = {key: x for key, x in asdict(self.comparison).items() if key not in CSV_TABLES}
        keys, done = self._runs.keys, self._runs.done
        record |= {
            "design": self._design.model_dump(mode="json", exclude={"problems", "plugins"}),
            "indicators": list(self._findings.indicators),
            "problems": {
                name: {"inputs": problem.fingerprint, "plugins": problem.inputs.plugins.versions()}
                for name, problem in self._problems.items()
            },
            "runs": [[*which, key] for which, key in keys.items() if key in done],
        }
        return json.dumps({"format": FORMAT} | record, indent=1)
