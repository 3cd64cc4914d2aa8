"""A schedule's times as whole numbers of *steps*, and each provider's open hours in them.

Where all times are multiples of one step, nothing is lost. Other times, such as a distance over a
speed, are rounded down on a fine grid. Rounding down all the starts of a valid schedule then gives
one of the model in which nothing ends later. So the model is still a relaxation, unless waiting
can pay.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.plugin import Floats, Ints, Model
from scos_plugins.algorithms.solvers.member import Unsuited

FINE_STEPS = 10**4  # in the longest task, where times must be rounded
MOST_STEPS = 2**36  # in all
MOST_STRETCHES = 2000  # of one provider's open hours


class OpenHours(NamedTuple):
    """The stretches in which a provider is open.

    Its *own clock* runs only during those. On that clock a task takes just its duration, and so
    the usual constraints on intervals apply.
    """

    opens: Ints
    closes: Ints

    @property
    def worked_by(self) -> Ints:
        """The own clock at each closing."""
        return np.cumsum(self.closes - self.opens)

    @property
    def closed_before(self) -> Ints:
        """By how much the own clock is behind, in each stretch."""
        return self.closes - self.worked_by

    def own_clock(self, moment: int) -> int:
        return int(np.clip(moment - self.opens, 0, self.closes - self.opens).sum())

    def finish_at(self, own_clock: int) -> int:
        """The first moment at which the own clock shows that."""
        return own_clock + int(self.closed_before[self.worked_by.searchsorted(own_clock)])


class TimeGrid:
    """Making one raises `Unsuited` if the times fit no grid.

    Attributes:
        is_exact: Whether every time is a whole number of steps.
        step: In the shop's ticks.
        unit: The same, in the unit of the quantity `time`.
        end: In steps. Among the schedules that end by then is one for every point of the front.
    """

    def __init__(self, model: Model) -> None:
        assert model.shop is not None
        self._model, self._shop, floor = model, model.shop, model.shop.floor
        calendars = floor.calendars
        weeks = [calendars.week] if len(calendars.opens) else []
        of_calendars = np.concatenate([calendars.opens, calendars.closes, weeks])
        times = np.concatenate(
            [floor.durations, floor.legs.ravel(), floor.links.lags, self._dates(), of_calendars]
        )
        if self._shop.most_delay or len(of_calendars):  # so the decoder moves tasks by this step
            times = np.append(times, floor.step)

        self.is_exact = bool((times % 1 == 0).all())
        if self.is_exact:
            self.step = float(math.gcd(*map(int, np.unique(times))) or 1)
        elif self._shop.terms["may_hold"] or (of_calendars % 1).any():
            raise Unsuited("its times are no multiples of one step")
        else:  # a power of two divides the ticks with no rounding of its own
            fine = max(floor.durations.max(), 1) / FINE_STEPS
            self.step = min(1.0, 2.0 ** math.floor(math.log2(fine)))
        self.unit = self.step / self._shop.scale
        self.end = math.ceil(self._latest_end() / self.step)
        if self.end > MOST_STEPS:
            raise Unsuited("its times have more digits than CP-SAT can hold")

    def steps(self, ticks: ArrayLike) -> Ints:
        """Rounded down."""
        return np.floor(np.asarray(ticks) / self.step).astype(np.int64)

    def _dates(self) -> Floats:
        """The moments that tie tasks down."""
        floor = self._shop.floor
        dates = np.concatenate(
            [floor.releases, [floor.now], self._shop.fixed_starts, floor.finishes]
        )
        return dates[~np.isnan(dates)]

    def _latest_end(self) -> float:
        """In ticks: after every date, each task in turn takes as long as it ever could."""
        shop, floor = self._shop, self._shop.floor
        last_hold = shop.horizon * shop.scale if shop.terms["may_hold"] else 0
        has_calendar = np.diff(floor.calendars.first) > 0
        last_closure = floor.calendars.repeat_from[has_calendar].max(initial=0)
        last_date = max(self._dates().max(), last_hold, last_closure)

        spans = floor.durations.copy()
        for provider in np.flatnonzero(has_calendar).tolist():
            is_own = floor.providers == provider
            spans[is_own] = self._longest_spans(provider, floor.durations[is_own])
        work = np.maximum.reduceat(spans, self._model.offsets).sum()
        travel = floor.legs.max(initial=0) * (len(floor.jobs) + 1) + np.abs(floor.links.lags).sum()
        return float(last_date + work + travel)

    def _longest_spans(self, provider: int, durations: Floats) -> Floats:
        """From being ready to being done, in weekly hours. It is longest from a closing."""
        floor = self._shop.floor
        opens, closes = self._last_week(provider)
        week, weekly = floor.calendars.week, floor.calendars.weekly[provider]
        two_weeks = OpenHours(np.append(opens, opens + week), np.append(closes, closes + week))
        # A link to a finish can put a task off by one more step, past a closing.
        weeks, rest = np.divmod(durations + floor.step, weekly)
        done_at = two_weeks.worked_by[: len(opens), None] + rest  # (closings, durations)
        stretches = two_weeks.worked_by.searchsorted(done_at).clip(max=2 * len(opens) - 1)
        finishes = done_at + two_weeks.closed_before[stretches]
        return np.asarray(weeks * week + (finishes - closes[:, None]).max(axis=0))

    def _listed(self, provider: int) -> tuple[Floats, Floats]:
        calendars = self._shop.floor.calendars
        own = slice(calendars.first[provider], calendars.first[provider + 1])
        return calendars.opens[own], calendars.closes[own]

    def _last_week(self, provider: int) -> tuple[Floats, Floats]:
        opens, closes = self._listed(provider)
        repeats = opens >= self._shop.floor.calendars.repeat_from[provider]
        return opens[repeats], closes[repeats]

    def open_hours(self, provider: int) -> OpenHours | None:
        """Up to the end and past it. None means that the provider is always open."""
        calendars = self._shop.floor.calendars
        opens, closes = self._listed(provider)
        if not len(opens):
            return None
        end = (self.end + 1) * self.step
        if calendars.weekly[provider] == calendars.week:  # it never closes again
            closes = np.append(closes[:-1], max(closes[-1], end))
        else:
            weeks = max(0, math.ceil((end - calendars.repeat_from[provider]) / calendars.week))
            weekly_opens, weekly_closes = self._last_week(provider)
            if weeks * len(weekly_opens) > MOST_STRETCHES:
                raise Unsuited(f"a provider would open more than {MOST_STRETCHES:,} times")
            shifts = calendars.week * np.arange(1, weeks + 1)[:, None]
            opens = np.append(opens, weekly_opens + shifts)
            closes = np.append(closes, weekly_closes + shifts)
        is_break = closes[:-1] < opens[1:]
        first, last = np.append(True, is_break), np.append(is_break, True)
        return OpenHours(self.steps(opens[first]), self.steps(closes[last]))
