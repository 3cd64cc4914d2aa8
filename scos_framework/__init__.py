"""Choose providers for a multi-step job. Plugin authors import `scos_framework.plugin`."""

from scos_framework.deciding import decide
from scos_framework.errors import InputError
from scos_framework.evaluating import evaluate
from scos_framework.files.examples import init
from scos_framework.files.problem_file import load
from scos_framework.files.results import load_result
from scos_framework.model.workflow import Workflow
from scos_framework.problem import Problem
from scos_framework.result import Result
from scos_framework.solving import solve, toolbox
from scos_framework.study.comparing import compare
from scos_framework.study.generating import generate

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
