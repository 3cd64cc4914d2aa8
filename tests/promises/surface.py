"""Lists what users' programs can depend on, one promise to a line.

To record a release, run `python -m tests.promises.record FOLDER` with that release installed.
"""

import dataclasses
import inspect

import pydantic
import typer.main

import scos_framework as scos
from scos_framework import plugin, testing
from scos_framework.cli.commands import app
from scos_framework.registry.hooks import HOOKS


def surface():
    """The set of promises that the installed scos keeps."""
    return {*_names(), *_attributes(), *_flags(), *_keys(), *(f"hook {x}" for x in HOOKS.values())}


def _names():
    for module in (scos, plugin, testing):
        for name in module.__all__:
            value, title = getattr(module, name), f"{module.__name__}.{name}"
            yield f"name {title}"
            if getattr(value, "__module__", "").startswith("scos_framework"):
                yield from _arguments(title, value)
                if inspect.isclass(value):
                    yield from _members(title, value)


def _members(title, kind):
    inherited = {*dir(pydantic.BaseModel), *dir(list), *dir(tuple), *dir(Exception)}
    fields = [x.name for x in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in {*dir(kind), *fields} - inherited:
        if not name.startswith("_"):
            yield f"member {title}.{name}"
            yield from _arguments(f"{title}.{name}", getattr(kind, name, None))


def _arguments(title, function):
    """An argument keeps its name and its place, and one that is optional stays so."""
    if not callable(function) or getattr(function, "_is_protocol", False):
        return
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, parameter in enumerate(parameters):
        if parameter.name.startswith("_") or parameter.kind == parameter.VAR_KEYWORD:
            continue
        yield f"argument {title}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"argument {title}({parameter.name}) at {place}"
        if parameter.default is not parameter.empty:
            yield f"argument {title}({parameter.name}) is optional"


def _attributes():
    """Those of the objects that programs and plugins are handed."""
    handed = {}

    class Spy(plugin.Plugin):
        def run(self, search):
            population = search.first_population(4)
            handed.update(search=search, budget=search.budget, archive=search.archive)
            handed.update(registry=search.plugins, population=population)

    class Hooks:
        @plugin.hookimpl
        def scos_algorithms(self):
            return {"spy": Spy}

    problem = scos.load("gearbox", plugins=[Hooks()])
    result = scos.solve(problem, "spy")
    toolbox = scos.toolbox(problem)
    handed.update(problem=problem, workflow=problem.workflow, model=problem.model, result=result)
    handed.update(routes=problem.model.routes, best=result.best, objective=result.objectives[0])
    handed.update(evaluation=scos.evaluate(problem, result.best.plan, result), toolbox=toolbox)
    handed.update(error=scos.InputError("a fault"), fitness=toolbox.individual().fitness)
    for title, value in handed.items():
        yield from (f"attribute {title}.{x}" for x in dir(value) if not x.startswith("_"))
    for entry in handed["registry"].entries:
        if entry.origin == "scos-framework":
            yield f"plugin {entry.kind} {entry.name}"
            yield from (f"option {entry.kind} {entry.name} {x}" for x in entry.plugin.model_fields)
    yield from _result_keys("result", result.to_dict())


def _result_keys(title, value):
    for item in value[:1] if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"key {title}.{key}"
            yield from _result_keys(f"{title}.{key}", inner)


def _flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"flag {name} {x}" for x in parameter.opts if x.startswith("--"))


def _keys():
    from scos_framework.problem.settings import Settings
    from scos_framework.study.design import Design

    for title, kind in (("problem", Settings), ("study", Design)):
        schema = kind.model_json_schema()
        yield from (f"key {title} {key}" for key in schema["properties"])
        for table, inner in schema.get("$defs", {}).items():
            yield from (f"key {title} {table}.{key}" for key in inner["properties"])
