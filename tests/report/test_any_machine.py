"""Results are written whatever the system, and names stay as they are. Windows is mocked."""

import errno
import io
import pathlib
import subprocess
import sys
import tempfile

import pytest

import scos_framework as scos
from scos_framework.cli.streams import Guarded
from scos_framework.formats.drafts import drafting
from scos_framework.formats.writing import write_together
from scos_framework.study.markup import latex, markdown
from tests.helpers import refusal

KILLED_WHILE_WRITING = """
import os, pathlib, signal, sys
from scos_framework.formats.writing import write_together

moves, real = iter(range(99)), pathlib.Path.replace

def replace(path, target):
    if next(moves) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    return real(path, target)

pathlib.Path.replace = replace
write_together(pathlib.Path(sys.argv[1]), {"a": "new", "b": "new"})
"""


def texts(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGKILL")
@pytest.mark.parametrize(("moves", "left"), [(0, "old"), (1, "old"), (2, "new"), (3, "new")])
def test_the_next_run_clears_up_after_one_that_was_killed(tmp_path, moves, left):
    write_together(tmp_path, {"a": "old", "b": "old"})
    command = [sys.executable, "-c", KILLED_WHILE_WRITING, tmp_path, str(moves)]
    assert subprocess.run(command, check=False).returncode == -9
    write_together(tmp_path, {"c": "next"})
    assert texts(tmp_path) == {"a": left, "b": left, "c": "next"}


def test_the_draft_of_a_living_writer_stays(tmp_path):
    with drafting(tmp_path) as draft:
        write_together(tmp_path, {"a": "other"})
        assert draft.new.is_dir()


def test_no_temporary_folder_is_used(tmp_path, monkeypatch):
    """It may be full. On Windows, one is private to its owner, and making it can take for ever."""
    result = scos.solve(scos.load("starter"))
    monkeypatch.setattr(tempfile, "_get_candidate_names", lambda: pytest.fail("it was used"))
    monkeypatch.setattr(tempfile, "gettempdir", lambda: pytest.fail("it was used"))
    result.save(tmp_path)
    scos.init(tmp_path / "book.xlsx")
    assert scos.load("starter", baseline=tmp_path / "plan.xlsx").baseline == result.best.plan


def refusing_the_orders(real):
    def method(path, *arguments, **options):
        if path.name == "plan.xlsx" and arguments != ("rb",):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **options)

    return method


def test_orders_that_are_open_in_excel_are_named_before_the_search(cli, tmp_path, monkeypatch):
    scos.solve(scos.load("starter")).save(tmp_path)
    monkeypatch.setattr(pathlib.Path, "open", refusing_the_orders(pathlib.Path.open))
    monkeypatch.setattr(scos, "solve", lambda *_, **__: pytest.fail("the search began"))
    ran = cli("solve", "starter", "--out", tmp_path)
    assert ran.status == 2 and "plan.xlsx: cannot be written" in ran.err and "close it" in ran.err


def test_orders_that_are_opened_during_the_search_are_named_too(tmp_path, monkeypatch):
    scos.solve(scos.load("starter")).save(tmp_path)
    monkeypatch.setattr(pathlib.Path, "replace", refusing_the_orders(pathlib.Path.replace))
    assert "plan.xlsx: cannot be written" in refusal(scos.solve(scos.load("pump")).save, tmp_path)
    assert scos.load_result(tmp_path).name == scos.load("starter").name


def test_a_closed_pipe_on_windows_is_no_failure():
    class ClosedPipe(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    stream = Guarded(ClosedPipe())
    stream.write("text")
    assert not stream.failure


@pytest.mark.parametrize("name", ["M8_x0041_Z", "A\x1b[31mB", "left\u202eright", "=1\x07"])
def test_a_name_is_shown_safely_and_reads_back_the_same(cli, tmp_path, name):
    rows = [{"task": name, "provider": name, "cost": 1}, {"task": name, "provider": "B", "cost": 2}]
    result = scos.solve(scos.Problem(rows))
    result.save(tmp_path)
    table = [(name, [name], [[name]])]
    shown = [(tmp_path / file).read_text("utf-8") for file in ("front.csv", "report.html")]
    for text in [*shown, markdown(table, [name]), latex(table, [name])]:
        assert not set(text) & set("\x1b\x07\u202e")

    again = scos.solve(scos.Problem(rows), "nsga2", warm_start=tmp_path / "front.csv")
    assert again.best.plan == {name: name}
    (tmp_path / "q.csv").write_text(f"task,provider,cost\n{name},{name},1\n", "utf-8")
    assert scos.load(tmp_path / "q.csv", baseline=tmp_path / "plan.xlsx").baseline == {name: name}
