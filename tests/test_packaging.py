import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest

from tests.helpers import ROOT, long_commands


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def copy_source(folder):
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "tests", "__pycache__"))


def test_the_manuals_installation_works_in_a_fresh_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_COMPILE", "0")  # compiling the dependencies takes most of a minute
    copy_source(source := tmp_path / "source")
    first, with_extra = (long_commands(ROOT / page)[0] for page in ("README.md", "docs/index.md"))
    assert "Recommended plan" in run("bash", "-ec", first, cwd=source)
    assert (source / "out" / "report.html").exists()
    run("bash", "-ec", f"{with_extra} && python -c 'import scipy, matplotlib'", cwd=source)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_example_runs_from_an_installation(tmp_path, route):
    source, site, pip = tmp_path / "source", tmp_path / "site", (sys.executable, "-m", "pip")
    copy_source(source)
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", source, "--wheel-dir", tmp_path)
        [origin] = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("there is no git on the PATH")
        git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com")
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
            run(*git, *arguments)
        origin = f"git+{source.as_uri()}"
    run(*pip, "install", "--no-deps", "--target", site, origin)
    shutil.rmtree(source)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = run(
        sys.executable, "-c", "import scos_plugins; print(scos_plugins.__file__)", **options
    )
    printed = run(
        site / "bin" / "scos", "solve", "cylinder-head", "--json", "--out", "out", **options
    )
    assert where.startswith(str(site)) and (tmp_path / "out" / "report.html").exists()
    assert [name[-1] for name in json.loads(printed)["front"][0]["plan"].values()] == list("52423")
    # A schedule needs compiled code, which this installation has yet to compile.
    (tmp_path / "shop.fjs").write_text("2 2\n2 1 1 3 1 2 2\n1 2 1 4 2 6\n")
    printed = run(
        site / "bin" / "scos", "solve", "shop.fjs", "--algorithm=nsga2", "--json", **options
    )
    assert json.loads(printed)["front"][0]["values"] == {"time": 7}


def test_each_class_name_has_one_meaning():
    sources = [*ROOT.glob("scos_framework/**/*.py"), *ROOT.glob("plugins/scos_plugins/**/*.py")]
    names = Counter(
        name
        for path in sources
        for name in re.findall(r"^class (\w+)", path.read_text("utf-8"), re.MULTILINE)
    )
    assert [name for name, count in names.items() if count > 1] == []
