"""A BPMN 2.0 model as a workflow."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Annotated
from xml.etree.ElementTree import Element

from pydantic import Field

from scos_framework.errors import Faults, InputError, listed, suggestion
from scos_framework.problem.reading.drawings import bpmn_elements as bpmn
from scos_framework.problem.reading.drawings.bpmn_chances import probabilities_of
from scos_framework.problem.reading.drawings.bpmn_elements import described, id_of, name_of
from scos_framework.problem.reading.drawings.bpmn_scope import Scope
from scos_framework.registry.options import Options
from scos_framework.tables.headers import fold
from scos_framework.workflow.blocks import Spec
from scos_framework.workflow.graphs.regions import reduced


class BpmnOptions(Options):
    """The keys of `workflow`, where it names a model."""

    bpmn: str
    process: str | None = None
    probabilities: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    no_provider: list[str] = []


def workflow_of(
    root: Element, source: str, chosen: BpmnOptions, quoted: Collection[str], warnings: list[str]
) -> list[Spec]:
    """The process in the problem file's syntax. `quoted` is the tasks that have quotes."""
    process = _process(root, source, chosen.process)
    known = {fold(name) for name in (*quoted, *chosen.no_provider)}
    scopes = {x: Scope(x, source) for x in _opened(process, _collapsed(root), known, source)}
    tasks = [node for scope in scopes.values() for node in scope.out]
    tasks = [node for node in tasks if node.tag in bpmn.ACTIVITIES and node not in scopes]
    names = _without(_names(tasks), chosen.no_provider)
    decisions = [decision for scope in scopes.values() for decision in scope.decisions()]
    chances = probabilities_of(decisions, chosen.probabilities, root, source)

    def steps_of(node: Element) -> list[Spec]:
        if node in scopes:
            return reduced(scopes[node].net(steps_of, chances))
        return [names[node]] if node in names else []

    for scope in scopes.values():
        for node, events in scope.boundaries.items():
            if events and node in scopes:
                _refuse_thrown_from_inside(node, source)
            if events:
                warnings.append(
                    f"{source}: {described(node)} counts in full, even if a boundary event occurs."
                )
    return steps_of(process)


def _process(root: Element, source: str, wanted: str | None) -> Element:
    """The one that is named, or the only one with activities that no other calls."""
    processes = [x for x in root.findall("process") if any(y.tag in bpmn.ACTIVITIES for y in x)]
    pools = {bpmn.referred(x.get("processRef")): name_of(x) for x in root.iter("participant")}
    names = {x: [*filter(None, (name_of(x), pools.get(id_of(x)))), id_of(x)] for x in processes}
    called = {bpmn.referred(each.get("calledElement")) for each in root.iter("callActivity")}
    fitting = [process for process in processes if id_of(process) not in called] or processes
    if wanted is not None:
        fitting = [x for x in processes if fold(wanted) in map(fold, names[x])]
    if len(fitting) == 1:
        return fitting[0]
    if not processes:
        raise InputError(f"{source}: has no process with a task in it")
    counts = Counter(own[0] for own in names.values())
    choices = [own[0] if counts[own[0]] == 1 else own[-1] for own in names.values()]
    raise InputError(
        f"{source}: say which of its processes is the job, in workflow.process: "
        + listed(map(repr, choices))
    )


def _collapsed(root: Element) -> set[str]:
    """The ids of what the diagram shows as closed boxes."""
    shapes = (x for x in root.iter("BPMNShape") if not bpmn.is_true(x, "isExpanded", True))
    return {bpmn.referred(shape.get("bpmnElement")) for shape in shapes}


def _opened(scope: Element, collapsed: set[str], known: set[str], source: str) -> Iterator[Element]:
    """The process and its sub-processes, but for those that are quoted as one task."""
    faults = Faults()
    for node in scope:
        if cause := bpmn.why_unsupported(node):
            faults.append(f"{source}: scos cannot read {described(node)}, which {cause}")
    faults.raise_any()
    yield scope
    for node in scope.findall(bpmn.SUB_PROCESS):
        inner = [x for x in node.iter() if x.tag in bpmn.ACTIVITIES and x is not node]
        is_used_inside = any(fold(name_of(activity)) in known for activity in inner)
        is_whole = fold(name_of(node)) in known or id_of(node) in collapsed
        if inner and (is_used_inside or not is_whole):
            yield from _opened(node, collapsed, known, source)


def _names(tasks: list[Element]) -> dict[Element, str]:
    """A name that comes twice gets the task's id."""
    counts = Counter(fold(name_of(task)) for task in tasks)
    return {
        task: name_of(task)
        if name_of(task) and counts[fold(name_of(task))] == 1
        else f"{name_of(task)} #{id_of(task)}".strip()
        for task in tasks
    }


def _without(names: dict[Element, str], no_provider: list[str]) -> dict[Element, str]:
    keys = {
        task: {fold(name), fold(name_of(task)), fold(id_of(task))} for task, name in names.items()
    }
    faults = Faults()
    for name in no_provider:
        if not any(fold(name) in own for own in keys.values()):
            faults.append(
                f"workflow.no_provider: unknown task {name!r}{suggestion(name, names.values())}"
            )
    faults.raise_any()
    left_out = set(map(fold, no_provider))
    return {task: name for task, name in names.items() if keys[task].isdisjoint(left_out)}


def _refuse_thrown_from_inside(sub_process: Element, source: str) -> None:
    """The event's chance would then hang on the way taken inside, and be none of its own."""
    kinds = ("errorEventDefinition", "escalationEventDefinition", "cancelEventDefinition")
    for event in sub_process.iter():
        if event.tag in (bpmn.END, bpmn.THROW) and any(child.tag in kinds for child in event):
            raise InputError(
                f"{source}: scos cannot follow {described(event)} out of {described(sub_process)}; "
                "draw its tasks outside it, or quote it as one task"
            )
