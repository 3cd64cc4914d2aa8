"""All that talks to HiGHS (Huangfu and Hall, 2018)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.formulation import Axis, Cap
from scos_plugins.algorithms.solvers.mip.linear import Matrix

if TYPE_CHECKING:
    from highspy import Highs

WIDEST_OBJECTIVE = 1e7  # in its own units, since huge costs upset the simplex method

# On a small programme with a good plan in hand, these cost more than they save.
SEARCHES = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
LEAN = {f"mip_heuristic_run_{name}": False for name in SEARCHES} | {"mip_allow_restart": False}


@dataclass(frozen=True)
class Rows:
    """A matrix's entries, row by row, as arrays that threads can share."""

    highs: Floats  # of the variables
    whole: Mask
    all_or_nothing: Mask
    floors: Floats  # of the rows
    ceilings: Floats
    rows: Ints  # of the entries
    variables: Ints
    weights: Floats

    @classmethod
    def of(cls, matrix: Matrix) -> "Rows":
        variables, weights = zip(*matrix.rows, strict=True)
        lists = (matrix.highs, matrix.whole, matrix.all_or_nothing, matrix.floors, matrix.ceilings)
        highs, whole, all_or_nothing, floors, ceilings = map(np.array, lists)
        rows = np.repeat(np.arange(len(variables)), list(map(len, variables)))
        entries = rows, np.concatenate(variables), np.concatenate(weights)
        return cls(highs, whole, all_or_nothing, floors, ceilings, *entries)


class Relaxed(NamedTuple):
    """The optimum with fractions of candidates allowed."""

    bound: float  # infinite if even fractions cannot meet the caps
    values: Floats  # of the variables
    penalties: Floats  # the least that raising each variable to 1 would add: its reduced cost


class Solved(NamedTuple):
    """The outcome of branch and bound."""

    values: Floats | None  # of the variables, if it found any plan
    bound: float
    is_finished: bool


