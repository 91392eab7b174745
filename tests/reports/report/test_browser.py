"""The page in headless Chromium. With WALRAS_REQUIRE_BROWSER set, a missing browser fails."""

import csv
import os
import shutil
from contextlib import contextmanager

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True}
# Text that is cut off by its chart or by the screen, that is too small, or that overlaps a tick.
CLIPPED = """() => {
    const faults = [], boxOf = part => part.getBoundingClientRect();
    const isOutside = (box, edge) => box.left < edge.left - 1 || box.right > edge.right + 1
        || box.top < edge.top - 1 || box.bottom > edge.bottom + 1;
    for (const chart of document.querySelectorAll(".view:not([hidden]) .chart")) {
        const edge = boxOf(chart);
        for (const text of chart.querySelectorAll("text")) {
            const box = boxOf(text);
            const small = parseFloat(getComputedStyle(text).fontSize) < 10;
            if (box.width && (small || isOutside(box, edge))) faults.push(text.textContent);
        }
        const ticks = [...chart.querySelectorAll(".xtick text")].map(boxOf);
        const crowded = ticks.some((box, n) => n && box.left < ticks[n - 1].right);
        if (crowded) faults.push(chart.ariaLabel);
    }
    for (const part of document.querySelectorAll("nav, main :not(.scroll *, svg *, .replay *)")) {
        if (boxOf(part).right > innerWidth) faults.push(part.outerHTML.slice(0, 80));
    }
    return document.documentElement.scrollWidth > innerWidth ? [...faults, "the page"] : faults;
}"""

pytestmark = pytest.mark.slow


