"""The commands. Each reads its arguments, calls the Python API and prints."""

import json
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import scos_framework as scos
from scos_framework.api.evaluating import own_plan
from scos_framework.api.solving import prepare
from scos_framework.cli import INTERRUPTED
from scos_framework.cli import arguments as arg
from scos_framework.cli.searching import SearchFlags
from scos_framework.cli.show_plan import show_evaluation
from scos_framework.cli.show_problem import show_account, show_plugin, show_plugins, show_problem
from scos_framework.cli.show_result import show_reading, show_result
from scos_framework.cli.study_commands import compare, generate
from scos_framework.cli.terminal import NO_PLAN, say, warn
from scos_framework.formats.writing import claim_folder, head_of, write_together
from scos_framework.interrupts import held
from scos_framework.problem.files.examples import STARTER
from scos_framework.problem.files.loading import keys_in, locate
from scos_framework.problem.files.spelling_out import init_from
from scos_framework.registry.host import Registry
from scos_framework.report.saving import claim_for_result, files_of
from scos_framework.report.wording import conflict_sentences
from scos_framework.result.result import front_of
from scos_framework.workflow.picture.mermaid import HEADER, mermaid_of

app = Typer(
    help="Choose providers for a multi-step job. Try: scos solve cylinder-head",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback(invoke_without_command=True)
def _main(version: Annotated[bool, Option("--version", help="Print the version.")] = False) -> None:
    if version:
        say(f"scos {scos.__version__}")
        raise Exit


@app.command()
def solve(
    source: arg.ProblemSource,
    algorithm: arg.Algorithm = None,
    seed: arg.Seed = 0,
    time_limit: arg.TimeLimit = None,
    evaluations: arg.Evaluations = None,
    threads: arg.Threads = None,
    sets: arg.Sets = None,
    pins: arg.Pins = None,
    excludes: arg.Excludes = None,
    baseline: arg.Baseline = None,
    warm_start: arg.WarmStart = None,
    explain: arg.Explain = None,
    as_json: arg.AsJson = False,
    out: arg.Out = None,
    allow_local_plugins: arg.AllowLocal = False,
    no_front: arg.NoFront = False,
    jobs: arg.Jobs = 1,
    scheduler: arg.Scheduler = None,
) -> None:
    """Find the best trade-offs, and recommend a plan."""
    problem, options = arg.open_problem(source, sets, allow_local_plugins, pins, excludes, baseline)
    run = SearchFlags(algorithm, seed, time_limit, evaluations, threads, warm_start, explain, out)
    run = replace(run, front=not no_front, jobs=jobs, scheduler=scheduler)
    with run.solving(source, problem, options) as result:
        _deliver(result, as_json, run.folder_for(result))
        if out and not run.folder_for(result):
            say(f"\nLeft {out} as it was, as this run has no plan.", stderr=True)
    raise Exit(INTERRUPTED if result.interrupted else 0 if front_of(result) else NO_PLAN)


@app.command()
def decide(
    source: Annotated[Path, Argument(metavar="TABLE_OR_RESULT", help="What to rank.")],
    config: Annotated[Path | None, Option(metavar="FILE", help="A file with [decision].")] = None,
    sets: arg.Sets = None,
    as_json: arg.AsJson = False,
    out: arg.Out = None,
    allow_local_plugins: arg.AllowLocal = False,
) -> None:
    """Rank a saved result or a table of alternatives, without a search."""
    if out:
        claim_for_result(out)
    overrides = arg.overrides_of(sets)
    result = scos.decide(
        source, config, overrides=overrides, allow_local_plugins=allow_local_plugins
    )
    with held():
        _deliver(result, as_json, out)
    raise Exit(0 if front_of(result) else NO_PLAN)


@app.command()
def evaluate(
    source: arg.ProblemSource,
    choices: Annotated[
        list[str],
        Argument(
            metavar="TASK=PROVIDER...",
            help="Your plan; or just its providers, in order; or a file with a plan or a schedule.",
        ),
    ],
    result: Annotated[
        Path | None, Option(metavar="FILE", help="Compare with this result, and do not search.")
    ] = None,
    algorithm: arg.Algorithm = None,
    seed: arg.Seed = 0,
    time_limit: arg.TimeLimit = None,
    evaluations: arg.Evaluations = None,
    threads: arg.Threads = None,
    sets: arg.Sets = None,
    pins: arg.Pins = None,
    excludes: arg.Excludes = None,
    baseline: arg.Baseline = None,
    warm_start: arg.WarmStart = None,
    explain: arg.Explain = None,
    as_json: arg.AsJson = False,
    out: arg.Out = None,
    allow_local_plugins: arg.AllowLocal = False,
) -> None:
    """Break down a plan of your own, and show the plans that beat it."""
    problem, options = arg.open_problem(source, sets, allow_local_plugins, pins, excludes, baseline)
    starts = None
    if len(choices) == 1 and Path(choices[0]).exists() and "=" not in choices[0]:
        plan, starts = own_plan(Path(choices[0]), problem)
    else:
        plan = arg.plan_of(choices, problem)
    run = SearchFlags(algorithm, seed, time_limit, evaluations, threads, warm_start, explain, out)
    searching = run.solving(source, problem, options)
    with nullcontext(scos.load_result(result)) if result else searching as front:
        if folder := run.folder_for(front):
            front.save(folder)
    evaluation = scos.evaluate(problem, plan, front, starts=starts)
    warn(evaluation.warnings)
    if as_json:
        print(json.dumps(evaluation.to_dict(), indent=1))
    else:
        show_evaluation(evaluation)
    raise Exit(INTERRUPTED if front.interrupted and not result else 0)


def _deliver(result: scos.Result, as_json: bool, out: Path | None) -> None:
    """Save before printing, since printing can block or fail."""
    try:
        if out:
            result.save(out)
    finally:  # a full disk must not cost the user the result
        warn(result.warnings)
        if as_json:
            show_reading(result.reading, result.warnings, stderr=True)
            sys.stdout.write(result.to_json())
        else:
            show_result(result)
    if as_json and result.conflict:
        warn(conflict_sentences(result))
    if out:
        say(f"\nWrote {', '.join(files_of(result))} to {out}", stderr=True)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the files.")],
    example: Annotated[str, Option(metavar="NAME", help="The example to copy.")] = STARTER,
    workbook: Annotated[bool, Option("--workbook", help="Write it as one xlsx file.")] = False,
    sheet: Annotated[
        Path | None,
        Option("--from", metavar="SHEET", help="Spell out how this sheet of quotes is read."),
    ] = None,
    sets: arg.Sets = None,
) -> None:
    """Start a problem of your own, from an example or from your own sheet."""
    if sheet:
        if workbook or example != STARTER:
            raise scos.InputError("--from: cannot go with --example or --workbook")
        say(f"Wrote {init_from(folder, sheet, arg.overrides_of(sets))[0]}")
        say(f"Check its choices, and run: scos solve {folder}")
        return
    if sets:
        raise scos.InputError("--set: is for reading the sheet that --from names")
    for path in scos.init(folder, example, workbook=workbook):
        say(f"Wrote {path}")
    say(f"Put in your own figures, and run: scos solve {folder}")


