"""The DEAP toolbox that population algorithms work through."""

from deap.base import Toolbox
from pydantic import Field, ValidationInfo, field_validator

from scos_framework import defaults
from scos_framework.arrays import Ints
from scos_framework.registry.options import Choice, Plugin
from scos_framework.search.individuals import register_individuals
from scos_framework.search.operators import Operator
from scos_framework.search.population import Population
from scos_framework.search.ranking import survivors
from scos_framework.search.roles import METHODS
from scos_framework.search.search import Search


class Evolution(Plugin):
    """The options that all population algorithms share."""

    population: int = Field(100, ge=2, le=1_000_000, description="The number of plans held.")
    generations: int = Field(
        200, ge=0, description="How many to run, unless time or evaluations are the budget."
    )
    mutation: Choice = Field(defaults.OPERATORS["mutation"], description="The mutation operator.")
    mutation_rate: float | None = Field(
        None, ge=0, le=1, description="The chance for each gene. Default: 1 ÷ the number of tasks."
    )

    @field_validator(*METHODS, mode="before", check_fields=False)
    @classmethod
    def _keep_the_default_operator(cls, given: object, about: ValidationInfo) -> object:
        """Options with no name are those of the operator that would be used anyway."""
        default = cls.model_fields[about.field_name or ""].default
        return {"name": default} | given if isinstance(given, dict) else given


class Breeding(Evolution):
    """The options of population algorithms that select parents and cross them."""

    selection: Choice = Field(defaults.OPERATORS["selection"], description="Picks the parents.")
    crossover: Choice = Field(defaults.OPERATORS["crossover"], description="Crosses two parents.")
    crossover_rate: float = Field(0.9, ge=0, le=1, description="The chance for each pair.")


def operator_choices(options: Plugin) -> list[tuple[str, Choice]]:
    """Each operator that an algorithm's options name, with its role."""
    named = [(role, getattr(options, role, [])) for role in METHODS]
    return [
        (role, x) for role, given in named for x in (given if isinstance(given, list) else [given])
    ]


def build_toolbox(search: Search, options: Evolution) -> Toolbox:
    """A `deap.base.Toolbox` with the operators that `options` names.

    It always has `first_population`, `evaluate_all`, `survivors` and `mutate_all`, and with
    `Breeding` also `breed`. Each other operator that the options name adds one of `select_all`,
    `mate_all`, `move_all` and `accept_all`.
    """
    toolbox = Toolbox()
    toolbox.register("first_population", search.first_population, options.population)
    toolbox.register("evaluate_all", search.evaluate)
    toolbox.register("survivors", survivors, count=options.population)
    rate = options.mutation_rate
    if rate is None:
        rate = 1 / search.model.encoding.width
    toolbox.register("mutate_all", Operator(search, "mutation", options.mutation).mutate, rate=rate)
    if choice := getattr(options, "selection", None):
        toolbox.register("select_all", Operator(search, "selection", choice).select)
    if choice := getattr(options, "crossover", None):
        toolbox.register("mate_all", Operator(search, "crossover", choice).cross)
    if isinstance(options, Breeding):
        toolbox.register("breed", _breed, search, toolbox, options)
        register_individuals(toolbox, search)
    if choices := getattr(options, "neighbourhoods", None):
        moves = [Operator(search, "neighbourhoods", choice) for choice in choices]
        toolbox.register("move_all", _move, search, moves)
    if choice := getattr(options, "acceptance", None):
        toolbox.register("accept_all", Operator(search, "acceptance", choice).accept)
    return toolbox


def _breed(search: Search, toolbox: Toolbox, options: Breeding, parents: Population) -> Population:
    pairs = (options.population + 1) // 2
    children = parents.plans.take(toolbox.select_all(parents, 2 * pairs), axis=0)
    if crossed := search.rng.binomial(pairs, options.crossover_rate):
        mates = search.rng.permutation(2 * pairs)
        first, second = mates[:crossed], mates[pairs : pairs + crossed]
        couples = children.take(first, axis=0), children.take(second, axis=0)
        children[first], children[second] = toolbox.mate_all(*couples)
    return toolbox.evaluate_all(toolbox.mutate_all(children[: options.population]), novel=True)


def _move(search: Search, moves: list[Operator], plans: Ints) -> Ints:
    """Move each plan in a neighbourhood drawn at random."""
    if len(moves) == 1:
        return moves[0].move(plans)
    moved = plans.copy()
    drawn = search.rng.integers(len(moves), size=len(plans))
    for number, operator in enumerate(moves):
        if (chosen := drawn == number).any():
            moved[chosen] = operator.move(plans[chosen])
    return moved
