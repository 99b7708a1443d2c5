"""Known series, written as tables in a dialect and with extra columns that a seed chooses."""

import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np


@dataclass
class Case:
    """A table by columns, and what reading it must give."""

    kind: str
    truth: np.ndarray
    """The valid intervals in ms, or the samples with NaN for what does not count."""
    columns: list
    """Each is a label and its cells."""
    rate_hz: float | None = None
    options: dict = field(default_factory=dict)
    needs_header: bool = False
    """Without its labels, the table would truly say something else."""


def heart_ms(chance, count, usual_ms):
    generator = np.random.default_rng(chance.getrandbits(32))
    drift = np.sin(np.arange(count) / chance.uniform(8, 40) + chance.uniform(0, 6))
    return usual_ms * (1 + 0.04 * drift) + generator.normal(0, chance.uniform(2, 6), count)


def time_column(chance, times_s, decimals):
    start = datetime(2024, 3, 1, chance.choice([0, 10, 23]), 59, 30)
    moments = [start + timedelta(seconds=round(time_s, decimals)) for time_s in times_s]
    return chance.choice(
        [
            ("time (s)", times_s.round(decimals)),
            ("t", times_s.round(decimals)),
            ("Zeit [s]", times_s.round(decimals)),
            ("time_ms", np.rint(1000 * times_s).astype(int)),
            ("time_us", np.rint(1e6 * times_s).astype(int)),
            ("timestamp", (1709288100 + times_s).round(decimals)),
            ("timestamp", np.rint(1709288100_000 + 1000 * times_s).astype(int)),
            ("clock", [moment.strftime("%H:%M:%S.%f")[:-3] for moment in moments]),
            ("time", [moment.strftime("%M:%S.%f")[:-3] for moment in moments]),
            ("when", [moment.isoformat(timespec="milliseconds") for moment in moments]),
        ]
    )


def flag_column(chance, bad):
    label, good_cell, bad_cell = chance.choice(
        [
            ("valid", 1, 0),
            ("is_ok", "TRUE", "FALSE"),
            ("Keep", "yes", "no"),
            ("artifact", 0, 1),
            ("Excluded", "", "x"),
            ("status", "ok", "artefact"),
        ]
    )
    return label, [bad_cell if each else good_cell for each in bad]


def bad_rows(chance, count):
    return np.isin(np.arange(count), chance.sample(range(count), 3))


def interval_list(chance):
    count = chance.choice([40, 150, 700])
    intervals_ms = heart_ms(chance, count, chance.uniform(330, 560)).round(chance.choice([0, 1, 3]))
    whole = intervals_ms.astype(int) if not np.any(intervals_ms % 1) else intervals_ms
    columns = [
        chance.choice(
            [("RR (ms)", whole), ("fRR [ms]", whole), ("ibi_s", (intervals_ms / 1000).round(6))]
        )
    ]
    case = Case("beats", intervals_ms, columns)
    if chance.random() < 0.4:
        times_s = 0.5 + np.cumsum(intervals_ms) / 1000
        rounded_s = chance.choice([times_s, times_s - intervals_ms / 1000, np.floor(times_s)])
        columns.insert(0, time_column(chance, rounded_s, 3))
    if chance.random() < 0.3:
        columns.append(("HR (bpm)", np.rint(60_000 / intervals_ms).astype(int)))
    if chance.random() < 0.3:
        mother = ("mRR (ms)", heart_ms(chance, count, 750).astype(int))
        columns.insert(chance.randrange(len(columns) + 1), mother)
    if chance.random() < 0.3:
        bad = bad_rows(chance, count)
        columns.append(flag_column(chance, bad))
        case.truth, case.needs_header = intervals_ms[~bad], True
    return case


def beat_times(chance):
    count = chance.choice([40, 150, 700])
    times_s = (np.cumsum(heart_ms(chance, count, chance.uniform(330, 560))) / 1000).round(3)
    others_s, label, ours, theirs = chance.choice(
        [
            ([], "", "", ""),
            (times_s[5::30] + 0.1, "symbol", "N", "+"),
            (np.arange(0.2005, times_s[-1], 0.773), "source", "fetal", "maternal"),
            (np.arange(0.2005, times_s[-1], 0.773), "type", "fQRS", "mQRS"),
        ]
    )
    rows = sorted([(each, ours) for each in times_s] + [(each, theirs) for each in others_s])
    columns = [time_column(chance, np.array([time_s for time_s, _ in rows]), 3)]
    if label:
        columns.append((label, [name for _, name in rows]))
    return Case("beats", 1000 * np.diff(times_s), columns)


