"""One solve by CP-SAT, in a thread, so that Ctrl-C and the time limit are heard."""

import math
from concurrent.futures import wait
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from scos_framework.plugin import Ints, Search, ThreadPool, held
from scos_plugins.algorithms.solvers.allowance import Allowance
from scos_plugins.algorithms.solvers.member import GaveUp

WORK_PER_SECOND = 0.5  # CP-SAT's own measure of work; assumed, where no clock may decide
LEAST_SECONDS = 0.01  # that a solve counts as there
STOP_TRIES, STOP_SECONDS = 10, 0.02
# CP-SAT's complete searches, one for each thread. It would otherwise give a second thread to
# neighbourhood searches, which prove nothing, and which scos's own searches outdo.
SEARCHES = ("default_lp", "no_lp", "max_lp", "quick_restart", "core", "quick_restart_no_lp")


class SolverRun(cp_model.CpSolverSolutionCallback):
    """Keeps what it finds as it goes, so that an interrupt loses nothing.

    Attributes:
        solutions: Each has a value for each variable.
        bound: On the objective. It is infinite if there is no solution at all.
        is_finished: Whether that bound is the optimum.
        seconds: What its work counts as, where no clock may decide.
    """

    def __init__(self, model: cp_model.CpModel) -> None:
        super().__init__()
        self._model = model
        self.solutions: list[Ints] = []
        self.bound = 0.0
        self.is_finished = False
        self.seconds = 0.0

    def on_solution_callback(self) -> None:
        self.solutions.append(np.array(self.response_proto.solution, np.int64))

    def solve(self, search: Search, allowance: Allowance, threads: int) -> None:
        solver = _solver(allowance, threads, seed=int(search.rng.integers(2**31)))
        with ThreadPool(1, search.report) as pool:
            job = pool.submit(partial(solver.solve, self._model, self))
            try:
                status = pool.result(job)
            finally:
                with held():  # a request to stop is lost if it comes before the solver has begun
                    for _ in range(STOP_TRIES):
                        solver.stop_search()
                        wait([job], STOP_SECONDS)
        if status == cp_model.MODEL_INVALID:
            raise GaveUp("figures with fewer digits")
        self.seconds = max(LEAST_SECONDS, solver.deterministic_time / WORK_PER_SECOND)
        self.is_finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        self.bound = math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound


def _solver(allowance: Allowance, threads: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.catch_sigint_signal = False  # or it would take Ctrl-C from the whole program
    settings.random_seed = seed
    settings.absolute_gap_limit = 0
    # A front takes many solves of much the same model, so a long presolve does not pay.
    settings.cp_model_probing_level = settings.symmetry_level = 0
    settings.max_presolve_iterations = 1
    if allowance.by_clock:
        settings.max_time_in_seconds = max(0.0, allowance.seconds_left)
        settings.num_workers = settings.num_full_subsolvers = min(threads, len(SEARCHES))
        settings.subsolvers.extend(SEARCHES[:threads])
    else:  # one worker that counts its work gives the same answer each time
        settings.max_deterministic_time = WORK_PER_SECOND * allowance.seconds
        settings.num_workers = 1
    return solver
