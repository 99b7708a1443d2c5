import io
import math
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from rich.console import Console

from fetalbeat.core.events import Event
from fetalbeat.core.recording import Mark
from fetalbeat.device.interface import Gate, Indicators, Level
from fetalbeat.live.analysis.snapshot import Snapshot
from fetalbeat.live.dashboard import plain_line, screen
from fetalbeat.live.view import view_of

SNAPSHOT = Snapshot(time_s=3723.5, arrived_s=0, bpm=140.4, quality=0.93, stale_s=3724)
GATES = Gate(1, "shallow", 5, clipping=True), Gate(2, "middle", 20), Gate(3, "deep", 70, True)
TWINS = "There may be twins: a second fetal heart was heard. Only one of them is followed."


def view(snapshot=SNAPSHOT, signal_s=3723.5, **changes):
    link = {"is_linked": True, "missed_s": -math.inf, "damaged_frames": 0}
    link["indicators"] = Indicators(gates=GATES)
    return view_of(snapshot, SimpleNamespace(**link | changes), signal_s)


def text_on_screen(shown, width=100, height=30, blocks=True):
    console = Console(file=io.StringIO(), width=width, height=height)
    console.print(screen(shown, "Recording.", width, height, blocks))
    return console.file.getvalue()


def test_a_line_numbers_the_gates_from_1_and_marks_the_chosen_and_the_clipping():
    assert (
        plain_line(view()) == "1:02:03  140 bpm  quality 93%  gates 1:5%! 2:20% 3:70%*  link good"
    )


def test_a_stale_rate_is_blank():
    line = plain_line(view(signal_s=3724))
    assert "--- bpm  quality --" in line
    assert line.endswith("No signal")


def test_a_rate_ages_by_the_slower_of_the_signals_time_and_the_walls():
    assert view(replace(SNAPSHOT, arrived_s=time.monotonic() - 60), signal_s=3723.9).bpm == 140
    assert view(replace(SNAPSHOT, arrived_s=time.monotonic() + 60), signal_s=3800).bpm == 140


def test_a_silent_link_blanks_the_rate():
    shown = view(is_linked=False, indicators=Indicators(level=Level()))
    assert plain_line(shown) == "1:02:03  --- bpm  quality --  level --  link lost  Link lost"


def test_the_warning_of_twins_outlasts_the_link():
    snapshot = replace(SNAPSHOT, marks=(Mark(15, "Second heart in gate 3"),))
    (warning,) = view(snapshot, is_linked=False, indicators=Indicators()).warnings
    assert "twins" in warning


def test_a_sound_inputs_level_and_clipping_are_shown():
    shown = view(indicators=Indicators(level=Level(0, clipping=True)))
    assert "  level 0 dB!  " in plain_line(shown)
    assert "0 dB  too loud" in text_on_screen(shown)


def test_a_monitors_other_channels_are_shown():
    traces = {"FHR1": [140.4], "FHR2": [math.nan], "MHR": [82.0], "Toco": [0.0]}
    shown = view(replace(SNAPSHOT, traces=traces, channel="FHR1"), indicators=Indicators())
    assert plain_line(shown) == (
        "1:02:03  140 bpm (FHR1)  quality 93%  FHR2 --  MHR 82  Toco 0  link good"
    )


def test_irregular_time_is_not_called_lost():
    premature = (Event("premature", 3720, 3720.3, 120, "bigeminy"),) * 3
    snapshot = replace(SNAPSHOT, irregular_until_s=3726, premature=premature)
    assert plain_line(view(snapshot, signal_s=3725)).endswith(
        "Irregular rhythm  3 premature beats in the last minute (bigeminy)"
    )
    assert view(snapshot, signal_s=3726).remark == "No signal"


def test_a_warning_and_the_rhythm_fit_on_the_screen_with_large_figures():
    snapshot = replace(SNAPSHOT, warnings=(TWINS,), premature=(Event("premature", 1, 2),))
    text = text_on_screen(view(snapshot), 80, 24)
    assert "Warning: There may be twins" in text
    assert "1 premature beat in" in text
    assert len(text.splitlines()) <= 24


def test_a_damaged_link_and_a_slow_rate_are_pointed_out():
    line = plain_line(view(replace(SNAPSHOT, bpm=84), missed_s=math.inf, damaged_frames=7))
    assert line.endswith("link losing samples (7 damaged frames)  Slow: check the mother's pulse")


@pytest.mark.parametrize(("width", "height"), [(80, 24), (200, 50), (60, 20), (60, 12)])
@pytest.mark.parametrize("blocks", [True, False])
def test_the_screen_fits_its_terminal(width, height, blocks):
    text = text_on_screen(view(), width, height, blocks)
    assert len(text.splitlines()) <= height
    assert text.isascii() != blocks
    (chosen,) = (line for line in text.splitlines() if "chosen" in line)
    assert "Gate 3, deep" in chosen
