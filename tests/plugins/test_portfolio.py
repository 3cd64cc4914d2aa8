"""The portfolio: who takes what, who gets the turns, and the floors that always hold."""

import logging
import re
from types import SimpleNamespace

import moocore
import numpy as np
import pytest

import scos_framework as scos
from scos_framework.plugin import Algorithm, Measure, Objective
from scos_framework.registry.host import Registry
from scos_framework.search.budget import Budget
from scos_framework.search.search import Search
from scos_plugins.algorithms.portfolio import roster
from scos_plugins.algorithms.portfolio.accounts import Account
from scos_plugins.algorithms.portfolio.clock import Clock
from scos_plugins.algorithms.portfolio.scheduler import Scheduler
from scos_plugins.algorithms.solvers.gains import GainMeter
from scos_plugins.algorithms.solvers.member import Context, Member, Progress
from tests.helpers import DATA, offering, points, refusal, rows_of, run_process, small

SEARCH = DATA / "faults" / "search"
SEARCHES = {"only": ["corners", "weightings", "blending"]}
QUOTES = {task: [(n, 7 - n) for n in range(1, 4)] for task in "abc"}


def context_of(problem):
    search = Search(problem.model, Registry(), 0, Budget(evaluations=10**6))
    return Context(search, seconds=10, front_size=2000, most_listed=10**8)


def members_of(result):
    return {member["name"]: member for member in result.algorithm["members"]}


class Parity(Objective):
    def measure(self, data):
        return Measure(score=lambda rows: rows.sum(axis=1) % 2)


def scored(*objectives):
    plugins = [offering("scos_objectives", parity=Parity)]
    return small(QUOTES, plugins=plugins, optimise=list(objectives))


ANY = {"local", "nsga2-sa"}
HIGHS = {"branching", "neighbourhoods", "ends", "repairs"}
FRONT = {"corners", "weightings", "blending"}
PROVED_FRONT = FRONT | HIGHS | {"dp", "epsilon"}

ROUTES = {
    "a small series": (lambda: small(QUOTES), PROVED_FRONT | {"paths", "listing"}),
    "one objective": (
        lambda: small(QUOTES, optimise=["cost"]),
        HIGHS | {"paths", "corners", "dp", "listing"},
    ),
    "too many plans to list": ("benchmark/chain-10x10", PROVED_FRONT | {"paths"}),
    "legs in a cycle": ("benchmark/nested-30x40", PROVED_FRONT),
    "fixed charges": ("faults/search/thin-front", PROVED_FRONT | {"sets", "annealing"}),
    "a cap on providers": (
        "faults/search/discounts",
        HIGHS | {"corners", "sets", "annealing"},
    ),
    "a rule that is no cap": (
        lambda: small(QUOTES, rules=[{"sum": "time", "tasks": ["a", "b"], "max": 4}]),
        PROVED_FRONT | {"paths", "annealing", "listing"},
    ),
    "a score beside a sum": (
        lambda: scored("cost", "parity"),
        {"paths", "corners", "blending", "listing"},
    ),
    "only a score": (lambda: scored("parity"), {"listing"}),
    "inexact formulas": ("chance/rework-in-parallel", FRONT | {"guide", "paths", "listing"}),
}


@pytest.mark.parametrize("kind", ROUTES)
def test_which_members_take_which_problem(kind):
    source, expected = ROUTES[kind]
    context = context_of(scos.load(DATA / source) if isinstance(source, str) else source())
    takers = {member.name for member in roster.ROSTER if not member(context).declines()}
    assert takers == expected | ANY


class Scripted(Member):
    """Gains the same in each of its turns, and is done after so many. A prover then has a proof."""

    evaluates = False

    def __init__(self, context, log, name, gain=0.0, turns=1000, step=0.0, proves=False):
        super().__init__(context)
        self.log, self.name, self.gain, self.turns, self.step = log, name, gain, turns, step
        self.proves = self.is_all_or_nothing = proves

    def step_seconds(self, aim):
        return self.step

    def proof_seconds(self, aim):
        return self.turns / 10 if self.proves else np.inf  # a turn counts as a tenth of a second

    def work(self, turn):
        self.log.append(self)
        self.turns -= 1
        if self.turns:
            return Progress.WORKING
        return Progress.FRONT_PROVED if self.proves else Progress.DONE


