"""The text format in which flexible job shops are published, after Brandimarte (1993).

The first line has the numbers of jobs and of machines, and perhaps the mean number of machines for
an operation. Each job then has its number of operations; and each operation its number of machines,
followed by a machine and a time for each. Machines count from 1, or in some collections from 0.
"""

from collections.abc import Iterator
from pathlib import Path

from scos_framework.errors import InputError
from scos_framework.formats.sheet import Row, Sheet
from scos_framework.formats.text import decode

JOB_SHOP_SUFFIXES = (".fjs", ".fjsp")


def job_shop_sheet(content: bytes, path: Path) -> Sheet:
    """As a list of quotes, in which jobs, operations and machines are named J1, o1 and m1."""
    warnings: list[str] = []
    lines = enumerate(decode(content, path.name, warnings).splitlines(), start=1)
    filled = [
        (number, words) for number, line in lines if (words := line.partition("#")[0].split())
    ]
    if not filled:
        raise InputError(f"{path.name}: is empty")
    (first_line, sizes), *body = filled
    head = _Numbers(path.name, ((first_line, word) for word in sizes))
    jobs, machines = head.count("the number of jobs"), head.count("the number of machines")
    numbers = _Numbers(path.name, ((line, word) for line, words in body for word in words))

    rows: list[Row] = [["job", "task", "provider", "time"]]
    for job in range(1, jobs + 1):
        for task in range(1, numbers.count(f"the number of operations of job {job}") + 1):
            where = f"operation {task} of job {job}"
            for _ in range(numbers.count(f"the number of machines for {where}")):
                machine = numbers.count(f"a machine for {where}", least=0, most=machines)
                rows.append([f"J{job}", f"o{task}", f"m{machine}", numbers.time(where)])
    numbers.refuse_more(jobs)
    return Sheet(path.name, path.stem, iter(rows), list, 0, warnings=warnings)


class _Numbers:
    """Reads words in turn, and names the line of any that is wrong."""

    def __init__(self, source: str, words: Iterator[tuple[int, str]]) -> None:
        self._source, self._words = source, words

    def _next(self, what: str) -> tuple[str, str]:
        for line, word in self._words:
            return f"{self._source}, line {line}", word
        raise InputError(f"{self._source}: ends where {what} should stand")

    def count(self, what: str, least: int = 1, most: int = 10**7) -> int:
        place, word = self._next(what)
        if not (word.isdecimal() and least <= int(word[:9]) <= most):
            bounds = f"a whole number from {least} to {most:,}"
            raise InputError(f"{place}: {word[:20]!r} should be {what}, {bounds}")
        return int(word)

    def time(self, where: str) -> float:
        place, word = self._next(f"a time for {where}")
        if not word.replace(".", "", 1).isdecimal():
            raise InputError(f"{place}: {word[:20]!r} should be a time for {where}")
        return float(word)

    def refuse_more(self, jobs: int) -> None:
        for line, _ in self._words:
            raise InputError(
                f"{self._source}, line {line}: goes on after the last of its {jobs} jobs"
            )
