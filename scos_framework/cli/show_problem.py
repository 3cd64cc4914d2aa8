"""What `scos check` and `scos plugins` print."""

from collections.abc import Iterator
from itertools import groupby

from scos_framework import defaults
from scos_framework.api.solving import bidders_of
from scos_framework.cli.show_result import show_reading
from scos_framework.cli.terminal import say, show_table
from scos_framework.errors import InputError, listed, suggestion
from scos_framework.model.model import Model
from scos_framework.model.rule import rule_in_words
from scos_framework.model.scheduling.terms import ProviderTerms, ScheduleTerms
from scos_framework.model.scheduling.wording import moment_in_words
from scos_framework.problem.problem import Problem
from scos_framework.registry.host import Registry
from scos_framework.report.wording import bidders_sentence, counted
from scos_framework.workflow.blocks import Block, Part, tasks_of
from scos_framework.workflow.picture.content import Picture, runs_text
from scos_framework.workflow.workflow import USUAL_CHANCE

HOURS_A_WEEK = 168


def show_account(problem: Problem) -> None:
    """The role of each sheet, row and column, and then the reader's other notes."""
    entries = problem.inputs.account
    for source, own in groupby(sorted(entries, key=lambda x: x.source), lambda x: x.source):
        rows = [
            [f"{x.part}{'s' * (len(x.names) > 1)} {x.subject}", x.role, x.evidence] for x in own
        ]
        show_table(f"What {source} holds", ["Part", "Taken for", "Because"], rows)
    told = [f"{entry.source}: {entry}" for entry in entries]
    show_reading(problem.reading, [*problem.warnings, *told])
    say()


def show_problem(problem: Problem, algorithm: str, decision: str) -> None:
    model = problem.model
    say(problem.name, "bold")
    sizes = [counted(len(model.tasks), "task"), counted(len(model.sites), "candidate")]
    say(f"{', '.join(sizes)}, {counted(model.routes.free, 'route')}")
    if not model.is_scheduled:  # where the count would be of genes, many of which mean the same
        say(f"{counted(model.plan_count, 'plan')} in all")
    if bidders := bidders_of(problem):
        say(bidders_sentence(bidders))
    if model.schedule:
        _show_schedule(model.schedule)
    if not (model.schedule and len(model.schedule["jobs"]) > 1):
        _show_workflow(model)
    _show_quantities(model)
    say(f"\nReady to search with {algorithm} and decide with {decision}.")


def _show_schedule(terms: ScheduleTerms) -> None:
    def ends(moment: float | None) -> str:
        return "" if moment is None else moment_in_words(terms["clock"], moment, is_end=True)

    rows = [
        [
            job["name"],
            listed(task.removeprefix(f"{job['name']}/") for task in job["tasks"]),
            moment_in_words(terms["clock"], job["release"]),
            ends(job["due"]),
            ends(job["deadline"]),
        ]
        for job in terms["jobs"]
    ]
    show_table("Jobs", ["Job", "Tasks", "Release", "Due", "Deadline"], rows)
    rows = [
        [
            firm,
            str(provider["slots"] or "unlimited"),
            f"{_hours_a_week(provider, terms):g} h a week" if provider["open"] else "always",
            listed(
                f"{moment_in_words(terms['clock'], begins)} to {ends(until)}"
                for begins, until in provider["closed"]
            ),
        ]
        for firm, provider in terms["providers"].items()
    ]
    show_table("Providers", ["Provider", "Slots", "Open", "Closed"], rows)
    if terms["now"]:
        started = counted(len(terms["started"]), "task")
        say(f"Now is {moment_in_words(terms['clock'], terms['now'])}, and {started} cannot move.")


def _hours_a_week(provider: ProviderTerms, terms: ScheduleTerms) -> float:
    return HOURS_A_WEEK * sum(closes - opens for opens, closes in provider["open"]) / terms["week"]


