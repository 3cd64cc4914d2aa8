"""All that a plugin may import. The manual's page on plugins has an example of each kind."""

from deap.base import Toolbox
from pydantic import Field

from scos_framework.arrays import Floats, Ints, Mask
from scos_framework.decision.alternatives import Alternatives, Weighting
from scos_framework.decision.maker import DecisionMaker
from scos_framework.errors import Faults, InputError, blaming, missing_extra, suggestion
from scos_framework.interrupts import deadline, held
from scos_framework.kernels import Kernel, Loading, inlined
from scos_framework.model.measure import Aggregate, Limit, Measure, Sense
from scos_framework.model.model import MISSING_ROUTES, Model
from scos_framework.model.objective import CarbonModel, Objective
from scos_framework.model.rule import Charge, Constraint, Rule
from scos_framework.model.spread import Spread
from scos_framework.noise import NOISE, denoised
from scos_framework.pareto.dominance import grid_filter, pareto_filter
from scos_framework.pareto.thinning import thinned
from scos_framework.registry.hooks import Offer, hookimpl
from scos_framework.registry.options import Choice, Plugin
from scos_framework.search.algorithm import Algorithm, find_algorithm
from scos_framework.search.budget import Finished
from scos_framework.search.indicator import Indicator
from scos_framework.search.members import MemberRecord
from scos_framework.search.population import Population
from scos_framework.search.ranking import non_dominated, survivors
from scos_framework.search.roles import Acceptance, Crossover, Mutation, Neighbourhood, Selection
from scos_framework.search.search import Bound, Search
from scos_framework.search.stock import seeded_globals, stock_operator
from scos_framework.search.threads import ThreadPool
from scos_framework.search.toolbox import Breeding, Evolution, build_toolbox
from scos_framework.tables.amounts import amount_in, amount_of
from scos_framework.tables.data import Data, Job
from scos_framework.tables.table import Column, Table
from scos_framework.workflow.formula import (
    add,
    any_chosen,
    at_least,
    call,
    completion,
    finish,
    maximum,
    minimum,
    multiply,
    quantity,
    start,
    sum_chosen,
)
from scos_framework.workflow.links import Link
from scos_framework.workflow.nodes import (
    Call,
    Chance,
    Chosen,
    Figure,
    Fold,
    Formula,
    Leg,
    Quantity,
    Run,
    Threshold,
    Timed,
)
from scos_framework.workflow.passage import Goods, Passage, Step, all_of, in_series, joined, one_of
from scos_framework.workflow.precedence import Wait, Waits, waits_of
from scos_framework.workflow.structure import PartFigures, Structure
from scos_framework.workflow.trials import Play, Trials
from scos_framework.workflow.walking import compute, in_order

Crew = ThreadPool
"""Another name for `ThreadPool`."""

contenders = grid_filter
"""Another name for `grid_filter`."""

unbeaten = pareto_filter
"""Another name for `pareto_filter`."""

# The reference has a page for each of these three lists.

# For authors of objectives, rules, structures and decision makers.
__all__ = [
    "NOISE",
    "Aggregate",
    "Alternatives",
    "CarbonModel",
    "Charge",
    "Choice",
    "Column",
    "Constraint",
    "Data",
    "DecisionMaker",
    "Faults",
    "Field",
    "Floats",
    "Formula",
    "Goods",
    "InputError",
    "Ints",
    "Job",
    "Link",
    "Mask",
    "Measure",
    "Objective",
    "Offer",
    "PartFigures",
    "Passage",
    "Play",
    "Plugin",
    "Rule",
    "Sense",
    "Spread",
    "Step",
    "Structure",
    "Table",
    "Trials",
    "Weighting",
    "add",
    "all_of",
    "amount_in",
    "amount_of",
    "any_chosen",
    "at_least",
    "call",
    "completion",
    "finish",
    "hookimpl",
    "in_series",
    "joined",
    "maximum",
    "minimum",
    "missing_extra",
    "multiply",
    "one_of",
    "quantity",
    "start",
    "suggestion",
    "sum_chosen",
]

# For authors of solvers, algorithms and operators.
__all__ += [
    "MISSING_ROUTES",
    "Acceptance",
    "Algorithm",
    "Bound",
    "Breeding",
    "Call",
    "Chance",
    "Chosen",
    "Crossover",
    "Evolution",
    "Figure",
    "Finished",
    "Fold",
    "Indicator",
    "Kernel",
    "Leg",
    "Limit",
    "Loading",
    "MemberRecord",
    "Model",
    "Mutation",
    "Neighbourhood",
    "Population",
    "Quantity",
    "Run",
    "Search",
    "Selection",
    "ThreadPool",
    "Threshold",
    "Timed",
    "Toolbox",
    "Wait",
    "Waits",
    "blaming",
    "build_toolbox",
    "compute",
    "deadline",
    "denoised",
    "find_algorithm",
    "grid_filter",
    "held",
    "in_order",
    "inlined",
    "non_dominated",
    "pareto_filter",
    "seeded_globals",
    "stock_operator",
    "survivors",
    "thinned",
    "waits_of",
]

# Names kept for older programs.
__all__ += [
    "Crew",
    "contenders",
    "unbeaten",
]
