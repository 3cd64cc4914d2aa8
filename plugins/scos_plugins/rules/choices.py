"""Rules on who may do what."""

from collections.abc import Iterator

import numpy as np

from scos_framework.plugin import Constraint, Data, Field, InputError, Rule, sum_chosen
from scos_plugins.rules.selecting import Choices, Conditions, Tasks, among, in_words, meeting


class Same(Rule):
    """The tasks have one provider."""

    same: Tasks = Field(min_length=2, description="The tasks.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        first, *others = (data.rows_of(task) for task in self.same)
        for rows in data.groups("provider").values():
            for other in others if (first & rows).any() else ():
                yield Constraint(sum_chosen(rows * (1.0 * first - other)), max=0)

    def label(self) -> str:
        return f"one provider for {', '.join(self.same)}"


class Different(Rule):
    """No two of the tasks share a provider."""

    different: Tasks = Field(min_length=2, description="The tasks.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        tasks = among(data, self.different)
        quotes = {name: rows & tasks for name, rows in data.groups("provider").items()}
        # A provider with one quote cannot break it. If that is all of them, the rule still shows.
        rivals = [name for name, rows in quotes.items() if rows.sum() > 1] or list(quotes)[:1]
        for name in rivals:
            yield Constraint(sum_chosen(quotes[name]), max=1, subject=name)

    def label(self) -> str:
        return f"different providers for {', '.join(self.different)}"


class Never(Rule):
    """Not all of these choices are made together."""

    never: Choices = Field(min_length=1, description="A provider for each of some tasks.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        choices = [data.rows_of(task, provider) for task, provider in self.never.items()]
        for (task, provider), rows in zip(self.never.items(), choices, strict=True):
            if not rows.any():
                raise InputError(f"{provider!r} is no candidate for {task!r}")
        yield Constraint(sum_chosen(np.any(choices, axis=0)), max=len(choices) - 1)

    def label(self) -> str:
        return "never " + " with ".join(f"{name} on {task}" for task, name in self.never.items())


class Require(Rule):
    """The chosen candidates meet every condition."""

    require: Conditions = Field(
        min_length=1, description="For each column: a value, a list of values, or min and max."
    )
    tasks: Tasks | None = Field(None, description="The tasks that it is for. Default: all.")

    def clauses(self, data: Data) -> Iterator[Constraint]:
        yield Constraint(sum_chosen(among(data, self.tasks) & ~meeting(data, self.require)), max=0)

    def label(self) -> str:
        return f"{', '.join(self.tasks or ['every task'])} must have {in_words(self.require)}"
