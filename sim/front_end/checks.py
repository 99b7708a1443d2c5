"""What the front end must do, and how each point is measured on the bench."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fetalbeat.core.arrays import Floats
from sim.front_end.bench import SUPPLY_V, Bench, Echo
from sim.front_end.timing import Timing

HEART_V = 100e-6  # assumed: no echo has been measured
TISSUE_DB = 40.0

_MID_V = SUPPLY_V / 2
_SWING_V = _MID_V - 0.1  # beyond this, an amplifier is at its rail
_DOPPLER_HZ = (250.0, 375.0, 500.0)  # of the heart in each gate
_SETTLING_PERIODS, _MEASURED_PERIODS = 4, 24  # 8 ms, so whole cycles of all three
_PROBE_CM2 = 7 * math.pi * 0.5**2


@dataclass(frozen=True)
class Check:
    """A measurement, and the range in which it must lie."""

    name: str
    value: float
    unit: str
    lowest: float = -math.inf
    highest: float = math.inf

    @property
    def passed(self) -> bool:
        """False for a value that is not a number, too."""
        return self.lowest <= self.value <= self.highest


def all_checks(bench: Bench) -> Iterator[Check]:
    """Yield the checks, the quick ones first."""
    yield from burst_checks(bench)
    yield Check("Noise at the probe", 1e9 * bench.noise_v_per_root_hz(), "nV/rtHz", highest=10)
    yield headroom_check(bench)
    yield from gate_checks(bench)


def burst_checks(bench: Bench) -> Iterator[Check]:
    """Send a burst that nothing reflects."""
    timing = bench.timing
    time_s, rf_v, sound_v, motion_a = bench.transient(
        [], 1, ["v(rf)", "v(xprobe.sound)", "i(l.xprobe.lmotion)"]
    )
    watts = np.trapezoid(sound_v * motion_a, time_s) / timing.period_s
    # The limit is that of the paper's module. All that the probe takes counts as sound.
    yield Check("Mean sound intensity", 1e3 * watts / _PROBE_CM2, "mW/cm2", highest=1.5)

    # Recovered is when less of the burst is left than the echo of a heart, 7 mV at this node.
    recovered_s = time_s[np.abs(rf_v - _MID_V) > 7e-3][-1]
    yield Check("Recovered at", 1e6 * recovered_s, "us", highest=1e6 * timing.strobes[0].rise_s)


def headroom_check(bench: Bench, tissue_db: float = TISSUE_DB) -> Check:
    """Find how much louder still tissue could be before the amplifier clips."""
    timing = bench.timing
    time_s, rf_v = bench.transient([_tissue(timing, tissue_db)], 1, ["v(rf)"])
    peak_v = np.abs(rf_v - _MID_V)[time_s >= timing.strobes[0].rise_s].max()
    return Check(f"Headroom over tissue at +{tissue_db:g} dB", _db(_SWING_V / peak_v), "dB", 3)


def gate_checks(bench: Bench) -> Iterator[Check]:
    """Put a heart in the middle of each gate, each at its own Doppler shift, in still tissue."""
    timing = bench.timing
    starts_s = [strobe.fall_s - timing.burst_s / 2 for strobe in timing.strobes]
    hearts = [
        Echo(HEART_V, start_s, start_s + timing.burst_s, hz)
        for start_s, hz in zip(starts_s, _DOPPLER_HZ, strict=True)
    ]
    times_s, outputs_v = _converted(bench, hearts, _tissue(timing, TISSUE_DB))
    heard_v = tones_v(times_s, outputs_v)

    # The parts' values give 64.7 dB at 375 Hz, which takes a heart to a tenth of full scale.
    for gate, volts in enumerate(heard_v.diagonal()):
        yield Check(f"Gain of gate {gate + 1}", _db(volts / HEART_V), "dB", 62, 67)
    yield crosstalk_check(heard_v)
    yield Check("Largest output, from 1.65 V", np.abs(outputs_v).max(), "V", highest=_SWING_V / 2)


def crosstalk_check(heard_v: Floats) -> Check:
    """Find the heart that another gate hears best. The limit is what the simulator assumes."""
    leaks = heard_v / heard_v.diagonal()[:, np.newaxis] - np.eye(len(heard_v))
    return Check("Worst crosstalk between gates", _db(leaks.max()), "dB", highest=-24)


def _tissue(timing: Timing, level_db: float) -> Echo:
    """Tissue at every depth."""
    stop_s = timing.strobes[-1].fall_s + timing.burst_s / 2
    return Echo(HEART_V * 10 ** (level_db / 20), timing.burst_s, stop_s)


def _converted(bench: Bench, hearts: Sequence[Echo], tissue: Echo) -> tuple[Floats, Floats]:
    """Return when the converters sample, and what they read: a column for each gate."""
    timing, gates = bench.timing, range(1, len(hearts) + 1)
    # The band-passes take 50 ms to forget the tissue, so they start from where they would end up.
    holds = [f"v(xgate{gate}.hold)" for gate in gates]
    settled_v = dict(zip(holds, bench.transient([tissue], 2, holds)[1:, -1], strict=True))

    periods = _SETTLING_PERIODS + _MEASURED_PERIODS
    outputs = [f"v(out{gate})" for gate in gates]
    time_s, *outputs_v = bench.transient([*hearts, tissue], periods, outputs, settled_v)
    times_s = timing.conversion_s + timing.period_s * np.arange(_SETTLING_PERIODS, periods)
    return times_s, np.column_stack([np.interp(times_s, time_s, v) for v in outputs_v]) - _MID_V


def tones_v(times_s: Floats, outputs_v: Floats) -> Floats:
    """Return each heart's amplitude (a row) in each gate (a column), above a slow drift."""
    phases = 2 * np.pi * np.outer(times_s, _DOPPLER_HZ)
    drift = np.vander(np.linspace(-1, 1, len(times_s)), 4)
    fit = np.linalg.lstsq(np.hstack([np.cos(phases), np.sin(phases), drift]), outputs_v)[0]
    cosines, sines = np.split(fit[: 2 * len(_DOPPLER_HZ)], 2)
    amplitudes_v: Floats = np.hypot(cosines, sines)
    return amplitudes_v


def _db(ratio: float) -> float:
    return 20 * math.log10(ratio)
