"""The page in headless Chromium. With WALRAS_REQUIRE_BROWSER set, a missing browser fails."""

import os
import shutil
from contextlib import contextmanager

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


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
def opened(browser, path):
    """A page at laptop width. It must log no error, and ask for nothing but itself."""
    address = path.as_uri()
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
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
        "charts => charts.map(chart => chart.querySelectorAll('.scatterlayer path[d]').length)"
    )


def test_every_chart_is_drawn_and_fits_the_screen(browser, full):
    with opened(browser, full.folder / "report.html") as page:
        assert page.locator(".figure").count() == 11
        assert min(shapes(page, "#figure-keys")) > 0
        assert len(shapes(page)) >= 16
        assert min(shapes(page)) > 0
        assert page.locator(".verdict .headline").bounding_box()["y"] < 300
        fits = "boxes => boxes.every(box => box.scrollWidth <= box.clientWidth)"
        assert page.locator("html, .scroll").evaluate_all(fits)

        page.select_option("#figure-flows select", "braess")
        page.wait_for_selector("#figure-flows .view:not([hidden]) :text('4 at 40')")
        assert min(shapes(page, "#figure-flows")) > 0

        page.select_option("#replay .scene", "Basic shippers (coordinated)")
        page.locator("#replay input").press("End")
        assert "5.71 at 16.4" in page.locator("#replay .market .label").all_text_contents()

        runs = page.locator("#table-runs")
        assert runs.locator("tbody tr:visible").count() == 10
        runs.get_by_role("button", name="Show all").click()
        assert runs.locator("tbody tr:visible").count() == len(full)
        runs.get_by_role("button", name="Bids").click()
        bids = runs.locator("td:nth-last-child(5)").all_inner_texts()
        assert bids == [f"{count:,.0f}" for count in sorted(full.rows.bids)]


def test_a_flawed_runs_cost_sorts_last_either_way(browser, flawed):
    with opened(browser, flawed.folder / "report.html") as page:
        table = page.locator("#table-results")
        for _ in range(2):
            table.get_by_role("button", name="Total cost").click()
            assert "1,135.71" in table.locator("tbody tr").first.inner_text()


def test_hostile_names_stay_text(browser, hostile, hostile_names):
    with opened(browser, hostile.folder / "report.html") as page:
        assert page.locator("#figure-flows option").all_text_contents() == hostile_names
        assert set(hostile_names) <= set(page.locator("#table-results td").all_inner_texts())
        ticks = page.locator("#figure-anarchy .ytick").all_text_contents()
        assert hostile_names[2] in ticks
        chart = page.locator("#figure-flows .chart").first
        chart.scroll_into_view_if_needed()
        chart.locator(".scatterlayer .point").first.hover(force=True)
        assert hostile_names[0] in chart.locator(".hovertext").text_content()
        assert page.locator("main img, main a").count() == 0
        assert page.evaluate("window.hacked") is None
