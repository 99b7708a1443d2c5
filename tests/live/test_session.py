import gc
import threading
import tracemalloc
from dataclasses import replace

import edfio
import numpy as np
import pytest

import fetalbeat
from benchmarks.accuracy.live import score
from fetalbeat.core.errors import InputError
from fetalbeat.device import Link, open_link
from fetalbeat.device.board.messages import Stop, encode
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.formats.edf.recorder import Recorder
from fetalbeat.kernels.protocol import Fault
from fetalbeat.live.analysis.doppler import DopplerAnalyser
from fetalbeat.live.session import Session
from fetalbeat.synth import Scene, Simulation
from sim.unicorn_board import UnicornBoard
from tests.device.edf_readers import read_everywhere
from tests.device.plug import wait_until
from tests.emulator.build import build_elf
from tests.live.rig import Rig, board_on, run


def setting(name, value):
    return lambda rig: setattr(rig, name, value)


def assert_agrees_with_analyze(session):
    beats = fetalbeat.analyze(session.record).beats
    beats = beats[beats.valid]
    starts_s, stops_s = session.snapshot.intervals_s.T
    rows = np.abs(beats.time_s - starts_s[:, np.newaxis]).argmin(axis=1)
    # With its hindsight, `analyze` may time all beats at another moment of their cycle.
    assert np.quantile(np.abs(starts_s - beats.time_s[rows]), 0.9) < 0.05
    assert np.mean(np.abs(1000 * (stops_s - starts_s) - beats.interval_ms[rows])) < 1
    assert len(starts_s) > 0.8 * len(beats)


@pytest.mark.parametrize("scene", ["labour", "moving"])
def test_live_beats_are_nearly_those_that_analyze_finds_in_the_recording(tmp_path, scene):
    session = run(Rig(scene).connect, 60, tmp_path / "a.edf")
    recording = read_everywhere(session.record)
    assert (recording.duration_s, recording.gaps, list(session.notices)) == (60, (), [])
    assert_agrees_with_analyze(session)
    intervals_s = np.diff(session.snapshot.intervals_s)
    totals = session.analyser.totals
    assert totals.intervals == len(intervals_s) > 100
    assert totals.median_bpm == pytest.approx(np.median(60 / intervals_s), abs=0.05)


def test_a_twin_that_only_the_board_hears_is_warned_of_live_and_in_the_recording(tmp_path):
    session = run(Rig("twins").connect, 30, tmp_path / "a.edf")
    analysis = fetalbeat.analyze(session.record)
    assert [mark.text for mark in analysis.recording.marks] == ["Second heart in gate 3"]
    shown = session.view(session.snapshot).warnings
    for warnings in (shown, session.analyser.totals.warnings, analysis.warnings):
        assert any("twins" in warning for warning in warnings)


def test_the_same_twin_is_followed_after_a_lost_link(tmp_path):
    def return_with_the_other_clearer(rig):
        rig.unplugged = False
        rig.reset_board(converter_inputs(Simulation(Scene(bpm=None, twin_bpm=155), 1)))

    rig = Rig("twins", {20: Rig.unplug, 22: return_with_the_other_clearer})
    session = run(rig.connect, 32, tmp_path / "a.edf")
    chosen = edfio.read_edf(session.record).get_signal("Chosen gate").data
    assert set(chosen[500:]) == {0, 2}  # 0 in the gap
    assert any("gate 2 is now fixed" in notice for notice in session.notices)


@pytest.mark.parametrize(
    ("script", "back_s"),
    [
        ({10: Rig.unplug, 17: Rig.plug_in}, 17),
        ({10: Rig.plug_in}, 10),
        ({10: setting("stalled", True), 19: setting("stalled", False)}, 19),
        ({10: lambda rig: rig.write(encode(Stop()))}, 13),
    ],
    ids=["unplugged", "reset", "silent", "stopped"],
)
def test_a_broken_link_is_mended_and_leaves_a_true_gap_without_beats(tmp_path, script, back_s):
    rig = Rig(script=script)
    session = run(rig.connect, 30, tmp_path / "a.edf")
    ((start_s, stop_s),) = read_everywhere(session.record).gaps
    assert start_s == pytest.approx(10, abs=0.1)
    assert back_s - 0.1 < stop_s < back_s + 0.5
    # Greeting and stopping take the rig's clock 0.06 s more than the recording's length.
    assert rig.clock() == pytest.approx(30.06, abs=0.03)
    starts_s, stops_s = session.snapshot.intervals_s.T
    assert not np.any((stops_s > start_s) & (starts_s < stop_s))
    assert np.sum(starts_s > stop_s) > 10
    assert_agrees_with_analyze(session)
    lost, back = session.notices
    assert "reconnecting" in lost
    assert back.endswith("rig: connected again.")


def test_all_gates_are_recorded_beside_the_chosen_one(tmp_path):
    session = run(Rig().connect, 6, tmp_path / "a.edf", gate="all")
    edf = edfio.read_edf(session.record)
    gates = np.array([edf.get_signal(f"Gate {number}").data for number in (1, 2, 3)])
    chosen = np.repeat(edf.get_signal("Chosen gate").data.astype(int) - 1, 30)
    assert len(np.unique(gates, axis=0)) == 3
    np.testing.assert_array_equal(edf.get_signal("Doppler").data, gates[chosen, np.arange(18_000)])


