"""The decoder's arrays and calendar functions, for the built-in solvers' compiled code.

These names are not public, and may change in any release. Importing them imports numba.
"""

from scos_framework.model.scheduling.decoder import (
    CARRIES,
    FROM_START,
    TO_FINISH,
    Floor,
    arrival,
    finish_of,
    next_open,
    ready_time,
    worked,
)

__all__ = [
    "CARRIES",
    "FROM_START",
    "TO_FINISH",
    "Floor",
    "arrival",
    "finish_of",
    "next_open",
    "ready_time",
    "worked",
]
