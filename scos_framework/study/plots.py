"""A problem's plots, for print."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from scos_framework.report.charts import (
    COLOURS,
    DASHES,
    WIDTH,
    Chart,
    chart_of_fronts,
    overlaid,
    styled,
)
from scos_framework.report.wording import heading
from scos_framework.result.result import ObjectiveRecord
from scos_framework.search.history import Generation
from scos_framework.study.findings import Findings
from scos_framework.study.indicators import signs_of
from scos_framework.study.scoring import ScoredProblem, ScoredRun

BOXES_ACROSS = 4

Samples = Mapping[str, Sequence[ScoredRun]]


@styled()
def draw_plots(
    title: str,
    problem: ScoredProblem,
    findings: Findings,
    objectives: list[ObjectiveRecord],
    axis: str,
) -> list[tuple[str, Figure]]:
    """Each plot of a problem, with its kind. `axis` is what the budget counts."""
    samples = problem.runs
    plots = {"boxes": _boxes(samples, findings), "quality": _quality(samples, axis)}
    if any(len(run.history) > 1 for runs in samples.values() for run in runs):
        plots["generations"] = _generations(samples, objectives)
    for figure in plots.values():
        figure.suptitle(title)
    if len(problem.reference):
        plots = {"fronts": _fronts(title, problem, objectives)} | plots
    return list(plots.items())


def _fronts(title: str, problem: ScoredProblem, objectives: list[ObjectiveRecord]) -> Figure:
    """Each algorithm's run of median hypervolume. Of two in the middle, it is the worse."""
    signs, fronts = signs_of(objectives), {}
    for label, runs in problem.runs.items():
        by_quality = sorted(runs, key=lambda run: run.curve[-1][1])
        fronts[label] = by_quality[(len(runs) - 1) // 2].front * signs
    series = overlaid(fronts, problem.reference * signs)
    return chart_of_fronts(f"{title}: each algorithm's median run", series, objectives)


def _boxes(samples: Samples, findings: Findings) -> Figure:
    across = min(BOXES_ACROSS, len(findings.indicators))
    rows = math.ceil(len(findings.indicators) / across)
    figure = Chart((WIDTH, 0.4 + rows * (0.8 + 0.3 * len(samples))), layout="constrained")
    grid = figure.subplots(rows, across, sharey=True, squeeze=False, gridspec_kw={"wspace": 0.15})
    panels = list(grid.flat)
    for panel, indicator in zip(panels, findings.indicators, strict=False):
        values = [
            [run.row[indicator] for run in runs if math.isfinite(run.row[indicator])]
            for runs in samples.values()
        ]
        drawn = panel.boxplot(
            values,
            orientation="horizontal",
            widths=0.6,
            patch_artist=True,
            medianprops={"color": "black"},
            flierprops={"markersize": 3},
        )
        for patch, colour in zip(drawn["boxes"], cycle(COLOURS)):
            patch.set(facecolor=colour, alpha=0.6)
        way = "higher" if findings.sign(indicator) < 0 else "lower"
        panel.set_xlabel(f"{findings.title(indicator)}\n({way} is better)")
        panel.locator_params(axis="x", nbins=3)
    for panel in panels[len(findings.indicators) :]:
        panel.axis("off")
    panels[0].set_yticks(range(1, len(samples) + 1), list(samples))
    panels[0].invert_yaxis()
    return figure


def _quality(samples: Samples, axis: str) -> Figure:
    figure = Chart((WIDTH, 3.4), layout="constrained")
    panel = figure.subplots()
    for runs, colour, dash in zip(samples.values(), cycle(COLOURS), cycle(DASHES)):
        spent, quality = np.transpose([run.curve for run in runs], (2, 0, 1))
        low, median, high = np.quantile(quality, [0.25, 0.5, 0.75], axis=0)
        panel.plot(np.median(spent, axis=0), median, color=colour, linestyle=dash)
        panel.fill_between(
            np.median(spent, axis=0), low, high, color=colour, alpha=0.15, linewidth=0
        )
    panel.set(xlabel=axis.capitalize(), ylabel="Hypervolume (median and quartiles)")
    figure.legend(panel.lines, list(samples), loc="outside right center", frameon=False)
    return figure


def _generations(samples: Samples, objectives: list[ObjectiveRecord]) -> Figure:
    """The curves of Chen et al. (2023), as means over the seeds."""
    readers: dict[str, Callable[[Generation], float]] = {
        "Non-dominated share": lambda x: x["non_dominated"]
    }
    for objective in objectives:
        readers[f"Mean {heading(objective.name, objective.unit)}"] = _mean_of(objective.name)
    rows = math.ceil((len(readers) + 1) / 3)
    figure = Chart((WIDTH, 0.4 + 2.1 * rows), layout="constrained")
    panels = list(figure.subplots(rows, 3).flat)
    lines = {}
    for (label, runs), colour, dash in zip(samples.items(), cycle(COLOURS), cycle(DASHES)):
        histories = [{x["generation"]: x for x in run.history} for run in runs if run.history]
        if not histories:
            continue
        shared = sorted(set.intersection(*map(set, histories)))
        for panel, read in zip(panels, readers.values(), strict=False):
            means = np.mean([[read(history[n]) for n in shared] for history in histories], axis=0)
            [lines[label]] = panel.plot(shared, means, color=colour, linestyle=dash, linewidth=1)
    for panel, name in zip(panels, readers, strict=False):
        panel.set(xlabel="Generation", ylabel=name)
        panel.set_xscale("symlog", linthresh=10)  # a generation may be a tenth of a rival's work
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set_xlim(left=0)
    for panel in panels[len(readers) :]:
        panel.axis("off")
    panels[len(readers)].legend(lines.values(), list(lines), loc="center", frameon=False)
    return figure


def _mean_of(name: str) -> Callable[[Generation], float]:
    return lambda entry: entry["mean"][name]
