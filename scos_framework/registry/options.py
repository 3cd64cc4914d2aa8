"""Validated options, for plugins and for the problem file alike."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator
from pydantic_core import ErrorDetails

from scos_framework.errors import InputError, suggestion

Config = dict[str, Any]
"""Keys as a user wrote them, whose values can be anything until they are validated."""

Choice = str | Config
"""A plugin named in a config: its name, or a table of `name` and its options."""


class Options(BaseModel):
    """Frozen settings that refuse unknown keys and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _true_is_no_number(cls, given: object, convert: Callable[[object], object]) -> object:
        value = convert(given)
        if isinstance(given, bool) and not isinstance(value, bool):
            raise ValueError(f"should be a number, not {str(given).lower()}")
        return value


class Plugin(Options):
    """The base of every plugin: its docstring describes it, and its fields are its options."""


AnyOptions = TypeVar("AnyOptions", bound=Options)


def validated(kind: type[AnyOptions], given: Mapping[str, object], place: str = "") -> AnyOptions:
    """Build `kind` from what a user wrote at `place`, or say what is wrong with each key."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():
            # A union reports once for each member; the first report will do.
            faults.setdefault(*_worded(kind, given, fault, place))
        raise InputError(*(f"{key}: {cause}" for key, cause in faults.items())) from None


def _worded(
    kind: type[BaseModel], given: object, fault: ErrorDetails, place: str
) -> tuple[str, str]:
    key = place
    for step in fault["loc"]:
        if isinstance(given, Mapping) and step in given:
            key, given = f"{key}.{step}".lstrip("."), given[step]
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            key, given = f"{key}[{step + 1}]", given[step]
    if fault["type"] == "extra_forbidden":
        if len(fault["loc"]) > 1 and fault["loc"][-1] in kind.model_fields:
            return key, "unknown key here; in a file, move it above the first line in [brackets]"
        return key, "unknown key" + suggestion(str(fault["loc"][-1]), _keys(kind, fault["loc"]))
    if fault["type"] == "missing":
        return f"{key}.{fault['loc'][-1]}".lstrip("."), "is required"
    if fault["type"] == "value_error":
        return key, str(fault["ctx"]["error"])
    if fault["type"] == "model_type" and key.startswith("limits."):
        return key, f"should say which side, as in {key}.max = {fault['input']!r:.60}"
    cause = fault["msg"].removeprefix("Input ").split(" or instance of")[0]
    return key, f"{cause.replace('a valid dictionary', 'a table')} (found {fault['input']!r:.60})"


def _keys(kind: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    """The keys allowed beside the last step of `path`."""
    for step in path[:-1]:
        if field := kind.model_fields.get(str(step)):
            inner = (field.annotation, *get_args(field.annotation))
            tables = (x for x in inner if isinstance(x, type) and hasattr(x, "model_fields"))
            kind = next(tables, kind)
    return [field.alias or key for key, field in kind.model_fields.items()]


def split_choice(choice: Choice, place: str) -> tuple[str, Config]:
    """The plugin's name and its options."""
    options = {"name": choice} if isinstance(choice, str) else dict(choice)
    name = options.pop("name", None)
    if not isinstance(name, str):
        raise InputError(f"{place}.name: should be the name of a plugin (found {name!r})")
    return name, options
