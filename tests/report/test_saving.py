"""A folder holds one whole run, and never loses a user's file."""

import os
import pathlib

import pytest

import scos_framework as scos
from tests.helpers import refusal

TABLE = "offer,price,range\nA,30,400\nB,42,610\n"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_an_unwritable_folder_is_found_before_the_search(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(scos, "solve", lambda *_, **__: pytest.fail("the search began"))
    (tmp_path / "file").touch()
    ran = cli("solve", "starter", "--out", tmp_path / "file" / "out")
    assert ran.status == 2 and "cannot be written" in ran.err


@pytest.mark.parametrize("method", ["write_bytes", "replace"])
@pytest.mark.parametrize("fails_at", range(3))
def test_a_failed_write_leaves_the_earlier_run_whole(tmp_path, monkeypatch, method, fails_at):
    scos.solve(scos.load("starter")).save(tmp_path)
    before, real, calls = contents(tmp_path), getattr(pathlib.Path, method), iter(range(99))

    def failing(path, argument):
        if next(calls) == fails_at * (1 + (method == "replace")):
            raise OSError(28, "No space left on device")
        return real(path, argument)

    monkeypatch.setattr(pathlib.Path, method, failing)
    assert "No space left" in refusal(scos.solve(scos.load("gearbox")).save, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["front.csv", "report.html", "result.json"])
def test_a_users_own_file_is_never_replaced(cli, tmp_path, name):
    (tmp_path / name).write_text(TABLE)
    for command in (["solve", "starter"], ["decide", tmp_path / name]):
        ran = cli(*command, "--out", tmp_path)
        assert ran.status == 2 and f"{name}: already exists" in ran.err
    assert contents(tmp_path) == {name: TABLE.encode()}


def test_our_own_result_is_replaced_until_its_front_is_edited(cli, tmp_path):
    assert cli("solve", "starter", "--out", tmp_path).status == 0
    front = tmp_path / "front.csv"
    os.utime(front, (2e9, 2e9))  # merely touched
    assert cli("decide", tmp_path, "--out", tmp_path).status == 0
    front.write_bytes(front.read_bytes() + b"my note\n")
    os.utime(front, (2e9, 2e9))
    assert cli("decide", tmp_path, "--out", tmp_path).status == 2