class Relaxation:
    """The linear relaxation. It stays in memory, so that a small change is solved in a moment."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._highs = _loaded(rows, np.ones(len(rows.highs), bool))
        self._highs.setOptionValue("presolve", "off")  # it takes longer than the solve does
        self._row_of: dict[Axis, int] = {}

    def solve(self, axis: Axis, caps: Sequence[Cap], allowance: Allowance) -> Relaxed | None:
        """None if it ran out of time, or HiGHS could not settle it."""
        highs, everything = self._highs, np.ones(len(self._rows.highs), bool)
        caps = [row for cap in caps for row in cap.rows]
        positions: dict[Axis, float] = {}
        for cap in caps:
            positions[cap.axis] = min(cap.position, positions.get(cap.axis, math.inf))
        for cap in (cap for cap in caps if cap.axis not in self._row_of):
            self._row_of[cap.axis] = highs.getNumRow()
            _add_cap(highs, cap, np.arange(len(everything)))
        for capped, row in self._row_of.items():
            position = positions.get(capped, math.inf)
            highs.changeRowBounds(row, -math.inf, (position - capped.linear.constant) / capped.unit)
        unit = _set_objective(highs, axis, everything)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(allowance.seconds_left, 0))
        highs.run()
        status = highs.getModelStatus().name
        if status == "kInfeasible":
            return Relaxed(math.inf, np.zeros(0), np.zeros(0))
        if status != "kOptimal":
            return None
        solution = highs.getSolution()
        bound = axis.linear.constant + unit * highs.getObjectiveValue()
        return Relaxed(bound, np.array(solution.col_value), unit * np.array(solution.col_dual))


@dataclass(frozen=True)
class Restriction:
    """The programme over some of its variables, with the others at 0."""

    rows: Rows
    kept: Mask
    caps: Sequence[Cap]
    barred: Sequence[Ints] = ()  # plans to shut out, each as its candidates

    def solve(
        self, axis: Axis, below: float, allowance: Allowance, stopping: Event, lean: bool
    ) -> Solved:
        """Look for the least position that is under `below`."""
        highs, constant = self._loaded(), axis.linear.constant
        unit = _set_objective(highs, axis, self.kept)
        options = {
            "mip_rel_gap": 0.0,  # its own defaults stop short of a proof
            "mip_max_improving_sols": 1 if allowance.gap == math.inf else 2**31 - 1,
            "mip_abs_gap": max(0.9 * axis.resolution, min(allowance.gap, 1) * _size(axis, below))
            / unit,
            "mip_feasibility_tolerance": 1e-7,
            "objective_bound": (below - constant) / unit,
            "time_limit": max(allowance.seconds_left, 0),
            "mip_max_nodes": int(min(1 + allowance.nodes, 2**31 - 1)),
        }
        for name, value in (options | (LEAN if lean else {})).items():
            highs.setOptionValue(name, value)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stopping.is_set()))
        highs.run()
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status in ("kInfeasible", "kObjectiveBound"):
            return Solved(None, below, True)
        values = None
        if highs.getSolution().value_valid and info.primal_solution_status == 2:  # feasible
            values = np.zeros(len(self.kept))
            values[self.kept] = highs.getSolution().col_value
        bound = constant + unit * info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf
        return Solved(values, min(bound, below), status == "kOptimal")

    def _loaded(self) -> "Highs":
        highs = _loaded(self.rows, self.kept)
        whole = self.rows.whole[self.kept].astype(np.uint8)
        highs.changeColsIntegrality(len(whole), np.arange(len(whole), dtype=np.int32), whole)
        places = np.where(self.kept, np.cumsum(self.kept) - 1, -1)
        for row in (row for cap in self.caps for row in cap.rows):
            _add_cap(highs, row, places)
        for plan in self.barred:
            _add_row(highs, plan, np.ones(len(plan)), len(plan) - 1, places)
        return highs


def _size(axis: Axis, below: float) -> float:
    """What a relative gap is a share of. A difference of logarithms is relative already."""
    return 1.0 if axis.is_logarithm else abs(below) if below < math.inf else 0.0


def _loaded(rows: Rows, kept: Mask) -> "Highs":
    from highspy import Highs

    highs = Highs()
    highs.setOptionValue("output_flag", False)
    count, entries = int(kept.sum()), kept[rows.variables]
    highs.addVars(count, np.zeros(count), rows.highs[kept].astype(float))
    lengths = np.bincount(rows.rows[entries], minlength=len(rows.floors))
    needed = (lengths > 0) | (rows.floors > 0) | (rows.ceilings < 0)
    highs.addRows(
        int(needed.sum()),
        rows.floors[needed].astype(float),
        rows.ceilings[needed].astype(float),
        int(entries.sum()),
        (np.cumsum(lengths) - lengths)[needed].astype(np.int32),
        (np.cumsum(kept) - 1)[rows.variables[entries]].astype(np.int32),
        rows.weights[entries],
    )
    return highs


def _add_row(
    highs: "Highs", variables: Ints, weights: Floats, ceiling: float, places: Ints
) -> None:
    """`places` has each variable's column, or −1 if it is left out."""
    inside = places[variables] >= 0
    columns = places[variables[inside]].astype(np.int32)
    highs.addRow(-math.inf, ceiling, len(columns), columns, weights[inside])


def _add_cap(highs: "Highs", cap: Cap, places: Ints) -> None:
    linear, unit = cap.axis.linear, cap.axis.unit
    ceiling = (cap.position - linear.constant) / unit
    _add_row(highs, linear.variables, linear.weights / unit, ceiling, places)


def _set_objective(highs: "Highs", axis: Axis, kept: Mask) -> float:
    """Gives the unit that HiGHS's objective counts in."""
    unit = max(axis.step, axis.linear.spread / WIDEST_OBJECTIVE) or 1.0
    costs = np.zeros(len(kept))
    costs[axis.linear.variables] = axis.linear.weights / unit
    count = int(kept.sum())
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs[kept])
    return unit
