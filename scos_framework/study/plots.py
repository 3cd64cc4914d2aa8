"""A problem's plots, for print."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from scos_framework.report.wording import heading
from scos_framework.result.result import ObjectiveRecord
from scos_framework.study.indicators import HIGHER_IS_BETTER
from scos_framework.study.statistics import Row
from scos_framework.study.tables import TITLES

# Okabe and Ito's colours, with dashes that tell the lines apart in grey too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a $ in a name is a dollar
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
WIDTH = 7.0  # inches: two columns

Samples = Mapping[str, Sequence[Row]]


def draw_plots(
    title: str, samples: Samples, objectives: list[ObjectiveRecord], axis: str
) -> Iterator[tuple[str, bytes]]:
    """Each plot's name and file. A run has indicators, a `history`, and a `curve` of quality."""
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plots = {"boxes": _boxes(samples), "quality": _quality(samples, axis)}
        if any(run["history"] for runs in samples.values() for run in runs):
            plots["generations"] = _generations(samples, objectives)
        for name, figure in plots.items():
            figure.suptitle(title)
            for kind in ("pdf", "png"):
                out = io.BytesIO()
                figure.savefig(out, format=kind, dpi=200)
                yield f"{name}.{kind}", out.getvalue()
                figure.set_layout_engine("none")  # the slow part, and it is done


def _boxes(samples: Samples) -> Figure:
    figure = Figure((WIDTH, 1.2 + 0.3 * len(samples)), layout="constrained")
    panels = figure.subplots(1, len(HIGHER_IS_BETTER), sharey=True, gridspec_kw={"wspace": 0.15})
    for panel, (indicator, higher) in zip(panels, HIGHER_IS_BETTER.items(), strict=True):
        values = [
            [run[indicator] for run in runs if math.isfinite(run[indicator])]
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
        panel.set_xlabel(f"{TITLES[indicator]}\n({'higher' if higher else 'lower'} is better)")
        panel.locator_params(axis="x", nbins=3)
    panels[0].set_yticks(range(1, len(samples) + 1), list(samples))
    panels[0].invert_yaxis()
    return figure


def _quality(samples: Samples, axis: str) -> Figure:
    figure = Figure((WIDTH, 3.4), layout="constrained")
    panel = figure.subplots()
    for runs, colour, dash in zip(samples.values(), cycle(COLOURS), cycle(DASHES)):
        spent, quality = np.transpose([run["curve"] for run in runs], (2, 0, 1))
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
    readers: dict[str, Callable[[Row], float]] = {
        "Non-dominated share": lambda x: x["non_dominated"]
    }
    for objective in objectives:
        readers[f"Mean {heading(objective.name, objective.unit)}"] = _mean_of(objective.name)
    rows = math.ceil((len(readers) + 1) / 3)
    figure = Figure((WIDTH, 0.4 + 2.1 * rows), layout="constrained")
    panels = list(figure.subplots(rows, 3).flat)
    lines = {}
    for (label, runs), colour, dash in zip(samples.items(), cycle(COLOURS), cycle(DASHES)):
        histories = [{x["generation"]: x for x in run["history"]} for run in runs if run["history"]]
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


def _mean_of(name: str) -> Callable[[Row], float]:
    return lambda entry: entry["mean"][name]
