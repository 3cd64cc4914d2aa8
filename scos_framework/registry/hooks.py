"""Every hook. Each returns its plugins as a mapping from name to class."""

from collections.abc import Mapping
from typing import Protocol

import pluggy
from typing_extensions import TypeVar

from scos_framework.registry.options import Plugin

PROJECT = "scos"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a function that offers plugins by name.

The function is called `scos_objectives`, `scos_rules`, `scos_carbon_models`, `scos_structures`,
`scos_operators`, `scos_algorithms`, `scos_decision_makers` or `scos_indicators`.
"""

Offered = TypeVar("Offered", default=Plugin)
Offer = Mapping[str, type[Offered]]
"""What a hook returns: plugins by name. `Offer[Structure]` has a type checker hold their kind."""

HOOKS = {
    "objective": "scos_objectives",
    "carbon sub-model": "scos_carbon_models",
    "structure": "scos_structures",
    "rule": "scos_rules",
    "operator": "scos_operators",
    "algorithm": "scos_algorithms",
    "decision maker": "scos_decision_makers",
    "indicator": "scos_indicators",
}


class Hooks(Protocol):
    @hookspec
    def scos_objectives(self) -> Offer:
        """Quantities to optimise or limit."""

    @hookspec
    def scos_carbon_models(self) -> Offer:
        """Sources of emissions, which the carbon objective adds up."""

    @hookspec
    def scos_structures(self) -> Offer:
        """Ways for the parts of a workflow to run."""

    @hookspec
    def scos_rules(self) -> Offer:
        """Conditions on whole plans, and charges that depend on several choices."""

    @hookspec
    def scos_operators(self) -> Offer:
        """Selections, crossovers, mutations, neighbourhoods and acceptance rules."""

    @hookspec
    def scos_algorithms(self) -> Offer:
        """Searches for the front."""

    @hookspec
    def scos_decision_makers(self) -> Offer:
        """Ways to weigh objectives and rank plans."""

    @hookspec
    def scos_indicators(self) -> Offer:
        """Measures of a front's quality, for studies."""
