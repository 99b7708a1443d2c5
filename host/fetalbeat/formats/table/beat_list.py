"""A table of beat times, of intervals, or of both, as beats.csv is."""

from dataclasses import replace

import numpy as np

from fetalbeat.core.arrays import Flags, Floats, Indexes
from fetalbeat.core.beats import FASTEST_MS, LONGEST_MS, SHORTEST_MS, Beats, plausible
from fetalbeat.formats import beats_csv
from fetalbeat.formats.channels import find_named
from fetalbeat.formats.labels import names_fetus, names_mother, words
from fetalbeat.formats.limits import MOST_HOURS, check_limits
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.account import Account
from fetalbeat.formats.table.placing import Placing, place
from fetalbeat.formats.table.store import SECONDS_IN, Column, Table, labels_of
from fetalbeat.formats.table.times import (
    RATE_ROUNDING,
    climbs_by_heartbeats,
    heartbeat_unit,
    is_counter,
    is_even,
    numbers_rows,
    rises,
    stated_unit,
    time_columns,
    unix_unit,
)
from fetalbeat.formats.table.verdicts import non_beat_rows
from fetalbeat.formats.wfdb.header import sample_rate_hz

# Several times the beats of the longest and fastest recording.
_MOST_ROWS = 3_000_000
# Shorter than this is no interval between beats, but a misread number such as 1,042.
_IMPOSSIBLE_MS = 10
# A clock that starts later than this tells the time of day, not the time since the start.
_TIME_OF_DAY_S = 3600
# Intervals that lengthen do so by far less than this from one to the next; beat times by far more.
_DRIFT_MS = 50
# Rounding and a few holes move a median by less than this share.
_SAME_PACE = 0.05
# A mother's beats among those of her fetus make about a third of the intervals impossibly short.
_MIXED_SHARE = 0.1