def _show_workflow(model: Model) -> None:
    say("\nWorkflow", "bold")
    say("\n".join(_tree(model.workflow.root, model, "", "")))
    if model.workflow.chances:
        say(f"Runs depend on the providers, who here succeed {USUAL_CHANCE:.0%} of the time.")
    if any(block.kind in (defaults.RIGID, defaults.NETWORK) for block in model.workflow.structures):
        say("\nWhat follows each task", "bold")
        say("\n".join(_ways_on(model.workflow.picture())))
    say("\nReduces to the series", "bold")
    say(" → ".join(map(_step, model.workflow.series)))


def _show_quantities(model: Model) -> None:
    rows = [
        [
            name,
            measure.sense if name in model.objectives else "",
            measure.aggregate if model.has_figures(name) else "whole plan",
            measure.unit,
            "yes" if measure.legs is not None else "no",
            ", ".join(str(limit) for limit in model.limits if limit.name == name),
        ]
        for name, measure in model.measures.items()
        if name not in model.rules
    ]
    show_table("Quantities", ["Name", "Goal", "Aggregate", "Unit", "Transport", "Limits"], rows)
    charges = dict.fromkeys(x for measure in model.measures.values() for x in measure.charges)
    if model.rules or charges:
        say("\nRules and charges", "bold")
        say("\n".join([*map(rule_in_words, model.rules), *([listed(charges)] if charges else [])]))


def _tree(part: Part, model: Model, lead: str, indent: str) -> Iterator[str]:
    if isinstance(part, str):
        column = model.column_of[part]
        facts = [counted(len(model.providers[column]), "candidate")]
        if runs := runs_text(model.workflow.runs[column]):
            facts.append(runs)
        yield f"{lead}{part} ({', '.join(facts)})"
        return
    yield lead + (part.label if part.parts else "(skip)")
    for number, inner in enumerate(part.parts, start=1):
        branch, below = ("└── ", "    ") if number == len(part.parts) else ("├── ", "│   ")
        yield from _tree(inner, model, indent + branch, indent + below)


def _ways_on(picture: Picture) -> Iterator[str]:
    """A line for each box, as the tree does not show the edges inside a network."""
    names = [box["name"] for box in picture["boxes"]]
    targets: dict[int, list[str]] = {}
    for arrow in sorted(picture["arrows"], key=lambda each: (each["origin"], each["target"])):
        label = f" ({arrow['label']})" if arrow["label"] else ""
        targets.setdefault(arrow["origin"], []).append(names[arrow["target"]] + label)
    for origin, own in targets.items():
        yield f"{names[origin]} → {', '.join(own)}"


def _step(part: Part) -> str:
    return f"{part.kind}({listed(tasks_of(part))})" if isinstance(part, Block) else part


def show_plugins(registry: Registry) -> None:
    rows = [
        [
            entry.name,
            entry.kind,
            f"{entry.origin} {entry.version}",
            entry.description.split("\n")[0],
        ]
        for entry in sorted(registry.entries, key=lambda entry: (entry.kind, entry.name))
    ]
    show_table("Plugins", ["Name", "Kind", "Origin", "What it is"], rows)


def show_plugin(registry: Registry, name: str) -> None:
    entries = [entry for entry in registry.entries if entry.name == name]
    if not entries:
        known = sorted(entry.name for entry in registry.entries)
        raise InputError(f"unknown plugin {name!r}{suggestion(name, known)}")
    for entry in entries:
        say(f"{entry.name}: {entry.kind} from {entry.origin} {entry.version}", "bold")
        say(entry.description)
        rows = [
            [
                key,
                "required"
                if field.is_required()
                else _default(field.get_default(call_default_factory=True)),
                field.description or "",
            ]
            for key, field in entry.plugin.model_fields.items()
        ]
        if rows:
            show_table("Options", ["Option", "Default", "Meaning"], rows)
        else:
            say("It has no options.")


def _default(value: object) -> str:
    return "" if value is None else repr(value)
