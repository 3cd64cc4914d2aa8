"""Reduces a tree of blocks to one formula for an aggregate, by asking each structure."""

from collections.abc import Callable
from functools import partial

from scos_framework.errors import InputError, blaming
from scos_framework.registry.kinds import overrides
from scos_framework.workflow.blocks import Block, Part, skip_of, tasks_of
from scos_framework.workflow.formula import add
from scos_framework.workflow.nodes import Chance, Formula, Leaf, Run, workflow_leaf
from scos_framework.workflow.passage import Goods, Passage, Step
from scos_framework.workflow.structure import Structure
from scos_framework.workflow.walking import substituted

MOST_TERMS = 150_000
TERMS_PER_RUN = 5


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
    reduction = _Reduction(aggregate, MOST_TERMS + 4 * TERMS_PER_RUN * len(list(tasks_of(root))))
    passage = reduction.step(root).run(Goods(((before, 1.0),)))
    with blaming("workflow: a structure"):  # joins are worked out only now
        return passage.to(after)


def _method(block: Block, aggregate: str) -> Callable[..., object]:
    if not overrides(block.structure, getattr(Structure, aggregate)):
        raise InputError(f"{block.culprit} does not define the aggregate {aggregate!r}")
    return getattr(block.structure, aggregate)


class _Reduction:
    def __init__(self, aggregate: str, allowance: int) -> None:
        self.aggregate = aggregate
        self.allowance = allowance
        # The same goods get the very same passage, by which a loop sees that its passes repeat.
        self.known: dict[tuple[Part, Goods], Passage] = {}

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
