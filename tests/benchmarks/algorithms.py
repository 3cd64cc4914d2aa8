"""The population algorithms beside their peers: python -m tests.benchmarks.algorithms"""

import scos_framework as scos
from tests.benchmarks import peers
from tests.benchmarks.common import load, medians, quality, show, timed, values_of

NAME, EVALUATIONS, SEEDS = "chain-20x50", 20_000, range(10)
PAPERS_FORM = {
    "name": "nsga2-sa",
    "direction": "objective",
    "start": "ranked",
    "neighbourhoods": ["point-exchange", "two-exchange", "three-exchange"],
}


def main():
    problem = load(NAME)

    def ours(algorithm):
        def run(seed):
            result = scos.solve(problem, algorithm, seed=seed, evaluations=EVALUATIONS)
            return result.algorithm["seconds"], values_of(result)

        return run

    def theirs(peer):
        return lambda seed: timed(peer, problem.model, seed, EVALUATIONS)

    runners = {name: ours(name) for name in ("nsga2", "nsga2-sa", "pesa2", "mopso")}
    runners["nsga2-sa, the paper's form"] = ours(PAPERS_FORM)
    runners["pygmo NSGA-II"] = theirs(peers.run_pygmo)
    runners["pymoo NSGA-II"] = theirs(peers.run_pymoo)
    runners["stock DEAP NSGA-II"] = theirs(peers.run_deap)
    runs = {name: [] for name in runners}
    for seed in SEEDS:  # in turns, so that a slow spell of the machine hits all alike
        for name, run in runners.items():
            seconds, values = run(seed)
            runs[name].append((seconds, quality(NAME, values)))
    base = medians(runs["nsga2"])
    show("algorithm", "seconds", "time ÷ nsga2's", "front quality", "quality ÷ nsga2's")
    for name, rows in runs.items():
        seconds, front_quality = medians(rows)
        show(name, seconds, seconds / base[0], front_quality, front_quality / base[1])


if __name__ == "__main__":
    main()
