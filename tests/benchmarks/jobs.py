"""One local job beside two, on a study of a minute: python -m tests.benchmarks.jobs"""

import tempfile

from tests.benchmarks.common import DATA, show
from tests.benchmarks.scale import measured


def main():
    times = []
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            study = [
                "--algorithms=nsga2,nsga2-sa,pesa2,mopso",
                "--seeds=10",
                "--evaluations=100000",
            ]
            problem = DATA / "benchmark" / "chain-10x10"
            times.append(measured("compare", problem, *study, "--jobs", jobs, "--out", out)[0])
    show("one job, s", "two jobs, s", "speed-up")
    show(*times, times[0] / times[1])


if __name__ == "__main__":
    main()