def test_a_noisy_link_costs_exactly_the_damaged_frames(tmp_path):
    clean = run(Rig().connect, 20, tmp_path / "clean.edf", gate="2")
    noise = {5: setting("error_rate", 2e-4), 10: setting("error_rate", 0)}
    noisy = run(Rig(script=noise).connect, 20, tmp_path / "noisy.edf", gate="2")
    expected, samples = (read_everywhere(each.record).samples() for each in (clean, noisy))
    arrived = ~np.isnan(samples)
    assert np.sum(~arrived) == noisy.timeline.missing > 0
    np.testing.assert_array_equal(samples[arrived], expected[arrived])
    assert_agrees_with_analyze(noisy)


def test_a_session_ends_on_time_while_the_board_is_away(tmp_path):
    session = run(Rig(script={2: Rig.unplug}).connect, 4, tmp_path / "a.edf")
    np.testing.assert_allclose(read_everywhere(session.record).gaps, [(2, 4)], atol=0.1)
    assert session.view(session.snapshot).remark == "Link lost"


def test_a_mark_set_while_the_board_is_away_has_its_true_time(tmp_path):
    rig = Rig(script={2: Rig.unplug, 4: lambda _: session.mark(), 6: lambda _: session.stop()})
    session = Session(board_on(rig.connect), record=tmp_path / "a.edf")
    with session:
        wait_until(lambda: not session.is_running)
    ((time_s, text),) = read_everywhere(session.record).marks
    assert (time_s, text) == (pytest.approx(4, abs=0.1), "Mark 1")


def test_a_port_that_comes_back_busy_is_reported_once():
    rig = Rig(script={2: Rig.unplug, 3: Rig.plug_in})
    refusals = []

    def connect():
        if rig.clock() > 3 and len(refusals) < 3:
            refusals.append(InputError("rig: another program is using the port."))
            raise refusals[-1]
        return rig.connect()

    _, busy, back = run(connect, 5).notices
    assert "another program" in busy
    assert "connected again" in back


@pytest.mark.parametrize(("fault", "word"), [(Fault.WATCHDOG, "hung"), (Fault.CRASH, "crashed")])
def test_a_board_that_restarted_itself_says_why(fault, word):
    def connect():
        link = Rig().connect()
        link.identity = replace(link.identity, faults=fault)
        return link

    (notice,) = run(connect, 1).notices
    assert word in notice


def test_a_rate_that_does_not_work_is_reported_and_the_session_goes_on():
    rig = Rig()
    rig.top_baud_to_host = 115_200
    session = run(rig.connect, 5, baud=460_800)
    assert "does not work at 460800 baud" in session.notices[0]
    assert (session.timeline.position, session.timeline.missing) == (15_000, 0)


def test_a_stalled_disk_holds_up_neither_the_link_nor_the_rate(tmp_path, monkeypatch):
    disk, write = threading.Event(), Recorder.write
    monkeypatch.setattr(Recorder, "write", lambda *arguments: disk.wait(60) and write(*arguments))
    with Session(board_on(Rig().connect), record=tmp_path / "a.edf", seconds=30) as session:
        wait_until(lambda: session.snapshot.time_s == 30)
        disk.set()
    recording = read_everywhere(session.record)
    assert (recording.duration_s, recording.gaps) == (30, ())


def test_a_fault_in_the_analysis_is_raised_at_the_end_and_spares_the_recording(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(DopplerAnalyser, "add", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run(Rig().connect, 130, tmp_path / "a.edf")  # more than the queues hold
    assert read_everywhere(tmp_path / "a.edf").duration_s == 130


def test_memory_does_not_grow_with_time(tmp_path):
    def kept_bytes(seconds):
        tracemalloc.start()
        session = run(lambda: open_link("sim://?speed=max"), seconds, tmp_path / f"{seconds}.edf")
        gc.collect()
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert session.analyser.totals.intervals > seconds
        return size

    kept_bytes(5)  # fills the caches
    assert kept_bytes(330) - kept_bytes(30) < 100_000  # half of that is the simulator's scatter


def test_the_real_image_is_recorded_through_a_reset(tmp_path, tmp_path_factory):
    class Board(UnicornBoard):
        was_reset = False

        def read(self, size):
            if self.clock() > 6 and not self.was_reset:
                self.reset()
                self.was_reset = True
            return super().read(size)

    simulation = Simulation("clean", 1)
    board = Board(build_elf(tmp_path_factory), converter_inputs(simulation))
    session = run(lambda: Link(board, board.clock), 12, tmp_path / "a.edf")
    ((start_s, stop_s),) = read_everywhere(session.record).gaps
    assert 5.8 < start_s < stop_s < 6.5
    assert not board.transducer_on
    assert_agrees_with_analyze(session)
    # One shift fits the beats before and after the gap only if it has its true length.
    truth = fetalbeat.Beats.from_times(simulation.beat_times_s(12))
    comparison = fetalbeat.compare(session.record, truth)
    assert comparison.error_ms < 2
    assert comparison.f1_pct > 80


def test_a_heart_that_changes_gate_every_20_s_is_seldom_lost():
    shown, warned_of_twins = score("moving", 0, 90)
    assert shown.lost_pct <= 10
    assert shown.error_ms < 2
    assert not warned_of_twins
