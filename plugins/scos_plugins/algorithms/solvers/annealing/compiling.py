"""How numba compiles the annealer.

Its cache watches only the file of the function that Python calls. After editing another of the
compiled modules, touch `chains.py`.
"""

from collections.abc import Callable
from typing import TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])

# No array is made in compiled code, so references need no counting.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For the function that Python calls. It releases the interpreter's lock."""
    return njit(cache=True, nogil=True, **OPTIONS)(function)


def inlined(function: Function) -> Function:
    """For those that only compiled code calls. Inlining spares them copying records of arrays."""
    return njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)
