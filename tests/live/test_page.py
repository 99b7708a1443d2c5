"""The live page in Chromium, on a board behind a pseudo-terminal."""

import re
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from fetalbeat.core.events import Event
from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.live.server import serving
from fetalbeat.live.session import Session
from fetalbeat.live.view import clock_text
from tests.browser import browser, page  # noqa: F401
from tests.device.plug import Plug, wait_until
from tests.live.rig import run_device

TITLE = "<script>alert(1)</script><img src=x onerror=alert(2)>=1+1.edf"
RATE = re.compile(r"^1[2-5]\d$")
PATIENCE = {"timeout": 60_000}


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monitor")
    with (
        Plug(folder / "board") as plug,
        Session(find_device("board", Options(port=plug.name)), record=folder / "a.edf") as session,
        serving(session, TITLE) as url,
    ):
        yield SimpleNamespace(plug=plug, session=session, url=url)


@pytest.fixture
def tab(page, monitor):  # noqa: F811
    page.goto(monitor.url)
    expect(page.locator("#rate")).to_have_text(RATE, **PATIENCE)
    return page


def drawn_intervals(tab):
    return tab.locator(".trace").get_attribute("d").count("H")


def test_it_shows_the_chosen_gate_and_the_envelope_with_its_beats(tab):
    expect(tab.locator(".chosen")).to_contain_text("Gate 2, middle", **PATIENCE)
    expect(tab.locator("#link")).to_have_text("Link good", **PATIENCE)
    assert tab.locator(".level").get_attribute("d").count("L") > 100
    assert tab.locator(".beats").get_attribute("d").count("M") >= 2


def test_users_text_stays_text(tab):
    assert tab.locator("#title").text_content() == TITLE
    assert tab.locator("body script, body img").count() == 0


def test_a_reload_keeps_the_history_and_loads_nothing_from_outside(tab, monitor):
    before = wait_until(lambda: drawn_intervals(tab) > 8 and drawn_intervals(tab))
    urls = []
    tab.on("request", lambda request: urls.append(request.url))
    tab.reload()
    assert drawn_intervals(tab) >= before
    assert len(urls) >= 6
    assert all(url.startswith(monitor.url) for url in urls)


def test_a_key_sets_one_mark_however_long_it_is_held(tab, monitor):
    for _ in range(5):
        tab.keyboard.down("m")
    expect(tab.locator("text.mark")).to_have_text(["Mark 1"], **PATIENCE)
    assert monitor.session.timeline.marks == 1


@pytest.mark.parametrize(("clicks", "ratio"), [(0, 0.5 / 0.5), (1, 0.5 / (1 / 3))])
def test_the_paper_keeps_its_proportions(tab, clicks, ratio):
    for _ in range(clicks):
        tab.click("#paper")
    ruling = tab.locator(".fine").get_attribute("d")
    xs = [float(x) for x in re.findall(r"M([-\d.]+) [\d.]+V", ruling)]
    ys = [float(y) for y in re.findall(r"M0 ([\d.]+)H", ruling)]
    assert (xs[1] - xs[0]) / (ys[0] - ys[1]) == pytest.approx(ratio, rel=0.02)


@pytest.mark.parametrize(("width", "height"), [(1920, 1080), (1024, 600), (390, 844)])
def test_the_rate_is_large_and_nothing_spills_over(tab, width, height):
    tab.set_viewport_size({"width": width, "height": height})
    assert tab.locator("#rate").bounding_box()["height"] > 0.18 * height
    assert tab.locator("#strip").bounding_box()["height"] > 0.25 * height
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_the_page_blanks_the_rate_by_its_own_clock_if_the_server_hangs(page, monitor):  # noqa: F811
    page.clock.install()
    page.goto(monitor.url)
    expect(page.locator("#rate")).to_have_text(RATE, **PATIENCE)
    held = []
    page.route("**/view?*", lambda route: held.append(route))
    wait_until(lambda: page.wait_for_timeout(20) or held)
    page.clock.run_for(3000)
    assert page.locator("#rate").text_content() == "---"
    assert page.locator("#remark").text_content() == "No monitor"
    assert page.locator(".chosen").count() == 0
    page.unroute("**/view?*")
    expect(page.locator("#rate")).to_have_text(RATE, **PATIENCE)


