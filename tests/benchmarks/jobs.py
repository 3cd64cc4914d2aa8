"""One local job beside two, on a study of a minute: python -m tests.benchmarks.jobs"""

import tempfile

from tests.benchmarks.common import DATA, medians, show
from tests.benchmarks.scale import measured

ROUNDS = 3
STUDY = (
    DATA / "benchmark" / "chain-10x10",
    "--algorithms=nsga2,nsga2-sa,pesa2,mopso",
    "--seeds=16",
    "--evaluations=100000",
)


def seconds_with(jobs):
    with tempfile.TemporaryDirectory() as out:
        return measured("compare", *STUDY, "--jobs", jobs, "--out", out)[0]


def main():
    rounds = []
    show("round", "one job, s", "two jobs, s", "speed-up")
    for number in range(1, ROUNDS + 1):
        one, two = seconds_with(1), seconds_with(2)
        rounds.append((one, two, one / two))
        show(number, *rounds[-1])
    show("median", *medians(rounds))


if __name__ == "__main__":
    main()
