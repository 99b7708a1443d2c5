"""Sessions with the simulated Series 50 monitor, in its own time unless it is behind a port."""

import edfio
import numpy as np
import pytest

import fetalbeat
from fetalbeat.core.recording import Mark
from fetalbeat.device.catalogue import find_device
from fetalbeat.device.interface import Options
from fetalbeat.device.series50 import blocks
from fetalbeat.device.series50.device import monitor_on
from fetalbeat.device.series50.framing import Decoder, encode
from fetalbeat.device.series50.simulated import SimulatedMonitor
from fetalbeat.live.session import Session
from tests.device.edf_readers import read_everywhere
from tests.device.plug import Plug, wait_until
from tests.live.rig import run_device

LABELS = "FHR1", "FHR2", "MHR", "Toco"
TRACE = np.random.default_rng(0).integers([400, 400, 240, 0], [800, 800, 440, 256], (400, 4))
TRACE = TRACE * [0.25, 0.25, 0.25, 0.5]


class Line(SimulatedMonitor):
    """`changes` maps the trace's seconds to a function of the frame that carries each."""

    def __init__(self, changes=(), trace=TRACE, marks=()):
        super().__init__(trace.reshape(-1, 4, 4), marks)
        self.changes = dict(changes)

    def read(self, size):
        data = super().read(size)
        if data.startswith(b"\x10\x02C"):
            return self.changes.get(round(self.clock()) - 1, bytes)(data)
        return data


def record(line, path, seconds=30):
    return run_device(monitor_on("rig", lambda: line, line.clock), seconds, path)


def assert_holds_the_trace(path, gaps=()):
    recording, edf = read_everywhere(path), edfio.read_edf(path)
    assert recording.kind == "ctg"
    assert recording.gaps == tuple(gaps)
    expected = TRACE[: recording.length].copy()
    for start_s, stop_s in gaps:
        expected[4 * start_s : 4 * stop_s] = 0
    np.testing.assert_array_equal(np.transpose([edf.get_signal(x).data for x in LABELS]), expected)


def test_both_fetal_channels_the_mother_the_contractions_and_marks_are_recorded(tmp_path):
    line = Line({9: lambda frame: frame + encode(b"N\0Turned\x14\x1b left")}, marks=[Mark(4.4, "")])
    session = record(line, tmp_path / "a.edf")
    assert_holds_the_trace(session.record)
    recording = fetalbeat.read(session.record)
    np.testing.assert_array_equal(recording.maternal_bpm.values, TRACE[:120, 2])
    np.testing.assert_array_equal(recording.contractions.values, TRACE[:120, 3])
    assert [mark.text for mark in recording.marks] == ["Marker", "Turned left"]
    assert [mark.time_s for mark in recording.marks] == pytest.approx([4.4, 10], abs=0.05)
    assert "model SIM-50" in session.notices[0]
    assert not line.is_sending


def test_a_real_trace_comes_back_sample_for_sample(data, tmp_path):
    source = data / "ctu-uhb" / "1001.hea"
    device = find_device("series50", Options(port=f"sim://?speed=max&trace={source}"))
    played, recorded = map(
        fetalbeat.read, [source, run_device(device, 900, tmp_path / "a.edf").record]
    )
    np.testing.assert_array_equal(recorded.samples(), played.samples(0, 900))
    np.testing.assert_array_equal(recorded.contractions.values, played.contractions.values[:3600])


@pytest.mark.parametrize(
    "damage",
    [
        lambda frame: frame[:9] + bytes([frame[9] ^ 4]) + frame[10:],
        lambda frame: frame[1:],
        lambda frame: frame[:2],
        lambda frame: b"",
        lambda frame: encode(b"C" + bytes(20)),
    ],
    ids=["flipped", "no start", "only a start", "nothing", "too short"],
)
def test_a_damaged_frame_is_a_gap_of_its_own_second(tmp_path, damage):
    record(Line(dict.fromkeys([5, 12, 13, 15], damage)), tmp_path / "a.edf")
    assert_holds_the_trace(tmp_path / "a.edf", [(5, 6), (12, 14), (15, 16)])


def test_other_blocks_and_noise_between_frames_cost_nothing(tmp_path):
    others = encode(bytes.fromhex("53BE0154")) + b"\x10\xff\x10" + encode(b"F503")
    session = record(Line({5: lambda frame: others + frame}), tmp_path / "a.edf")
    assert_holds_the_trace(session.record)
    assert session.notices[-1].endswith("fault 503.")


def test_a_frame_that_is_cut_off_for_a_fault_and_sent_again_costs_nothing(tmp_path):
    record(Line({5: lambda frame: frame[:20] + encode(b"F503") + frame}), tmp_path / "a.edf")
    assert_holds_the_trace(tmp_path / "a.edf")


def test_after_silence_the_handshake_is_repeated_and_the_gap_has_its_true_length(tmp_path):
    def switch_off(frame):
        line.is_sending = False
        return frame

    line = Line({9: switch_off})
    session = record(line, tmp_path / "a.edf")
    assert_holds_the_trace(session.record, [(10, 15)])
    assert session.notices[-1].endswith("connected again.")


def test_a_monitor_that_announces_a_restart_is_started_at_once(tmp_path):
    def restart(frame):
        line.is_sending = False
        return frame + encode(b"I" + 26 * b"0")

    line = Line({9: restart})
    assert_holds_the_trace(record(line, tmp_path / "a.edf").record)


def test_the_twin_offset_is_warned_of_and_marked(tmp_path):
    def with_offset(frame):
        ctg = blocks.parse_ctg(Decoder().feed(frame)[0].block)
        return encode(blocks.ctg_block(ctg._replace(status=0x8002)))

    session = record(Line(dict.fromkeys(range(5, 20), with_offset)), tmp_path / "a.edf", 10)
    assert [mark.text for mark in read_everywhere(session.record).marks] == ["Twin offset on"]
    assert "twin offset" in session.view(session.snapshot).warnings[0]


@pytest.mark.parametrize(("blank_s", "channel"), [((20, 70), "FHR1"), ((0, 70), "FHR2")])
def test_the_second_channel_leads_only_if_the_first_has_long_been_blank(blank_s, channel):
    trace = TRACE.copy()
    trace[4 * blank_s[0] : 4 * blank_s[1], 0] = np.nan
    session = record(Line(trace=trace), None, 70)
    assert (session.snapshot.channel, session.analyser.totals.channel) == (channel, "FHR2")
    assert session.snapshot.bpm == (trace[279, 1] if channel == "FHR2" else None)
    assert session.analyser.totals.median_bpm == pytest.approx(np.median(trace[:280, 1]))


def test_a_monitor_on_a_port_is_sent_only_the_three_requests_and_survives_a_replug(tmp_path):
    with Plug(
        tmp_path / "monitor", lambda: SimulatedMonitor(TRACE.reshape(-1, 4, 4), speed=1)
    ) as plug:
        device = find_device("series50", Options(port=plug.name))
        with Session(device, record=tmp_path / "a.edf") as session:
            wait_until(lambda: session.timeline.time_s >= 2)
            plug.unplug()
            wait_until(lambda: session.timeline.missing >= 4)
            plug.plug_in()
            wait_until(lambda: session.view(session.snapshot).bpm)
        wait_until(lambda: not plug.board.is_sending)
    frames = Decoder().feed(plug.received)
    assert set(frames) == {(b"?I", b""), (b"G", b""), (b"H", b"")}
    assert len(read_everywhere(session.record).gaps) == 1