def test_a_lost_link_blanks_the_rate_until_the_board_is_back(tab, monitor):
    monitor.plug.unplug()
    expect(tab.locator("#remark")).to_have_text("Link lost", **PATIENCE)
    assert tab.locator("#rate").text_content() == "---"
    monitor.plug.plug_in()
    expect(tab.locator("#rate")).to_have_text(RATE, **PATIENCE)


# Keeps what the page hands to its speakers.
EAVESDROP = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  played.push([...this.buffer.getChannelData(0)]);
  start.call(this, when);
};
"""


def test_the_sound_is_off_until_asked_for_and_is_then_the_recorded_signal(tab, monitor):
    tab.evaluate(f"() => {{ {EAVESDROP} }}")
    asked = []
    tab.on("request", lambda request: "sound?" in request.url and asked.append(request))
    tab.wait_for_timeout(500)
    assert asked == []
    tab.click("#sound")
    wait_until(lambda: tab.evaluate("played.length") > 3)
    tab.click("#sound")
    parts = tab.evaluate("played")
    until_s = monitor.session.timeline.time_s + 1
    wait_until(lambda: tab.wait_for_timeout(50) or monitor.session.timeline.time_s > until_s)
    assert tab.evaluate("played.length") == len(parts)
    heard = np.rint(32768 * np.array(parts[-1][::6])).astype(np.int16)
    assert heard.any()
    recorded = monitor.session.record.read_bytes()
    assert heard[:30].tobytes() in recorded  # one block, which no record's end can split


@contextmanager
def finished(tab, device, seconds, **changes):
    """Show the end of a session, with these changes to its snapshot."""
    session = run_device(device, seconds)
    session.snapshot = replace(session.snapshot, **changes)
    with serving(session, "title") as url:
        tab.goto(url)
        expect(tab.locator("#clock")).to_have_text(clock_text(seconds), **PATIENCE)
        yield


def heights_px(tab, selector):
    drawn = tab.locator(selector).get_attribute("d")
    return [float(y) for y in re.findall(r"[ML][-\d.]+ ([\d.]+)", drawn)]


def test_a_monitors_page_draws_the_mother_and_the_contractions_and_has_no_sound(page):  # noqa: F811
    with finished(page, find_device("series50", Options(port="sim://?speed=max")), 100):
        page.wait_for_timeout(1000)  # further views must add nothing
        fetus, mother, toco = (heights_px(page, f"path.{name}") for name in ("FHR1", "MHR", "Toco"))
        assert len(mother) == len(toco) == 400
        assert max(fetus) < min(mother) < max(mother) < min(toco)
        assert page.locator(".reading:visible").count() == 3
        assert page.locator("#sound:visible, #envelope:visible, .gate:visible").count() == 0


def test_rates_from_40_to_300_irregular_beats_and_warnings_are_shown(page):  # noqa: F811
    changes = {
        "intervals_s": np.array([[0, 1.5], [2, 3.3], [4, 4.25], [5, 5.2]]),
        "irregular_s": np.array([[6, 6.3], [6.3, 6.9]]),
        "tachyarrhythmias": (Event("tachyarrhythmia", 4, 5.2),),
        "premature": (Event("premature", 6, 6.3),),
        "warnings": (TITLE,),
    }
    with finished(page, find_device("board", Options(port="sim://?speed=max")), 8, **changes):
        steps_px = np.diff(heights_px(page, "path.trace"))
        np.testing.assert_allclose(steps_px / steps_px[-1], [6.15 / 60, 193.85 / 60, 1], rtol=0.03)
        assert len(heights_px(page, "path.irregular")) == 2
        assert page.locator("rect.tachyarrhythmia").count() == 1
        assert page.locator("#rhythm").text_content() == "1 premature beat in the last minute"
        assert page.locator("#warnings p").text_content() == TITLE
