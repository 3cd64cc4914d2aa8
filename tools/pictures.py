"""Makes the manual's pictures from its own examples: python -m tools.pictures

It needs Chromium on the PATH.
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import scos_framework as scos
from tests.helpers import ROOT, run_blocks

IMAGES = ROOT / "docs" / "images"
MARGIN = 12  # pixels

# Each picture's report, and the first and the last part of the page that it shows.
PICTURES = {
    "report.png": ("gearbox", "header", "#recommendation"),
    "carbon.png": ("gearbox", "#carbon", "#carbon"),
    "gantt.png": ("workshop", "#gantt-title", "#gantt-legend"),
    "buyer-orders.png": ("award", "header", "#recommendation"),
    "buyer-reasons.png": ("award", "#conditions", "#why-not"),
    "planner-gantt.png": ("monday", "#gantt-title", "#gantt-legend"),
    "researcher-front.png": ("solved", "#front", "#front"),
}


def photograph(page: Page, first: str, last: str, path: Path) -> None:
    top, bottom = (page.locator(part).bounding_box() for part in (first, last))
    assert top and bottom
    clip = {
        "x": bottom["x"] - MARGIN,
        "y": max(0, top["y"] - MARGIN),
        "width": bottom["width"] + 2 * MARGIN,
        "height": bottom["y"] + bottom["height"] - top["y"] + 2 * MARGIN,
    }
    page.screenshot(path=path, full_page=True, clip=clip)


def main(folder: Path) -> None:
    scos.solve(scos.load("gearbox"), explain=2).save(folder / "gearbox")
    scos.solve(scos.load("workshop"), evaluations=20_000).save(folder / "workshop")
    for tutorial in (ROOT / "docs" / "tutorials").glob("*.md"):
        run_blocks(tutorial, folder)
    shutil.copy(folder / "study" / "1-resilient-quality.png", IMAGES / "researcher-study.png")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 800})
        for name, (report, first, last) in PICTURES.items():
            page.goto((folder / report / "report.html").as_uri())
            photograph(page, first, last, IMAGES / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