def trace(chance):
    count, rate_hz = chance.choice([120, 800]), chance.choice([1, 2, 4, 4])
    step = chance.choice([1, 0.25, 0.01])
    rates_bpm = (
        np.rint(60_000 / heart_ms(chance, count, chance.uniform(370, 470)) / step) * step
    ).round(2)
    label = chance.choice(["FHR", "FHR (bpm)", "fetal_hr", "FCF (bpm)", "FHF"])
    columns = [(label, rates_bpm.astype(int) if step == 1 else rates_bpm)]
    case = Case("ctg", rates_bpm, columns, rate_hz)
    others = [
        (
            chance.choice(["MHR", "HR", "FCM (bpm)", "Pulse"]),
            60_000 // heart_ms(chance, count, 560),
        ),
        ("RR (ms)", np.rint(60_000 / rates_bpm)),
        ("Toco", np.rint(25 + 15 * np.sin(np.arange(count) / 50))),
    ]
    for other, cells in chance.sample(others, chance.randrange(3)):
        columns.insert(chance.randrange(len(columns) + 1), (other, cells.astype(int)))
    if chance.random() < 0.3:
        bad = bad_rows(chance, count)
        columns.append(flag_column(chance, bad))
        case.truth, case.needs_header = np.where(bad, np.nan, rates_bpm), True
    return sampled(chance, case)


def lead(chance):
    generator = np.random.default_rng(chance.getrandbits(32))
    values = (chance.choice([0, 512]) + generator.normal(0, 40, 900)).round(chance.choice([0, 2]))
    cells = values if np.any(values % 1) else values.astype(int)
    case = Case("direct-ecg", values, [("FECG (uV)", cells)], chance.choice([250, 500, 1000]))
    case.options["kind"] = "direct-ecg"
    return sampled(chance, case)


def sampled(chance, case):
    """Give the table true times, or `--rate` and perhaps times that are of no use."""
    times_s = np.arange(len(case.truth)) / case.rate_hz
    form = chance.choice(["true", "true", "none", "packets"])
    if form == "packets":
        times_s = (np.arange(len(times_s)) // 8 * 8 / case.rate_hz) + np.arange(
            len(times_s)
        ) % 8 / 1e4
    if form != "none" and not (form == "packets" and case.rate_hz < 8):
        case.columns.insert(0, time_column(chance, times_s, 3))
    if form != "true":
        case.options["rate_hz"] = case.rate_hz
    return case


def add_extras(chance, case):
    """Add columns that say nothing about the heart."""
    rows = np.arange(len(case.columns[0][1]))
    extras = [
        (chance.choice(["", "n", "index", "Nr"]), rows + chance.randrange(2)),
        (
            chance.choice(["ID", "subject", "patient_id"]),
            [chance.choice([1, 7, 140, 501, "A"])] * len(rows),
        ),
        ("site", ["north"] * len(rows)),
        ("SpO2", 97 + rows // 7 % 3),
        ("temperature", (36.6 + 0.3 * np.sin(rows / 20)).round(1)),
        ("note", ["kick" if row % 37 == 5 else "" for row in rows]),
        ("date", ["2024-03-01"] * len(rows)),
    ]
    for at in chance.sample(range(len(extras)), chance.choice([0, 1, 1, 2, 3])):
        last = at > 1 and (at == 5 or chance.random() < 0.7)
        case.columns.insert(len(case.columns) if last else 0, extras[at])
        case.needs_header |= at in (1, 3)


def written(chance, case):
    """Return the bytes of the table, and whether it has its header."""
    separator = chance.choice([",", ",", ",", ", ", ";", "\t", "|", "   "])
    if separator == "   " and any("" in list(cells) or not label for label, cells in case.columns):
        separator = "\t"
    quote = chance.choice(["{}", "{}", "{}", '"{}"'])
    commas = chance.random() < 0.4 and (
        "," not in separator or quote != "{}" or len(case.columns) == 1
    )
    rows = [
        [str(cell).replace(".", ",") if commas else str(cell) for cell in row]
        for row in zip(*(cells for _, cells in case.columns), strict=True)
    ]
    headed = case.needs_header or chance.random() < 0.8
    if headed:
        rows.insert(0, [label for label, _ in case.columns])
    preamble = chance.choice(
        [[], [], [], ["Patient 12, visit 2", ""], ["# exported 2024-03-01"], ["Gain=2", "Notch=50"]]
    )
    lines = [*preamble, *(separator.join(map(quote.format, row)) for row in rows), ""]
    encoding = chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return chance.choice(["\n", "\r\n"]).join(lines).encode(encoding), headed


def make(series, seed):
    chance = random.Random(f"{series.__name__} {seed}")
    case = series(chance)
    add_extras(chance, case)
    return case, *written(chance, case)
