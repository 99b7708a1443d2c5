"""Opening a recording with EDFlib, edfio and our own reader at once. Any warning fails a test."""

import edfio
import numpy as np
import pyedflib

import fetalbeat


def read_everywhere(path):
    """Return our recording, once the three readers agree on its samples, gaps and marks."""
    recording = fetalbeat.read(path)
    assert [text for text in recording.warnings if not text.startswith("FHR1 was analysed")] == []
    label = "Doppler" if recording.kind == "doppler" else recording.channels[0]
    samples = recording.samples()[:, recording.channels.index(label)]
    ours = np.nan_to_num(samples, nan=-32768 if recording.kind == "doppler" else 0)
    notes = sorted(
        [(start_s, stop_s - start_s, "Gap") for start_s, stop_s in recording.gaps]
        + [(time_s, -1, text) for time_s, text in recording.marks]
    )
    notes = [(round(onset_s, 2), round(duration_s, 2), text) for onset_s, duration_s, text in notes]

    edf = edfio.read_edf(path, lazy_load_data=False)
    np.testing.assert_array_equal(edf.get_signal(label).data, ours)
    assert sorted((a.onset, a.duration or -1, a.text) for a in edf.annotations) == notes

    with pyedflib.EdfReader(str(path)) as edflib:
        assert edflib.filetype == pyedflib.FILETYPE_EDFPLUS
        np.testing.assert_array_equal(
            edflib.readSignal(edflib.getSignalLabels().index(label)), ours
        )
        assert sorted(zip(*edflib.readAnnotations(), strict=True)) == notes
    return recording
