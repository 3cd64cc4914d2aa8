"""Finds plugins, and hands them out by kind and name."""

import inspect
import sys
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from types import ModuleType

import pluggy

from scos_framework import defaults
from scos_framework.errors import InputError, blaming, suggestion
from scos_framework.registry.classes import kind_of, name_of
from scos_framework.registry.hooks import HOOKS, PROJECT, Hooks
from scos_framework.registry.kinds import Base, Kind
from scos_framework.registry.options import Plugin, validated

SOURCE_ATTRIBUTE = "__scos_source__"  # of the module of a plugin file, which has no `__file__`


@dataclass(frozen=True)
class Entry:
    """A plugin on offer, and where it comes from."""

    kind: str
    name: str
    origin: str
    version: str
    plugin: type[Plugin]
    is_direct: bool = False  # whether the class was passed by itself

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with scos."""
        return self.origin == defaults.DISTRIBUTION

    @property
    def description(self) -> str:
        """The plugin's docstring."""
        return inspect.cleandoc(self.plugin.__doc__ or "")


@dataclass(frozen=True)
class LocalFile:
    """A plugin file, held as text so that it can travel to workers with no shared disk."""

    name: str
    source: str
    is_input: bool = True  # whether it is a part of the problem, and not only of a study

    def run(self) -> ModuleType:
        """Run the file as a module."""
        module = ModuleType(f"scos_local_{abs(hash(self))}")
        sys.modules[module.__name__] = module  # dataclasses and pydantic look modules up there
        setattr(module, SOURCE_ATTRIBUTE, self.source)
        with blaming(f"plugin file {self.name}"):
            exec(compile(self.source, self.name, "exec"), module.__dict__)
        return module


class Registry:
    """The installed plugins, and those of `extra`: classes, or modules or objects with hooks."""

    def __init__(self, extra: Iterable[object] = ()) -> None:
        # A file that is given twice is run once, under its last name.
        self.extra = tuple({_identity(x): x for x in plugin_list(extra)}.values())
        installed, broken = _installed()
        self.entries, self.warnings = list(installed), list(broken)
        for source in self.extra:
            self.entries += _entries_of(source)

    def extended(self, further: Iterable[object]) -> "Registry":
        """The same plugins and some more. What it has already is not loaded again."""
        wider = copy(self)
        for source in further:
            if _identity(source) not in map(_identity, wider.extra):
                wider.extra += (source,)
                wider.entries = [*wider.entries, *_entries_of(source)]
        return wider

    def __reduce__(self) -> tuple[object, ...]:
        # Modules do not pickle, so they travel by name.
        return _restored, ([x.__name__ if isinstance(x, ModuleType) else x for x in self.extra],)

    def names(self, kind: str) -> list[str]:
        """The names on offer for a kind of plugin."""
        return sorted({entry.name for entry in self.entries if entry.kind == kind})

    def versions(self) -> dict[str, str]:
        """The version of each distribution that offers plugins."""
        return dict(sorted({entry.origin: entry.version for entry in self.entries}.items()))

    def find(self, kind: str, name: str, place: str) -> Entry:
        """The one plugin of that kind and name. Errors name `place`."""
        found = [entry for entry in self.entries if (entry.kind, entry.name) == (kind, name)]
        found = list({entry.plugin: entry for entry in found}.values())  # installed, and passed too
        if not found:
            hint = suggestion(name, self.names(kind))
            raise InputError(f"{place}: unknown {kind} {name!r}{hint}", *self.warnings)
        is_meant = any(entry.is_direct for entry in found)
        if len(found) > 1 and (
            is_meant or kind in ("rule", "indicator") or name in defaults.YIELDING
        ):
            found = [entry for entry in found if not entry.is_built_in]
        if len(found) > 1:
            origins = " and ".join(sorted(entry.origin for entry in found))
            remedy = "remove one"
            if kind == "objective":
                remedy += f", or rename yours and name it in objectives.{name}.plugin"
            raise InputError(f"{place}: {origins} both offer the {kind} {name!r}; {remedy}")
        return found[0]

    def create(self, kind: str, name: str, options: Mapping[str, object], place: str) -> Plugin:
        """The named plugin with its options set. Errors name `place`."""
        return validated(self.find(kind, name, place).plugin, options, place)

    def make(self, kind: Kind[Base], name: str, options: Mapping[str, object], place: str) -> Base:
        """Like `create`, for a kind with optional methods: the plugin then has them all."""
        plugin = self.find(kind.name, name, place).plugin
        whole = kind.completed(plugin, f"{place}: the {kind.name} {name!r}")
        return validated(whole, options, place)


def plugin_list(given: Iterable[object]) -> list[object]:
    """What a user passed as `plugins`."""
    if isinstance(given, str | type | ModuleType):
        raise InputError("plugins: should be a list, as in plugins=[MyObjective]")
    return list(given)


def _identity(source: object) -> object:
    return source.source if isinstance(source, LocalFile) else id(source)


def _entries_of(source: object) -> list[Entry]:
    """What one of a registry's `extra` offers."""
    if isinstance(source, Plugin):
        kind = type(source).__name__
        raise InputError(f"plugins: pass the class {kind} itself, and set its options by name")
    if isinstance(source, type) and issubclass(source, Plugin):
        kind, name = kind_of(source), name_of(source)
        return [Entry(kind, name, source.__name__, "local", source, is_direct=True)]
    hooks: object
    if isinstance(source, LocalFile):
        origin, hooks = source.name, source.run()
    else:
        origin, hooks = getattr(source, "__name__", type(source).__name__), source
    with blaming(f"plugin {origin}"):
        return _offered(hooks, origin, "local")


def _restored(extra: list[object]) -> Registry:
    return Registry(import_module(x) if isinstance(x, str) else x for x in extra)


@cache
def _installed() -> tuple[tuple[Entry, ...], tuple[str, ...]]:
    """Load each entry point alone, since pluggy's loader stops at the first broken one."""
    entries: list[Entry] = []
    warnings: list[str] = []
    origins: dict[object, tuple[str, str]] = {}
    for point in sorted(entry_points(group=PROJECT), key=lambda point: point.value):
        if point.dist not in origins:  # each look at a distribution parses its metadata anew
            origins[point.dist] = (point.dist.name, point.dist.version) if point.dist else ("", "")
        origin, version = origins[point.dist]
        try:
            entries += _offered(point.load(), origin, version)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            warnings.append(f"The plugin {point.name!r} of {origin} failed to load ({cause}).")
    return tuple(entries), tuple(warnings)


def _offered(hooks: object, origin: str, version: str) -> list[Entry]:
    # A manager for each source: a failed registration then leaves nothing half live.
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(Hooks)
    manager.register(hooks, origin)
    for caller in manager.get_hookcallers(hooks) or ():
        is_optional = all(each.optionalhook for each in caller.get_hookimpls())
        if caller.name not in HOOKS.values() and not is_optional:
            raise InputError(
                f"{origin}: unknown hook {caller.name!r}{suggestion(caller.name, HOOKS.values())}"
            )
    if not manager.get_hookcallers(hooks):
        raise InputError(
            f"{origin} has no hooks; mark each with @hookimpl, or pass a subclass of Plugin"
        )
    entries = []
    for kind, hook in HOOKS.items():
        for offer in getattr(manager.hook, hook)():
            if not isinstance(offer, Mapping) or not all(
                isinstance(plugin, type) and issubclass(plugin, Plugin) for plugin in offer.values()
            ):
                raise InputError(f"{origin}: {hook} should map names to subclasses of Plugin")
            entries += [Entry(kind, name, origin, version, offer[name]) for name in offer]
    return entries
