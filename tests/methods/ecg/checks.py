from benchmarks.scores import ecg_f1_pct, interval_errors_ms
from fetalbeat.measures.premature import irregular_rows, premature_beats


def assert_rhythm(beats, truth):
    """Nearly every beat is found, only normal intervals are valid, and the early ones are named."""
    assert ecg_f1_pct(beats, truth) > 97
    assert interval_errors_ms(beats, truth).max(initial=0) < 20
    assert not (beats.valid & irregular_rows(beats)).any()
    assert beats.valid.sum() > 0.85 * (~irregular_rows(truth)).sum() - 3
    assert abs(len(premature_beats(beats)) - len(premature_beats(truth))) <= 3
