"""A program written against release 0.1.0, which must keep working.

It uses every public name, argument, command, option, `--set` parameter and route of that release,
and passes there too. So it imports nothing internal and no helper of the other tests. Add to it,
but change nothing in it to make it pass.
"""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from urllib.request import urlopen

import matplotlib
import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure

import fetalbeat
from fetalbeat import (
    Analysis,
    Beats,
    Comparison,
    InputError,
    Recording,
    Stream,
    analyze,
    compare,
    plot,
    read,
    save,
)

INDICES = [
    *("S_DAW", "S_YEH", "S_HAA", "S_ZUG", "S_HUE", "S_DAL"),
    *("L_DAW", "L_YEH", "L_HAA", "L_ZUG", "L_HUE", "L_DAL", "RMSSD", "DAWES_REDMAN_STV"),
]
SCORES = [
    *("shift_ms", "error_ms", "median_error_ms", "bias_ms", "sd_ms", "loss_pct", "pearson_r"),
    *("f1_pct", "index_error_pct", "error_by_minute_ms"),
]
SCENES = [
    *("clean", "labour", "weak", "maternal", "handheld", "walls", "decelerations", "tachycardia"),
    *("ectopics", "dropout", "moving", "no-heart"),
]
EXPORTS = {
    "wfdb": "beats.qrs",
    "intervals": "intervals.txt",
    "trace": "trace.csv",
    "minutes": "minutes.csv",
}

ENVELOPE = (
    "envelope.detector=hilbert envelope.lowpass_hz=45 envelope.average_ms=none "
    "envelope.rate_hz=1000"
)
RULES = "rules.fall=0.1 rules.rise=0.15 rules.run=3 rules.swap_backwards=true rules.spike_ms2=35"
FIXED_WINDOW = (
    "window.length_s=1.2 window.step_ms=50 window.least_peak=0.1 prediction.base_ms=500 "
    "prediction.top_share=0.25 prediction.below_peak=0.5"
)
MATCHING = "matching.segments=5 matching.gain=0.2"
PARAMETERS = {
    ("doppler", "default"): "",
    ("doppler", "tracked"): "band_hz=60,1400 smooth=false",
    ("doppler", "jezewski"): f"band_hz=100,600 {ENVELOPE} {RULES} {MATCHING} window.length_beats=2 "
    "window.step_beats=0.2 window.least_peak=0.15 prediction.steepness=2 prediction.below_peak=0.6",
    ("doppler", "kupka-d1"): f"band_hz=300,600 {ENVELOPE} {RULES} {FIXED_WINDOW}",
    ("doppler", "kupka-d2"): f"band_hz=300,600 {ENVELOPE} {RULES} {FIXED_WINDOW} {MATCHING} "
    "rms_window_ms=500",
    ("doppler", "peters"): f"band_hz=100,600 {ENVELOPE} {RULES} markers.lowpass_hz=2 "
    "markers.span_s=1 least_peak=0.15",
    ("doppler", "schlindwein"): f"input=audio band_hz=100,300 {ENVELOPE} window_s=1.5 "
    "range_bpm=100,200 peak=highest least_peak=0.2",
    ("doppler", "classic"): f"band_hz=300,600 {ENVELOPE} {RULES} {FIXED_WINDOW}",
    ("direct-ecg", "template"): "adult_qrs_hz=20",
    ("abdominal-ecg", "separation"): "",
    ("abdominal-ecg", "matonia"): "band_hz=18,50 threshold=0.3 spike_ms2=25",
    ("ctg", "phase"): "",
    ("ctg", "simple"): "",
    ("ctg", "kupka"): "",
}

TIMES_S = np.cumsum(0.43 + 0.008 * np.sin(np.arange(450) / 3) + 0.003 * np.sin(np.arange(450) ** 2))
BPM = 60 / 0.43


