"""All that talks to HiGHS (Huangfu and Hall, 2018)."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scos_framework.plugin import Floats, Ints, Mask
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.mip.axes import Axis, Cap
from scos_plugins.algorithms.solvers.mip.linear import Matrix, ScaledRow

if TYPE_CHECKING:
    from highspy import Highs

WIDEST_OBJECTIVE = 1e7  # in its own units, since huge costs upset the simplex method
TOLERANCE = 1e-7  # of rows, and of whole numbers
GAP_IN_RESOLUTION = 0.9  # a gap below one resolution leaves no room for a better plan
LARGEST_INT = 2**31 - 1
# After any other status, such as an error, its bound is not to be trusted.
STATUSES_WITH_A_BOUND = ("kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt")
SECONDS_PER_ENTRY = 3e-9  # of the matrix, in one iteration; assumed, so that no clock decides
SECONDS_PER_BRANCHING_STEP = 1e-4  # an iteration with its share of cuts and heuristics, likewise
STRETCH_SECONDS = 0.5  # of a relaxation, between looks at whether it is still wanted
FEASIBLE = 2  # HiGHS's code for the status of a solution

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
    seconds: float = 0  # what it took; where no clock may decide, going by its iterations


class Solved(NamedTuple):
    """The outcome of branch and bound."""

    values: Floats | None  # of the variables, if it found any plan
    bound: float
    is_finished: bool
    seconds: float  # about what it took, going by its iterations


class Incumbent(NamedTuple):
    """Lets HiGHS and the rest of a search share their best plan while it runs."""

    get: Callable[[], Mask | None]  # for each candidate, whether the best known plan has it
    put: Callable[[Floats], object]  # takes the variables' values at each plan that HiGHS finds


class Relaxation:
    """The linear relaxation. It stays in memory, so that a small change is solved in a moment."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._highs = _loaded(rows, np.ones(len(rows.highs), bool))
        self._highs.setOptionValue("presolve", "off")  # it takes longer than the solve does
        self._capped: dict[Axis, tuple[int, ScaledRow]] = {}  # the row of each, and its number

    def solve(
        self, axis: Axis, caps: Sequence[Cap], allowance: Allowance, stopping: Event
    ) -> Relaxed | None:
        """None if it ran out of time, or HiGHS could not settle it."""
        highs = self._highs
        self._set_caps([row for cap in caps for row in cap.rows])
        unit = _set_objective(highs, axis, np.ones(len(self._rows.highs), bool))
        started, status = time.perf_counter(), "kTimeLimit"
        # It goes on from where it stopped, so stopping now and then costs next to nothing.
        while status == "kTimeLimit" and allowance.seconds_left > 0 and not stopping.is_set():
            stretch = allowance.within_seconds(STRETCH_SECONDS).seconds_left
            highs.setOptionValue("time_limit", highs.getRunTime() + max(stretch, 0))
            _run(highs)
            status = highs.getModelStatus().name
        seconds = time.perf_counter() - started
        if status == "kInfeasible":
            return Relaxed(math.inf, np.zeros(0), np.zeros(0))
        if status != "kOptimal":
            return None
        solution = highs.getSolution()
        bound = axis.linear.constant + unit * highs.getObjectiveValue()
        values, penalties = np.array(solution.col_value), unit * np.array(solution.col_dual)
        if not allowance.by_clock:
            iterations = highs.getInfo().simplex_iteration_count
            seconds = SECONDS_PER_ENTRY * iterations * highs.getNumNz()
        return Relaxed(bound, values, penalties, seconds)

    def _set_caps(self, caps: Sequence[Cap]) -> None:
        """Each axis that was ever capped keeps its row, which is left free when not needed."""
        positions: dict[Axis, float] = {}
        for cap in caps:
            positions[cap.axis] = min(cap.position, positions.get(cap.axis, math.inf))
            if cap.axis not in self._capped:
                number = self._highs.getNumRow()
                row = _add_cap(self._highs, cap, self._rows, np.arange(len(self._rows.highs)))
                self._capped[cap.axis] = number, row
        for axis, (number, row) in self._capped.items():
            ceiling = row.ceiling(positions.get(axis, math.inf))
            self._highs.changeRowBounds(number, -math.inf, ceiling)


