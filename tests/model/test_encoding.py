"""Plans may hold genes beyond the choice of providers."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pytest

import scos_framework as scos
from scos_framework.model.encoding import ChoiceBlock, Encoding
from scos_framework.plugin import Model, Passage, Structure, add, maximum, quantity
from tests.helpers import DATA, offering, points, refusal, small


@dataclass(frozen=True, eq=False)
class Lorries:
    """Two genes that no quantity depends on."""

    decides = "the lorries"
    sizes = np.array([2, 3])


class ModelWithLorries(Model):
    @cached_property
    def encoding(self):
        return Encoding(ChoiceBlock(self.tasks, self.providers), (Lorries(),))


def with_lorries(name):
    problem = scos.load(name)
    own = {field.name: getattr(problem.model, field.name) for field in fields(Model)}
    problem.model = ModelWithLorries(**own)
    return problem


def test_blocks_lie_one_after_another():
    choices, lorries = ChoiceBlock(["a", "b"], [["A", "B"], ["C", "D", "E"]]), Lorries()
    encoding = Encoding(choices, (lorries,))
    plans = encoding.numbered(0, 1000)
    assert len(np.unique(plans, axis=0)) == encoding.plan_count == 2 * 3 * 2 * 3
    assert encoding.genes_in(lorries, plans).tolist() == plans[:, 2:].tolist()
    assert encoding.candidates(np.array([1, 2, 0, 1])).tolist() == [1, 4]
    assert encoding.plan_of({"b": "E", "a": "B"}, "plan").tolist() == [1, 2, 0, 0]

    narrower = Encoding(ChoiceBlock(["a", "b"], [["B"], ["E", "C"]]), (lorries,))
    assert narrower.carried_over(np.array([1, 2, 0, 1]), encoding).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("algorithm", ["auto", "exact", "nsga2", "nsga2-sa", "pesa2", "mopso"])
def test_searches_and_results_work_on_further_genes(algorithm):
    plain = scos.solve(scos.load("starter"))
    result = scos.solve(with_lorries("starter"), algorithm)
    assert result.front == plain.front
    assert result.breakdown == plain.breakdown
    assert result.advice == plain.advice


def test_a_search_that_cannot_list_them_still_finds_plans_of_the_front():
    case = DATA / "cases" / "nested"
    result = scos.solve(with_lorries(case), evaluations=19_000)
    assert set(points(result)) & set(points(scos.solve(scos.load(case))))


def test_a_solver_of_choices_alone_declines_them():
    assert "its plans also decide the lorries" in refusal(
        scos.solve, with_lorries("starter"), "milp"
    )


def test_a_leaf_that_has_no_meaning_in_a_structure_is_refused():
    class Peeking(Structure):
        def total(self, steps, inbound):
            passage = steps[0].run(inbound)
            return Passage(add([maximum([passage.spent, quantity("time")])]), passage.outbound)

    message = refusal(
        lambda: scos.solve(
            small(
                {"a": [(5, 1)]},
                optimise=["cost"],
                workflow=[{"peeking": ["a"]}],
                plugins=[offering("scos_structures", peeking=Peeking)],
            )
        )
    )
    assert "a structure uses sum_chosen or quantity" in message