def run(*arguments):
    command = [sys.executable, "-m", "fetalbeat", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def complexes(times_s, width_s):
    after = (np.arange(10_000)[:, np.newaxis] / 500 - times_s) / width_s
    return ((1 - after**2) * np.exp(-(after**2) / 2)).sum(axis=1)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A file of each kind, all of one heart, with the options that it needs."""
    folder = tmp_path_factory.mktemp("inputs")
    np.savetxt(folder / "beats.txt", TIMES_S, "%.4f")
    np.savetxt(folder / "samples.txt", 2000 * TIMES_S, "%d")
    options = ("--scene", "clean", "--beats", folder / "samples.txt", "--seconds", 15)
    run("simulate", folder / "probe.wav", *options, "--unit", "samples", "--rate", 2000)
    fetus, mother = complexes(TIMES_S[:50], 0.006), complexes(np.arange(0.3, 20, 0.77), 0.014)
    noise = np.random.default_rng(0).normal(0, 0.01, (10_000, 4))
    leads = np.outer(mother, [1, -0.8, 0.6, 0.9]) + np.outer(fetus, [0.3, 0.2, -0.3, 0.1]) + noise
    np.savetxt(folder / "scalp.csv", fetus + noise[:, 0], "%.4f", header="scalp", comments="")
    np.savetxt(folder / "leads.csv", leads, "%.4f", ",", header="A,B,C,D", comments="")
    held = np.searchsorted(TIMES_S, np.arange(1, 190, 0.25)) - 1
    trace = [60 / np.diff(TIMES_S)[held], np.full(len(held), 80), np.full(len(held), 10)]
    np.savetxt(folder / "trace.csv", np.transpose(trace), "%.2f", ",", "\n", "FHR,MHR,UC", "", "")
    return {
        "doppler": [folder / "probe.wav"],
        "direct-ecg": [folder / "scalp.csv", "--rate", 500, "--channel", "scalp"],
        "abdominal-ecg": [folder / "leads.csv", "--rate", 500],
        "ctg": [folder / "trace.csv", "--rate", 4],
        "beats": [folder / "beats.txt", "--unit", "s"],
        "samples": [folder / "samples.txt", "--unit", "samples", "--rate", 2000],
    }


@pytest.fixture(scope="module")
def analysis(inputs):
    return analyze(inputs["ctg"][0], rate_hz=4)


def test_the_names():
    names = "Analysis Beats Comparison InputError Recording Stream analyze compare plot read save"
    assert set(names.split()) <= set(fetalbeat.__all__) <= set(dir(fetalbeat))
    assert {"bland_altman", "indices", "poincare", "signal", "trace"} <= set(plot.__all__)
    assert run("--version") == f"fetalbeat {fetalbeat.__version__}\n"
    assert issubclass(InputError, ValueError)
    with pytest.raises(InputError):
        read("no such file.wav")


def test_the_imports_of_a_users_own_board_test():
    from fetalbeat.device import Link
    from fetalbeat.device.simulated import converter_inputs
    from fetalbeat.synth import Simulation
    from sim.unicorn_board import UnicornBoard

    assert next(converter_inputs(Simulation("labour"))).shape[1] == 3
    assert all(hasattr(Link, name) for name in ("__enter__", "start"))
    assert all(hasattr(UnicornBoard, name) for name in ("clock", "run", "transducer_on"))


def test_beats():
    beats = Beats([0, 0.4], [400, 500], [1, 0.5], [True, False], ("A warning.",), None)
    same = Beats(
        time_s=beats.time_s,
        interval_ms=beats.interval_ms,
        quality=beats.quality,
        valid=beats.valid,
        warnings=beats.warnings,
        maternal=beats,
    )
    assert (len(same), same.median_bpm, same.maternal.fhr_bpm.tolist()) == (2, 150, [150, 120])
    assert len(same[same.valid]) == len(same[1:]) == 1
    assert Beats.from_times(times_s=[1, 1.5, 4]).valid.tolist() == [True, False]
    assert Beats.from_intervals(intervals_ms=[400, 410]).time_s.tolist() == [0, 0.4]
    assert analyze(same).warnings[0] == "A warning."


def test_recordings(inputs):
    made = Recording.from_samples(
        samples=np.ones((40, 2)), rate_hz=4, kind="ctg", channels=["a", "b"]
    )
    assert (made.kind, made.rate_hz, made.channels, made.length) == ("ctg", 4, ("a", "b"), 40)
    assert (made.duration_s, made.name, made.gaps, made.marks) == (10, "samples", (), ())
    assert (made.contractions, made.maternal_bpm, made.warnings) == (None, None, ())
    assert made.samples(1, 2).shape == made.samples(start_s=1, stop_s=2).shape == (4, 2)
    assert sum(map(len, made.blocks(start_s=1, stop_s=9))) == 32
    assert Recording.from_samples(np.ones(9), 3000).kind == "doppler"

    trace = read(path=inputs["ctg"][0], kind="ctg", channels=["FHR"], rate_hz=4, unit=None)
    values, rate_hz = trace.maternal_bpm
    assert (values[0], rate_hz) == (80, 4)
    assert (trace.contractions.values[0], trace.contractions.rate_hz) == (10, 4)
    assert isinstance(read(str(inputs["beats"][0]), kind="beats", unit="s"), Beats)

    recorded = read(Path(__file__).parent / "written_by_0_1_0" / "recording.edf")
    (gap,), (mark,) = recorded.gaps, recorded.marks
    assert (gap.start_s, gap.stop_s, mark.time_s, mark.text) == (*gap, *mark)


def test_analyses(inputs):
    shares = []
    found = analyze(
        source=inputs["doppler"][0],
        kind="doppler",
        method="tracked",
        channels=["1"],
        rate_hz=None,
        unit=None,
        parameters={"band_hz": (60, 1400), "smooth": True},
        progress=shares.append,
    )
    assert (found.input, found.kind) == (str(inputs["doppler"][0]), "doppler")
    assert (found.method, found.parameters["band_hz"]) == ("tracked", (60, 1400))
    assert (found.span_s, found.duration_s, max(shares)) == ((0, 15), 15, 1)
    assert found.median_bpm == pytest.approx(BPM, abs=2)
    assert found.loss_pct < 25
    assert found.warnings == ()
    assert analyze(found.recording).median_bpm == pytest.approx(BPM, abs=2)
    fields = ("input", "kind", "method", "parameters", "beats", "recording", "warnings")
    made = Analysis(**{name: getattr(found, name) for name in fields})
    assert replace(made, input="another").loss_pct == found.loss_pct


def test_every_index_of_an_analysis_can_be_compared_plotted_and_found_by_minute(tmp_path):
    found = analyze(Beats.from_times(TIMES_S))
    assert list(found.indices)[:14] == INDICES
    assert all(found.indices[name] > 0 for name in INDICES)
    assert all(value is None or isinstance(value, float) for value in found.indices.values())
    assert list(compare(found, found).index_error_pct) == list(found.indices)
    plot.indices(found, Figure().add_subplot(), names=list(found.indices))
    _, minutes, _ = save(found, tmp_path, report=False, exports=["minutes"])
    assert minutes.read_text().splitlines()[0].split(",") == ["minute", *found.indices]


def test_comparisons(inputs, analysis):
    found = compare(test=Beats.from_times(TIMES_S + 0.8), reference=Beats.from_times(TIMES_S))
    assert (found.shift_ms, found.f1_pct, found.loss_pct) == (800, 100, 0)
    errors_ms = [found.error_ms, found.median_error_ms, found.bias_ms, found.sd_ms]
    assert errors_ms == pytest.approx([0] * 4, abs=1e-6)
    assert (found.pearson_r, found.error_by_minute_ms[0]) == pytest.approx((1, 0), abs=1e-6)
    assert found.test_ms == pytest.approx(found.reference_ms)
    Comparison(**{name: getattr(found, name) for name in (*SCORES, "test_ms", "reference_ms")})
    assert compare(analysis, analysis.recording).error_ms == 0
    assert compare(inputs["doppler"][0], str(inputs["beats"][0])).error_ms < 2


def test_saving(analysis, tmp_path):
    beats, report, figures = save(analysis, tmp_path)
    assert (beats.name, report.name, figures.name) == ("beats.csv", "report.html", "summary.json")
    assert beats.read_text().startswith("time_s,interval_ms,fhr_bpm,quality,valid\n")
    assert set(summary(tmp_path)) >= {
        *("format", "version", "input", "kind", "channels", "method", "parameters", "duration_s"),
        *("beats", "median_bpm", "loss_pct", "warnings", "indices", "files"),
    }
    paths = save(
        analysis=analysis, folder=str(tmp_path), report=False, paper="us", exports=list(EXPORTS)
    )
    assert [path.name for path in paths] == ["beats.csv", *EXPORTS.values(), "summary.json"]


def test_a_stream(inputs):
    samples, rate_hz = soundfile.read(inputs["doppler"][0])
    stream = Stream(rate_hz=rate_hz)
    assert (stream.bpm, stream.quality) == (None, 0)
    parts = [stream.push(samples=block) for block in np.array_split(samples, 40)]
    assert stream.bpm == pytest.approx(BPM, abs=6)
    assert 0 < stream.quality <= 1
    assert sum(part.valid.sum() for part in [*parts, stream.finish()]) > 20


def test_plots(analysis):
    for draw, options in [
        (plot.trace, {"start_s": 10, "stop_s": 100, "paper": "eu"}),
        (plot.trace, {"paper": "us"}),
        (plot.signal, {"start_s": 10, "stop_s": 15}),
        (plot.poincare, {}),
        (plot.indices, {"names": ["S_DAW", "L_DAL"]}),
    ]:
        ax = Figure().add_subplot()
        assert draw(analysis=analysis, ax=ax, **options) is ax
        assert ax.lines
    assert plot.bland_altman(comparison=compare(analysis, analysis), ax=ax) is ax
    assert plot.trace(analysis, Figure().add_subplot(), start_s=10, stop_s=99).get_xlim() == (
        10,
        99,
    )

    from matplotlib import pyplot

    with matplotlib.rc_context({"backend": "agg"}):
        assert plot.poincare(analysis).figure is pyplot.gcf()
        pyplot.close()


@pytest.mark.parametrize(("kind", "method"), PARAMETERS)
def test_every_method_with_every_parameter(cli, inputs, kind, method):
    assignments = PARAMETERS[kind, method].split()
    options = ["--kind", kind, "--method", method, "--no-report", "--out", "out"]
    options += [word for assignment in assignments for word in ("--set", assignment)]
    outcome = cli("analyze", *inputs[kind], *options)
    assert (outcome.status, outcome.err) == (0, "")
    figures = summary("out")
    assert (figures["kind"], figures["method"]) == (kind, method.replace("default", "tracked"))
    assert {assignment.split("=")[0] for assignment in assignments} <= set(figures["parameters"])
    assert figures["median_bpm"] == pytest.approx(BPM, abs=3)


def test_analyze_with_its_outputs(cli, inputs):
    exports = [word for name in EXPORTS for word in ("--export", name)]
    assert cli("analyze", *inputs["samples"], "--kind=beats", "--paper=us", *exports).status == 0
    names = {"beats.csv", "report.html", "summary.json", *EXPORTS.values()}
    assert names <= {path.name for path in Path("samples-results").iterdir()}
    assert summary("samples-results")["method"] == "given"
    np.savetxt("ms.txt", 1000 * np.diff(TIMES_S), "%.1f")
    assert cli("analyze", "ms.txt", "--unit", "ms", "--no-report").status == 0
    assert cli("analyze", "missing.wav").status == 2


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_compare_with_a_plot(cli, inputs, suffix):
    test, (reference, *options) = inputs["beats"][0], inputs["samples"]
    assert cli("compare", test, reference, *options, "--plot", f"a.{suffix}").status == 0
    assert Path(f"a.{suffix}").stat().st_size > 1000


def test_compare_with_the_options_of_both_sides(cli, inputs):
    outcome = cli(
        *("compare", inputs["doppler"][0], inputs["direct-ecg"][0], "--json"),
        *("--kind", "doppler", "--method", "tracked", "--channel", "1", "--set", "smooth=no"),
        *("--reference-kind", "direct-ecg", "--reference-method", "template"),
        *("--reference-channel", "scalp", "--reference-rate", 500),
    )
    scores = json.loads(outcome.out)
    assert set(scores) >= {*SCORES, "intervals", "warnings"}
    assert scores["error_ms"] < 3
    assert cli("compare", *inputs["samples"], inputs["beats"][0], "--reference-unit=s").status == 0


def test_batch(cli, inputs):
    Path("study").mkdir()
    Path("study/a.csv").write_bytes(inputs["ctg"][0].read_bytes())
    outcome = cli(
        *("batch", "study", "missing.csv", "--out", "out", "--jobs", 1, "--kind", "ctg"),
        *("--method", "kupka", "--channel", "FHR", "--rate", 4, "--no-report", "--paper", "us"),
        *("--export", "minutes"),
    )
    header, failed, done = csv.reader(Path("out/summary.csv").read_text().splitlines())
    assert header[:25] == [
        *("input", "kind", "method", "duration_s", "beats", "median_bpm", "loss_pct", *INDICES),
        *("channels", "warnings", "results", "error"),
    ]
    assert (outcome.status, bool(failed[24]), done[1:3]) == (1, True, ["ctg", "kupka"])
    assert Path("out", done[23], "minutes.csv").exists()
    assert cli("batch", *inputs["beats"], "--out", "lists", "--no-report").status == 0
    options = ("--set", "smooth=false", "--out", "sounds", "--no-report")
    assert cli("batch", *inputs["doppler"], *options).status == 0
    assert "Dask" in cli("batch", "study", "--out", "out", "--scheduler", "no://address").err


@pytest.mark.parametrize("scene", SCENES)
def test_simulate(cli, scene):
    suffix = {"clean": "flac", "labour": "ogg"}.get(scene, "wav")
    options = ("--scene", scene, "--seconds", 1, "--seed", 3, "--all-gates")
    assert cli("simulate", f"a.{suffix}", *options).status == 0
    assert soundfile.info(f"a.{suffix}").channels == 3
    assert Path("a.beats.txt").exists()


@pytest.mark.parametrize("gate", ["auto", "1", "2", "3", "all"])
def test_monitor(cli, gate):
    port = "sim://?scene=clean&seed=1&speed=max"
    options = ("--seconds", 2, "--record", "a.edf", "--gate", gate, "--baud", 460_800)
    assert cli("monitor", "--port", port, *options).status == 0
    assert read("a.edf").duration_s == 2


def test_the_routes_of_the_live_page():
    command = [sys.executable, "-m", "fetalbeat", "monitor", "--port", "sim://?speed=4", "--web"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as monitor:
        try:
            lines = map(bytes.decode, monitor.stdout)
            address = next(found[0] for line in lines if (found := re.search(r"http://\S+", line)))

            def ask(route, data=None):
                with urlopen(address + route, data, timeout=60) as reply:
                    return reply.read()

            assert all(ask(route) for route in ("", "page.css", "page.js", "plots.js"))
            assert json.loads(ask("mark", b""))["mark"] == "Mark 1"
            setup = json.loads(ask("setup"))
            view = json.loads(ask("view?time_s=0&beat_s=0"))
        finally:
            monitor.kill()
    assert "sim://" in setup["title"]
    assert [setup["papers"][paper]["cm_per_minute"] for paper in ("eu", "us")] == [1, 3]
    assert set(view) >= {
        *("clock", "bpm", "quality_pct", "remark", "gates", "link", "damaged_frames", "fresh_s"),
        *("time_s", "intervals_s", "envelope", "envelope_hz", "marks"),
    }
    assert set(view["gates"][2]) >= {"number", "depth", "score_pct", "chosen", "clipping"}


@pytest.mark.parametrize("command", ["analyze", "batch", "compare", "simulate", "monitor"])
def test_help(cli, command):
    assert command in cli("--help").out
    assert cli(command, "-h").out == cli(command, "--help").out != ""
