"""The manual's code runs, and its links lead somewhere."""

import re

import pytest

from tests.helpers import BLOCK, ROOT, run_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
