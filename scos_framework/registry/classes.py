"""Plugin classes that are passed by themselves, with no hook to give their kind and name."""

import re

from scos_framework.errors import InputError
from scos_framework.registry.options import Plugin

KIND_OF_METHOD = {
    "measure": "objective",
    "emissions": "carbon sub-model",
    "total": "structure",
    "clauses": "rule",
    "run": "algorithm",
    "weigh": "decision maker",
    "value": "indicator",
    **dict.fromkeys(["select", "cross", "mutate", "move", "accept"], "operator"),
}
_NEW_WORD = re.compile(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_+")


def name_of(plugin: type) -> str:
    """`GreyWolf` is "grey-wolf", and `NSGA2Plus` is "nsga2-plus"."""
    return _NEW_WORD.sub("-", plugin.__name__).strip("-").lower()


def kind_of(plugin: type[Plugin]) -> str:
    """The kind whose method it has. Base classes come first, so that no helper method misleads."""
    for base in reversed(plugin.__mro__):
        for method, kind in KIND_OF_METHOD.items():
            if callable(vars(base).get(method)):
                return kind
    raise InputError(
        f"plugins: the class {plugin.__name__} is no kind of plugin, as it has none of the methods "
        f"{', '.join(KIND_OF_METHOD)}"
    )
