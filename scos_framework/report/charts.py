"""Fronts drawn by matplotlib, in a style for print. Importing this imports matplotlib."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations, cycle
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scos_framework.arrays import Floats
from scos_framework.formats.escaping import printable
from scos_framework.report.wording import heading, number
from scos_framework.result.result import ObjectiveRecord, Result, front_of

# Okabe and Ito's colours, with dashes and markers that tell series apart in grey too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^Dvp"
GREY = "#b8bfc5"
STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a $ in a name is a dollar
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
WIDTH = 7.0  # inches: two columns
MOST_PAIRED = 4  # objectives. More are drawn on parallel axes
MOST_AS_VECTORS = 2000  # points of a series. More would make a PDF slow

Series = Mapping[str, tuple[Floats, Mapping[str, Any]]]
"""By label: the values of some plans, and matplotlib's settings for their markers."""


@contextmanager
def styled() -> Iterator[None]:
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Chart(Figure):
    """A figure that a notebook shows with no call to pyplot, and that keeps its style."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        out = io.BytesIO()
        self.savefig(out, format="png", dpi=110)
        return out.getvalue()


def rendered(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """Its file in each format."""
    files = {}
    for kind in formats:
        out = io.BytesIO()
        figure.savefig(out, format=kind, dpi=200)
        figure.set_layout_engine("none")  # the slow part, and it is done
        files[kind] = out.getvalue()
    return files


def chart_of(result: Result) -> Figure:
    """A result's front, with the recommended plan marked."""
    values = front_of(result).values
    series = {
        "Front": (values, {"color": COLOURS[0], "marker": "o", "markersize": 3.5}),
        "Recommended": (values[:1], {"color": COLOURS[1], "marker": "*", "markersize": 13}),
    }
    return chart_of_fronts(result.name, series, result.objectives)


def overlaid(fronts: Mapping[str, Floats], reference: Floats) -> Series:
    """Several fronts with hollow markers, on top of a reference."""
    plans = sum(map(len, fronts.values()))
    size = float(np.interp(plans, [100, 1000], [4.5, 2]))  # smaller in a crowd
    series = {"Reference": (reference, {"color": GREY, "marker": "o", "markersize": size / 2})}
    for (label, values), colour, marker in zip(fronts.items(), cycle(COLOURS), cycle(MARKERS)):
        look = {"color": colour, "marker": marker, "markersize": size, "markeredgewidth": size / 6}
        series[label] = values, look | {"markerfacecolor": "none"}
    return series


@styled()
def chart_of_fronts(title: str, series: Series, objectives: Sequence[ObjectiveRecord]) -> Figure:
    """A panel for each pair of objectives, or parallel axes if they are many."""
    labels = [printable(heading(objective.name, objective.unit)) for objective in objectives]
    pairs = list(combinations(range(len(labels)), 2))
    if 2 <= len(labels) <= MOST_PAIRED:
        across = min(3, len(pairs))
        height = 4.2 if across == 1 else 0.8 + 2.1 * len(pairs) // across
        figure = Chart((WIDTH, height), layout="constrained")
        panels = figure.subplots(len(pairs) // across, across, squeeze=False).flat
        for panel, (x, y) in zip(panels, pairs, strict=True):
            for values, look in series.values():
                is_many = len(values) > MOST_AS_VECTORS
                panel.plot(values[:, x], values[:, y], linestyle="", rasterized=is_many, **look)
            panel.set(xlabel=labels[x], ylabel=labels[y])
            panel.locator_params(nbins=4 if across > 1 else 8)
    else:
        figure = Chart((WIDTH, 4.0), layout="constrained")
        _on_parallel_axes(figure.subplots(), series, labels)
    figure.suptitle(printable(title))
    names = list(map(printable, series))
    columns = max(1, min(len(names), 80 // (6 + max(map(len, names)))))
    lines = figure.axes[0].lines
    figure.legend(lines, names, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _on_parallel_axes(panel: Axes, series: Series, labels: list[str]) -> None:
    """A line for each plan, across an upright axis for each objective."""
    everything = np.vstack([values for values, _ in series.values()])
    low, high = everything.min(axis=0), everything.max(axis=0)
    places = np.arange(len(labels))
    for values, look in series.values():
        heights = np.where(high > low, (values - low) / np.where(high > low, high - low, 1), 0.5)
        # A gap after each plan lets one line stand for them all.
        ys = np.pad(heights, [(0, 0), (0, 1)], constant_values=np.nan).ravel()
        xs = np.tile([*places, np.nan], len(values))
        is_one = len(values) == 1
        weight = {"linewidth": 2} if is_one else {"linewidth": 0.6, "alpha": 0.5, "marker": ""}
        panel.plot(xs, ys, rasterized=len(values) > MOST_AS_VECTORS, **{**look, **weight})
    panel.vlines(places, 0, 1, color="black", linewidth=0.8)
    for place in places.tolist():
        panel.text(place, 1.04, number(high[place], 4), ha="center", va="bottom")
        panel.text(place, -0.04, number(low[place], 4), ha="center", va="top")
    panel.set_xticks(places, labels, rotation=30 * (len(labels) > 6))
    panel.set(yticks=[], ylim=(-0.13, 1.13))
    panel.spines[["left", "bottom"]].set_visible(False)
