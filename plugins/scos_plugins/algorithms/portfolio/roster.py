"""The members of `auto`, `exact`, `milp` and `cpsat`. Each says whether it takes a model."""

import math
from collections.abc import Sequence

from scos_framework.plugin import Choice, InputError, Search, find_algorithm, suggestion
from scos_plugins.algorithms.portfolio.portfolio import Portfolio
from scos_plugins.algorithms.portfolio.tuning import TUNING
from scos_plugins.algorithms.solvers.annealing.member import AnnealingChains
from scos_plugins.algorithms.solvers.cpsat import member as constraints
from scos_plugins.algorithms.solvers.cpsat.member import ConstraintHelper, ConstraintProgramme
from scos_plugins.algorithms.solvers.dp import proof as dp
from scos_plugins.algorithms.solvers.dp.proof import DynamicProgramme
from scos_plugins.algorithms.solvers.guests import Evolving, Greedy, Guest, Guide
from scos_plugins.algorithms.solvers.listing import Listing
from scos_plugins.algorithms.solvers.local.blending import Blending
from scos_plugins.algorithms.solvers.local.pareto import ParetoLocalSearch
from scos_plugins.algorithms.solvers.local.provider_sets import ProviderSets
from scos_plugins.algorithms.solvers.member import Context, Member
from scos_plugins.algorithms.solvers.mip.answer import Answer
from scos_plugins.algorithms.solvers.mip.ends import Ends
from scos_plugins.algorithms.solvers.mip.epsilon import Epsilon
from scos_plugins.algorithms.solvers.mip.neighbourhoods import Neighbourhoods
from scos_plugins.algorithms.solvers.mip.repairs import Repairs
from scos_plugins.algorithms.solvers.mip.team import LinearModel
from scos_plugins.algorithms.solvers.provable import why_unprovable
from scos_plugins.algorithms.solvers.schedules.branching import ScheduleTree
from scos_plugins.algorithms.solvers.schedules.members import Dispatching, Reordering, Tabu
from scos_plugins.algorithms.solvers.weighted.members import Corners, Paths, Weightings

ROSTER: tuple[type[Member], ...] = (
    # Those that seek the ends of a front, or the answer.
    Dispatching,
    Guide,
    Paths,
    Answer,
    Neighbourhoods,
    Corners,
    ProviderSets,
    # Those that build plans anew, all over it.
    Tabu,
    Reordering,
    AnnealingChains,
    Weightings,
    Ends,
    Repairs,
    # Those that fill its gaps.
    Blending,
    ParetoLocalSearch,
    Evolving,
    # Those that prove it.
    DynamicProgramme,
    ScheduleTree,
    ConstraintHelper,
    Listing,
    Epsilon,
)

MOST_LISTED = 10**8  # by `auto`, whose forecasts decide long before
MOST_STARTS, FEWEST_SCHEDULES = 300_000, 20  # on a front, so that its files stay a few MB each
FALLBACK_PLANS = 2000
LISTING_SECONDS = 120  # the most for `exact`, where each plan is worked out over many outcomes
FEW_PLANS, FEW_SECONDS = 20_000, 0.5  # what `milp` lists, where no formula can prove anything
MOST_VARIABLES = 8000  # for a front by HiGHS that the dynamic programme could also prove
SECONDS_PER_EVALUATION = 1e-3  # a budget of evaluations only sizes the work of `milp`


def auto(
    search: Search, size: int, memory_mb: float, also: Sequence[Choice], only: Sequence[str]
) -> bool:
    """All members, and the user's own."""
    names = [kind.name for kind in ROSTER]
    for name in only:
        if name not in names:
            raise InputError(f"algorithm.only: unknown member {name!r}{suggestion(name, names)}")
    context = _timed_context(search, size, memory_mb)
    guests = [Guest(context, *find_algorithm(search, choice, "algorithm.also")) for choice in also]
    kinds = [kind for kind in ROSTER if kind.name in (only or names)]
    with search.time_limit():
        is_proved = portfolio_of(context, kinds, guests).run()
    could_use_cpsat = search.model.is_scheduled and not constraints.declines(search.model)
    if could_use_cpsat and not (is_proved or constraints.is_installed()):
        search.notes.append("With the extra 'cpsat' installed, scos can prove more schedules.")
    return is_proved


