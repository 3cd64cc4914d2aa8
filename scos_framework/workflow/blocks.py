"""The workflow as a tree of blocks, read from and written to the problem file's syntax."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from scos_framework import defaults
from scos_framework.errors import InputError, blaming, suggestion
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config
from scos_framework.workflow.formula import as_formula
from scos_framework.workflow.nodes import Figure, Formula, Run
from scos_framework.workflow.structure import STRUCTURE, PartFigures, Structure

MOST_NESTING = 64

Spec = str | list["Spec"] | Config
"""A workflow in the problem file's syntax: a task, a sequence, or a structure with its options."""


@dataclass(frozen=True, eq=False)
class Block:
    """A structure plugin with its parts, each a task's name or a block."""

    kind: str
    structure: Structure
    parts: tuple["Part", ...]
    place: str
    skip: float  # the chance that none of its tasks runs

    @property
    def options(self) -> Config:
        """The options that the user set."""
        return dict(self.structure.model_dump(mode="json", exclude_unset=True))

    @property
    def label(self) -> str:
        """Its caption in drawings."""
        if (own := self.structure.label()) is not None:
            return str(own)
        return " ".join([self.kind, *(f"{key}={value}" for key, value in self.options.items())])

    @property
    def culprit(self) -> str:
        """The words that blame it in an error."""
        return f"{self.place}: the structure {self.kind!r}"

    @cached_property
    def surcharges(self) -> dict[str, Formula]:
        """By quantity. A part's figure is a `Figure` of a made-up run, named by its number."""
        parts = [
            PartFigures(
                name=part if isinstance(part, str) else part.kind,
                figure=partial(Figure, of=Run(str(number))),
            )
            for number, part in enumerate(self.parts)
        ]
        with blaming(self.culprit):
            given = self.structure.surcharges(parts)
            formulas = {name: as_formula(formula) for name, formula in given.items()}
        if formulas and self.skip:
            raise InputError(
                f"{self.culprit} has surcharges, so it needs a task that is sure to run"
            )
        return formulas


Part = Block | str


def skip_of(part: Part) -> float:
    """The chance that no task of a part runs."""
    return 0.0 if isinstance(part, str) else part.skip


def tasks_of(part: Part) -> Iterator[str]:
    """The tasks of a part, in order."""
    if isinstance(part, str):
        yield part
    else:
        for inner in part.parts:
            yield from tasks_of(inner)


def blocks_of(part: Part) -> Iterator[Block]:
    """A part's blocks, outermost first."""
    if isinstance(part, Block):
        yield part
        for inner in part.parts:
            yield from blocks_of(inner)


def parse(spec: object, plugins: Registry) -> Block:
    """The tree that `spec` describes, always with a sequence at its root."""
    root = _block(spec if isinstance(spec, list | tuple) else [spec], plugins, "workflow", 0)
    if repeated := [task for task, count in Counter(tasks_of(root)).items() if count > 1]:
        raise InputError(*(f"workflow: the task {t!r} appears more than once" for t in repeated))
    if root.skip == 1:
        raise InputError("workflow: no task can ever run")
    return root


def unparse(part: Part) -> Spec:
    """A part in the problem file's syntax."""
    if isinstance(part, str):
        return part
    body = [unparse(inner) for inner in part.parts]
    return body if part.kind == defaults.SEQUENCE else {part.kind: body, **part.options}


def _block(spec: object, plugins: Registry, place: str, depth: int) -> Block:
    if depth > MOST_NESTING:
        raise InputError(f"{place[:60]}...: nested more than {MOST_NESTING} deep")
    body: object
    options: Config
    if isinstance(spec, list | tuple):
        kind, body, options, inside = defaults.SEQUENCE, spec, {}, place
    elif isinstance(spec, Mapping) and spec:
        kind = _kind(spec, plugins, place)
        options = dict(spec)
        body, inside = options.pop(kind), f"{place}.{kind}"
    else:
        raise InputError(f"{place}: should be a task in quotes, a list or a structure: {spec!r}")
    if isinstance(body, Mapping):
        if "predecessors" in plugins.find("structure", kind, place).plugin.model_fields:
            body, options["predecessors"] = list(body), body
        else:
            body = [body]
    parts = tuple(
        item if isinstance(item, str) else _block(item, plugins, f"{inside}[{n}]", depth + 1)
        for n, item in enumerate(body if isinstance(body, list | tuple) else [body], start=1)
    )
    structure = plugins.make(STRUCTURE, kind, options, place)
    tasks = [list(tasks_of(part)) for part in parts]
    if isinstance(spec, Mapping) and not any(tasks) and kind != defaults.RIGID:
        raise InputError(f"{inside}: holds no task")
    with blaming(f"{place}: the structure {kind!r}"):
        try:
            structure.check(tasks)
            skip = structure.skip(list(map(skip_of, parts)))
        except ValueError as error:
            raise InputError(f"{inside}: {error}") from None
    return Block(kind, structure, parts, place, float(skip))


def _kind(spec: Mapping[str, object], plugins: Registry, place: str) -> str:
    known = plugins.names("structure")
    kinds = [key for key in spec if key in known]
    if len(kinds) > 1:  # an option of a user's structure may have the name of a later built-in
        kinds = [key for key in kinds if key not in defaults.YIELDING]
    if len(kinds) > 1:
        raise InputError(f"{place}: one table holds both {kinds[0]!r} and {kinds[1]!r}; nest them")
    if not kinds:
        key = str(next(iter(spec)))
        hint = suggestion(key, known)
        raise InputError(f"{place}: unknown structure {key!r}{hint}", *plugins.warnings)
    return kinds[0]
