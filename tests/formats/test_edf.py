import edfio
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from fetalbeat.core.recording import unhidden
from fetalbeat.core.signals import CHOSEN_GATE_LABEL, DOPPLER_LABEL, GATE_LABELS
from fetalbeat.formats.edf.annotations import GAP_TEXT
from tests.formats.samples import cut, noise, patch, refusal, replace_bytes, write_edf

LEADS = noise(6000, 2)
# Where fields lie in a file of two leads and annotations.
DATE, RECORDS, RECORD_S, SIGNALS, DIGITAL_MAXIMA, SAMPLES_A_RECORD = 168, 236, 244, 252, 640, 904


@pytest.fixture
def edf(tmp_path):
    leads = {f"Abdomen_{at + 1}": (LEADS[:, at], 1000, "uV") for at in range(2)}
    return write_edf(tmp_path / "leads.edf", leads, [(5.5, None, "<b>kick</b> é")])


def make_discontinuous(path, onsets):
    replace_bytes(path, b"EDF+C", b"EDF+D")
    for old, new in onsets:
        replace_bytes(path, b"+%d\x14\x14" % old, b"+%d\x14\x14" % new)


def test_samples_agree_with_edfio_and_edflib(tmp_path):
    values = np.random.default_rng(1).normal(30, 50, 5000)
    other = edfio.EdfSignal(np.arange(70.0), 7, label="Resp")
    scalp = edfio.EdfSignal(values, 500, label="Scalp", digital_range=(-2048, 2047))
    edfio.Edf([other, scalp], annotations=[]).write(path := tmp_path / "a.rec")
    recording = read(path)
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("direct-ecg", 500, ())
    assert_allclose(recording.samples()[:, 0], edfio.read_edf(path).signals[1].data, atol=1e-9)
    with pyedflib.EdfReader(str(path)) as edflib:
        assert_allclose(
            recording.samples(0.7, 3.1)[:, 0], edflib.readSignal(1)[350:1550], atol=1e-9
        )


def test_annotations_become_marks(edf):
    assert read(edf).marks == ((5.5, "<b>kick</b> é"),)


@pytest.mark.parametrize("text", ["QRS", "N", "Beat {}"])
def test_annotated_beats_are_no_marks(tmp_path, text):
    beats = [(0.43 * number, None, text.format(number)) for number in range(100)]
    lead = {"Direct": (np.zeros(5000), 100, "uV")}
    path = write_edf(tmp_path / "a.edf", lead, [*beats, (7, None, "kick")])
    assert read(path).marks == ((7, "kick"),)


def test_a_record_count_of_minus_one_gives_the_length_of_the_file(edf):
    patch(edf, RECORDS, b"-1      ")
    assert_array_equal(read(edf).samples(), LEADS)
    assert "no length" in read(edf).warnings[0]


def test_a_file_cut_inside_a_record_gives_its_whole_records(edf):
    cut(edf, -100)
    assert_array_equal(read(edf).samples(), LEADS[:5000])
    assert "6 s. The file holds 5 s" in read(edf).warnings[0]


def test_a_broken_channel_costs_only_itself(edf):
    patch(edf, DIGITAL_MAXIMA, b"-32768  ")
    assert_array_equal(read(edf).samples(), LEADS[:, 1:])
    assert "Abdomen_1 was left out" in read(edf).warnings[0]


def test_a_bad_date_is_only_a_warning(edf):
    patch(edf, DATE, b"99.00.xx")
    assert_array_equal(read(edf).samples(), LEADS)
    assert "99.00.xx" in read(edf).warnings[0]


def test_the_gaps_of_a_discontinuous_file_are_kept(edf):
    make_discontinuous(edf, [(5, 9), (4, 8), (3, 5)])
    recording = read(edf)
    hole = np.full((2000, 2), np.nan)
    expected = np.concatenate([LEADS[:3000], hole, LEADS[3000:4000], hole, LEADS[4000:]])
    assert recording.gaps == ((3, 5), (6, 8))
    for start_s, stop_s in [(0, 10), (2.5, 3.5), (3.2, 4), (4.5, 8.5), (8, 9)]:
        stretch = expected[int(start_s * 1000) : int(stop_s * 1000)]
        assert_array_equal(recording.samples(start_s, stop_s), stretch)


