"""The replay in headless Chromium. audit.js compares its words with its pictures."""

import gzip
import json
import re
from pathlib import Path

import pytest

import reports
from instances.model.costs import Polynomial
from instances.model.network import Network
from reports.watch.replay import replay_page, upgraded
from tests.limited import bridge
from tests.reports.report import test_browser
from tests.reports.report.conftest import HOSTILE

HERE = Path(__file__).parent
PHONE = {"width": 390, "height": 760}
FREE_ARBITRAGEURS = {"market": "arbitrageurs", "schedule": "free", "goods": "all"}
TWO_WAYS = Network.build(
    [(*ends, Polynomial((n, 1))) for n, ends in enumerate(["ab", "bd", "ac", "cd"])],
    [("a", "d", 10)],
)

browser, opened = test_browser.browser, test_browser.opened
pytestmark = pytest.mark.slow


def audited(page, parts=6):
    """What the replay says at some steps of each kind. It must have no fault."""
    found = page.evaluate((HERE / "audit.js").read_text("utf-8"), parts)
    assert found["faults"] == []
    return " ".join(found["stories"].values())


def test_a_replay_steps_and_plays_to_the_papers_equilibrium(browser, tmp_path):
    result = reports.solve("harker", replay=tmp_path / "replay.html")
    with opened(browser, tmp_path / "replay.html") as page:
        first, story = int(page.locator("input").input_value()), page.inner_text(".story")
        assert story.startswith(f"Shipper {page.inner_text('.agent.acting')} bids")
        page.get_by_role("button", name="Step").click()
        assert page.inner_text(".place").startswith(f"Clearing {first + 1} of")
        page.keyboard.press("ArrowLeft")
        assert page.inner_text(".story") == story
        assert "Space play" in page.inner_text(".shortcuts")
        assert "supply" in page.locator(".symbols li:visible").all_inner_texts()
        page.keyboard.press("Home")
        assert page.inner_text(".reading").endswith("none yet")

        page.select_option(".speed", "25")
        page.get_by_role("button", name="End").click()
        for _ in range(5):
            page.keyboard.press("ArrowLeft")
        page.keyboard.press("Space")
        page.wait_for_selector(".figures")
        assert page.inner_text(".play") == "Play"
        assert "4.29 at 22.1" in page.locator(".market .label").all_text_contents()
        reading = re.search(r"gap: (\S+)", page.inner_text(".reading"))[1]
        assert float(reading) == pytest.approx(result.trace.gap.iloc[-1], rel=0.06)
        assert f"{result.relative_gap:.1e}" in page.inner_text(".figures")


@pytest.mark.parametrize(
    ("instance", "options", "phrases"),
    [
        ("harker", FREE_ARBITRAGEURS, ["it is the cost of A", "Arbitrageurs get the rest"]),
        (TWO_WAYS, FREE_ARBITRAGEURS, ["weighted mean of 2 arbitrageurs"]),
        ("harker", {"mechanism": "proximal", "max_cycles": 10}, ["is traded", "not verified"]),
        ("harker", {"arbitrageurs": "none"}, ["No cargo is shipped. Warning: this set"]),
        ("harker", {"arbitrageurs": "all", "leave": 0.5, "leave_at": 3}, ["nobody offers it"]),
        (bridge(), {}, ["revises the scarcity rent", "over the limit of 4"]),
        ("scarf_exchange_10", {"max_cycles": 12}, ["as far as one clearing may move it"]),
        ("shoven_whalley_1984", {"protocol": "tatonnement", "gap": 0.05}, ["exceeds", "is verif"]),
    ],
    ids=["carrier", "mean", "proximal", "unserved", "leavers", "limit", "economy", "tatonnement"],
)
def test_words_and_pictures_agree_and_fit_a_phone(browser, instance, options, phrases, tmp_path):
    reports.solve(instance, replay=tmp_path / "replay.html", **options)
    with opened(browser, tmp_path / "replay.html", viewport=PHONE) as page:
        stories = audited(page)
        assert [phrase for phrase in phrases if phrase not in stories] == []


def test_the_reports_replay_fits_a_phone_and_follows_its_theme(browser, tmp_path):
    reports.compare("harker", markets="carriers,arbitrageurs", schedule="free", out=tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        page.set_viewport_size(PHONE)
        page.wait_for_function("document.querySelector('.market svg').viewBox.baseVal.width < 390")
        for scene in range(2):
            page.select_option(".scene", index=scene)
            assert "It is verified" in audited(page, 2)
            assert page.locator(".market .priced").count() == 7
        red = "(part, name) => parseInt(getComputedStyle(part)[name].slice(4))"
        for theme, is_dark in (("light", False), ("dark", True)):
            page.emulate_media(color_scheme=theme)
            paper = page.locator(".replay").evaluate(red, "backgroundColor")
            ink = page.locator(".market .priced").first.evaluate(red, "fill")
            assert (ink - paper if is_dark else paper - ink) > 180


def test_hostile_names_stay_text(browser, tmp_path):
    a, b, c, name = HOSTILE
    road = Polynomial((1, 1))
    network = Network.build([(a, b, road), (b, c, road)], [(a, c, 2)], name=name)
    reports.solve(network, replay=tmp_path / "replay.html", **FREE_ARBITRAGEURS)
    with opened(browser, tmp_path / "replay.html", viewport=PHONE) as page:
        assert f"G({a},{c})" in audited(page)
        assert page.locator("img, a").count() == 0
        assert page.evaluate("window.hacked") is None


def test_the_scenes_of_release_0_2_still_play(browser, tmp_path):
    page = gzip.decompress((HERE / "replay-0.2.html.gz").read_bytes()).decode()
    (scene,) = json.loads(re.search('"application/json">(.*?)</script>', page)[1])
    # That release kept a pro-rata offer as an upright line.
    offer = scene["steps"][-1] | {"bidders": [3], "curves": [[3, [[0, 0], [9, 0]]]]}
    scene["agents"].append(["A(1,3,2)", "arbitrageur"])
    scene["steps"].append(offer)
    (tmp_path / "replay.html").write_text(replay_page("old", [upgraded(scene)]), "utf-8")
    with opened(browser, tmp_path / "replay.html", viewport=PHONE) as page:
        stories = audited(page)
        assert "1 is traded" in stories and stories.endswith("this stored run does not include.")
        assert page.inner_text(".ending") == scene["ending"]
