"""pygmo, pymoo and stock DEAP on our problems.

Each evaluates in batches through our evaluator, has operators fit for categories where it
allows a choice, and is credited with every feasible plan that it evaluated.
"""

import random
import time

import numpy as np

POPULATION = 100


class Ledger:
    def __init__(self, model):
        self.model, self.batches = model, []

    def __deepcopy__(self, memo):  # pygmo and pymoo copy their problems
        return self

    def __call__(self, plans):
        values = self.model.evaluate(np.asarray(plans).astype(np.int64))
        violation = self.model.violation(values)
        self.batches.append(values[violation == 0, : len(self.model.objectives)])
        return self.model.costs(values), violation

    def values(self):
        return np.concatenate(self.batches)


def run_pygmo(model, seed, evaluations=None, seconds=None):
    """Its C++ NSGA-II, whose integer genes get two-point crossover and random reset."""
    import pygmo

    ledger, tasks = Ledger(model), len(model.tasks)

    class Problem:
        def batch_fitness(self, genes):
            costs, violation = ledger(np.reshape(genes, (-1, tasks)))
            return (costs + 1e6 * (violation + (violation > 0))[:, None]).ravel()

        def fitness(self, genes):
            return self.batch_fitness(genes)

        def get_bounds(self):
            return [0] * tasks, (model.sizes - 1).tolist()

        def get_nobj(self):
            return len(model.objectives)

        def get_nix(self):
            return tasks

    deadline = time.perf_counter() + (seconds or 0)
    generations = evaluations // POPULATION - 1 if evaluations else 50
    nsga2 = pygmo.nsga2(gen=generations, cr=0.9, m=1 / tasks, seed=seed)
    nsga2.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    algorithm = pygmo.algorithm(nsga2)
    population = pygmo.population(Problem(), POPULATION, b=pygmo.member_bfe(), seed=seed)
    population = algorithm.evolve(population)
    while time.perf_counter() < deadline:
        population = algorithm.evolve(population)
    return ledger.values()


def run_pymoo(model, seed, evaluations=None, seconds=None, nsga3=False):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination
    from pymoo.util.ref_dirs import get_reference_directions

    ledger, rng = Ledger(model), np.random.default_rng(seed)

    class Plans(Problem):
        def _evaluate(self, plans, out, *_, **__):
            out["F"], violation = ledger(plans)
            if model.limits:
                out["G"] = violation

    class Reset(Mutation):
        def _do(self, problem, plans, *_, **__):
            fresh = rng.integers(model.sizes, size=plans.shape)
            return np.where(rng.random(plans.shape) < 1 / plans.shape[1], fresh, plans)

    objectives = len(model.objectives)
    options = {
        "pop_size": POPULATION,
        "sampling": rng.integers(model.sizes, size=(POPULATION, len(model.tasks))),
        "crossover": TwoPointCrossover(prob=0.9),
        "mutation": Reset(),
    }
    if nsga3:
        algorithm = NSGA3(
            get_reference_directions("das-dennis", objectives, n_partitions=6), **options
        )
    else:
        algorithm = NSGA2(**options)
    problem = Plans(n_var=len(model.tasks), n_obj=objectives, n_ieq_constr=int(bool(model.limits)))
    end = ("n_eval", evaluations) if evaluations else TimeBasedTermination(seconds)
    minimize(problem, algorithm, end, seed=seed)
    return ledger.values()


def run_deap(model, seed, evaluations):
    """The NSGA-II loop of DEAP's manual, from its stock operators."""
    from deap import algorithms, base, tools

    class Fitness(base.Fitness):
        weights = (-1.0,) * len(model.objectives)

    class Individual(list):
        def __init__(self, genes):
            super().__init__(genes)
            self.fitness = Fitness()

    def evaluated(individuals):
        for one, costs in zip(individuals, ledger(individuals)[0].tolist(), strict=True):
            one.fitness.values = costs
        return individuals

    random.seed(seed)
    ledger, highest = Ledger(model), (model.sizes - 1).tolist()
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutUniformInt, low=0, up=highest, indpb=1 / len(highest))
    first = [Individual(random.randint(0, top) for top in highest) for _ in range(POPULATION)]
    population = tools.selNSGA2(evaluated(first), POPULATION)
    for _ in range(evaluations // POPULATION - 1):
        children = algorithms.varAnd(
            tools.selTournamentDCD(population, POPULATION), toolbox, 0.9, 1
        )
        population = tools.selNSGA2(population + evaluated(children), POPULATION)
    return ledger.values()
