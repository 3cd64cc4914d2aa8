"""Choose providers for a multi-step job. Plugin authors import `scos_framework.plugin`."""

from scos_framework.api.deciding import decide
from scos_framework.api.evaluating import evaluate
from scos_framework.api.solving import solve, toolbox
from scos_framework.errors import InputError
from scos_framework.problem.examples import init
from scos_framework.problem.loading import load
from scos_framework.problem.problem import Problem
from scos_framework.result.result import Result
from scos_framework.result.storage import load_result
from scos_framework.study.comparing import compare
from scos_framework.study.generating import generate
from scos_framework.workflow.workflow import Workflow

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Workflow",
    "compare",
    "decide",
    "evaluate",
    "generate",
    "init",
    "load",
    "load_result",
    "solve",
    "toolbox",
]
