"""Writes the API reference from the docstrings: python -m tools.reference

The pages are plain Markdown and are committed, so that they read well without a site.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import griffe

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "docs" / "reference"
WIDTH = 88  # of a signature, beyond which it takes a line for each argument
NOTICE = "<!-- Made from the docstrings by `python -m tools.reference`. Edit those instead. -->"
BORROWED = {
    "pydantic.Field": "pydantic's `Field`, which gives an option its default and its description.",
    "deap.base.Toolbox": "DEAP's `Toolbox`, which `build_toolbox` fills.",
}
SPECIAL_METHODS = ("__call__", "__getitem__", "__contains__", "__add__")

# Members that serve scos itself or have a better name now. They are listed on a page apart.
OLDER_MEMBERS = {
    "model.model.Model": "expectations expected is_guide layout places_of",
    "model.older_names.OlderModelNames": "inexact most_of plans_numbered route routes_of truth",
    "search.search.Search": "check hurry",
    "search.archive.Archive": "closing_seconds glimpse lend shed take_back",
    "search.population.Population": "unbeaten",
}
OLDER_PAGE = "older.md"


class Page(NamedTuple):
    """The page for one of a module's `__all__` lists."""

    module: str
    title: str = ""  # by default, the module's name and docstring
    introduction: str = ""
    handed_out: tuple[str, ...] = ()  # classes that users are given, and never need to import


PLUGIN = "scos_framework.plugin"
PAGES = {
    "main.md": Page(
        "scos_framework",
        handed_out=(
            "study.comparing.Comparison",
            "api.evaluating.Evaluation",
            "result.front.RankedPlan",
        ),
    ),
    "plugin.md": Page(
        PLUGIN,
        "For authors of objectives, rules and structures",
        "These names of `scos_framework.plugin` describe a problem, or rank its plans. The pages "
        "on [plugins](../plugins.md) and [structures](../structures.md) show them in use.",
    ),
    "solvers.md": Page(
        PLUGIN,
        "For authors of solvers",
        "These names of `scos_framework.plugin` serve algorithms and their operators, beside "
        "[those that every plugin uses](plugin.md). [Writing a solver](../solvers.md) shows them "
        "in use.",
        handed_out=(
            "model.encoding.Encoding",
            "model.encoding.ChoiceBlock",
            "model.guarantees.Guarantees",
            "search.archive.Archive",
            "search.budget.Budget",
            "search.notes.Notes",
        ),
    ),
    OLDER_PAGE: Page(
        PLUGIN,
        "Names kept for older programs",
        "These names of `scos_framework.plugin` keep working, but a new program needs none of "
        "them. Each has a better name now, or is plumbing that scos calls by itself.",
    ),
    "testing.md": Page("scos_framework.testing"),
}


def pages() -> dict[Path, str]:
    """The text of each page."""
    package = griffe.load("scos_framework", search_paths=[ROOT], allow_inspection=False)
    assert isinstance(package, griffe.Module)
    modules = {page.module: package.modules_collection[page.module] for page in PAGES.values()}
    lists = {name: _export_lists(module) for name, module in modules.items()}
    texts = {}
    for file, page in PAGES.items():
        paragraphs = list(_page(page, modules[page.module], next(lists[page.module])))
        if file == OLDER_PAGE:
            paragraphs += _older_members(package)
        texts[FOLDER / file] = "\n\n".join(paragraphs) + "\n"
    return texts


def _export_lists(module: griffe.Module) -> Iterator[list[str]]:
    """Each list that the module assigns or adds to `__all__`, in order."""
    for written in re.findall(r"^__all__ \+?= \[(.*?)\]", module.source, re.MULTILINE | re.DOTALL):
        yield re.findall(r"\w+", written)


def _page(page: Page, module: griffe.Module, names: list[str]) -> Iterator[str]:
    yield NOTICE
    yield f"# {page.title}" if page.title else f"# `{module.path}`"
    yield page.introduction or _description(module)
    for name in sorted(names, key=lambda name: (name.lower(), name)):
        yield f"## `{name}`"
        member = module.members[name]
        if isinstance(member, griffe.Alias) and member.target_path in BORROWED:
            yield BORROWED[member.target_path]
        else:
            yield from _entry(_resolved(member))
    if page.handed_out:
        yield "## Objects that you are handed"
    for path in page.handed_out:
        kind = module.package[path]
        yield from (f"### `{kind.name}`", _description(kind), "\n".join(_members(kind)))


