"""Demšar's (2006) diagram of critical differences."""

import math

from matplotlib.figure import Figure

from scos_framework.report.charts import WIDTH, Chart, styled
from scos_framework.study.ranks import Ranking

ROW_INCHES = 0.22
BAR_GAP = 0.55  # between the bars of groups, in rows


@styled()
def critical_differences(ranking: Ranking, title: str) -> Figure:
    """Each algorithm hangs from its mean rank. A bar joins those that cannot be told apart."""
    ranks, groups = ranking.mean_ranks, ranking.groups()
    names, count = sorted(ranks, key=ranks.__getitem__), len(ranks)
    on_the_left, top = math.ceil(count / 2), 1 + BAR_GAP * len(groups)
    figure = Chart((WIDTH, 1.1 + ROW_INCHES * (top + on_the_left)), layout="constrained")
    panel = figure.subplots()
    margin = 0.04 * (count - 1)
    for place, name in enumerate(names):
        is_left = place < on_the_left
        depth = top + (place if is_left else count - 1 - place)
        edge = 1 - margin if is_left else count + margin
        xs, ys = [ranks[name], ranks[name], edge], [0, depth, depth]
        panel.plot(xs, ys, color="black", linewidth=0.8, clip_on=False)
        label = f"{name} ({ranks[name]:.2f}) " if is_left else f" ({ranks[name]:.2f}) {name}"
        panel.text(edge, depth, label, ha="right" if is_left else "left", va="center")
    for number, group in enumerate(groups, start=1):
        ends = [ranks[group[0]], ranks[group[-1]]]
        panel.plot(ends, [BAR_GAP * number] * 2, color="black", linewidth=3.5, clip_on=False)

    panel.set(xlim=(1, count), ylim=(top + on_the_left - 0.5, 0), yticks=[])
    panel.locator_params(axis="x", integer=True)
    panel.xaxis.tick_top()
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    figure.suptitle(
        f"{title}: mean ranks over {ranking.problems} problems\n{ranking.test} test "
        f"p = {ranking.p:.2g}, critical difference {ranking.critical_difference:.2f}"
    )
    return figure