class BeatList:
    """A table, taken as one row a beat."""

    def __init__(self, request: Request, table: Table, account: Account) -> None:
        self._request, self._table, self._account = request, table, account
        self._warn = account.warnings.append

    def read(self, rejected: Flags) -> Beats:
        """Return the beats as they are listed. Those in `rejected` rows are invalid."""
        request, table = self._request, self._table
        if table.length > _MOST_ROWS:
            raise request.error(
                f"has {table.length} rows, too many for {MOST_HOURS} hours of beats. "
                "If it is a sampled signal, give --kind and --rate."
            )
        times, intervals = self._columns()
        others = non_beat_rows(table, self._account)
        if intervals:
            beats, rows = self._from_intervals(times, intervals)
            bad = (rejected | others)[rows]
        elif times:
            beats, rows, ends = self._from_times(times, others)
            bad = rejected[rows] | rejected[ends]
        else:
            raise request.error(
                "has no column labelled as beat times or intervals. "
                f"Name one with --channel: {labels_of(table.numeric)}."
            )
        judged = [intervals] if intervals else [times] if request.channels else table.columns
        if not names_fetus((intervals or times or table.columns[0]).label):
            for label in [each.label for each in judged if each and names_mother(each.label)][:1]:
                self._warn(f"By the label {label}, these beats may be the mother's.")
        if len(beats) and heartbeat_unit(beats.interval_ms) != "ms":
            self._warn(
                f"The usual interval is {np.median(beats.interval_ms):g} ms, which is no "
                "heartbeat's. Check the unit."
            )
        elif (share := np.sum(beats.interval_ms[~bad] < FASTEST_MS) / table.length) > _MIXED_SHARE:
            self._warn(
                f"{share:.0%} of the intervals are shorter than any heartbeat. If the beats of two "
                "hearts are mixed, the results are wrong: add a column that says whose each is."
            )
        valid = ~bad if self._is_own() else beats.valid & ~bad
        return replace(beats, valid=valid, quality=self._quality(rows))

    def times_fit(self, times: Column, intervals: Column) -> bool:
        """Say whether the times are those of beats with these intervals, in some unit."""
        values = self._table.values(intervals)
        rows = np.flatnonzero((values > 0) & ~np.isnan(self._table.values(times)))
        stated_s = SECONDS_IN.get(intervals.unit or heartbeat_unit(values[rows]) or "")
        units_s = [
            stated_s or 0.001,
            *([1 / self._request.rate_hz] if self._request.rate_hz else []),
        ]
        return len(rows) > 0 and any(self._place(times, rows, values[rows] * s) for s in units_s)

    def spans(self, times: Column, other: Column) -> bool:
        """Say whether an unlabelled column holds the steps of the times, in their unit or in ms."""
        steps, lengths = np.diff(self._table.head(times)), self._table.head(other)
        if (
            other is times
            or other.role is not None
            or not heartbeat_unit(steps)
            or not len(lengths)
        ):
            return False
        usual_steps = np.median(steps) * np.array([1, 1000])
        return bool(np.isclose(usual_steps, np.median(lengths), _SAME_PACE).any())

    def _is_own(self) -> bool:
        """Whether it is a beats.csv, whose times are starts and whose verdicts are final."""
        return beats_csv.has_columns([column.label for column in self._table.numeric])

    def _columns(self) -> tuple[Column | None, Column | None]:
        """Return the column of times and the column of intervals."""
        request, table = self._request, self._table
        free = self._account.free(table)
        columns = [column for column in free if not is_counter(table, column)] or free
        if request.channels:
            labels = [column.label for column in table.numeric]
            columns = [table.numeric[at] for at in find_named(request, labels)]
        timing = [c for c in time_columns(table) if not numbers_rows(table, c) or [c] == columns]
        if len(columns) == 1 and self._are_times(columns[0]):
            return columns[0], None
        if len(columns) == 1:
            # Times that fit still show the holes. Naming the intervals overrules those that do not.
            fitting = (
                c
                for c in timing
                if c not in columns and (not request.channels or self.times_fit(c, columns[0]))
            )
            return next(fitting, None), columns[0]
        times = _fetal([column for column in timing if column in columns or not request.channels])
        intervals = _fetal([column for column in columns if column.role == "interval"])
        if not intervals and times and len(columns) == 2:
            intervals = [column for column in columns if self.spans(times[0], column)]
        rivals = intervals or self._rival_times(times)
        if len(rivals) > 1:
            raise request.error(
                f"has several columns of {'intervals' if intervals else 'beat times'} "
                f"({labels_of(rivals)}). Name one with --channel."
            )
        fitting = (c for c in times if intervals and self.times_fit(c, intervals[0]))
        return next(fitting, next(iter(times), None)), next(iter(intervals), None)

    def _rival_times(self, times: list[Column]) -> list[Column]:
        """Return one column of times for each heart that they seem to come from."""
        paces: dict[float, Column] = {}
        for column in times:
            steps = np.diff(self._table.head(column))
            if column.unit != "samples" and (unit := heartbeat_unit(steps)) and steps.min() > 0:
                pace_s = float(np.median(steps)) * SECONDS_IN[unit]
                if not np.isclose(list(paces), pace_s, _SAME_PACE).any():
                    paces[pace_s] = column
        return list(paces.values())

    def _are_times(self, column: Column) -> bool:
        values = self._table.head(column)
        if climbs_by_heartbeats(values):
            return True
        if column.role == "interval":
            return False
        if rises(values):
            # In the unit given, they may be intervals that grow longer.
            values_ms = 1000 * SECONDS_IN.get(self._request.unit or "", 0) * values
            possible = values_ms.min() >= SHORTEST_MS and values_ms.max() <= LONGEST_MS
            return not (possible and np.median(np.diff(values_ms)) < _DRIFT_MS)
        # A title such as "Beats" may stand above intervals too.
        return column.role == "time" and (len(values) < 2 or not heartbeat_unit(values[values > 0]))

    def _unit_s(self, column: Column, lengths: Floats, unit: str | None) -> float:
        """Return the length of the column's unit. `lengths` are its intervals, in that unit."""
        request, stated_hz = self._request, self._table.extras.rate_hz
        whole = not np.any(lengths % 1)
        if unit == "samples" or (unit is None and whole and request.rate_hz):
            return 1 / (request.rate_hz or stated_hz or sample_rate_hz(request))
        guess = heartbeat_unit(lengths)
        if unit is None and (guess is None or (guess == "ms" and whole)):
            raise request.error(
                f"the values in column {column.label} leave their unit open. "
                "Give --unit s, --unit ms, or --unit samples with --rate HZ."
            )
        request.refuse("--rate", because=f"the beats are given in {unit or guess}")
        return SECONDS_IN[unit or guess or "s"]

    def _from_start(self, column: Column, times_s: Floats) -> Floats:
        """Check the times, and count them from the start of the recording."""
        backwards = np.flatnonzero(np.diff(times_s) <= 0)
        if len(backwards):
            earlier, later = times_s[backwards[0] :][:2]
            raise self._request.error(
                f"beat times must rise, but {later:.12g} s follows {earlier:.12g} s in column "
                f"{column.label}. Sort the rows, and remove repeated ones."
            )
        if (
            not -LONGEST_MS / 1000
            < times_s[0]
            < (_TIME_OF_DAY_S if column.clock else MOST_HOURS * 3600)
        ):
            self._warn(
                "The times do not count from a recording's start. "
                "Results count from the first beat."
            )
            times_s = times_s - times_s[0]
        check_limits(self._request, duration_s=times_s[-1])
        return times_s - min(float(times_s[0]), 0.0)

    def _from_times(self, column: Column, others: Flags) -> tuple[Beats, Indexes, Indexes]:
        """Return the beats, and the rows in which each interval starts and ends."""
        request, table = self._request, self._table
        self._account.uses[column] = "beat times"
        listed = np.flatnonzero(~others)
        values = table.values(column)[listed]
        known = np.flatnonzero(~np.isnan(values))
        if len(known) < 2:
            raise request.error(
                "lists fewer than two beats, so it has no interval. Give a longer list."
            )
        unit = stated_unit(request, column) or unix_unit(values[known])
        if unit is None and is_counter(table, column):
            raise request.error(
                f"column {column.label} only counts the rows. Give a table with beat times or "
                "intervals as numbers; if these are times, give --unit s."
            )
        unit_s = self._unit_s(column, np.abs(np.diff(values[known])), unit)
        times_s = self._from_start(column, values[known] * unit_s)
        steps_s = np.diff(times_s)
        self._check_possible(1000 * float(np.median(steps_s)))
        traces = (table.head(each) for each in table.numeric if each.role == "ctg")
        # The rows of a 4 Hz trace would pass for beats at 240 bpm.
        if is_even(steps_s) and any(
            not np.allclose(rates_bpm * steps_s[0], 60, rtol=RATE_ROUNDING) for rates_bpm in traces
        ):
            raise request.error(
                "its rows are samples of a heart rate, not beats. Leave out --kind beats."
            )
        if missing := int(known[-1] - known[0]) + 1 - len(known):
            self._warn(f"{missing} beat times are missing. No interval is taken across them.")
        whole = np.diff(known) == 1
        return Beats.from_times(times_s)[whole], listed[known[:-1]][whole], listed[known[1:]][whole]

    def _from_intervals(self, times: Column | None, column: Column) -> tuple[Beats, Indexes]:
        """Return the beats and their rows. Programs write 0 for an interval that is not known."""
        request, table = self._request, self._table
        self._account.uses[column] = "intervals"
        values = table.values(column)
        rows = np.flatnonzero(~np.isnan(values) & (values != 0))
        if len(rows) == 0:
            raise request.error(
                f"column {column.label} holds no interval. Give a list that has some."
            )
        unit = stated_unit(request, column)
        if times and unit is None and heartbeat_unit(np.diff(table.head(times))) == "s":
            # Within 1 ms, so that samples at 1024 Hz do not pass for milliseconds.
            placing = self._place(times, rows, values[rows] / 1000)
            unit = (
                "ms"
                if placing and placing.error_s is not None and placing.error_s <= 0.001
                else None
            )
        values_ms = values * (1000 * self._unit_s(column, values[rows], unit))
        intervals_ms = values_ms[rows]
        self._check_possible(intervals_ms.min())
        check_limits(request, duration_s=intervals_ms.sum() / 1000)
        if times:
            starts_s = self._timed_starts_s(times, rows, intervals_ms)
        else:
            starts_s = self._summed_starts_s(column, rows, intervals_ms)
        return Beats(starts_s, intervals_ms, np.ones(len(rows)), plausible(intervals_ms)), rows

    def _summed_starts_s(self, column: Column, rows: Indexes, intervals_ms: Floats) -> Floats:
        request, table = self._request, self._table
        if column.role != "interval" and request.unit is None and request.kind is None:
            self._warn(
                "The numbers were taken as intervals between beats. "
                "If they are a sampled signal, give --kind and --rate."
            )
        elif request.kind is None and any(each.role == "ctg" for each in table.numeric):
            self._warn(
                "Each row was taken as a beat. If the rows are a trace's samples, give --rate."
            )
        if table.extras.empty_rows:
            self._warn(
                f"{table.extras.empty_rows} empty rows were skipped. "
                "If they stand for intervals that were removed, write NaN in them."
            )
        counter = next((each for each in time_columns(table) if numbers_rows(table, each)), None)
        if counter and np.all(np.diff(numbers := table.values(counter)) >= 1):
            check_limits(request, duration_s=np.ptp(numbers) * np.median(intervals_ms) / 1000)
            self._account.uses[counter] = "row numbers"
            rows = (numbers[rows] - numbers[0]).astype(np.intp)
        if missing := int(rows[-1]) + 1 - len(rows):
            self._warn(
                f"{missing} intervals are missing. Each leaves a hole of the usual length, "
                "so later times are not exact."
            )
        filled_ms = np.full(rows[-1] + 1, np.median(intervals_ms))
        filled_ms[rows] = intervals_ms
        check_limits(request, duration_s=filled_ms.sum() / 1000)
        return Beats.from_intervals(filled_ms).time_s[rows]

    def _timed_starts_s(self, times: Column, rows: Indexes, intervals_ms: Floats) -> Floats:
        """Each row has its own time, so rows that were removed leave holes."""
        values = self._table.values(times)[rows]
        if np.isnan(values).any():
            raise self._request.error(
                f"an interval has no time in column {times.label}. Give each its time."
            )
        own = Placing(values, 0) if self._is_own() else None
        placing = own or self._place(times, rows, intervals_ms / 1000)
        if placing is None:
            raise self._request.error(
                f"the times in column {times.label} do not advance by the intervals. If each row "
                "is a beat, name one column with --channel; if the rows are samples, add a column "
                "with the rate in bpm."
            )
        self._account.uses[times] = "times" if placing.error_s is not None else "breaks"
        if placing.error_s is None:
            self._warn(
                f"The times in column {times.label} were not used, but to find long breaks: they "
                "are too rough to be the beats' own. The intervals were laid end to end."
            )
        return self._from_start(times, placing.starts_s)

    def _place(self, times: Column, rows: Indexes, intervals_s: Floats) -> Placing | None:
        """Try the times in their stated unit, or else in each that they may have."""
        values = self._table.values(times)[rows]
        stated_s = SECONDS_IN.get(times.unit or unix_unit(values) or "")
        rate_hz = self._request.rate_hz or self._table.extras.rate_hz or 1
        units_s = [stated_s] if stated_s else [1, 0.001, 1 / rate_hz]
        if np.isnan(values).any():
            return None
        placings = (place(values * each, intervals_s, sparse=bool(stated_s)) for each in units_s)
        return next(filter(None, placings), None)

    def _check_possible(self, interval_ms: float) -> None:
        if interval_ms < _IMPOSSIBLE_MS:
            raise self._request.error(
                f"an interval of {interval_ms:g} ms is impossible. Check --unit, and write numbers "
                "with no separator of thousands. For a sampled signal, give --kind and --rate."
            )

    def _quality(self, rows: Indexes) -> Floats:
        """Return the table's own `quality`, if it has one on the scale of 0 to 1."""
        for column in self._table.numeric:
            if words(column.label) == "quality":
                values = self._table.values(column)[rows]
                if np.all((values >= 0) & (values <= 1)):
                    # Without a verdict beside it, the account warns that it drops no row.
                    if any(words(each.label) == "valid" for each in self._account.uses):
                        self._account.uses[column] = "quality"
                    return values
        return np.ones(len(rows))


def _fetal(columns: list[Column]) -> list[Column]:
    return [column for column in columns if names_fetus(column.label)] or columns
