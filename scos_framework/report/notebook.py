"""What a notebook shows of a result: plain HTML and SVG, with no script and no matplotlib."""

from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.formats.escaping import printable
from scos_framework.pareto.thinning import thinned
from scos_framework.report import timetable, wording
from scos_framework.report.columns import Listed
from scos_framework.report.figures import Figures
from scos_framework.report.listings import order_lines
from scos_framework.report.orders import orders_of
from scos_framework.report.page import templates
from scos_framework.report.plots import HEIGHT, WIDTH, Scale
from scos_framework.result.records import ScheduledTask, ScheduleRecord
from scos_framework.result.result import Result, front_of

MOST_ROWS, MOST_POINTS, MOST_BARS = 15, 400, 2000
GANTT_WIDTH, LANE_HEIGHT, NAMES_WIDTH = 820, 18, 130
GOLDEN_ANGLE = 137.5  # degrees of hue between jobs, so that neighbours differ most


class Scatter(NamedTuple):
    """The front on its first two objectives."""

    x: Scale
    y: Scale
    left: float
    titles: list[str]
    points: list[tuple[float, float]]  # the recommended plan's is the first


class Gantt(NamedTuple):
    """The recommended schedule, by provider."""

    x: Scale
    title: str
    height: float
    providers: list[tuple[str, float]]  # each one's name and top
    bars: list[tuple[str, float, float, float, float]]  # the task, left, top, width and hue


def html_of(result: Result) -> str:
    has_plans = bool(len(front_of(result)))
    figures = Figures(result) if has_plans else None
    page = templates().get_template("notebook.html")
    return printable(
        page.render(
            result=result,
            say=wording,
            figures=figures,
            columns=_listing(result, figures) if figures else [],
            most_rows=MOST_ROWS,
            scatter=_scatter(result),
            gantt=_gantt(result),
            size=(WIDTH, HEIGHT, GANTT_WIDTH, LANE_HEIGHT),
        )
    )


def _listing(result: Result, figures: Figures) -> list[Listed]:
    """How the jobs fare in a schedule of several, and else who does what."""
    schedule = timetable.schedule_of(result)
    if result.breakdown and schedule and len(schedule["jobs"]) > 1:
        return timetable.job_lines(result.breakdown)
    orders = orders_of(result)
    return order_lines(result, orders, figures, ("label",), list(orders[0].figures))


def _scatter(result: Result) -> Scatter | None:
    front = front_of(result)
    if len(result.objectives) < 2 or len(front) < 2:
        return None
    values = front.values[np.append(0, thinned(front.values, MOST_POINTS, pace=0.8)), :2]
    y = Scale(values[:, 1].tolist(), HEIGHT - 38, 8)
    left = 24 + 6.5 * max(len(label) for _, label in y.ticks)
    x = Scale(values[:, 0].tolist(), left, WIDTH - 24)
    titles = [wording.heading(each.name, each.unit) for each in result.objectives[:2]]
    return Scatter(x, y, left, titles, [(x(a), y(b)) for a, b in values.tolist()])


def _gantt(result: Result) -> Gantt | None:
    schedule = timetable.schedule_of(result)
    if not (result.breakdown and schedule) or len(schedule["tasks"]) > MOST_BARS:
        return None
    end = max(task["finish"] for task in schedule["tasks"])
    x = Scale([0, end], NAMES_WIDTH, GANTT_WIDTH - 20, margin=0)
    hue_of = {job["job"]: n * GOLDEN_ANGLE % 360 for n, job in enumerate(schedule["jobs"])}
    providers, bars, top = [], [], 0.0
    for provider, lanes in _lanes(schedule).items():
        providers.append((provider, top))
        for lane in lanes:
            for task in lane:
                left, right = x(task["start"]), x(task["finish"])
                bars.append((task["task"], left, top, max(1, right - left), hue_of[task["job"]]))
            top += LANE_HEIGHT
    title = wording.heading(defaults.TIME, result.breakdown["units"].get(defaults.TIME, ""))
    return Gantt(x, title, top, providers, bars)


def _lanes(schedule: ScheduleRecord) -> dict[str, list[list[ScheduledTask]]]:
    """For each provider, its tasks in as few rows as keep them from overlapping."""
    lanes: dict[str, list[list[ScheduledTask]]] = {}
    for task in sorted(schedule["tasks"], key=lambda task: (task["provider"], task["start"])):
        own = lanes.setdefault(task["provider"], [])
        if free := [lane for lane in own if lane[-1]["finish"] <= task["start"]]:
            free[0].append(task)
        else:
            own.append([task])
    return lanes