@dataclass(frozen=True)
class Restriction:
    """The programme over some of its variables, with the others at 0."""

    rows: Rows
    kept: Mask
    caps: Sequence[Cap]
    barred: Sequence[Ints] = ()  # plans to shut out, each as its candidates
    incumbent: Incumbent | None = None

    def solve(
        self, axis: Axis, below: float, allowance: Allowance, stopping: Event, lean: bool
    ) -> Solved:
        """Look for the least position that is under `below`."""
        highs, constant = self._loaded(), axis.linear.constant
        unit = _set_objective(highs, axis, self.kept)
        asked_gap = min(allowance.gap, 1) * _size(axis, below)
        options = {
            "mip_rel_gap": 0.0,  # its own defaults stop short of a proof
            "mip_abs_gap": max(GAP_IN_RESOLUTION * axis.resolution, asked_gap) / unit,
            "mip_max_improving_sols": 1 if allowance.gap == math.inf else LARGEST_INT,
            "mip_feasibility_tolerance": TOLERANCE,
            "objective_bound": (below - constant) / unit,
            "time_limit": max(allowance.seconds_left, 0),
            "mip_max_nodes": int(min(1 + allowance.nodes, LARGEST_INT)),
        }
        for name, value in (options | (LEAN if lean else {})).items():
            highs.setOptionValue(name, value)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stopping.is_set()))
        if self.incumbent:
            self._share(highs, self.incumbent)
        _run(highs)
        status, info = highs.getModelStatus().name, highs.getInfo()
        seconds = SECONDS_PER_BRANCHING_STEP * max(0, info.simplex_iteration_count)
        if status in ("kInfeasible", "kObjectiveBound"):
            return Solved(None, below, True, seconds)
        values = None
        if highs.getSolution().value_valid and info.primal_solution_status == FEASIBLE:
            values = self._of_all_variables(highs.getSolution().col_value)
        bound = -math.inf
        if status in STATUSES_WITH_A_BOUND and info.mip_node_count >= 0:
            bound = constant + unit * info.mip_dual_bound
        return Solved(values, min(bound, below), status == "kOptimal", seconds)

    def _share(self, highs: "Highs", incumbent: Incumbent) -> None:
        """A bound prunes, but only a plan lets HiGHS search around it and restart."""
        last_given = np.zeros(0, bool)

        def give(event: Any) -> None:
            nonlocal last_given
            chosen = incumbent.get()
            if chosen is None or np.array_equal(chosen, last_given):
                return
            last_given, is_kept = chosen, self.kept[: len(chosen)]
            if is_kept[chosen].all():
                shares = chosen[is_kept].astype(float)
                event.data_in.setSolution(np.arange(len(shares), dtype=np.int32), shares)
                event.data_in.repairSolution()  # which works out the other variables

        highs.cbMipUserSolution.subscribe(give)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: incumbent.put(self._of_all_variables(event.data_out.mip_solution))
        )

    def _of_all_variables(self, kept_values: Sequence[float]) -> Floats:
        values = np.zeros(len(self.kept))
        values[self.kept] = kept_values
        return values

    def _loaded(self) -> "Highs":
        highs = _loaded(self.rows, self.kept)
        whole = self.rows.whole[self.kept].astype(np.uint8)
        highs.changeColsIntegrality(len(whole), np.arange(len(whole), dtype=np.int32), whole)
        places = np.where(self.kept, np.cumsum(self.kept) - 1, -1)
        for row in (row for cap in self.caps for row in cap.rows):
            _add_cap(highs, row, self.rows, places)
        for plan in self.barred:
            _add_row(highs, plan, np.ones(len(plan)), len(plan) - 1, places)
        return highs


def _size(axis: Axis, below: float) -> float:
    """What a relative gap is a share of. A difference of logarithms is relative already."""
    if axis.is_logarithm:
        return 1.0
    return abs(below) if below < math.inf else 0.0


def _run(highs: "Highs") -> None:
    """Solve on the calling thread alone.

    HiGHS keeps a pool of workers for each thread that calls it, of half the machine by default.
    The size is fixed on first use, and other code may have used this thread before.
    """
    highs.setOptionValue("threads", 1)
    if highs.run().name == "kError" and highs.getModelStatus().name == "kNotset":
        highs.resetGlobalScheduler(True)
        highs.run()


def _loaded(rows: Rows, kept: Mask) -> "Highs":
    """A solver that holds the kept variables, and the rows that can still bind."""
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


def _add_cap(highs: "Highs", cap: Cap, rows: Rows, places: Ints) -> ScaledRow:
    row = ScaledRow.of(cap.axis.linear, cap.axis.unit, rows.highs)
    _add_row(highs, row.variables, row.weights, row.ceiling(cap.position), places)
    return row


def _set_objective(highs: "Highs", axis: Axis, kept: Mask) -> float:
    """Gives the unit that HiGHS's objective counts in."""
    unit = max(axis.step, axis.linear.spread / WIDEST_OBJECTIVE) or 1.0
    costs = np.zeros(len(kept))
    costs[axis.linear.variables] = axis.linear.weights / unit
    count = int(kept.sum())
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs[kept])
    return unit
