"""What kind of problem a model is, as far as choosing a method goes."""

from dataclasses import dataclass

import numpy as np

from scos_framework.plugin import Leg, Model, Run, add

SMALL_PROGRAMME = 8000  # variables, up to which a relaxation takes milliseconds
SMALL_IF_LOOSE = 1200  # and up to which branching closes the gap that rules leave
VARIABLES_PER_LEG = 10  # stands for the rows that a leg brings, however few its sites


@dataclass(frozen=True)
class Shape:
    """Found without building anything."""

    variables: int  # of its mixed-integer form, roughly
    has_transport: bool  # whether pairs of sites make up most of those
    is_additive: bool  # whether every quantity is a plain sum of runs and legs

    @classmethod
    def of(cls, model: Model) -> "Shape":
        sites = {task: len(np.unique(model.sites_of(task))) for task in (None, *model.tasks)}
        pairs = sum(
            sites[origin] * sites[target] + VARIABLES_PER_LEG for origin, target in model.legs
        )
        is_additive = all(
            not measure.score
            and all(isinstance(term, Run | Leg) for term in add([model.formula(name)]).terms)
            for name, measure in model.measures.items()
            if name not in model.filters
        )
        return cls(len(model.sites) + pairs, pairs > 2 * len(model.sites), is_additive)

    @property
    def is_small(self) -> bool:
        """Whether it can be relaxed thousands of times."""
        return self.variables <= SMALL_PROGRAMME

    def defeats_branching(self, model: Model) -> bool:
        """Whether HiGHS is unlikely to prove anything in seconds, as with rules and dense legs."""
        return model.is_coupled and self.has_transport and self.variables > SMALL_IF_LOOSE

    def suits_repairs(self, model: Model) -> bool:
        """Whether relaxations lie near good plans. With rules and dense transport they do not."""
        is_loose = model.is_coupled and (self.has_transport or len(model.objectives) > 2)
        return self.is_small and len(model.objectives) > 1 and not is_loose

    def suits_branching(self, model: Model) -> bool:
        """Whether HiGHS is likelier than the dynamic programme to prove a front that is not quick.

        It is for one objective, and for two with a network or rules, which swell the labels.
        """
        count = len(model.objectives)
        is_plain = self.is_additive and not model.is_coupled
        return self.is_small and (count == 1 or (count == 2 and not is_plain))
