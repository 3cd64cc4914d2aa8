"""All that a plugin may import. docs/plugins.md has an example of each kind."""

from pydantic import Field

from scos_framework.arrays import NOISE, Floats, Ints, Mask, denoised
from scos_framework.decision.alternatives import Alternatives, Weighting
from scos_framework.errors import Faults, InputError, blaming, missing_extra, suggestion
from scos_framework.model.formula import Formula, add, call, maximum, minimum, multiply
from scos_framework.model.measure import Aggregate, Measure, Sense
from scos_framework.model.model import Model
from scos_framework.model.passage import Goods, Passage, Step, all_of, in_series, joined, one_of
from scos_framework.protocols import (
    Acceptance,
    Algorithm,
    CarbonModel,
    Crossover,
    DecisionMaker,
    Mutation,
    Neighbourhood,
    Objective,
    Selection,
    Structure,
)
from scos_framework.registry.hooks import Offer, hookimpl
from scos_framework.registry.options import Choice, Plugin
from scos_framework.search.population import Population
from scos_framework.search.ranking import non_dominated, survivors
from scos_framework.search.search import Search
from scos_framework.search.stock import seeded_globals, stock_operator
from scos_framework.search.toolbox import Breeding, Evolution, build_toolbox
from scos_framework.tables.data import Data
from scos_framework.tables.table import Column, Table

__all__ = [
    "NOISE",
    "Acceptance",
    "Aggregate",
    "Algorithm",
    "Alternatives",
    "Breeding",
    "CarbonModel",
    "Choice",
    "Column",
    "Crossover",
    "Data",
    "DecisionMaker",
    "Evolution",
    "Faults",
    "Field",
    "Floats",
    "Formula",
    "Goods",
    "InputError",
    "Ints",
    "Mask",
    "Measure",
    "Model",
    "Mutation",
    "Neighbourhood",
    "Objective",
    "Offer",
    "Passage",
    "Plugin",
    "Population",
    "Search",
    "Selection",
    "Sense",
    "Step",
    "Structure",
    "Table",
    "Weighting",
    "add",
    "all_of",
    "blaming",
    "build_toolbox",
    "call",
    "denoised",
    "hookimpl",
    "in_series",
    "joined",
    "maximum",
    "minimum",
    "missing_extra",
    "multiply",
    "non_dominated",
    "one_of",
    "seeded_globals",
    "stock_operator",
    "suggestion",
    "survivors",
]
