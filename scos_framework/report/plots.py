"""The page's fixed plots, as coordinates for its template to draw in SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scos_framework import defaults
from scos_framework.decision.money import money_in
from scos_framework.report.wording import heading, number
from scos_framework.result.records import Distribution, LimitChance, Route
from scos_framework.result.result import Result, front_of

WIDTH, HEIGHT = 460, 280
KM_PER_DEGREE = 111.2
MOST_LABELS = 40


class Scale:
    """Maps values to pixels, with a margin and a few round ticks."""

    def __init__(
        self, values: Sequence[float], start: float, end: float, margin: float = 0.05
    ) -> None:
        least, most = min(values), max(values)
        extent = most - least if most - least > 1e-12 * abs(most) else abs(most) or 1
        self._low, self._span = least - margin * extent, (1 + 2 * margin) * extent
        self._start, self._end = start, end
        self.step = round_step(self._span / 5)
        first = math.ceil(self._low / self.step)
        last = math.floor((self._low + self._span) / self.step + 1e-9)
        self.ticks = [
            (self(n * self.step), number(n * self.step, 11)) for n in range(first, last + 1)
        ]

    def __call__(self, value: float) -> float:
        return round(self._start + (value - self._low) / self._span * (self._end - self._start), 2)


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is as large."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)


class CarbonPlot(NamedTuple):
    """The cheapest plan at each level of carbon."""

    x: Scale
    y: Scale
    left: float
    titles: tuple[str, str]
    stairs: str  # an SVG path
    steps: list[tuple[float, float]]
    chosen: tuple[float, float]


def carbon_plot(result: Result) -> CarbonPlot:
    """For a result whose decision has a record of carbon."""
    record, names = result.decision["carbon"], [o.name for o in result.objectives]
    axes = [
        result.objectives[n] for n in (names.index(defaults.CARBON), money_in(tuple(names)) or 0)
    ]

    def point(rank: int) -> list[float]:
        return [front_of(result)[rank - 1].values[axis.name] for axis in axes]

    carbon, costs = zip(*map(point, [*record["cheapest"], 1]), strict=True)
    y = Scale(costs, HEIGHT - 38, 8)
    left = 24 + 6.5 * max(len(label) for _, label in y.ticks)
    x = Scale(carbon, left, WIDTH - 24)
    stairs = "".join(f"V{y(b)}H{x(a)}" for a, b in zip(carbon[1:-1], costs[1:-1], strict=True))
    steps = [(x(a), y(b)) for a, b in (point(step["rank"]) for step in record["steps"])]
    titles = heading(axes[0].name, axes[0].unit), heading(f"least {axes[1].name}", axes[1].unit)
    start = f"M{x(carbon[0])} {y(costs[0])}"
    return CarbonPlot(x, y, left, titles, start + stairs, steps, (x(carbon[-1]), y(costs[-1])))


class Bars(NamedTuple):
    """A distribution, against its limits."""

    x: Scale
    bars: list[tuple[float, float, float, bool]]  # left, width, height, and whether it is outside
    limits: list[tuple[float, LimitChance]]


def histogram(distribution: Distribution, limits: list[LimitChance]) -> Bars | None:
    """None if the quantity does not vary."""
    given = distribution.get("histogram")
    if not given or given["high"] <= given["low"]:
        return None
    edges = np.linspace(given["low"], given["high"], len(given["shares"]) + 1).tolist()
    x = Scale([edges[0], edges[-1], *(limit["bound"] for limit in limits)], 16, WIDTH - 16)

    def is_outside(value: float) -> bool:
        return any(
            (value - own["bound"]) * (1 if own["side"] == "max" else -1) > 0 for own in limits
        )

    bars = [
        (
            x(low),
            max(1, x(high) - x(low) - 1),
            max(1, 110 * share / max(given["shares"])),
            is_outside((low + high) / 2),
        )
        for low, high, share in zip(edges, edges[1:], given["shares"], strict=False)
        if share
    ]
    return Bars(x, bars, [(x(limit["bound"]), limit) for limit in limits])


class Stop(NamedTuple):
    """A site on the map."""

    x: float
    y: float
    label: str
    rise: float  # of its label, which moves out of the way of others
    is_home: bool


class Map(NamedTuple):
    """A route, in a projection that is true to scale at its middle."""

    stops: list[Stop]
    legs: list[str]  # SVG paths
    bar: tuple[float, str]  # a scale: its length and its label


def route_map(route: Route) -> Map | None:
    """None unless the route has two places."""
    known = {n: place for n, place in enumerate(route["places"]) if place}
    if len({tuple(place) for place in known.values()}) < 2:
        return None
    north, east = np.transpose(list(known.values()))
    east = (east - east[0] + 180) % 360 - 180  # so that the date line does not split it
    flat = np.array([east * math.cos(math.radians(north.mean())), -north]) * KM_PER_DEGREE
    room = np.array([WIDTH - 150, HEIGHT - 60])
    per_km = float((room / np.maximum(np.ptp(flat, axis=1), 1e-9)).min())
    middle = (flat.min(axis=1) + flat.max(axis=1)) / 2
    pixels = ((flat.T - middle) * per_km + [WIDTH / 2, HEIGHT / 2]).round(1)
    at = dict(zip(known, pixels.tolist(), strict=True))
    stops: list[Stop] = []
    for site, (x, y) in at.items():
        taken = [other.y + other.rise for other in stops if abs(other.x - x) < 80]
        free = (rise for rise in (-10, 18, -23, 31) if all(abs(y + rise - z) > 11 for z in taken))
        label = (
            route["sites"][site].replace("demander", "customer") if len(at) <= MOST_LABELS else ""
        )
        stops.append(Stop(x, y, label[:28], next(free, -10), site == 0))
    km = round_step(50 / per_km)
    legs = [_arc(at[a], at[b]) for a, b in route["legs"] if a in at and b in at and at[a] != at[b]]
    return Map(stops, legs, (round(km * per_km, 1), f"{number(km)} km"))


def _arc(start: list[float], end: list[float]) -> str:
    """Bent to one side, so that the way back shows too. It has a corner midway for its arrow."""
    (x0, y0), (x1, y1) = start, end
    dx, dy = x1 - x0, y1 - y0
    x, y = (x0 + x1) / 2 + dy / 14, (y0 + y1) / 2 - dx / 14
    return f"M{x0} {y0}Q{x - dx / 4:.1f} {y - dy / 4:.1f} {x:.1f} {y:.1f}T{x1} {y1}"
