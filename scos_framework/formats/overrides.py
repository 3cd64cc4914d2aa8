"""Dotted keys and their values, as typed after `--set`."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress

from scos_framework.errors import InputError
from scos_framework.registry.options import Config

LISTS = (
    *("optimise", "exclude", "plugins", "workflow", "algorithm.neighbourhoods"),
    *("data.bidders", "data.join", "data.skip", "data.keep"),
)


def parse_value(key: str, text: str) -> object:
    """A TOML value; failing that, a list with commas where a list is wanted, or else text."""
    value: object = text
    if (
        not key.startswith(("pin.", "data.decimal", "data.demander", "data.derive."))
        or text[:1] in "\"'"
    ):
        with suppress(ValueError, RecursionError):
            value = tomllib.loads(f"value = {text}")["value"]
    if key in LISTS and not isinstance(value, list | dict):
        if text.startswith("[") and "{" in text:
            raise InputError(f"{key}: is not valid TOML: {text[:80]}")
        return [item.strip(" \"'") for item in text.strip("[]").split(",") if item.strip()]
    return value


def path_of(key: str) -> list[str]:
    """The steps of a dotted key, which may be quoted as in TOML."""
    try:
        table: object = tomllib.loads(f"{key} = 0")
    except (ValueError, RecursionError):
        return [step.strip().strip("\"'") for step in key.split(".")]
    steps = []
    while isinstance(table, dict):
        step, table = next(iter(table.items()), ("", 0))
        steps.append(step)
    return steps


def overridden(content: Mapping[str, object], overrides: Mapping[str, object] | None) -> Config:
    """A copy of `content` with each dotted key set."""
    result: Config = dict(content)
    for key, value in (overrides or {}).items():
        *parents, last = path_of(key)
        table = result
        for step in parents:
            if not isinstance(table.get(step, {}), Mapping):
                raise InputError(f"{key}: {step!r} is not a table, so set it whole")
            table[step] = dict(table.get(step, {}))
            table = table[step]
        table[last] = value
    return result


def toml_text(value: object) -> str:
    """A value as inline TOML."""
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{_key_text(key)} = {toml_text(item)}" for key, item in value.items())
            + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_text, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def _key_text(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)
