"""What the members that use HiGHS have in common: one formulation, and what they learn of it."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

from scos_framework.plugin import Floats, Model
from scos_plugins.algorithms.solvers.member import (
    Member,
    Progress,
    Turn,
    Unsuited,
    site_pair_count,
    why_formulas_prove_nothing,
)
from scos_plugins.algorithms.solvers.mip.conflicts import NoPlan
from scos_plugins.algorithms.solvers.mip.dispatcher import Dispatcher
from scos_plugins.algorithms.solvers.mip.expressions import NODES
from scos_plugins.algorithms.solvers.mip.formulation import Formulation
from scos_plugins.algorithms.solvers.mip.linear import Inexpressible
from scos_plugins.algorithms.solvers.mip.optimum import Optimum

VARIABLES_PER_LEG = 10  # stands for the rows that a leg brings, however few its sites
SECONDS_PER_VARIABLE = 4e-6  # of a relaxation, until one has been solved
SECONDS_PER_LEAF = 1.5e-4  # of a formula, for building the form
SECONDS_PER_SWITCHED = 1e-5  # and of a candidate, in each quantity that has charges or is a rule
QUICKEST_RELAXATION = 1e-3  # seconds
GRACE = 0.98  # of the time that is left: HiGHS should stop by itself, and give its bound


class LinearModel:
    """A model's mixed-integer form, which is built only when it is first needed.

    Attributes:
        variables: Roughly how many it has.
        relaxation_seconds: A forecast of what one relaxation takes.
        is_loose: Whether some end's relaxation lies far from its best plan, and so is a poor guide.
        has_proved: Whether any optimum has been proved, which shows that others are in reach.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        legs = site_pair_count(model) + VARIABLES_PER_LEG * len(model.legs)
        self.variables = len(model.sites) + legs
        self.relaxation_seconds = QUICKEST_RELAXATION + SECONDS_PER_VARIABLE * self.variables
        self.has_proved = self.is_loose = False
        self._slowest = 0.0  # of the relaxations so far
        leaves = (len(model.tasks) + len(model.legs)) * len(model.quantities)
        extras = sum(bool(measure.extra) for measure in model.measures.values())
        switched = len(model.sites) * extras
        self._building_seconds = SECONDS_PER_LEAF * leaves + SECONDS_PER_SWITCHED * switched
        self._optima: dict[bytes, Optimum] = {}

    @cached_property
    def formulation(self) -> Formulation | str:
        """The form itself, or why there is none."""
        try:
            return why_not_linear(self._model) or Formulation(self._model)
        except Inexpressible as cause:
            return str(cause)

    def seconds_for(self, relaxations: float) -> float:
        """A forecast of so many relaxations, and of building the form if that is still to do."""
        building = 0.0 if "formulation" in vars(self) else self._building_seconds
        return building + relaxations * self.relaxation_seconds

    def optimum(self, dispatcher: Dispatcher, factors: Floats) -> Optimum:
        """The one question about a weighting, which all members share, with the archive's best."""
        key = factors.tobytes()
        if key not in self._optima:
            self._optima[key] = dispatcher.question(dispatcher.formulation.weighted(factors))
        elif known := dispatcher.search.archive.best():
            self._optima[key].consider(known.plans, known.values)
        dispatcher.focus = self._optima[key]
        return self._optima[key]

    def is_proved(self, factors: Floats) -> bool:
        """Whether that question has its answer."""
        best = self._optima.get(factors.tobytes())
        return best is not None and best.is_proved

    def learn(self, best: Optimum) -> None:
        """Correct the forecasts by how a question has fared."""
        self._slowest = max(self._slowest, best.relaxation_seconds)
        if self._slowest:
            self.relaxation_seconds = QUICKEST_RELAXATION + self._slowest
        self.has_proved |= best.is_proved


def why_not_linear(model: Model) -> str | None:
    """The reasons for having no linear form that show without building it."""
    return why_formulas_prove_nothing(model) or model.why_unreadable(NODES)


class LinearMember(Member):
    """A member that works on the mixed-integer form."""

    proof_note = "Solved by mixed-integer programming."
    evaluates = False

    @cached_property
    def linear(self) -> LinearModel:
        return self.context.shared(LinearModel)

    def declines(self) -> str | None:
        return why_not_linear(self.model)

    def work(self, turn: Turn) -> Progress:
        formulation = self.linear.formulation
        if isinstance(formulation, str):
            raise Unsuited(formulation)
        gap = self.context.gap
        turn.allowance = replace(turn.allowance, gap=gap)
        turn.rest = replace(turn.rest.share(GRACE), gap=gap)
        try:
            return self.solve(formulation, turn)
        except NoPlan:
            return Progress.FRONT_PROVED
        except Inexpressible as cause:  # a new axis has made the matrix too large
            raise Unsuited(str(cause)) from None

    @abstractmethod
    def solve(self, formulation: Formulation, turn: Turn) -> Progress:
        """Take a turn, now that there is a formulation."""
