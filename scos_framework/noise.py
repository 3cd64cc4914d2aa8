"""The one definition of numerical noise.

A value's noise is `roundoff(terms)` times its size, which is the sum of its terms without their
signs. That bounds the error of floating-point summation (Higham, 1993). Two values that differ by
no more than their noise are equal.
"""

import math

import numpy as np

from scos_framework.arrays import Floats, Mask

EPSILON = 2.0**-52
READING = 4  # roundings that a figure may have had before it is summed, as in a change of unit

NOISE = 1e-9
"""A limit's allowance, as a share of its bound. Checks of users' own sums allow it too."""

USUAL_BITS = 36
USUAL_DIGITS, MOST_DIGITS = 13, 15


def roundoff(terms: float) -> float:
    """The noise of a sum or product of so many terms, relative to its size."""
    return (READING + terms) * EPSILON


def levels(values: Floats, noise: Floats) -> Floats:
    """Replace each column by its values' ranks, with one rank for values equal but for noise.

    Both arrays are (points, axes). Rounding would not do, since two equal values can fall on
    either side of a boundary. Ties do not chain: each value is held against its rank's lowest.
    """
    ranks = np.zeros(values.shape)
    for axis in np.flatnonzero((values != values[:1]).any(axis=0)):
        order = np.argsort(values[:, axis])
        starts = _starts_a_level(values[:, axis][order], noise[:, axis][order])
        ranks[order, axis] = np.cumsum(starts) - 1
    return ranks


def _starts_a_level(rising: Floats, noise: Floats) -> Mask:
    starts = np.ones(len(rising), bool)
    starts[1:] = np.diff(rising) > np.maximum(noise[1:], noise[:-1])
    lowest = np.maximum.accumulate(np.where(starts, np.arange(len(rising)), 0))
    # Only a chain of near values can stray from its lowest, and chains are rare.
    anchor = 0
    for row in np.flatnonzero(rising - rising[lowest] > np.maximum(noise, noise[lowest])).tolist():
        anchor = max(anchor, lowest[row])
        if rising[row] - rising[anchor] > max(noise[row], noise[anchor]):
            starts[row], anchor = True, row
    return starts


def bits_within(relative_noise: float) -> int:
    """The fewest bits that `denoised` can keep, and merge only values that are equal."""
    return min(52, math.ceil(-math.log2(relative_noise)) + 1)


def denoised(values: Floats, bits: int = USUAL_BITS) -> Floats:
    """Round to so many bits: a quick `levels` for where a missed tie does no harm.

    The default suits steering a search. A proof takes `Model.bits`, which merges nothing but noise.
    """
    split = values * (2.0 ** (53 - bits) + 1)  # Veltkamp's splitting
    return split - (split - values)


def snapped(values: Floats, noise: Floats) -> Floats:
    """Where terms cancel, noise shows in a value's leading digits. This takes it out again.

    A value moves to the round decimal that lies within its noise, if one does.
    """
    decimals = np.floor(-np.log10(np.maximum(noise, 1e-290)))
    scale = 10.0 ** np.abs(decimals)
    fine = decimals > 0
    with np.errstate(over="ignore"):  # a value with no noise stays as it is
        rounded = np.rint(np.where(fine, values * scale, values / scale))
        rounded = np.where(fine, rounded / scale, rounded * scale)
    return np.where(np.abs(rounded - values) <= noise / 2, rounded + 0.0, values)


def tidy(value: float, digits: int = USUAL_DIGITS) -> float:
    """Drop the digits that only noise fills, so that 0.1 + 0.2 is reported as 0.3.

    A large value gets up to 15, so that it keeps its cents.
    """
    if abs(value) >= 1e10:
        digits = max(digits, MOST_DIGITS - (abs(value) < 1e11))
    return float(f"{value:.{digits}g}") + 0.0


def tidied(values: Floats, noise: Floats) -> Floats:
    """Each column's values as they are reported: equal ones alike, and different ones apart."""
    shown = np.empty(values.shape)
    for column, ranks, out in zip(
        values.T, levels(values, noise).T.astype(int), shown.T, strict=True
    ):
        distinct = np.empty(ranks.max() + 1)
        distinct[ranks[::-1]] = column[::-1]  # the first of each rank
        for digits in range(USUAL_DIGITS, 18):
            if np.diff(rounded := _tidy_all(distinct, digits)).all():
                break
        out[...] = rounded[ranks]
    return shown


def _tidy_all(values: Floats, digits: int) -> Floats:
    """`tidy` for an array. A whole number divided by an exact power of ten is rightly rounded."""
    decimals = digits - 1 - np.floor(np.log10(np.where(values, np.abs(values), 1)))
    scale = 10.0 ** decimals.clip(0, 22)
    shifted = values * scale
    rounded = np.rint(shifted) / scale + 0.0
    is_open = np.abs(np.abs(shifted % 1) - 0.5) < 0.01  # too near a half to tell
    slow = is_open | (decimals > 22) | (np.abs(values) >= 1e10) | (digits > USUAL_DIGITS)
    rounded[slow] = [tidy(value, digits) for value in values[slow].tolist()]
    return rounded
