import networkx as nx
import numpy as np
import pytest

import scos_framework as scos
from scos_framework.model import routes
from tests.helpers import refusal


def graph(*edges):
    return nx.DiGraph([(edge[0], edge[1]) if isinstance(edge, str) else edge for edge in edges])


def test_series_and_parallel_parts_are_recognised():
    spec = scos.Workflow(graph("ab", "bc", "ad", "ce", "de")).spec
    assert spec == ["a", {"parallel": [["b", "c"], "d"]}, "e"]


def test_a_transitive_edge_stays_a_leg():
    workflow = scos.Workflow(graph("ab", "bc", "ac", "cd"))
    assert [getattr(step, "kind", step) for step in workflow.series] == ["network", "d"]
    assert {(leg.origin, leg.target) for leg in workflow.legs} >= {("a", "c"), ("a", "b")}


def test_edges_carry_chances_and_loops():
    given = graph(
        ("a", "b", {"probability": 0.1}), ("a", "c", {"probability": 0.9}), "bc", "cd",
        ("d", "c", {"count": 3}),
    )  # fmt: skip
    assert scos.Workflow(given).spec == [
        "a",
        {"selective": ["b", []], "probabilities": [0.1, 0.9]},
        {"loop": [["c", "d"]], "count": 3},
    ]
    assert given.has_edge("d", "c")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (graph("ab", "bc", "ca"), "a cycle runs through a → b → c → a"),
        (graph(("a", "b", {"probability": 0.5}), "ac"), "only some edges from 'a'"),
        (
            graph("ab", "bc", "bd", ("c", "b", {"count": 2})),
            "cuts across a chance or a loop|is needed by",
        ),
        (graph("ab", ("a", "c", {"count": 2})), "does not lead back"),
        (nx.DiGraph([(1, 2)]), "names of tasks"),
        (nx.Graph([("a", "b")]), "should be a networkx DiGraph"),
    ],
)
def test_bad_graphs_are_named(given, message):
    with pytest.raises(scos.InputError, match=message):
        scos.Workflow(given)


def test_a_predecessors_column_is_a_graph():
    table = {"task": list("abccd"), "provider": list("pqrst"), "time": [1, 2, 3, 4, 5]}
    problem = scos.Problem(table | {"predecessors": ["", "a", "A", "", "b; c"]})
    assert problem.workflow.spec == ["a", {"parallel": ["b", "c"]}, "d"]
    for cells, message in [
        (["", "a", "a", "b", "c"], "row 4, column 'predecessors': 'b' differs"),
        (["", "a", "x", "", "c"], "names the unknown task 'x'"),
        (["d", "a", "b", "", "c"], "a cycle runs through"),
    ]:
        assert message in refusal(scos.Problem, table | {"predecessors": cells})


def test_sparse_routes_match_dense_ones(monkeypatch):
    origins, targets = np.divmod(np.random.default_rng(0).permutation(81)[:30], 9)
    everything = np.arange(9)[:, None], np.arange(9)
    dense = routes.Routes(9, origins, targets).between(*everything)
    monkeypatch.setattr(routes, "MOST_DENSE_SITES", 0)
    assert (routes.Routes(9, origins, targets).between(*everything) == dense).all()
    assert (dense[origins, targets] == np.arange(30)).all()