TURNS = {
    "a quick proof goes before all": (
        {"a": {"gain": 1}, "p": {"proves": True, "turns": 3}},
        "ppp$",
    ),
    "the quicker of two proofs goes first": (
        {"p": {"proves": True, "turns": 9}, "q": {"proves": True, "turns": 2}},
        "qq$",
    ),
    "a long proof waits until the gains end": (
        {"a": {"gain": 0.1, "turns": 5}, "p": {"proves": True, "turns": 50}},
        "a{5}p{50}$",
    ),
    "a proof that cannot fit is never begun": (
        {"a": {"turns": 2}, "p": {"proves": True, "turns": 200}},
        "aa$",
    ),
    "all are tried while little is gained, and the best then leads": (
        {"a": {"gain": 0.001}, "b": {"gain": 0.003}, "c": {"gain": 0.002}},
        "abcb{15}",
    ),
    "a strong leader puts off a first turn, but not for ever": (
        {"a": {"gain": 0.1}, "b": {}},
        "a{20,21}ba",
    ),
    "a dear first turn comes after the cheap ones": ({"a": {"step": 2}, "b": {}}, "ba"),
    "those that gain nothing take turns, and then the search ends early": (
        {"a": {}, "b": {}},
        "(ab){10,11}$",
    ),
    "one that still gains uses the whole budget": ({"a": {"gain": 0.001}}, "a{99,101}$"),
}


@pytest.mark.parametrize("rule", TURNS)
def test_whose_turn_it_is(rule):
    scripts, pattern = TURNS[rule]
    context, log = context_of(small(QUOTES)), []
    context.search.offer(context.search.first_guesses)
    accounts = [Account(Scripted(context, log, name, **script)) for name, script in scripts.items()]
    meter = SimpleNamespace(
        start=lambda: None, credit=lambda _: None, read=lambda _: log[-1].gain, found=[]
    )
    Scheduler(context, Clock(context), meter, accounts, aim=None).run()
    order = "".join(member.name for member in log)
    assert re.match(pattern, order), order


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_gain_is_near_the_share_of_the_hypervolume(objectives):
    rng, names = np.random.default_rng(objectives), list("wxyz"[:objectives])
    figures = rng.dirichlet(np.ones(objectives), 300)
    search = context_of(small({"a": figures.tolist()}, names, optimise=names)).search
    plans = np.arange(300)[:, None]
    with GainMeter(search) as meter:
        search.offer(plans[:20])
        meter.start()
        search.offer(plans[20:])
    scaled = (figures - figures.min(axis=0)) / np.ptp(figures, axis=0)
    before, after = (moocore.hypervolume(x, ref=1.1) for x in (scaled[:20], scaled))
    assert meter.read(None) == pytest.approx(1 - before / after, abs=0.02)


def test_the_result_says_what_each_member_did():
    result = scos.solve(scos.load(DATA / "benchmark/chain-20x50"), evaluations=20_000)
    members = members_of(result)
    assert sum(x["plans"] for x in members.values()) == len(result.front)
    assert sum(x["evaluations"] for x in members.values()) == result.algorithm["evaluations"]
    assert sum(x["share"] for x in members.values()) == pytest.approx(1, abs=0.001)
    assert members["weightings"]["plans"] > 0
    assert members["listing"]["outcome"].startswith("declined, as there are more than")


NEEDLE = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]


class Haystack(Objective):
    def measure(self, data):
        return Measure(score=lambda rows: (rows % 10 != NEEDLE).any(axis=1))


class Knowing(Algorithm):
    claims: bool = False
    refuses: bool = False

    def declines(self, model):
        return "it is asked to" if self.refuses else None

    def run(self, search):
        search.evaluate(np.array([NEEDLE]))
        return self.claims


def haystack():
    plugins = [offering("scos_objectives", hay=Haystack), offering("scos_algorithms", mine=Knowing)]
    return small({f"t{n}-": [(1, 1)] * 10 for n in range(10)}, optimise=["hay"], plugins=plugins)


def test_any_algorithm_can_join():
    problem = haystack()
    assert scos.solve(problem, evaluations=500).best.values == {"hay": 1}
    joined = scos.solve(problem, {"also": ["mine", "mopso"]}, evaluations=500)
    assert (joined.best.values, joined.status) == ({"hay": 0}, "approximate")
    assert members_of(joined)["mine"]["plans"] == 1
    assert members_of(joined)["mopso"]["evaluations"] > 0

    claiming = scos.solve(problem, {"also": [{"name": "mine", "claims": True}]})
    assert (claiming.status, claiming.algorithm["notes"]) == ("optimal", ["Solved by mine."])
    refusing = scos.solve(problem, {"also": [{"name": "mine", "refuses": True}]}, evaluations=50)
    assert members_of(refusing)["mine"]["outcome"] == "declined, as it is asked to"


def test_an_unknown_member_is_refused():
    assert "algorithm.also: unknown algorithm 'min'" in refusal(
        scos.solve, haystack(), {"also": ["min"]}
    )
    assert "did you mean 'local'" in refusal(scos.solve, haystack(), {"only": ["lokal"]})


