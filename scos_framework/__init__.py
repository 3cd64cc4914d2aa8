"""Choose providers for a multi-step job. Plugin authors import `scos_framework.plugin`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scos_framework.api.deap_toolbox import toolbox
    from scos_framework.api.deciding import decide
    from scos_framework.api.evaluating import evaluate
    from scos_framework.api.solving import solve
    from scos_framework.errors import InputError
    from scos_framework.problem.files.examples import init
    from scos_framework.problem.files.loading import load
    from scos_framework.problem.problem import Problem
    from scos_framework.result.result import Result
    from scos_framework.result.storage import load_result
    from scos_framework.study.comparing import compare
    from scos_framework.study.generating import generate
    from scos_framework.study.indicators import indicators
    from scos_framework.workflow.workflow import Workflow

__version__ = "0.3.0"

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Workflow",
    "compare",
    "decide",
    "evaluate",
    "generate",
    "indicators",
    "init",
    "load",
    "load_result",
    "solve",
    "toolbox",
]

# Names are imported on first use, so that the command can answer Ctrl-C from its first moment.
_HOMES = {
    "InputError": "errors",
    "Problem": "problem.problem",
    "Result": "result.result",
    "Workflow": "workflow.workflow",
    "compare": "study.comparing",
    "decide": "api.deciding",
    "evaluate": "api.evaluating",
    "generate": "study.generating",
    "indicators": "study.indicators",
    "init": "problem.files.examples",
    "load": "problem.files.loading",
    "load_result": "result.storage",
    "solve": "api.solving",
    "toolbox": "api.deap_toolbox",
}


def __getattr__(name: str) -> object:
    if name == "plugin":
        return import_module(f"{__name__}.plugin")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
