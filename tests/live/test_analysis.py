from dataclasses import replace

import numpy as np
import pytest
import soxr

from fetalbeat.core.beats import Beats
from fetalbeat.core.signals import Signal
from fetalbeat.device.audio.device import RATE_HZ
from fetalbeat.live.analysis import doppler
from fetalbeat.live.analysis.doppler import DopplerAnalyser
from fetalbeat.live.analysis.snapshot import Snapshot
from fetalbeat.live.timeline import PIECE_S, Piece
from fetalbeat.measures.premature import irregular_rows, premature_beats
from fetalbeat.measures.tachyarrhythmia import tachyarrhythmias
from fetalbeat.synth import SCENES, Stay, simulate


def analysed(samples, rate_hz=3000):
    """Return the snapshot after each piece, and the totals."""
    analyser, shown = DopplerAnalyser([Signal("Doppler", rate_hz)]), [Snapshot()]
    for at, values in enumerate(samples.reshape(-1, rate_hz // 2, 1), 1):
        codes = np.rint(values * 30_000).astype(np.int16)
        piece = Piece(at * PIECE_S, codes, np.zeros(len(codes), bool))
        shown.append(analyser.add(replace(shown[-1], time_s=piece.stop_s), piece))
    return shown[1:], analyser.totals


def snapshots(scene, seconds, seed):
    return analysed(simulate(scene, seconds, seed)[0].samples())[0]


@pytest.fixture
def told(monkeypatch):
    """Analyse given intervals, which a stand-in for the method hands out as they end."""

    def run(intervals_ms, warnings=()):
        beats = Beats.from_intervals(intervals_ms)
        beats = replace(beats, valid=~irregular_rows(beats))
        steps = np.ceil(beats.time_s + beats.interval_ms / 1000 + 0.7) / PIECE_S

        class Method:
            def __init__(self, _):
                self.pieces, self.warnings = 0, ()

            def push(self, _):
                self.pieces += 1
                self.warnings = warnings if 4 < self.pieces < 8 else ()
                return beats[steps == self.pieces]

        monkeypatch.setattr(doppler, "Stream", Method)
        return beats, *analysed(np.zeros(1500 * int(steps[-1])))

    return run


def is_heard(snapshot):
    """Whether the view has a rate, or says irregular, until the next piece comes."""
    return max(snapshot.stale_s, snapshot.irregular_until_s) > snapshot.time_s + PIECE_S


@pytest.mark.parametrize("seed", range(3))
def test_a_rate_shows_within_5_s_without_flicker_and_goes_within_3_s(seed):
    scene = replace(SCENES["clean"], stays=(Stay(1, 20), Stay(None)))
    rated = [each for each in snapshots(scene, 30, seed) if each.bpm is not None]
    assert rated[0].time_s <= 5
    assert all(each.stale_s > each.time_s + PIECE_S for each in rated if each.time_s < 20)
    assert rated[-1].stale_s <= 23


def test_a_sound_inputs_rate_does_not_flicker():
    recording, _ = simulate("handheld", 20, seed=1)
    shown, _ = analysed(soxr.resample(recording.samples(), recording.rate_hz, RATE_HZ), RATE_HZ)
    assert all(is_heard(each) for each in shown[10:])


def test_each_beat_shows_within_3_s():
    known = 0
    for snapshot in snapshots("labour", 40, seed=1):
        assert np.all(snapshot.time_s - snapshot.intervals_s[known:, 0] <= 3)
        known = len(snapshot.intervals_s)
    assert known > 80


def test_bigeminy_in_the_sound_is_counted_and_is_irregular_and_not_lost():
    recording, truth = simulate("bigeminy", 60, seed=1)
    shown, totals = analysed(recording.samples())
    assert len(premature_beats(truth)) > 20
    assert totals.events["premature"] == pytest.approx(len(premature_beats(truth)), rel=0.1)
    assert np.mean([is_heard(each) for each in shown[10:]]) > 0.95


def test_a_tachyarrhythmia_in_the_sound_is_shown_at_its_rate():
    recording, truth = simulate("svt", 60, seed=1)
    shown, _ = analysed(recording.samples())
    (found,), (true,) = shown[-1].tachyarrhythmias, tachyarrhythmias(truth)
    assert found.size == pytest.approx(true.size, abs=2)
    # A stream takes some seconds to find the new rate, and cannot go back for them.
    assert found.stop_s - found.start_s > 0.75 * (true.stop_s - true.start_s)


@pytest.mark.parametrize("bpm", [40, 300])
def test_the_slowest_and_the_fastest_heart_keep_their_rate(told, bpm):
    _, shown, totals = told([60_000 / bpm] * bpm)
    assert all(is_heard(each) and each.bpm == pytest.approx(bpm) for each in shown[6:])
    assert totals.median_bpm == pytest.approx(bpm)


def test_premature_beats_are_counted_once_and_their_time_is_irregular_and_not_lost(told):
    normal, ectopic = [430] * 10, [290, 570]
    beats, shown, totals = told(
        normal + ectopic + normal + ectopic * 100 + normal + [300, 300, 690] + normal
    )
    assert totals.events == {"premature": len(premature_beats(beats))} == {"premature": 103}
    np.testing.assert_allclose(shown[-1].irregular_s[:, 0], beats.time_s[~beats.valid])
    assert totals.heard_s == pytest.approx(beats.interval_ms.sum() / 1000)
    assert totals.irregular_s == pytest.approx(101 * 0.86 + 1.29)
    assert all(is_heard(each) for each in shown[4:])
    assert shown[180].stale_s < 15
    assert len(shown[180].premature) in range(66, 71)
    assert shown[180].premature[-1].note == "bigeminy"


def test_a_heart_that_is_always_irregular_is_not_called_absent(told):
    _, _, totals = told([430] + [290, 570] * 20)
    assert not any("No heartbeat" in warning for warning in totals.warnings)


def test_each_tachyarrhythmia_is_counted_once_however_long_it_lasts(told):
    _, shown, totals = told(([430] * 20 + [240] * 400) * 2)
    assert totals.events == {"tachyarrhythmia": 2}
    assert [round(run.size) for run in shown[-1].tachyarrhythmias] == [250, 250]


def test_the_methods_warnings_show_while_they_hold_and_stay_in_the_summary(told):
    _, shown, totals = told([430] * 20, warnings=("twins",))
    assert [each.warnings for each in (shown[0], shown[5], shown[-1])] == [(), ("twins",), ()]
    assert totals.warnings == ["twins"]
