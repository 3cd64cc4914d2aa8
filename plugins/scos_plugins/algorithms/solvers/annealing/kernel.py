"""The chains as a compiled kernel. Importing this imports numba, which takes a while."""

import numpy as np

from scos_framework.plugin import Kernel
from scos_plugins.algorithms.solvers.annealing import chains
from scos_plugins.algorithms.solvers.annealing.graph import Graph, Legs, Lists, Nodes
from scos_plugins.algorithms.solvers.annealing.moves import Offers
from scos_plugins.algorithms.solvers.annealing.values import NodeValues


def _no_chains() -> tuple[object, ...]:
    """Empty arguments of the types that `chains.anneal` is called with."""
    ints, floats = np.zeros(0, np.int64), np.zeros(0)
    int_table, table = ints.reshape(0, 0), floats.reshape(0, 0)
    lists = Lists(ints, ints, floats)
    legs = Legs(lists, ints, table, int_table, int_table, ints)
    return (
        Graph(Nodes(ints, floats, lists, table), lists, lists, legs, lists),
        Offers(ints, ints, ints, int_table),
        chains.Aims(ints, floats, floats, ints, floats, floats),
        chains.Chains(int_table, table, table, table, ints),
        0,
        NodeValues(floats, floats, floats, ints, ints, ints, ints, ints, ints),
        ints,
        chains.Finds(0, floats, floats, int_table, ints),
        ints,
        int_table,
    )


anneal = Kernel("the annealer", chains.anneal, _no_chains)
