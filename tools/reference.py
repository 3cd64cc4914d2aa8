"""Writes the API reference from the docstrings: python -m tools.reference

The pages are plain Markdown and are committed, so that they read well without a site.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "docs" / "reference"
PAGES = {
    "scos_framework": "main.md",
    "scos_framework.plugin": "plugin.md",
    "scos_framework.testing": "testing.md",
}
WIDTH = 88  # of a signature, beyond which it takes a line for each argument
NOTICE = "<!-- Made from the docstrings by `python -m tools.reference`. Edit those instead. -->"
BORROWED = {
    "pydantic.Field": "pydantic's `Field`, which gives an option its default and its description.",
    "deap.base.Toolbox": "DEAP's `Toolbox`, which `build_toolbox` fills.",
}
# Classes that users are handed, and never need to import.
HANDED_OUT = {
    "scos_framework": [
        "study.comparing.Comparison",
        "api.evaluating.Evaluation",
        "result.front.RankedPlan",
    ],
    "scos_framework.plugin": ["search.archive.Archive", "search.budget.Budget"],
}
SPECIAL_METHODS = ("__call__", "__getitem__", "__contains__", "__add__")


def pages() -> dict[Path, str]:
    """The text of each page."""
    package = griffe.load("scos_framework", search_paths=[ROOT], allow_inspection=False)
    return {
        FOLDER / file: "\n\n".join(_module(package.modules_collection[name])) + "\n"
        for name, file in PAGES.items()
    }


def _module(module: griffe.Module) -> Iterator[str]:
    names = sorted(map(str, module.exports or ()), key=lambda name: (name.lower(), name))
    yield from (NOTICE, f"# `{module.path}`", _description(module))
    for name in names:
        yield f"## `{name}`"
        member = module.members[name]
        if isinstance(member, griffe.Alias) and member.target_path in BORROWED:
            yield BORROWED[member.target_path]
        else:
            yield from _entry(_resolved(member))
    if module.path in HANDED_OUT:
        yield "## Objects that you are handed"
        for kind in (module.package[path] for path in HANDED_OUT[module.path]):
            yield from (f"### `{kind.name}`", _description(kind), "\n".join(_members(kind)))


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


def _members(kind: griffe.Class) -> Iterator[str]:
    """A list item for each attribute, and then for each method."""
    members = [
        _resolved(member)
        for name, member in kind.members.items()
        if not name.startswith(("_", "model_")) or (name in SPECIAL_METHODS and member.docstring)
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
