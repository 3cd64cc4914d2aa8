"""Proof by listing every plan, which needs no insight into the model."""

import math

from scos_framework.plugin import Model
from scos_plugins.algorithms.solvers.member import Aim, Context, Member, Progress, Turn

MOST_AT_ONCE = 20_000  # plans
SECONDS_PER_FIGURE = 2e-8  # of a run or a leg, in one quantity; assumed, so that no clock decides
SECONDS_PER_PLAN = 1e-6  # for archiving it


def why_too_many(model: Model, most: float) -> str | None:
    """Why the plans cannot be listed, if there are more than `most`."""
    if model.plan_count > most:
        return f"there are more than {int(most):,} plans to list"
    return None


class Listing(Member):
    """Goes through the numbered plans. The archive keeps the front."""

    name, title = "listing", "listing"
    proof_note = "Listed every plan."
    proves = is_all_or_nothing = takes_schedules = True
    needs_plans = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._listed = 0

    def declines(self) -> str | None:
        most = min(self.context.most_listed, self.search.budget.evaluations or math.inf)
        return why_too_many(self.model, most)

    def proof_seconds(self, aim: Aim) -> float:
        model = self.model
        figures = (len(model.tasks) + len(model.legs)) * len(model.measures)
        # A score is timed, and under a budget of evaluations no clock may decide.
        beyond_formulas = model.guarantees.seconds_per_plan
        if self.search.budget.seconds:
            beyond_formulas = self.search.seconds_per_plan
        seconds_per_plan = SECONDS_PER_PLAN + SECONDS_PER_FIGURE * figures + beyond_formulas
        known = max(self._listed, self.search.budget.spent if beyond_formulas else 0)
        return max(1, model.plan_count - known) * seconds_per_plan

    def work(self, turn: Turn) -> Progress:
        search, model = self.search, self.model
        count = int(min(MOST_AT_ONCE, turn.plans_left))
        plans = model.encoding.numbered(self._listed, self._listed + count)
        if search.seconds_per_plan:  # so it pays to skip those that were evaluated before
            search.evaluate(plans)
        else:
            search.offer(plans)
            search.budget.spent += len(plans)
        self._listed += len(plans)
        search.report(self._listed / model.plan_count)
        if self._listed < model.plan_count:
            return Progress.WORKING
        search.best_is_proved = True
        return Progress.FRONT_PROVED
