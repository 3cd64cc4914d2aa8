"""Tells whether a plugin's code is the same as in an earlier run.

A researcher edits a plugin far more often than its version, so two things identify it:

- The source of its module, and of each module that this imports, however indirectly. Installed
  libraries count by their version, unless the plugin is a part of one.
- What is loaded now: the functions' bytecode, and the plain values that they read. A file may have
  been edited since it was imported, and a class redefined or a constant set since then.
"""

import ast
import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import numpy as np

from scos_framework.registry.host import SOURCE_ATTRIBUTE
from scos_framework.registry.options import Plugin

OWN_PACKAGES = ("scos_framework", "scos_plugins")
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
# With these, code can run other code that no import statement names.
DYNAMIC_IMPORTS = {"import_module", "__import__", "exec", "run_path", "spec_from_file_location"}


class Unidentified(Exception):
    """The code cannot be told from other code, so its runs must never be reused."""


class Identity(NamedTuple):
    """Hashes of a plugin's code."""

    sources: str  # the same on any machine that has the same files
    loaded: str


@cache
def own_code() -> str:
    """A hash of all of scos, since any part of it can change a run."""
    files = []
    for package in OWN_PACKAGES:
        folder = Path(sys.modules[package].__path__[0])
        files += sorted(folder.rglob("*.py"), key=Path.as_posix)
    return _digest(file.read_bytes().replace(b"\r\n", b"\n") for file in files)


def identity_of(plugin: type[Plugin]) -> Identity:
    """Raises Unidentified, as for a class from a notebook's cell, which has no source file."""
    classes = [each for each in plugin.__mro__ if _is_users_class(each, plugin)]
    sources = _sources([each.__module__ for each in classes], plugin.__module__.split(".")[0])
    seen: set[int] = set()
    loaded = [text for each in classes for text in _described(each, set(sources), seen)]
    identity = Identity(_digest(sorted(sources.values())), _digest(x.encode() for x in loaded))
    if any(each.__module__ == "__main__" for each in classes):
        # It travels to a worker whole, so the worker has no file of it to check.
        return Identity("", "".join(identity))
    return identity


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()


def _is_users_class(kind: type, plugin: type) -> bool:
    package = kind.__module__.split(".")[0]
    is_ours = kind in Plugin.__mro__ or package in (*OWN_PACKAGES, *sys.stdlib_module_names)
    return kind is plugin or not is_ours


def _sources(modules: list[str], own_package: str) -> dict[str, bytes]:
    """The source of these modules and of all that they import, or a library's version."""
    found: dict[str, bytes] = {}
    waiting = [(name, _source_of_loaded(name)) for name in modules]
    while waiting:
        name, source = waiting.pop()
        found[name] = source
        for imported in _imports(name, source):
            package = imported.split(".")[0]
            if imported in found or package in (*OWN_PACKAGES, *sys.stdlib_module_names):
                continue
            spec = _spec_of(imported)
            if spec is None or spec.origin is None:  # a name in a module, or an optional import
                continue
            if package != own_package and _is_installed(Path(spec.origin)):
                found[f"{package} version"] = _version_of(package).encode()
            else:
                found[imported] = b""  # so that it waits only once
                waiting.append((imported, _read(spec.origin)))
    return found


def _source_of_loaded(name: str) -> bytes:
    module = sys.modules.get(name)
    if text := getattr(module, SOURCE_ATTRIBUTE, None):
        return text.encode()
    return _read(getattr(module, "__file__", None) or "")


def _read(file: str) -> bytes:
    try:
        return Path(file).read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        raise Unidentified from None


def _imports(module: str, source: bytes) -> Iterator[str]:
    """Every module that the source may import, in a function too, with the packages above it."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a compiled module, whose bytes still identify it
        return
    spec = _spec_of(module)
    package = spec.parent if spec else getattr(sys.modules.get(module), "__package__", None)
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if called in DYNAMIC_IMPORTS:
                raise Unidentified
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[:length]) for length in range(1, len(parts) + 1))


def _spec_of(name: str) -> ModuleSpec | None:
    """Where a module is, found without running any code."""
    if spec := getattr(sys.modules.get(name), "__spec__", None):
        return spec
    package = name.rpartition(".")[0]
    if not package:
        return PathFinder.find_spec(name)
    above = _spec_of(package)
    if above is None or above.submodule_search_locations is None:
        return None
    return PathFinder.find_spec(name, list(above.submodule_search_locations))


def _is_installed(file: Path) -> bool:
    is_standard = file.is_relative_to(sysconfig.get_path("stdlib"))
    return is_standard or not LIBRARY_FOLDERS.isdisjoint(file.parts)


@cache
def _version_of(package: str) -> str:
    from importlib.metadata import version

    return " ".join([package, *map(version, _distributions().get(package, []))])


@cache
def _distributions() -> dict[str, list[str]]:
    from importlib.metadata import packages_distributions

    return dict(packages_distributions())


def _described(value: object, modules: set[str], seen: set[int]) -> Iterator[str]:
    """A value in words, with all that it holds or reads in the user's `modules`."""
    if value is None or isinstance(value, str | bytes | int | float):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):  # whose order differs from process to process
        yield from sorted(" ".join(_described(item, modules, set(seen))) for item in value)
    elif id(value) not in seen:
        seen.add(id(value))
        for part in _parts_of(value, modules):
            yield from _described(part, modules, seen)


def _parts_of(value: object, modules: set[str]) -> list[object]:
    """What a value's behaviour rests on, beyond its source."""
    match value:
        case list() | tuple():
            return list(value)
        case dict():
            return [*value, *value.values()]
        case CodeType():
            return [value.co_code, *value.co_names, *value.co_consts]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget]
        case type() if value.__module__ in modules:
            return [member for name, member in vars(value).items() if _is_written(name, member)]
        case FunctionType() if value.__module__ in modules:
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, *cells, *_globals_of(value, modules)]
    return []


def _is_written(name: str, member: object) -> bool:
    """Whether a class's member is its author's, and not Python's or pydantic's."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "model_"))


def _globals_of(function: FunctionType, modules: set[str]) -> list[object]:
    """The values that it reads by name, of its own module or as in `helpers.RATE`."""
    names = list(_names_in(function.__code__))
    own = [function.__globals__[name] for name in names if name in function.__globals__]
    helpers = [vars(x) for x in own if type(x) is type(sys) and x.__name__ in modules]
    return own + [helper[name] for helper in helpers for name in names if name in helper]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