def missing(reason):
    (pytest.fail if os.environ.get("WALRAS_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        missing("no Chromium is on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@contextmanager
def opened(browser, path, **screen):
    """A page, by default at laptop width. It must log no error, and ask for nothing but itself."""
    address = path.as_uri()
    page = browser.new_page(**{"viewport": {"width": 1366, "height": 768}} | screen, offline=True)
    page.set_default_timeout(120_000)
    errors, requests = [], []
    page.on("console", lambda line: line.type in ("error", "warning") and errors.append(line.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    page.wait_for_selector("body[data-drawn]")
    yield page
    page.close()
    assert errors == []
    assert requests == [address]


def shapes(page, within="body"):
    """How many lines, areas and markers each visible chart has."""
    return page.locator(f"{within} .view:not([hidden]) .chart").evaluate_all(
        "charts => charts.map(chart => chart.querySelectorAll('.trace path[d]').length)"
    )


def point_at(page, mark):
    """The hover text of the chart under the mouse, once it is on the mark."""
    mark.scroll_into_view_if_needed()
    mark.hover(force=True)
    return mark.locator("xpath=ancestor::*[@class='panel']").locator(".hovertext").text_content()


@pytest.fixture(scope="module")
def laptop(browser, full):
    with opened(browser, full.folder / "report.html") as page:
        yield page


def test_every_chart_is_drawn_and_fits_the_screen(laptop):
    assert laptop.locator(".figure").count() == 11
    assert min(shapes(laptop, "#figure-keys")) > 0
    assert len(shapes(laptop)) >= 16
    assert min(shapes(laptop)) > 0
    assert (
        laptop.evaluate("document.querySelector('#table-verdict th').offsetParent.offsetTop") < 700
    )
    fits = "boxes => boxes.every(box => box.scrollWidth <= box.clientWidth)"
    assert laptop.locator("html, .scroll").evaluate_all(fits)
    assert laptop.locator(".cue:visible").count() == 0
    assert laptop.evaluate(CLIPPED) == []

    laptop.select_option("#figure-flows select", "braess")
    laptop.wait_for_selector("#figure-flows .view:not([hidden]) :text('4 at 40')")
    assert min(shapes(laptop, "#figure-flows")) > 0

    laptop.select_option("#replay .scene", "Basic shippers (coordinated)")
    laptop.locator("#replay input").press("End")
    assert "5.71 at 16.4" in laptop.locator("#replay .market .label").all_text_contents()


def test_a_legend_hides_its_series_and_a_plot_zooms(laptop):
    view = laptop.locator("#figure-convergence .view").first
    chart, key = view.locator(".chart").first, view.get_by_role("button", name="Carriers")
    ends, ticks = chart.locator(".point"), chart.locator(".xtick text")
    key.click()
    assert view.locator(".point").count() == 4
    key.click()
    assert view.locator(".point").count() == 6

    whole = ticks.all_text_contents()
    ends.first.scroll_into_view_if_needed()
    box = chart.bounding_box()
    laptop.mouse.move(box["x"] + 200, box["y"] + 60)
    laptop.mouse.down()
    laptop.mouse.move(box["x"] + 240, box["y"] + 160, steps=2)
    laptop.mouse.up()
    view.get_by_role("button", name="Reset the zoom").wait_for()
    assert len(set(ticks.all_text_contents()) - set(whole)) > 1
    view.get_by_role("button", name="Reset the zoom").click()
    view.locator(".zoomed").wait_for(state="detached")
    assert ticks.all_text_contents() == whole


def test_hover_text_has_labels_and_units(laptop):
    profit = laptop.locator("#figure-accounts .trace.bars").nth(1).locator(".point").nth(1)
    assert point_at(laptop, profit) == "ProfitCarriers (coordinated)Units of the resource G0: 378.6"
    end = laptop.locator("#figure-prices .point").last
    assert "Price (G0 per unit of cargo): 13.57" in point_at(laptop, end)


def test_the_runs_are_sorted_filtered_and_downloaded(laptop, full):
    runs = laptop.locator("#table-runs")
    assert runs.locator("tbody tr:visible").count() == 10
    runs.get_by_role("button", name="Show all").click()
    assert runs.locator("tbody tr:visible").count() == len(full)
    runs.get_by_role("button", name="Bids").click()
    bids = runs.locator("td:nth-last-child(6)").all_inner_texts()
    assert bids == [f"{count:,.0f}" for count in sorted(full.rows.bids)]

    runs.get_by_role("searchbox").fill("CARRIERS ring")
    assert runs.locator("tbody tr:visible").count() == 4
    with laptop.expect_download() as download:
        runs.get_by_role("button", name="Download 4 rows").click()
    with open(download.value.path(), encoding="utf-8", newline="") as file:
        saved = [(int(row["run"]), int(row["bids"])) for row in csv.DictReader(file)]
    rings = full.rows.query("family == 'ring'").sort_values("bids", kind="stable")
    assert saved == list(zip(rings.run, rings.bids, strict=True))


def test_a_dark_screen_has_a_dark_page_and_paper_a_light_one(laptop):
    hollow = "#figure-flows .point[style*='1.5px']"

    def shades():
        """The red in the page, in a chart's text, and in the map's unfilled nodes."""
        found = laptop.evaluate(
            """parts => parts.map(([part, paint]) =>
                getComputedStyle(document.querySelector(part))[paint])""",
            [["body", "backgroundColor"], [".xtitle", "fill"], [hollow, "fill"]],
        )
        return [int(colour[4:].partition(",")[0]) > 128 for colour in found]

    laptop.emulate_media(color_scheme="dark")
    assert shades() == [False, True, False]
    laptop.emulate_media(media="print")
    assert shades() == [True, False, True]
    laptop.emulate_media(media="screen", color_scheme="light")


def test_a_phone_clips_no_text_and_traps_no_scrolling(browser, full):
    with opened(browser, full.folder / "report.html", **PHONE) as page:
        assert page.evaluate(CLIPPED) == []
        bars = page.locator("#figure-accounts .trace.bars").first.bounding_box()
        assert bars["width"] > 200

        wide = page.locator("#table-verdict")
        assert wide.locator(".cue").inner_text().startswith("Scroll for")
        wide.locator(".scroll").evaluate("box => box.scrollLeft = box.scrollWidth")
        wide.get_by_text("Scroll back").wait_for()

        page.get_by_text("Contents").click()
        page.get_by_role("link", name="Flows on the network").click()
        assert not page.get_by_role("link", name="Verdict").is_visible()
        assert page.get_by_text("Contents").bounding_box()["y"] < 10
        box, before = (
            page.locator("#figure-flows .chart").first.bounding_box(),
            page.evaluate("scrollY"),
        )
        x, y = 195, box["y"] + box["height"] / 2
        assert 0 < y < 760
        finger = page.context.new_cdp_session(page)
        for kind, rise in (("touchStart", 0), ("touchMove", 40), ("touchMove", 120)):
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]}
            finger.send("Input.dispatchTouchEvent", touch)
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function("least => scrollY > least", arg=before + 50, timeout=20_000)
        assert page.locator(".zoomed").count() == 0


def test_a_flawed_runs_cost_sorts_last_either_way(browser, flawed):
    with opened(browser, flawed.folder / "report.html", **PHONE) as page:
        assert page.evaluate(CLIPPED) == []
        table = page.locator("#table-results")
        table.get_by_role("button", name="Bids").click()
        assert "1,135.71" not in table.locator("tbody tr").first.inner_text()
        for _ in range(2):
            table.get_by_role("button", name="Total cost").click()
            assert "1,135.71" in table.locator("tbody tr").first.inner_text()


def test_hostile_names_stay_text(browser, hostile, hostile_names):
    with opened(browser, hostile.folder / "report.html") as page:
        assert page.locator("#figure-flows option").all_text_contents() == hostile_names
        assert set(hostile_names) <= set(page.locator("#table-results td").all_inner_texts())
        ticks = page.locator("#figure-anarchy .ytick").all_text_contents()
        assert hostile_names[2] in ticks
        assert hostile_names[0] in point_at(page, page.locator("#figure-flows .point").first)
        page.set_viewport_size(PHONE["viewport"])
        page.locator("#figure-anarchy .ytick").first.wait_for(state="detached")
        assert hostile_names[2] in page.locator("#figure-anarchy .infolayer").text_content()
        assert page.evaluate(CLIPPED) == []
        assert page.locator("main img, main a").count() == 0
        assert page.evaluate("window.hacked") is None