def test_records_out_of_order_are_refused(edf):
    make_discontinuous(edf, [(4, 1)])
    assert "EDF+D" in refusal(edf)


@pytest.mark.parametrize("gates", [(), GATE_LABELS])
def test_the_boards_recording_needs_no_options(tmp_path, gates):
    echo = noise(18000)[:, 0]
    echo[4500:9750] = -32768
    signals = {label: (noise(18000, 2)[:, 1], 3000, "") for label in gates}
    signals |= {
        DOPPLER_LABEL: (echo, 3000, ""),
        CHOSEN_GATE_LABEL: (np.ones(24), 4, ""),
    }
    notes = [(1.5, 0.5, GAP_TEXT), (2, 1.25, GAP_TEXT), (4, None, "Mark")]
    recording = read(path := write_edf(tmp_path / "live.edf", signals, notes))
    assert (recording.kind, recording.warnings) == ("doppler", ())
    assert recording.channels == ("Doppler",)
    assert unhidden(recording).channels == (*gates, "Doppler")
    assert (recording.gaps, recording.marks) == (((1.5, 3.25),), ((4, "Mark"),))
    assert_array_equal(recording.samples()[:, -1], np.where(echo == -32768, np.nan, echo))
    for gate in gates:
        assert np.isnan(read(path, channels=[gate]).samples(1.5, 3.25)).all()


def test_three_gates_come_together_in_order_of_depth(tmp_path):
    signals = {label: (noise(600)[:, 0], 300, "") for label in reversed(GATE_LABELS)}
    recording = read(write_edf(tmp_path / "gates.edf", signals))
    assert (recording.channels, recording.warnings) == (GATE_LABELS, ())


@pytest.mark.parametrize(
    ("position", "field", "cause"),
    [
        (RECORDS, b"99999999", "48 hours"),
        (RECORD_S, b"99999999", "48 hours"),
        (RECORD_S, b"0       ", "duration of a record"),
        (RECORD_S, b"0.000001", "384 kHz"),
        (SIGNALS, b"9999", "ends inside its EDF header"),
        (SIGNALS, b"-1  ", "number of signals"),
        (SAMPLES_A_RECORD, b"99999999", "384 kHz"),
    ],
)
def test_an_absurd_header_is_refused(edf, position, field, cause):
    patch(edf, position, field)
    assert cause in refusal(edf)


@pytest.mark.parametrize(
    ("options", "flag"),
    [({"rate_hz": 1000}, "--rate"), ({"unit": "s"}, "--unit"), ({"kind": "beats"}, "--kind")],
)
def test_options_that_do_not_apply_are_refused(edf, options, flag):
    assert flag in refusal(edf, **options)


def test_bdf_agrees_with_edfio(tmp_path):
    scalp = edfio.BdfSignal(np.random.default_rng(1).normal(30, 50, 5000), 500, label="Scalp")
    kick = edfio.EdfAnnotation(2.5, None, "kick")
    edfio.Bdf([scalp], annotations=[kick]).write(path := tmp_path / "a.bdf")
    recording = read(path)
    assert (recording.rate_hz, recording.marks, recording.warnings) == (500, ((2.5, "kick"),), ())
    assert_allclose(recording.samples(0.7)[:, 0], scalp.data[350:], atol=1e-9)


def test_the_version_may_be_padded_with_zeros(edf):
    patch(edf, 1, bytes(7))
    assert_array_equal(read(edf).samples(), LEADS)


def test_a_named_channel_is_read_from_a_file_with_too_many(tmp_path):
    signals = {f"Aux{at}": (np.zeros(6), 1, "") for at in range(70)}
    path = write_edf(tmp_path / "wide.edf", signals | {"FECG": (LEADS[:, 0], 1000, "uV")})
    assert "--channel" in refusal(path)
    assert_array_equal(read(path, channels=["FECG"]).samples(), LEADS[:, :1])
