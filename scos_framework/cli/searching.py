"""Runs a search for a command."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import scos_framework as scos
from scos_framework.api.plans import read_plans
from scos_framework.cli.streams import stray_output_diverted
from scos_framework.cli.terminal import news_shown, progress_bar
from scos_framework.interrupts import held
from scos_framework.problem.files.loading import keys_in, locate
from scos_framework.registry.options import Config
from scos_framework.report.saving import claim_for_result
from scos_framework.result.storage import RESULT_FILE

EXPLAINING_SECONDS, EXPLAINING_SHARE = 2.0, 0.1


@dataclass(frozen=True)
class SearchFlags:
    """The options of a search. Those with a default are `solve`'s, and not `evaluate`'s."""

    algorithm: str | None
    seed: int
    time_limit: float | None
    evaluations: int | None
    threads: int | None
    warm_start: Path | None
    explain: float | None
    out: Path | None
    front: bool = True
    jobs: int = 1
    scheduler: str | None = None

    @contextmanager
    def solving(self, source: str, problem: scos.Problem, options: Config) -> Iterator[scos.Result]:
        """Signals wait from the end of the search until the block has made the result safe."""
        known = read_plans(self.warm_start, problem) if self.warm_start else None
        if self.out:
            claim_for_result(self.out)
        with held():
            with (
                keys_in(locate(source)),
                stray_output_diverted(),
                news_shown(),
                progress_bar("Searching") as bar,
            ):
                result = scos.solve(
                    problem,
                    options | ({"name": self.algorithm} if self.algorithm else {}),
                    seed=self.seed,
                    time_limit=self.time_limit,
                    evaluations=self.evaluations,
                    warm_start=known,
                    threads=self.threads,
                    progress=bar,
                    explain=self._explaining,
                    front=self.front,
                    jobs=self.jobs,
                    scheduler=self.scheduler,
                )
            yield result

    def folder_for(self, result: scos.Result) -> Path | None:
        """A run with neither a plan nor a proof must not take the place of an earlier result."""
        if self.out is None or result.status != "none-found":
            return self.out
        has_nothing_to_show = result.interrupted and not result.conflict
        if has_nothing_to_show or (self.out / RESULT_FILE).exists():
            return None
        return self.out

    @property
    def _explaining(self) -> float:
        """Only the files show most of it. Under a budget of evaluations no clock may decide."""
        if self.explain is not None or not self.out or self.evaluations:
            return self.explain or 0
        return min(EXPLAINING_SECONDS, EXPLAINING_SHARE * (self.time_limit or 1e9))
