import json
import shutil

import pytest

import scos_framework as scos
from tests.helpers import DATA, rows_of, small

NASTY = [
    "</script><script>document.title='x'</script>",
    "=1+1",
    "[bold]",
    "<img src=x>",
    "\x1b[31m:smile:",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report, and afterwards checks that it was quiet."""
    page, noise = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and noise.append(message.text))
    page.on("pageerror", noise.append)
    page.on(
        "request", lambda request: request.url.endswith("report.html") or noise.append(request.url)
    )

    def open_report(result):
        result.save(tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        if len(result.front) > 1 and len(result.objectives) > 1:
            page.wait_for_selector("#plots .point")
        return page

    yield open_report
    page.close()
    assert not noise


@pytest.mark.parametrize("source", ["cylinder-head", DATA / "benchmark" / "chain-10x10"])
def test_sliders_rank_like_scos_decide(opened, source, tmp_path, cli):
    result = scos.solve(scos.load(source))
    page = opened(result)
    assert page.locator("#orders .who").all_inner_texts() == list(result.best.plan.values())
    assert page.locator("#thinned").count() == (len(result.front) > 2000)
    for weights in ([0.9, 0.1, 0.2, 0.3], [0, 0, 0, 1], [0.1, 0.8, 0, 0.25]):
        for slider, weight in zip(page.locator(".weight").all(), weights, strict=True):
            slider.fill(str(weight))
        named = zip(result.decision["weights"], weights, strict=True)
        sets = [f"--set=decision.weights.{name}={weight}" for name, weight in named]
        decided = json.loads(
            cli("decide", tmp_path, "--set=decision.name=weights", *sets, "--json").out
        )
        changed = [page.locator(f"#shown {tag}").all_inner_texts() for tag in ("dt", "dd")]
        assert result.best.plan | dict(zip(*changed, strict=True)) == decided["front"][0]["plan"]


def test_the_table_sorts_and_the_plots_filter_it(opened):
    page = opened(scos.solve(scos.load("cylinder-head")))
    page.get_by_role("button", name="time (h)").click()
    assert page.locator("#plans tbody td").nth(2).inner_text() == "2,670"
    area = page.locator("#plots svg").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 5, steps=5)
    page.mouse.up()
    assert "in the box" in page.locator("#count").inner_text()
    assert "of 73" not in page.locator("#count").inner_text()
    page.locator("#clear").click()
    page.locator("#plots .point").first.click()
    assert "first ranked 73" in page.locator("#shown-title").inner_text()


def test_names_stay_text(opened, tmp_path, cli):
    rows = [
        {"task": task, "provider": name, "cost": n, "<b>x</b>": -n}
        for task in NASTY[:2]
        for n, name in enumerate(NASTY)
    ]
    result = scos.solve(scos.Problem(rows, name=NASTY[0], optimise=["cost", "<b>x</b>"]))
    page = opened(result)
    assert page.title() == f"{NASTY[0]} · scos" and page.locator("img").count() == 0
    assert page.locator("#plots .up").text_content() == "<b>x</b>"
    cells = {cell for row in rows_of(tmp_path / "front.csv") for cell in (*row, *row.values())}
    assert "'=1+1" in cells and "=1+1" not in cells
    for name in NASTY:
        scos.solve(scos.Problem([{"task": name, "provider": name, "cost": 1}])).save(tmp_path)
        assert name.replace("\x1b", "\\x1b") in cli("decide", tmp_path).out


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: scos.solve(small({"a": [(1, 2)]})), "the only plan"),
        (
            lambda: scos.solve(small({"a": [(1, 2)]}, limits={"cost": {"max": 1}})),
            "the best attainable is 2",
        ),
        (lambda: scos.solve(scos.load("gearbox")), "90th percentile"),
        (lambda: scos.solve(scos.load(DATA / "cases" / "network")), "after a, b"),
        (
            lambda: scos.decide(
                DATA / "paper" / "table6.csv", overrides={"decision.name": "topsis"}
            ),
            "not by topsis",
        ),
    ],
)
def test_every_kind_of_result_has_a_page(opened, make, words):
    assert words in opened(make()).text_content("body")


def test_a_large_plan_is_shown_once_and_fits_a_phone(opened):
    result = scos.solve(scos.load(DATA / "benchmark" / "nested-30x40"), evaluations=3000)
    page = opened(result)
    words = page.inner_text("body").split()
    assert {words.count(provider) for provider in result.best.plan.values()} == {1}
    assert page.locator("#recommendation .aside").bounding_box()["y"] < 600
    assert page.locator("#method details[open]").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_page_draws_the_route_the_carbon_and_the_chances(opened):
    page = opened(scos.solve(scos.load("gearbox", {"limits.time.max": 210})))
    assert "Sheffield" in page.locator("#route .place").all_text_contents()
    assert (
        page.locator("#carbon .stairs").count() == page.locator("#simulation .limit").count() == 1
    )
    assert page.locator("#simulation rect.outside").count() == 1
    assert "rework\n10%" in page.inner_text("#simulation .bars")


def test_the_gantt_chart_shows_the_plan_that_is_picked(opened):
    result = scos.solve(scos.load("workshop"), "nsga2", evaluations=1500)
    page = opened(result)
    for entry in result.front[:3]:
        page.locator("#plans tbody tr").nth(entry.rank - 1).click()
        titles = page.locator(".task-bar").evaluate_all("bars => bars.map(bar => bar.title)")
        drawn = dict(title.partition(": ")[0].split(" at ") for title in titles)
        assert drawn == entry.plan
    page.select_option("#gantt-view", "job")
    assert page.locator("#gantt .line").count() == 1 + 12
    assert page.locator("#gantt .leg").count() >= 24