def _older_members(package: griffe.Module) -> Iterator[str]:
    yield "## Members of other classes"
    for path in OLDER_MEMBERS:
        kind = package[path]
        if kind.name != "OlderModelNames":  # which `Model`, just before it, inherits
            yield f"### `{kind.name}`"
        yield "\n".join(_members(kind, older=True))


def _resolved(member: griffe.Object | griffe.Alias) -> griffe.Object:
    return member.final_target if isinstance(member, griffe.Alias) else member


def _entry(thing: griffe.Object) -> Iterator[str]:
    yield f"```py\n{_declaration(thing)}\n```"
    yield _description(thing)
    if isinstance(thing, griffe.Class) and (members := list(_members(thing))):
        yield "\n".join(members)


def _declaration(thing: griffe.Object) -> str:
    if isinstance(thing, griffe.Function):
        return _signature(f"def {thing.name}", thing, WIDTH)
    if isinstance(thing, griffe.Class):
        init = thing.members.get("__init__")
        if isinstance(init, griffe.Function) and not _is_record(thing):
            return _signature(f"class {thing.name}", init, WIDTH).removesuffix(" -> None")
        bases = ", ".join(map(str, thing.bases))
        return f"class {thing.name}({bases})" if bases else f"class {thing.name}"
    assert isinstance(thing, griffe.Attribute)
    return f"{thing.name} = {thing.value}"


def _is_record(kind: griffe.Class) -> bool:
    """Whether it is made from its fields, which are listed anyway."""
    return "dataclass" in kind.labels


def _signature(start: str, function: griffe.Function, width: float) -> str:
    arguments = list(_arguments(function))
    end = f") -> {function.returns}" if function.returns else ")"
    if len(line := f"{start}({', '.join(arguments)}{end}") <= width:
        return line
    return "\n".join([f"{start}(", *(f"    {argument}," for argument in arguments), end])


def _arguments(function: griffe.Function) -> Iterator[str]:
    kinds = griffe.ParameterKind
    has_star = False
    for parameter in (x for x in function.parameters if x.name not in ("self", "cls")):
        if parameter.kind is kinds.keyword_only and not has_star:
            yield "*"
        has_star |= parameter.kind in (kinds.keyword_only, kinds.var_positional)
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(parameter.kind, "")
        default = f" = {parameter.default}" if parameter.default and not stars else ""
        yield f"{stars}{parameter.name}: {parameter.annotation}{default}"


def _members(kind: griffe.Class, older: bool = False) -> Iterator[str]:
    """A list item for each attribute, and then for each method: today's, or the `older` ones."""
    older_names = OLDER_MEMBERS.get(kind.path.removeprefix("scos_framework."), "").split()
    members = [
        _resolved(member)
        for name, member in kind.members.items()
        if not name.startswith(("_", "model_")) or (name in SPECIAL_METHODS and member.docstring)
        if (name in older_names) == older
    ]
    for member in sorted(members, key=lambda member: member.is_function):
        if isinstance(member, griffe.Function):
            title = _signature(member.name, member, float("inf"))
        else:
            assert isinstance(member, griffe.Attribute)
            title = f"{member.name}: {member.annotation}" if member.annotation else member.name
            title += f" = {default}" if (default := _default(member)) else ""
        description = " ".join(_description(member).split())
        yield f"- `{title}`: {description}" if description else f"- `{title}`"


def _default(attribute: griffe.Attribute) -> str:
    """Only a class's own fields have one. An option's is the first argument of its `Field`."""
    value = attribute.value
    if "class-attribute" not in attribute.labels or value is None:
        return ""
    if isinstance(value, griffe.ExprCall):
        value = value.arguments[0] if value.arguments else ""
    return "" if isinstance(value, griffe.ExprKeyword | griffe.ExprSubscript) else str(value)


def _description(thing: griffe.Object) -> str:
    """The docstring; or for an attribute without one, its option's description or its comment."""
    if thing.docstring:
        return thing.docstring.value
    if not isinstance(thing, griffe.Attribute):
        return ""
    for argument in getattr(thing.value, "arguments", ()):
        if isinstance(argument, griffe.ExprKeyword) and argument.name == "description":
            return str(argument.value)[1:-1]
    comment = re.search(r"  # (?!type:|noqa)(.*)", thing.source)
    return f"{comment[1][0].upper()}{comment[1][1:]}." if comment else ""


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
