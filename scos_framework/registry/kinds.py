"""Kinds of plugin that have optional methods, whose defaults live in a base class."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Generic, TypeVar, cast

from scos_framework.errors import InputError
from scos_framework.registry.options import Plugin

Base = TypeVar("Base", bound=Plugin)


@dataclass(frozen=True)
class Kind(Generic[Base]):
    """A kind's name in the registry, and its base class."""

    name: str
    base: type[Base]

    def completed(self, plugin: type[Plugin], culprit: str) -> type[Base]:
        """The plugin's class, with the base's defaults even if it subclasses only `Plugin`."""
        whole = plugin if issubclass(plugin, self.base) else _mixed(plugin, self.base)
        if inspect.isabstract(whole):
            missing = ", ".join(sorted(whole.__abstractmethods__))
            raise InputError(f"{culprit} lacks the method {missing}")
        return cast(type[Base], whole)


@cache
def _mixed(plugin: type[Plugin], base: type[Plugin]) -> type[Plugin]:
    own = {"__module__": plugin.__module__, "model_config": plugin.model_config}
    return type(plugin.__name__, (plugin, base), own)


def overrides(plugin: Plugin, default: Callable[..., object]) -> bool:
    """Whether a plugin has its own version of an optional method, such as `Structure.product`."""
    return getattr(type(plugin), default.__name__) is not default
