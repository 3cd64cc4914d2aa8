"""Gets the compiled code ready without holding up a search.

The first use after installing compiles it, which takes seconds. That is done in a process of its
own, which fills numba's cache even if this search ends first.
"""

import os
import subprocess
import sys
import threading
from functools import cache

import numpy as np


class NotCached(Exception):
    """numba was about to compile."""


def exercise() -> None:
    """Call the kernel with no chains, so that it is loaded or compiled."""
    from scos_plugins.algorithms.solvers.annealing.chains import Aims, Chains, Finds, anneal
    from scos_plugins.algorithms.solvers.annealing.graph import Graph, Legs, Lists, Nodes
    from scos_plugins.algorithms.solvers.annealing.moves import Offers
    from scos_plugins.algorithms.solvers.annealing.values import NodeValues

    ints, floats = np.zeros(0, np.int64), np.zeros(0)
    int_table, table, lists = ints.reshape(0, 0), floats.reshape(0, 0), Lists(ints, ints, floats)
    legs = Legs(lists, ints, table, int_table, int_table, ints)
    anneal(
        Graph(Nodes(ints, floats, lists, table), lists, lists, legs, lists),
        Offers(ints, ints, ints, int_table),
        Aims(ints, floats, floats, ints, floats, floats),
        Chains(int_table, table, table, table, ints),
        0,
        NodeValues(floats, floats, ints, ints, ints, ints, ints),
        ints,
        Finds(0, floats, floats, int_table, ints),
        ints,
        int_table,
    )


def is_ready() -> bool:
    """Whether annealing can start at once. If not, the compiling is under way."""
    if _compiler.cache_info().currsize:
        return _compiler().poll() is not None
    from numba.core import event

    own_thread = threading.get_ident()

    class Refusal(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if threading.get_ident() == own_thread:  # another may be compiling a user's plugin
                raise NotCached

        def on_end(self, _: object) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            exercise()
    except NotCached:
        _compiler()
        return False
    return True


@cache
def _compiler() -> "subprocess.Popen[bytes]":
    code = (
        f"import os, sys; sys.path[:] = {sys.path!r}; from {__name__} import exercise; "
        "exercise(); os._exit(0)"  # an orderly exit would keep the search waiting half a second
    )
    nothing = subprocess.DEVNULL
    env = os.environ | {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0"}  # as fast, and ready sooner
    return subprocess.Popen(
        [sys.executable, "-c", code], stdin=nothing, stdout=nothing, stderr=nothing, env=env
    )
