"""Opens a stored result, and names what is wrong with a damaged one."""

import json
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from scos_framework.errors import InputError
from scos_framework.formats.text import decode, read_bytes
from scos_framework.result.records import available
from scos_framework.result.result import FORMAT, Result

RESULT_FILE = "result.json"
MOST_RESULT_BYTES = 2**30
UNION_MEMBERS = ("Robustness", "SimulationRecord", "Timeline", "Drawing", "str", "typed-dict")


def load_result(source: str | PathLike[str]) -> Result:
    """Open a `result.json`, or the folder that holds one."""
    path = Path(source) / RESULT_FILE if Path(source).is_dir() else Path(source)
    text = decode(read_bytes(path, MOST_RESULT_BYTES), str(path), [])
    try:
        content = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f"{path}: is not a scos result, as it has no `format`")
    if content["format"] != FORMAT:
        raise InputError(f"{path}: has format {content['format']!r}, which needs a newer scos")
    try:
        adapter = TypeAdapter(list[Result], config=ConfigDict(allow_inf_nan=False))
        [result] = adapter.validate_python([content])
    except ValidationError as error:
        raise InputError(*(f"{path}: {fault}" for fault in _wrong_types(error))) from None
    if faults := [f"{path}: {fault}" for fault in _loose_ends(result)]:
        raise InputError(*faults)
    return result


def _wrong_types(error: ValidationError) -> Iterator[str]:
    """Under a union, pydantic adds each member's class to the place, and reports on them all."""
    for fault in error.errors():
        steps = [str(step) for step in fault["loc"][1:]]
        if "unavailable" not in steps:
            keys = (step for step in steps if step not in UNION_MEMBERS)
            yield f"{'.'.join(keys)}: {fault['msg']}"


def _loose_ends(result: Result) -> Iterator[str]:
    """Parts that name what the other parts lack."""
    if not result.front:
        return
    names, tasks = {objective.name for objective in result.objectives}, list(result.best.plan)
    for number, entry in enumerate(result.front):
        if not names or names - entry.values.keys() or list(entry.plan) != tasks:
            yield f"front.{number}: lacks a task or an objective"
        is_schedule = result.model is not None and "schedule" in result.model
        if (is_schedule or entry.starts) and list(entry.starts or ()) != tasks:
            yield f"front.{number}.starts: lacks a task"
    for weights in (result.decision["weights"], *result.decision.get("parts", {}).values()):
        if weights.keys() != names:
            yield "decision: its weights are not those of the objectives"
    if robustness := available(result.robustness):
        if any(not 1 <= win["rank"] <= len(result.front) for win in robustness["wins"]):
            yield "robustness.wins: names a rank that the front lacks"
        if robustness["ranges"].keys() != names:
            yield "robustness.ranges: are not those of the objectives"
        if robustness.get("tasks", result.best.plan).keys() != set(tasks):
            yield "robustness.tasks: are not those of the front"
    if carbon := result.decision.get("carbon"):
        steps = [*carbon["steps"], *filter(None, [carbon["switch"]])]
        ranks = [*carbon["cheapest"], *(step["rank"] for step in steps)]
        if not all(1 <= rank <= len(result.front) for rank in ranks):
            yield "decision.carbon: names a rank that the front lacks"
    for column in result.model.get("columns", []) if result.model else ():
        if result.model and len(column["cells"]) != len(result.model["candidates"]["task"]):
            yield f"model.columns: {column['header']!r} lacks a cell for some candidate"
    if result.breakdown and [entry["task"] for entry in result.breakdown["tasks"]] != tasks:
        yield "breakdown.tasks: are not those of the front"


def _refuse_constant(text: str) -> None:
    raise ValueError(f"{text} is not a finite number")


def is_result(path: Path) -> bool:
    """Whether a path stands for a result, and not for a table."""
    return path.is_dir() or path.suffix.lower() == ".json"
