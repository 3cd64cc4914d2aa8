"""The manual's code runs, and its links lead somewhere."""

import importlib
import re

import pytest

import scos_framework as scos
from scos_framework import plugin, testing
from tests.helpers import BLOCK, ROOT, long_commands, run_blocks
from tools import reference

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", [x for x in PAGES if BLOCK.search(x.read_text("utf-8"))], ids=lambda x: x.name
)
def test_the_blocks_run(page, tmp_path):
    assert run_blocks(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_a_first_objective_is_short():
    blocks = BLOCK.findall((ROOT / "docs" / "plugins.md").read_text("utf-8"))
    assert len(blocks[0][1].splitlines()) <= 15


def test_the_reference_is_up_to_date():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run python -m tools.reference"


@pytest.mark.parametrize("module", [scos, plugin, testing], ids=lambda module: module.__name__)
def test_the_reference_describes_every_public_name(module):
    files = [file for file, page in reference.PAGES.items() if page.module == module.__name__]
    text = "\n## ".join((reference.FOLDER / file).read_text("utf-8") for file in files)
    entries = dict(re.findall(r"^## `(\w+)`\n(.*?)(?=^## |\Z)", text, re.MULTILINE | re.DOTALL))
    assert set(entries) == set(module.__all__)
    for name, entry in entries.items():
        assert re.sub(r"(?s)```.*?```|\n- `.*", "", entry).strip(), f"{name} has no docstring"


@pytest.mark.parametrize("command", [x for page in PAGES for x in long_commands(page)])
def test_every_long_command_is_checked_somewhere(command):
    """`test_packaging` runs those that install, and CI runs tox. Benchmarks must at least load."""
    if benchmark := re.match(r"python -m (tests\.benchmarks\.\w+)", command):
        assert benchmark[0] in importlib.import_module(benchmark[1]).__doc__
    elif command.endswith("tox"):
        assert (ROOT / ".ci" / "run").read_text("utf-8").splitlines()[-1] == command
    else:
        assert command in [long_commands(ROOT / x)[0] for x in ("README.md", "docs/index.md")]


def test_the_citation_has_this_version():
    assert f"\nversion: {scos.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