@app.command()
def check(
    source: arg.ProblemSource,
    sets: arg.Sets = None,
    allow_local_plugins: arg.AllowLocal = False,
    mermaid: Annotated[
        Path | None, Option(metavar="FILE", help="Write the workflow as a Mermaid flowchart.")
    ] = None,
) -> None:
    """Check a problem, and show how it is understood."""
    problem, options = arg.open_problem(source, sets, allow_local_plugins)
    with keys_in(locate(source)):
        algorithm, decider = prepare(problem, options)
    warn([*problem.warnings, *algorithm.warnings, *decider.warnings])
    show_account(problem)
    show_problem(problem, algorithm.name, decider.name)
    if mermaid:
        claim_folder(mermaid.parent, [mermaid.name], _is_our_chart)
        write_together(mermaid.parent, {mermaid.name: mermaid_of(problem.workflow.picture())})
        say(f"Wrote {mermaid}")


def _is_our_chart(path: Path) -> bool:
    return head_of(path).split()[: len(HEADER.split())] == HEADER.encode().split()


@app.command()
def plugins(name: Annotated[str | None, Argument(help="Show this one's options.")] = None) -> None:
    """List the plugins and their origins."""
    registry = Registry()
    warn(registry.warnings)
    if name:
        show_plugin(registry, name)
    else:
        show_plugins(registry)


app.command()(compare)
app.command()(generate)