def _timed_context(search: Search, size: int, memory_mb: float = math.inf) -> Context:
    """For a search that has a time limit even if the user has given no budget."""
    seconds = search.budget.seconds or TUNING.default_seconds
    if not search.budget.is_set:
        search.budget.seconds = seconds
    if search.model.is_scheduled:
        size = min(size, max(FEWEST_SCHEDULES, MOST_STARTS // len(search.model.tasks)))
    return Context(search, seconds, size, memory_mb, MOST_LISTED)


def exact(search: Search, memory_mb: float, most_listed: int) -> bool:
    """All members, but those that prove go first and go on to the end."""
    model = search.model
    most = min(most_listed, model.guarantees.plans_within(LISTING_SECONDS))
    seconds = search.budget.seconds or TUNING.default_seconds
    context = Context(search, seconds, FALLBACK_PLANS, memory_mb, most)
    left_out: set[type[Member]] = set()
    # A front too large for the dynamic programme's memory would take HiGHS days.
    is_pair = len(model.objectives) == 2 and not model.is_scheduled
    is_modest = is_pair and context.shared(LinearModel).variables <= MOST_VARIABLES
    if not (is_modest or dp.declines(model)):
        left_out.add(Epsilon)
    if not (model.is_coupled or dp.declines(model)):  # so it does less work than any listing
        left_out.add(Listing)
    if search.budget.evaluations and why_unprovable(model, search.budget.evaluations_left):
        raise InputError("evaluations: too few for exact to list every plan. Use auto.")
    kinds = [kind for kind in ROSTER if kind not in {*left_out, ConstraintHelper}]
    if model.is_scheduled:
        kinds.append(ConstraintProgramme)
    return portfolio_of(context, kinds).run(TUNING.proving if search.budget.seconds else math.inf)


def milp(search: Search, gap: float) -> bool:
    """The members that use HiGHS, and a local search to finish what they leave unproved."""
    model, budget = search.model, search.budget
    by_evaluations = SECONDS_PER_EVALUATION * (budget.evaluations or 0)
    seconds = budget.seconds or by_evaluations or TUNING.default_seconds
    most = min(FEW_PLANS, model.guarantees.plans_within(FEW_SECONDS))
    context = Context(search, seconds, model.plan_count, most_listed=most, gap=gap)
    kinds: list[type[Member]] = [Answer, Neighbourhoods, Epsilon, ParetoLocalSearch]
    if not model.guarantees.formulas_are_exact:
        kinds += [Listing, Guide]
    return portfolio_of(context, kinds).run(1 - TUNING.polishing if budget.is_set else math.inf)


def cpsat(search: Search) -> bool:
    """CP-SAT, and the searches whose best plans it starts from. They each have a turn first."""
    context = _timed_context(search, FALLBACK_PLANS)
    kinds = (Dispatching, Tabu, Reordering) if search.model.is_scheduled else (Corners,)
    openers = [Greedy(context), *(kind(context) for kind in kinds)]
    with search.time_limit():
        return Portfolio(
            context, openers, [ConstraintProgramme(context), ParetoLocalSearch(context)]
        ).run()


def portfolio_of(
    context: Context, kinds: Sequence[type[Member]], guests: Sequence[Member] = ()
) -> Portfolio:
    """A guide's own search has the same members, or all if it is the only one."""

    def solve_guide(guide: Context) -> None:
        others = kinds if len(kinds) > 1 else ROSTER
        portfolio_of(guide, others).run()

    members = [kind(context) for kind in kinds]
    for member in members:
        if isinstance(member, Guide):
            member.solve = solve_guide
    return Portfolio(context, [Greedy(context), *guests], members)
