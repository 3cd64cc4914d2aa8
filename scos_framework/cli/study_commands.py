"""The commands for researchers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import scos_framework as scos
from scos_framework.cli import INTERRUPTED
from scos_framework.cli import arguments as arg
from scos_framework.cli.terminal import (
    RUNS_FAILED,
    complain,
    progress_bar,
    say,
    show_table,
    warn,
)
from scos_framework.study.comparison import exhibits_of
from scos_framework.study.design import read_study
from scos_framework.study.markup import Best


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say("Interrupted. The finished runs are kept, and the same command resumes.", stderr=True)
        raise Exit(INTERRUPTED) from None


def compare(
    sources: Annotated[
        list[str], Argument(metavar="PROBLEM...", help="The problems, or one study file.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="For the runs, tables and plots.")],
    algorithms: Annotated[
        str | None, Option(metavar="A,B", help="Algorithms, or a study file's variants.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Runs of each. Default: 10.")] = None,
    evaluations: arg.Evaluations = None,
    time_limit: arg.TimeLimit = None,
    jobs: Annotated[int, Option(metavar="N", help="Local processes.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    allow_local_plugins: arg.AllowLocal = False,
) -> None:
    """Compare algorithms at an equal budget. The same command resumes a study."""
    study = read_study(sources)
    if algorithms:
        study["algorithms"] = [name.strip() for name in algorithms.split(",")]
    if seeds is not None:
        study["seeds"] = seeds
    if evaluations is not None or time_limit is not None:
        study |= {"evaluations": evaluations, "time_limit": time_limit}
    with _resumable(), progress_bar("Running", in_logs=True) as progress:
        comparison = scos.compare(
            **study,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            allow_local_plugins=allow_local_plugins,
            progress=progress,
        )
    warn(comparison.warnings)
    tables, notes, _ = exhibits_of(comparison)
    for title, heads, rows in tables:
        marked = [[f"*{x}" if isinstance(x, Best) else x for x in row] for row in rows]
        show_table(title, heads, marked, range(1, len(heads)))
    say("\n" + "\n".join(notes))
    say(f"\nWrote tables and plots to {out}; {comparison.reused} runs were reused.", stderr=True)
    complain("\n".join(comparison.failures))
    raise Exit(RUNS_FAILED if comparison.failures else 0)


def generate(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the files.")],
    tasks: Annotated[int, Option(metavar="N", help="The number of tasks.")] = 10,
    candidates: Annotated[int, Option(metavar="N", help="Candidates for each task.")] = 10,
    sites: Annotated[int, Option(metavar="N", help="Sites that they are spread over.")] = 50,
    mix: Annotated[
        str, Option(metavar="SHARES", help="Tasks in structures, as in parallel=0.3,loop=0.2.")
    ] = "",
    geography: Annotated[str, Option(metavar="KIND", help="even or clustered.")] = "even",
    transport: Annotated[float, Option(metavar="FACTOR", help="Scales every leg.")] = 1.0,
    seed: arg.Seed = 0,
    providers: Annotated[
        int | None,
        Option(metavar="N", help="Share N providers, with fixed charges, capacities and rules."),
    ] = None,
    orders: Annotated[
        int | None, Option(metavar="N", help="Schedule N jobs with due dates on shared providers.")
    ] = None,
) -> None:
    """Write a seeded synthetic problem."""
    for path in scos.generate(
        folder,
        tasks=tasks,
        candidates=candidates,
        sites=sites,
        mix=arg.overrides_of(mix.split(",") if mix else None),
        geography=geography,
        transport=transport,
        seed=seed,
        providers=providers,
        orders=orders,
    ):
        say(f"Wrote {path}")
