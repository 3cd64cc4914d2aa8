"""Reduces a tree of blocks to one formula for an aggregate, by asking each structure."""

from collections.abc import Callable, Container, Mapping
from functools import partial

from scos_framework.errors import InputError, blaming
from scos_framework.registry.kinds import overrides
from scos_framework.workflow.blocks import Block, Part, skip_of, tasks_of
from scos_framework.workflow.formula import add, maximum, minimum
from scos_framework.workflow.nodes import Chance, Figure, Formula, Leaf, Leg, Run, workflow_leaf
from scos_framework.workflow.passage import Goods, Passage, Step
from scos_framework.workflow.structure import Structure
from scos_framework.workflow.walking import substituted

MOST_TERMS = 150_000
TERMS_PER_RUN = 5
EXTREMES = {"min": Structure.minimum_of, "max": Structure.maximum_of}


def reduce_product(part: Part) -> Formula:
    """The formula for `product`, in which legs play no part."""
    if isinstance(part, str):
        return Run(part)
    factors = [reduce_product(inner) for inner in part.parts]
    with blaming(part.culprit):
        formula = _method(part, "product")(factors)
    if not isinstance(formula, Formula):
        raise InputError(f"{part.culprit} should give a formula for 'product'")
    return formula


def reduce_extreme(part: Part, aggregate: str, can_run: Container[str]) -> Formula:
    """The formula for `min` or `max`. A task that can never run changes neither."""
    if isinstance(part, str):
        return (minimum if aggregate == "min" else maximum)([Run(part)] if part in can_run else [])
    figures = [reduce_extreme(inner, aggregate, can_run) for inner in part.parts]
    with blaming(part.culprit):
        formula = getattr(part.structure, EXTREMES[aggregate].__name__)(figures)
    if not isinstance(formula, Formula):
        raise InputError(f"{part.culprit} should give a formula for {aggregate!r}")
    return formula


def reduce_chance(part: Part, column: str) -> Formula:
    """A part's `product` of a column of chances."""

    def as_chance(leaf: Leaf) -> Formula:
        own = workflow_leaf(leaf)
        return Chance(column, own.task) if isinstance(own, Run) else own

    return substituted(reduce_product(part), as_chance)


def reduce_flow(
    root: Part, aggregate: str, before: str | None = None, after: str | None = None
) -> Formula:
    """The formula for `total` or `duration`, from one task to another. None is the demander."""
    return _Reduction(aggregate, root).between(before, after)


def reduce_surcharged(root: Part, name: str, aggregates: Mapping[str, str]) -> Formula:
    """The total of one quantity, with what structures add to it. `aggregates` has each one's."""
    return _SurchargedTotal(root, name, aggregates).between(None, None)


def _method(block: Block, aggregate: str) -> Callable[..., object]:
    if not overrides(block.structure, getattr(Structure, aggregate)):
        raise InputError(f"{block.culprit} does not define the aggregate {aggregate!r}")
    return getattr(block.structure, aggregate)


class _Reduction:
    def __init__(self, aggregate: str, root: Part) -> None:
        self.aggregate = aggregate
        self.root = root
        self.allowance = MOST_TERMS + 4 * TERMS_PER_RUN * len(list(tasks_of(root)))
        # The same goods get the very same passage, by which a loop sees that its passes repeat.
        self.known: dict[tuple[Part, Goods], Passage] = {}

    def between(self, before: str | None, after: str | None) -> Formula:
        passage = self.step(self.root).run(Goods(((before, 1.0),)))
        with blaming("workflow: a structure"):  # joins are worked out only now
            return passage.to(after)

    def step(self, part: Part) -> Step:
        name = part if isinstance(part, str) else part.kind
        return Step(name, skip_of(part), partial(self.run, part), partial(reduce_chance, part))

    def run(self, part: Part, inbound: Goods) -> Passage:
        if (part, inbound) not in self.known:
            self.known[part, inbound] = (
                self.task(part, inbound) if isinstance(part, str) else self.block(part, inbound)
            )
        return self.known[part, inbound]

    def task(self, task: str, inbound: Goods) -> Passage:
        self.allowance -= TERMS_PER_RUN + len(inbound.sources)
        if self.allowance < 0:
            raise InputError(
                f"workflow: reducing it takes more than {MOST_TERMS:,} terms, near {task!r}; "
                "put a single task inside loops of parallel blocks, and between optional steps"
            )
        return Passage(add([inbound.to(task), Run(task)]), Goods(((task, 1.0),)))

    def block(self, block: Block, inbound: Goods) -> Passage:
        with blaming(block.culprit):
            passage = _method(block, self.aggregate)(list(map(self.step, block.parts)), inbound)
        if not isinstance(passage, Passage):
            raise InputError(f"{block.culprit} should give a Passage for {self.aggregate!r}")
        return passage


class _SurchargedTotal(_Reduction):
    def __init__(self, root: Part, name: str, aggregates: Mapping[str, str]) -> None:
        super().__init__("total", root)
        self.name = name
        self.aggregates = aggregates

    def block(self, block: Block, inbound: Goods) -> Passage:
        passage = super().block(block, inbound)
        if self.name not in block.surcharges:
            return passage
        surcharge = substituted(block.surcharges[self.name], partial(self._read, block))
        return Passage(add([passage.spent, surcharge]), passage.outbound)

    def _read(self, block: Block, leaf: Leaf) -> Formula:
        """The formula of the part's figure that a leaf of a surcharge stands for."""
        assert isinstance(leaf, Figure) and isinstance(leaf.of, Run)
        part, name = block.parts[int(leaf.of.task)], leaf.name
        aggregate = self.aggregates[name]
        if aggregate == "total":
            own = _SurchargedTotal(part, name, self.aggregates).step(part).own()
        else:
            own = _Reduction(aggregate, part).step(part).own()
        if name == self.name:
            return own
        return substituted(own, lambda x: Figure(name, x) if isinstance(x, Run | Leg) else x)
