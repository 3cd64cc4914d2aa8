from collections import namedtuple

import pytest

import scos_framework as scos
from scos_framework.cli import main

Ran = namedtuple("Ran", "status out err")


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def cylinder():
    return scos.solve(scos.load("cylinder-head"), "exact")
