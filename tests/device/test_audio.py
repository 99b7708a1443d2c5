"""`--device audio`: its parts, and sessions through a real sound server."""

import signal
import time

import numpy as np
import psutil
import pytest
import soundfile

import fetalbeat
from fetalbeat.device.audio.capture import choose_input
from fetalbeat.device.audio.device import RATE_HZ, Converter
from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.live.session import Session
from tests.cli.test_monitor import line_with, monitoring
from tests.device.edf_readers import read_everywhere
from tests.device.plug import wait_until
from tests.device.sound_server import SoundServer

INPUTS = [
    {"index": 0, "name": "HDA Intel: Mic (hw:0,0)", "hostapi": 0},
    {"index": 3, "name": "USB Audio: Line (hw:2,0)", "hostapi": 0},
    {"index": 4, "name": "USB Audio: Line (hw:2,0)", "hostapi": 1},
]


def tone(hz, seconds=1, rate_hz=44_100):
    return np.sin(2 * np.pi * hz * np.arange(seconds * rate_hz) / rate_hz).astype(np.float32)


def converted(*channels, rate_hz=44_100):
    converter, frames = Converter(rate_hz), np.column_stack(channels)
    parts = [converter.convert(at, frames[at : at + 882]) for at in range(0, len(frames), 882)]
    assert [part.first for part in parts[1:]] == [p.first + len(p.values) for p in parts[:-1]]
    return np.concatenate([part.values[:, 0] for part in parts]) / 32768, converter.level


@pytest.mark.parametrize(("hz", "kept"), [(100, 1), (1800, 1), (4000, 1), (4600, 0)])
def test_the_band_of_a_3_mhz_probe_is_kept_and_nothing_folds_into_it(hz, kept):
    samples, level = converted(tone(hz) / 2)
    assert samples[800:].std() == pytest.approx(kept * 0.5**1.5, abs=0.005)
    assert level == (-6, False)


def test_clipping_is_told_and_does_not_wrap_around():
    samples, level = converted(np.sign(tone(100)))
    assert level == (0, True)
    assert np.sum(np.diff(samples[900:5400] > 0)) in (99, 100)


@pytest.mark.parametrize(("left", "right"), [(0.5, -0.5), (0.001, 0.5)])
def test_opposite_channels_do_not_cancel_and_an_empty_one_is_passed_over(left, right):
    samples, _ = converted(left * tone(300), right * tone(300))
    assert samples[800:].std() == pytest.approx(0.5**1.5, abs=0.005)


@pytest.mark.parametrize(
    ("port", "index"), [(None, 0), ("4", 4), ("usb", 3), ("USB Audio: Line (hw:1,0)", 3)]
)
def test_an_input_is_chosen_by_number_or_by_name(port, index):
    assert choose_input(INPUTS, port, default=0)["index"] == index


@pytest.mark.parametrize(("port", "words"), [("1", "no such"), ("hw", "more than one")])
def test_a_wrong_or_unclear_name_lists_the_inputs(port, words):
    with pytest.raises(LookupError, match=f"{words}.*0 HDA Intel.*3 USB Audio"):
        choose_input(INPUTS, port, default=0)


def test_without_portaudio_it_says_how_to_get_it(cli, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    outcome = cli("monitor", "--device", "audio", "--record", "a.edf")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "apt install libportaudio2" in outcome.err
    assert not (tmp_path / "a.edf").exists()


@pytest.fixture
def server(tmp_path_factory, monkeypatch):
    server = SoundServer(tmp_path_factory.mktemp("pulse"))
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)
    server.start()
    yield server
    server.stop()


def audio_session(path):
    return Session(find_device("audio", Options()), record=path)


def wait_for_signal(session, seconds):
    """Return once so much more has come, gaps apart."""
    timeline = session.timeline
    until = timeline.position - timeline.missing + seconds * RATE_HZ
    wait_until(lambda: timeline.position - timeline.missing > until)


def test_a_wrong_name_lists_the_servers_inputs(server, cli):
    outcome = cli("monitor", "--device", "audio", "--port", "stethoscope")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "0 default" in outcome.err


def test_a_real_clip_is_shown_and_recorded_at_its_rate(server, data, tmp_path):
    clip, rate_hz = soundfile.read(data / "doppler-real" / "baby.mp3")
    with server.playing(clip, rate_hz), audio_session(tmp_path / "a.edf") as session:
        wait_for_signal(session, 12)
        view = wait_until(lambda: (view := session.view(session.snapshot)).bpm and view)
    assert session.analyser.totals.median_bpm == pytest.approx(141, abs=3)
    assert view.bpm == pytest.approx(141, abs=10)
    assert -30 < view.level.peak_db <= 0
    assert read_everywhere(session.record).rate_hz == RATE_HZ
    assert fetalbeat.analyze(session.record).median_bpm == pytest.approx(141, abs=3)


def test_a_server_that_dies_leaves_a_gap_in_true_time_and_is_connected_again(server, tmp_path):
    with audio_session(tmp_path / "a.edf") as session:
        wait_for_signal(session, 1)
        began_s = time.monotonic() - session.timeline.time_s
        server.stop()
        wait_until(lambda: session.timeline.missing > RATE_HZ)
        server.start()
        wait_for_signal(session, 1)
        assert session.timeline.time_s == pytest.approx(time.monotonic() - began_s, abs=0.5)
    assert session.notices[-1].endswith("connected again.")
    assert max(stop_s - start_s for start_s, stop_s in read_everywhere(session.record).gaps) > 1


def test_a_reader_that_was_held_up_keeps_true_time(server, tmp_path):
    with audio_session(tmp_path / "a.edf") as session:
        wait_for_signal(session, 1)
        began_s = time.monotonic() - session.timeline.time_s
        (reader,) = (p for p in psutil.Process().children() if "capture" in p.cmdline()[-1])
        reader.send_signal(signal.SIGSTOP)
        time.sleep(2)
        reader.send_signal(signal.SIGCONT)
        wait_for_signal(session, 3)
        assert session.timeline.time_s == pytest.approx(time.monotonic() - began_s, abs=0.5)


def test_a_killed_monitor_frees_the_input_and_keeps_what_it_showed(server, tmp_path):
    with monitoring("--device", "audio", "--record", tmp_path / "a.edf") as job:
        line_with(job, r"^0:00:0[2-9] .* level -96 dB")
        helpers = psutil.Process(job.pid).children()
    assert len(helpers) == 2
    wait_until(lambda: all(map(has_ended, helpers)))
    assert read_everywhere(tmp_path / "a.edf").duration_s >= 1.5


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