@pytest.mark.parametrize("algorithm", ["auto", "exact", "milp", "nsga2", "mopso"])
def test_the_answer_is_never_worse_than_a_feasible_baseline(algorithm):
    problem = scos.load(SEARCH / "discounts", baseline=SEARCH / "discounts" / "best.csv")
    assert scos.solve(problem, algorithm, time_limit=0.001).best.values == {"cost": 651032.39}


@pytest.mark.parametrize("evaluations", [5, 5000])
def test_thinning_keeps_a_plan_that_is_no_worse_than_each_of_a_warm_start(evaluations):
    problem = scos.load(DATA / "benchmark/chain-20x50", {"decision.name": "topsis"})
    earlier = scos.solve(problem, {"max_front": 25} | SEARCHES, evaluations=300, seed=1)
    result = scos.solve(
        problem, {"max_front": 30} | SEARCHES, evaluations=evaluations, warm_start=earlier
    )
    ours, theirs = (np.array(points(x)) * problem.model.signs for x in (result, earlier))
    assert len(ours) <= 30
    assert (ours[:, None] <= theirs).all(axis=2).any(axis=0).all()


def test_fixed_charges_do_not_hide_the_ends():
    options = {"only": ["corners", "sets"]}
    result = scos.solve(scos.load(SEARCH / "all-open"), options, evaluations=100)
    assert np.min(points(result), axis=0).tolist() == [1_886_383, 721_616]


def test_sets_and_local_search_fill_a_thin_front():
    problem = scos.load(SEARCH / "thin-front")
    result = scos.solve(problem, {"only": ["sets", "local"]}, evaluations=10_000)
    rows = rows_of(SEARCH / "thin-front" / "reference.csv")
    known = np.array([[float(row["cost"]), float(row["carbon"])] for row in rows])
    ours, theirs = (
        moocore.hypervolume((x - known.min(axis=0)) / np.ptp(known, axis=0), ref=1.1)
        for x in (np.array(points(result)), known)
    )
    assert ours >= 0.995 * theirs


@pytest.mark.filterwarnings("error")
def test_the_size_of_a_product_does_not_matter():
    options = {"only": ["corners", "weightings"]}
    tiny, control = (
        np.array(points(scos.solve(scos.load(SEARCH / name), options, evaluations=2000)))
        for name in ("tiny-product", "tiny-product/control")
    )
    assert len(tiny) == pytest.approx(len(control), rel=0.05) and len(tiny) > 500
    assert tiny[:, :2].mean(axis=0) == pytest.approx(control[:, :2].mean(axis=0), rel=0.02)


PRICED = {"decision.prices": {"time": 0.5, "carbon": 2, "reliability": 500}}


@pytest.mark.parametrize("name", ["auto", "exact", "milp", "nsga2"])
def test_without_a_front_the_recommendation_is_the_same(name):
    problem = scos.load(DATA / "cases/nested", PRICED)
    whole, alone = scos.solve(problem, "exact"), scos.solve(problem, name, front=False)
    assert [entry.values for entry in alone.front] == [whole.best.values]
    assert alone.status == "approximate"  # since `optimal` would say that the front is whole
    assert alone.recommendation["proved"] or name == "nsga2"
    other_prices = scos.decide(alone, {"decision": {"prices": {"time": 100}}})
    assert not other_prices.recommendation["proved"]


def test_weights_that_depend_on_the_front_need_it():
    assert "set decision.prices" in refusal(scos.solve, small(QUOTES), front=False)


def test_the_answer_is_told_before_the_front_is_built(caplog):
    problem = scos.load(DATA / "benchmark/chain-20x50", PRICED)
    with caplog.at_level(logging.INFO, "scos"):
        result = scos.solve(problem, evaluations=200)
    assert f"Proved best at your prices: time {result.best.values['time']:,g}" in caplog.text


def test_no_front_on_the_command_line():
    ran = run_process(
        "solve", DATA / "benchmark/chain-20x50", "--no-front", "--set", "decision.prices.time=1"
    )
    assert "This plan is proved best at your prices." in ran.stdout
    assert "Only the recommended plan was sought" in ran.stdout


@pytest.mark.parametrize("only", ["paths", "branching"])
def test_an_objective_without_a_price_breaks_ties(only):
    quotes = dict.fromkeys("abc", ((1, 5, 3), (1, 5, 1), (1, 5, 2), (9, 4, 0)))
    problem = small(quotes, ("time", "cost", "carbon"), decision={"prices": {"time": 1}})
    result = scos.solve(problem, {"only": [only]}, front=False)
    assert result.best.values == {"time": 3, "cost": 15, "carbon": 3}
