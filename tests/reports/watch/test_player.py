"""The replay in headless Chromium."""

import reports
from instances.model.costs import Polynomial
from instances.model.network import Network
from tests.reports.report import test_browser
from tests.reports.report.conftest import HOSTILE

browser, opened = test_browser.browser, test_browser.opened


def test_a_replay_steps_and_plays_to_the_papers_equilibrium(browser, tmp_path):
    reports.solve("harker", replay=tmp_path / "replay.html")
    with opened(browser, tmp_path / "replay.html") as page:
        first, story = int(page.locator("input").input_value()), page.inner_text(".story")
        assert page.inner_text(".agents .acting") in story
        page.get_by_role("button", name="Step").click()
        assert page.inner_text(".place").startswith(f"Clearing {first + 1} of")
        page.keyboard.press("ArrowLeft")
        assert page.inner_text(".story") == story

        page.select_option(".speed", "25")
        page.get_by_role("button", name="Play").click()
        page.get_by_role("button", name="Play").wait_for()
        assert "4.29 at 22.1" in page.locator(".market .label").all_text_contents()
        page.keyboard.press("ArrowLeft")
        crossing = [float(page.get_attribute("circle.crossing", name)) for name in ("cx", "cy")]
        touches = "(curve, [x, y]) => curve.isPointInStroke(new DOMPoint(x, y))"
        for side in ("supply", "demand"):
            assert page.locator(f"polyline.{side}:not(.before)").evaluate(touches, crossing)


def test_a_replay_shows_every_step_of_an_economy_and_of_hostile_names(browser, tmp_path):
    a, b, c, name = HOSTILE
    road = Polynomial((1, 1))
    network = Network.build([(a, b, road), (b, c, road)], [(a, c, 2)], name=name)
    reports.solve(network, market="arbitrageurs", replay=tmp_path / "network.html")
    reports.solve("shoven_whalley_1984", max_cycles=10, replay=tmp_path / "economy.html")
    every = """slider => Array.from({length: +slider.max + 1}, (_, n) => {
        slider.value = n;
        slider.dispatchEvent(new Event("input"));
        return document.querySelector(".story").textContent;
    })"""
    for kind, good in (("network", f"G({a},{c})"), ("economy", "labor")):
        with opened(browser, tmp_path / f"{kind}.html") as page:
            stories = " ".join(page.locator("input").evaluate(every))
            assert good in stories
            assert "NaN" not in stories and "undefined" not in stories
            assert page.locator("img, a").count() == 0
            assert page.evaluate("window.hacked") is None
