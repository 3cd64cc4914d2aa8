"""The algorithms that read a problem's structure. Their solvers load only once one is chosen."""

from importlib import import_module

from scos_framework.plugin import Algorithm, Choice, Field, Model, Search, missing_extra


class OfMembers(Algorithm):
    """What they have in common."""

    takes_schedules = True

    def model_post_init(self, _: object) -> None:
        """Import the solvers before the clock starts."""
        import_module("scos_plugins.algorithms.portfolio.roster")


class Auto(OfMembers):
    """The proved front if that fits the budget (default 10 s), or else the best it can build."""

    max_front: int = Field(2000, ge=1, description="The most plans on a front that is not proved.")
    memory_mb: float = Field(1000, gt=0, description="The most memory for an attempt at a proof.")
    also: list[Choice] = Field([], description="Algorithms to run as further members.")
    only: list[str] = Field([], description="The built-in members to use. Default: all.")

    def run(self, search: Search) -> bool:
        from scos_plugins.algorithms.portfolio import roster

        return roster.auto(search, self.max_front, self.memory_mb, self.also, self.only)


class Exact(OfMembers):
    """The whole Pareto front, proved by dynamic or mixed-integer programming.

    If time or memory runs out, it gives the best plans that it can find, as `approximate`.
    """

    memory_mb: float = Field(2000, gt=0, description="The most memory for partial plans.")
    most_listed: int = Field(
        2_000_000, ge=1, description="The most plans to list, if it cannot see the structure."
    )

    def declines(self, model: Model) -> str | None:
        from scos_plugins.algorithms.solvers.provable import why_unprovable

        return why_unprovable(model, self.most_listed)

    def run(self, search: Search) -> bool:
        from scos_plugins.algorithms.portfolio import roster

        return roster.exact(search, self.memory_mb, self.most_listed)


class Milp(OfMembers):
    """Mixed-integer programming by HiGHS: one optimum, or the front by epsilon-constraints."""

    gap: float = Field(
        0, ge=0, lt=1, description="Stop this near the bound, as a share of the value."
    )

    def declines(self, model: Model) -> str | None:
        from scos_plugins.algorithms.solvers.provable import why_no_linear_form

        if model.is_scheduled:
            return "it does not schedule"
        return why_no_linear_form(model)

    def run(self, search: Search) -> bool:
        from scos_plugins.algorithms.portfolio import roster

        return roster.milp(search, self.gap)


class CpSat(OfMembers):
    """Constraint programming by OR-Tools, which proves schedules. Needs the extra `cpsat`.

    It starts from the best plans of a short search, and by default ends after 10 s.
    """

    def declines(self, model: Model) -> str | None:
        from scos_plugins.algorithms.solvers.cpsat.member import is_installed
        from scos_plugins.algorithms.solvers.provable import why_no_constraint_model

        if not is_installed():
            raise missing_extra("the algorithm 'cpsat'", "cpsat")
        return why_no_constraint_model(model)

    def run(self, search: Search) -> bool:
        from scos_plugins.algorithms.portfolio import roster

        return roster.cpsat(search)
