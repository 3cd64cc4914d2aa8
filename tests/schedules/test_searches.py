"""The compiled searches, against the model's own evaluation and against proved fronts."""

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Measure, Objective, call, completion
from scos_plugins.algorithms.solvers.schedules.cooling import ListAnnealer
from scos_plugins.algorithms.solvers.schedules.finds import Novelties
from scos_plugins.algorithms.solvers.schedules.lower_bounds import least_costs
from scos_plugins.algorithms.solvers.schedules.reordering import LIST_ANNEALER
from scos_plugins.algorithms.solvers.schedules.tabu import TABU_SEARCH
from scos_plugins.algorithms.solvers.schedules.walking import TabuSearch, Walker
from scos_plugins.algorithms.solvers.schedules.workbench import Workbench
from tests.helpers import DATA, offering, points
from tests.schedules.literal import QUANTITIES, assert_valid, drawn, loaded, valued


def plain(shop):
    """The same shop without what the tabu search declines."""
    for terms in shop.providers.values():
        terms |= {"slots": 1, "hours": None, "closed": [], "idle": 0, "fixed": 0}
    shop.links = {task: [(x, "FS", lag) for x, _, lag in own] for task, own in shop.links.items()}
    shop.started, shop.jobs["J0"]["deadline"] = {}, None
    return shop


def assert_true_finds(shop, model, finds):
    """As the kernel has them, before the model's decoder can mend anything."""
    names = [name for own in model.providers for name in own]
    rows = np.flatnonzero(np.isfinite(finds.costs[:, 0]))
    assert len(rows)
    for row in rows:
        plan = {task: names[at] for task, at in zip(model.tasks, finds.chosen[row], strict=True)}
        starts = (finds.starts[row] / model.shop.scale).round(3)
        values = valued(shop, plan, dict(zip(model.tasks, starts, strict=True)))
        assert isinstance(values, dict), values
        assert finds.costs[row] == pytest.approx([values[name] for name in model.objectives])


@pytest.mark.parametrize("seed", range(25))
def test_the_tabu_search_keeps_true_values(seed, tmp_path):
    shop, rng = plain(drawn(seed, [5, 4, 3, 5])), np.random.default_rng(seed)
    model = loaded(shop, tmp_path, ["time", "cost", "carbon", "load"]).model
    bench = Workbench(model)
    assert TabuSearch(bench).load().is_usable
    walker, finds = (
        Walker(bench, bench.sums, rng),
        Novelties.beside(np.zeros((0, 4)), np.ones(4), 17),
    )
    chosen, starts = bench.schedule_of(model.encoding.random(1, rng)[0])
    walker.begin(rng.random(4), chosen, bench.order_by(starts))
    TABU_SEARCH(*walker.arguments(finds, 2000))
    assert_true_finds(shop, model, finds)


@pytest.mark.parametrize("seed", range(25))
def test_the_annealer_keeps_true_values(seed, tmp_path):
    shop, rng = drawn(seed, [5, 4, 3, 5]), np.random.default_rng(seed)
    model = loaded(shop, tmp_path, QUANTITIES).model
    annealer, finds = (
        ListAnnealer(Workbench(model)),
        Novelties.beside(np.zeros((0, 8)), np.ones(8), 17),
    )
    assert annealer.load().is_usable
    tasks = annealer._list_of(0 * model.sizes)
    chain = annealer._chain(rng.random(8), 100, rng)
    LIST_ANNEALER(*annealer._arguments(annealer._formulas, tasks, chain, finds, 3000))
    assert_true_finds(shop, model, finds)


@pytest.mark.parametrize("seed", range(20))
def test_no_schedule_is_below_the_lower_bounds(seed, tmp_path):
    shop = drawn(seed, [2, 1], providers=2, longest=2, hours=False)
    shop = plain(shop) if seed % 2 else shop
    problem = loaded(shop, tmp_path, QUANTITIES)
    result = scos.solve(problem, "exact")
    assert result.status == "optimal"
    assert (least_costs(problem.model) <= np.min(points(result), axis=0)).all()


def test_rules_and_deadlines_are_kept(tmp_path):
    shop = drawn(3, [4, 4, 4, 4], providers=4, hours=False)
    shop.jobs["J3"]["deadline"] = shop.jobs["J3"]["release"] + 22
    problem = loaded(shop, tmp_path, ["tardiness", "cost"])
    result = scos.solve(problem.replace(limits={"max_load": {"max": 12}}), time_limit=1)
    assert result.front
    assert_valid(shop, result)
    assert all(valued(shop, x.plan, x.starts)["max_load"] <= 12 for x in result.front)


def test_the_annealer_steers_by_a_function_of_several_terms():
    class Distance(Objective):
        def measure(self, data):
            first, second = (completion(job.name) for job in data.jobs[-2:])
            return Measure(formula=call(np.hypot, first, second))

    problem = scos.load(DATA / "benchmark" / "due-20x6")
    plugins = [offering("scos_objectives", distance=Distance)]
    problem = problem.replace(plugins=plugins, optimise=["distance"])
    ours, peer = (scos.solve(problem, name, evaluations=300) for name in ("auto", "nsga2-sa"))
    assert max(ours.algorithm["members"], key=lambda x: x["plans"])["name"] == "reordering"
    assert ours.best.values["distance"] < peer.best.values["distance"]


@pytest.mark.parametrize(("name", "member"), [("jobs-30x8", "tabu"), ("due-20x6", "reordering")])
def test_a_seed_repeats_whatever_the_threads(name, member):
    problem = scos.load(DATA / "benchmark" / name)
    one, other = (scos.solve(problem, evaluations=200, threads=threads) for threads in (1, 2))
    assert one.front == other.front
    assert max(one.algorithm["members"], key=lambda x: x["plans"])["name"] == member
    assert one.recommendation["gap"] is not None
