"""One plan in detail."""

from scos_framework.api.evaluating import Evaluation
from scos_framework.cli.terminal import say, show_table
from scos_framework.report.columns import Listed
from scos_framework.report.figures import Figures
from scos_framework.report.timetable import job_lines, punctuality, task_times
from scos_framework.report.wording import (
    amount,
    changes,
    counted,
    criticality,
    heading,
    limit_chances,
    number,
    quoted_rule,
)
from scos_framework.result.records import (
    Breakdown,
    SimulationRecord,
    Unavailable,
    available,
    reason_unavailable,
)

MOST_SHOWN, MOST_JOBS = 10, 30


def show_evaluation(evaluation: Evaluation) -> None:
    detail, values = evaluation.breakdown, evaluation.values
    units = detail["units"] | {o.name: o.unit for o in evaluation.objectives}
    names = [name for name in values if name in units]

    def cells(figures: dict[str, float]) -> list[str]:
        return [number(figures[name]) if name in figures else "" for name in names]

    rows = [
        [x["task"], x["provider"], number(x["runs"], 4), *cells(x["figures"])]
        for x in detail["tasks"]
    ]
    if any(detail["transport"].values()):
        rows.append(["(transport)", "", "", *cells(detail["transport"])])
    rows += [[f"({x['label']})", "", "", *cells(x["figures"])] for x in detail.get("charges", [])]
    rows.append(["(whole job)", "", "", *cells(values)])
    heads = ["Task", "Provider", "Runs", *(heading(name, units[name]) for name in names)]
    show_table("Your plan, with each task's figures for one run", heads, rows, range(2, len(heads)))
    if "schedule" in detail:
        tasks = list(evaluation.plan)
        show_listing("When each task runs", [Listed("task", tasks), *task_times(detail, tasks)])
        show_jobs(detail)
    elif timeline := available(detail["timeline"]):
        path = [run["task"] for run in timeline["runs"] if run["critical"]]
        case = " in the likeliest case" * timeline["by_chance"]
        say(f"\nCritical path{case}: {' → '.join(path[:50])}{' ...' * (len(path) > 50)}")
    for limit in evaluation.broken_limits:
        say(f"It breaks the limit {limit}.", "red")
    for rule in evaluation.broken_rules:
        say(f"It breaks {quoted_rule(rule)}.", "red")
    show_simulation(evaluation.simulation)
    _show_betters(evaluation)


def show_listing(title: str, columns: list[Listed], figures: Figures | None = None) -> None:
    heads = [column.head[:1].upper() + column.head[1:] for column in columns]
    rows = zip(*(column.texts(figures) for column in columns), strict=True)
    show_table(title, heads, rows, [n for n, column in enumerate(columns) if column.is_numeric])


def show_jobs(detail: Breakdown) -> None:
    """When a schedule's jobs complete, and then what the latest ones wait for."""
    jobs = detail["schedule"]["jobs"]
    columns = [x._replace(values=x.values[:MOST_JOBS]) for x in job_lines(detail)]
    title = "Jobs" if len(jobs) <= MOST_JOBS else f"{MOST_JOBS} of the {len(jobs):,} jobs"
    show_listing(title, [column for column in columns if column.head != "it waits"])
    if sentence := punctuality(detail):
        say(sentence)
    for job in sorted(jobs, key=lambda each: -each["late"])[:MOST_SHOWN]:
        if job["waits"]:
            say(f"{job['job'] or 'The job'} waits {'; '.join(job['waits'])}.")


def _show_betters(evaluation: Evaluation) -> None:
    if not evaluation.beaten_by:
        proved = evaluation.status in ("optimal", "infeasible")
        say(f"\nNo plan within the limits {'beats' if proved else 'was found that beats'} it.")
        return
    heads = ["Rank", *(heading(o.name, o.unit) for o in evaluation.objectives), "Changes"]
    rows = [
        [entry.rank, *map(number, entry.values.values()), changes(evaluation.plan, entry.plan)]
        for entry in evaluation.beaten_by[:MOST_SHOWN]
    ]
    title = f"Beaten by {counted(len(evaluation.beaten_by), 'plan')}, no worse on any objective"
    show_table(title, heads, rows, range(len(heads) - 1))


def show_simulation(given: SimulationRecord | Unavailable | None) -> None:
    if reason := reason_unavailable(given):
        say(f"\nThe plan is not simulated, since {reason}.")
    if not (simulation := available(given)):
        return
    rows = [
        [name, *(amount(value, x["unit"], 4) for value in (x["mean"], x["median"], x["p90"]))]
        for name, x in simulation["quantities"].items()
    ]
    heads = ["Quantity", "Mean", "Median", "90th percentile"]
    show_table(f"How it may turn out, in {simulation['trials']:,} trials", heads, rows, [1, 2, 3])
    for sentence in [*limit_chances(simulation), *criticality(simulation)]:
        say(sentence)
