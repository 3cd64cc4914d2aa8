"""Puts a schedule's times on a grid of whole numbers, on which adding them loses nothing.

A task of 0.1 h after one of 0.2 h must end at 0.3 h, and not a hair after its provider has closed.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from scos_framework.arrays import Floats, Mask

MOST_TICKS_IN_A_UNIT = 10**8
NEAR = 1e-13  # of a time: what rounding may have done to a fraction
FIRST_LOOK = 2000  # different times


def ticks_per_unit(times: Floats) -> int:
    """The least number that makes whole all of these times that are simple fractions."""
    scale = 1
    left = np.unique(np.abs(times))
    for _ in range(FIRST_LOOK):
        left = left[~are_whole(left * scale)]
        if not len(left):
            break
        fraction = Fraction(float(left[0])).limit_denominator(10**6)
        wider = math.lcm(scale, fraction.denominator)
        if wider <= MOST_TICKS_IN_A_UNIT and are_whole(left[:1] * wider).all():
            scale = wider
        left = left[1:]
    return scale


def are_whole(ticks: Floats) -> Mask:
    return np.abs(ticks - np.round(ticks)) <= NEAR * np.abs(ticks)


def in_ticks(times: ArrayLike, scale: int) -> Floats:
    """Those that are no whole numbers of ticks, such as a distance over a speed, stay unrounded."""
    ticks = np.asarray(times, float) * scale
    with np.errstate(invalid="ignore"):
        return np.where(are_whole(ticks), np.round(ticks), ticks)


def common_step(ticks: Floats) -> float:
    """The greatest common divisor of those that are whole numbers."""
    whole = ticks[are_whole(ticks) & (np.abs(ticks) < 2**53)]
    return float(np.gcd.reduce(np.round(whole).astype(np.int64), initial=0) or 1)
