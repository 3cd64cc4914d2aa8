"""A study reuses a run only if it knows that the code is the same."""

import importlib
import sys
from types import ModuleType

import pytest

import scos_framework as scos

WOLF = """
from scos_framework.plugin import Algorithm, hookimpl
import pack

SIZE = 4

class Wolf(Algorithm):
    def run(self, search):
        from den import prey
        search.first_population(SIZE + pack.EXTRA + prey.count())

@hookimpl
def scos_algorithms():
    return {"wolf": Wolf}
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Runs a study of the plugin, with any modules that are given or else as in a new process."""
    (tmp_path / "den").mkdir()
    files = {
        "wolf.py": WOLF,
        "pack.py": "EXTRA = 1",
        "den/__init__.py": "",
        "den/prey.py": "from .deer import count",
        "den/deer.py": "def count(): return 1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("scos_framework.study.plots.draw_plots", lambda *_: ())

    def forget():
        for name in ("wolf", "pack", "den", "den.prey", "den.deer"):
            sys.modules.pop(name, None)

    def run(module=None):
        if module is None:
            forget()
        problem = scos.load("starter", plugins=[module or importlib.import_module("wolf")])
        budget = {"seeds": 1, "evaluations": 20, "reference_seconds": 0}
        comparison = scos.compare([problem], ["wolf"], out=tmp_path / "out", **budget)
        assert not comparison.failures
        return comparison

    yield run
    forget()


@pytest.mark.parametrize("file", ["wolf.py", "pack.py", "den/deer.py"])
def test_an_edit_to_any_module_that_it_imports_counts(study, tmp_path, file):
    assert [study().reused, study().reused] == [0, 1]
    (tmp_path / file).write_text((tmp_path / file).read_text() + "\nOTHER = 2\n")
    assert [study().reused, study().reused] == [0, 1]


def test_a_run_of_code_that_was_loaded_before_an_edit_does_not_pass_for_the_new(study, tmp_path):
    study()
    (tmp_path / "pack.py").write_text("EXTRA = 2")
    assert study(sys.modules["wolf"]).reused == 0
    assert study().reused == 0


def test_a_constant_that_is_set_from_outside_counts(study):
    study()
    sys.modules["wolf"].SIZE = 5
    assert study(sys.modules["wolf"]).reused == 0


def test_a_class_from_a_notebook_is_never_reused(study, monkeypatch):
    cell = ModuleType("notebook")
    monkeypatch.setitem(sys.modules, "notebook", cell)
    exec(WOLF, vars(cell))
    study(cell)
    again = study(cell)
    assert again.reused == 0
    assert any("wolf cannot be identified" in warning for warning in again.warnings)
