"""A toolbox for loops that users write with DEAP."""

import pickle
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from deap.base import Toolbox

from scos_framework.problem.problem import Problem
from scos_framework.registry.options import validated
from scos_framework.search.budget import Budget
from scos_framework.search.fitness import Values
from scos_framework.search.plans import checked_plans
from scos_framework.search.running import check_budget
from scos_framework.search.search import Search
from scos_framework.search.toolbox import Breeding, build_toolbox


def toolbox(problem: Problem, *, seed: int = 0, **operators: object) -> Toolbox:
    """A `deap.base.Toolbox` for a loop of your own. Keywords are those of `[algorithm]`."""
    check_budget(seed, None, None)
    written = {
        k: v for k, v in problem.inputs.settings.algorithm.items() if k in Breeding.model_fields
    }
    options = validated(Breeding, written | operators, "algorithm")
    search = Search(problem.model, problem.inputs.plugins, seed, Budget(), open_ended=True)
    box = build_toolbox(search, options)
    box.register("named", problem.model.named)
    box.register("evaluate", TravellingEvaluator(problem).evaluate)
    return box


class TravellingEvaluator:
    """Evaluates an individual, here or in the processes that `Pool.map` sends it to."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def evaluate(self, individual: Sequence[int]) -> Values:
        """Its objectives."""
        model = self._problem.model
        values = model.evaluate(checked_plans(np.array([individual]), model.sizes, "the loop"))
        return Values.of(values[0, : len(model.objectives)], model.violation(values)[0])

    @cached_property
    def _parcel(self) -> bytes:
        return pickle.dumps(self._problem)

    def __reduce__(self) -> tuple[object, ...]:
        return _arrived, (self._parcel,)


@lru_cache(maxsize=2)
def _arrived(parcel: bytes) -> TravellingEvaluator:
    """A pool sends the evaluator with every chunk, and a worker builds the model only once."""
    return TravellingEvaluator(pickle.loads(parcel))
