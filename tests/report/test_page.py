import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from fetalbeat import Beats
from fetalbeat.core.recording import Mark
from fetalbeat.report import render_report
from tests.browser import program
from tests.measures.rhythms import bump, following, without
from tests.report.analyses import analysis_of, clip, labour

STEADY = Beats.from_times(np.arange(0.2, 3.9, 0.4))
DOTS_PER_CM = 100


def show(page, analysis, paper="eu"):
    page.set_content(render_report(analysis, paper))
    return " ".join(page.inner_text("body").split())


def print_last_sheet(page, folder):
    """Print to PDF, and return the last sheet's pixels."""
    pdf = folder / "report.pdf"
    page.pdf(path=pdf, prefer_css_page_size=True)
    facts = subprocess.check_output([program("pdfinfo"), pdf], text=True)
    last = facts.split("Pages:")[1].split()[0]
    options = ["-png", "-singlefile", "-f", last, "-r", str(DOTS_PER_CM * 2.54)]
    subprocess.run([program("pdftoppm"), *options, pdf, folder / "sheet"], check=True)
    return imread(folder / "sheet.png")[..., :3]


@pytest.mark.parametrize(
    ("paper", "sheet_cm", "cm_per_minute", "bpm_per_cm"),
    [("eu", (21.0, 29.7), 1, 20), ("us", (21.59, 27.94), 3, 30)],
)
def test_the_printed_trace_is_true_to_scale(
    page, tmp_path, paper, sheet_cm, cm_per_minute, bpm_per_cm
):
    # Seven minutes with a step of 60 bpm, under a name and a warning that are wider than any page.
    beats = Beats.from_intervals([500] * 420 + [1000 / 3] * 630)
    show(page, analysis_of(beats, input="long" * 99, warnings=("wide" * 99,)), paper)
    page.add_style_tag(content=".strip .fetal-rate path { stroke: #f0f !important }")
    page.add_style_tag(content=".strip .baseline { display: none }")  # it lies on the rate
    pixels = print_last_sheet(page, tmp_path)
    red, green, blue = pixels.transpose(2, 0, 1)
    rows, columns = np.nonzero((red > 0.8) & (green < 0.4) & (blue > 0.8))
    assert np.array(red.shape) / DOTS_PER_CM == pytest.approx(sheet_cm, abs=0.05)
    assert np.ptp(columns) / DOTS_PER_CM == pytest.approx(7 * cm_per_minute, abs=0.03)
    assert np.ptp(rows) / DOTS_PER_CM == pytest.approx(60 / bpm_per_cm, abs=0.03)


def test_the_summary_and_warnings_come_first(page):
    analysis = replace(labour(), warnings=("Mind this.",), parameters={"window_s": 2.5})
    text = show(page, analysis)
    in_order = [
        "not a medical device",
        f"{analysis.median_bpm:.1f} bpm",
        f"Signal loss {analysis.loss_pct:.1f} %",
        f"Dawes-Redman STV {analysis.indices['DAWES_REDMAN_STV']:.2f} ms",
        "Accelerations 1 Decelerations 1 Contractions 5 Maternal rate 80 bpm",
        "Mind this.",
        "longest signal loss",
        "Poincaré",
        "by minute",
        "window_s 2.5",
        "1 cm/min, 20 bpm/cm",
    ]
    places = [text.index(words) for words in in_order]
    assert places == sorted(places)


def test_the_page_loads_nothing_and_fits_a_phone(page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 400, "height": 800})
    show(page, labour())
    assert requests == []
    assert "://" not in page.content()
    assert page.evaluate("document.documentElement.scrollWidth") == 400


@pytest.mark.parametrize(
    "words", ["<script>alert(1)</script>", '"><img src=x>', r"$\nosuch$ {{ 7 }}", "胎动 &amp; é"]
)
def test_users_text_stays_text(page, words):
    analysis = clip(STEADY, channel=words)
    recording = replace(analysis.recording, marks=(Mark(1, words),))
    changes = {"input": words, "warnings": (words,), "parameters": {"name": words}}
    show(page, replace(analysis, recording=recording, **changes))
    assert page.locator("script, img").count() == 0
    for place in (".warning", "#summary svg", "#signal svg", "#method", "#marks", ".strip svg"):
        assert words in page.text_content(place)
    assert page.text_content("h1") == words.rpartition("/")[2]


def test_control_characters_in_a_mark_are_spelt_out():
    analysis = clip(STEADY)
    recording = replace(analysis.recording, marks=(Mark(1, "a\x00\udc80\nb"),))
    assert r"a\x00\udc80 b" in render_report(replace(analysis, recording=recording))


def test_a_short_clip_has_a_rate_but_no_indices(page):
    text = show(page, clip(STEADY))
    assert "150.0 bpm" in text
    assert "no variability indices" in text
    assert "aseline" not in text


@pytest.mark.parametrize(
    "analysis", [clip(Beats.from_times([])), analysis_of(Beats.from_times([]))]
)
def test_no_heartbeat_is_said_and_no_rate_is_given(page, analysis):
    assert "Heart rate No heartbeat found" in show(page, analysis)
    assert page.locator(".fetal-rate, #variability, #paper").count() == 0


def test_a_rate_beyond_the_paper_is_named():
    analysis = analysis_of(following(lambda t: 140 + bump(t, 100, 60, 85), 300))
    assert "reaches 225.0 bpm" in render_report(analysis, "eu")
    assert "reaches" not in render_report(analysis, "us")


def test_empty_strips_are_left_out_and_counted():
    report = render_report(analysis_of(without(following(lambda t: 140, 6000), 1400, 4600)))
    assert report.count('class="strip"') == 2
    assert "left out (2)" in report


def test_a_twelve_hour_labour_is_all_there_in_a_few_megabytes():
    report = render_report(labour(12 * 3600))
    assert report.count('class="strip"') == 29
    assert len(report) < 4_000_000


def test_events_are_listed_and_each_kind_of_irregular_beat_is_shown_in_the_signal(page):
    intervals_ms = [430] * 12 + [300, 560] + [430] * 12 + [300, 560] * 5 + [430] * 12
    text = show(page, clip(Beats.from_intervals(intervals_ms), duration_s=21))
    for words in ("Premature beats 6", "Irregular rhythm 24.6 %", "Premature beats (6)"):
        assert words in text
    assert "A premature beat." in text
    assert "Premature beats in bigeminy." in text
    assert page.locator("#events tbody tr").count() == 6


def test_the_report_needs_no_matplotlib():
    script = """
import sys, fetalbeat
from fetalbeat.report import render_report

render_report(fetalbeat.analyze(fetalbeat.Beats.from_intervals([420, 430] * 200)))
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
