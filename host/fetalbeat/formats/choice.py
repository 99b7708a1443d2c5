"""Choosing a file's kind and channels, from the options, labels, units, rates and values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fetalbeat.core.kinds import Kind
from fetalbeat.core.signals import DOPPLER_LABEL, GATE_LABELS
from fetalbeat.formats.channels import (
    POSSIBLE_BPM,
    SLOWEST_WAVEFORM_HZ,
    Channel,
    Fetch,
    find_named,
    listed,
    scan,
)
from fetalbeat.formats.joining import joint_of
from fetalbeat.formats.labels import SIGNAL_ROLES, names_chest, names_fetus, says, unit_of
from fetalbeat.formats.request import Request

_ONE_CHANNEL_KINDS = ("direct-ecg", "ctg")

# Where most of a fetal trace lies, and most of a contraction trace does not.
USUAL_BPM = (80.0, 220.0)


class Choice(NamedTuple):
    """What will be analysed, and what the user should know about that."""

    kind: Kind
    channels: list[Channel]
    """Two traces are to be joined."""
    warnings: list[str]


def choose(request: Request, channels: Sequence[Channel], fetch: Fetch) -> Choice:
    """Return the kind and the channels to analyse, or refuse if the file leaves them open."""
    if request.kind == "beats":
        raise request.error("holds signals, not a list of beats. Leave out --kind beats.")
    if request.channels:
        choice = _named(request, channels, fetch)
    else:
        choice = _unnamed(request, channels, fetch)
    if len({channel.rate_hz for channel in choice.channels}) > 1:
        raise request.error(
            f"the channels {listed(choice.channels)} differ in sample rate. "
            "Name channels of one rate with --channel."
        )
    if choice.kind == "ctg":
        _check_bpm(request, choice.channels[0], fetch)
    else:
        check_waveform_rate(request, choice.kind, choice.channels[0].rate_hz)
    return choice


def check_channel_count(request: Request, kind: Kind, labels: Sequence[str]) -> None:
    """Refuse several channels for a kind that is analysed from one."""
    if kind in _ONE_CHANNEL_KINDS and len(labels) > 1:
        raise request.error(
            f"{kind} is analysed from one channel. Give --channel one of: {', '.join(labels)}."
        )


def check_waveform_rate(request: Request, kind: Kind, rate_hz: float) -> None:
    """Refuse an ECG or a Doppler signal that is sampled too slowly to be one."""
    if rate_hz < SLOWEST_WAVEFORM_HZ:
        raise request.error(
            f"a sample rate of {rate_hz:g} Hz is too low for {kind}. Check the rate and --kind."
        )


def _named(request: Request, channels: Sequence[Channel], fetch: Fetch) -> Choice:
    named = [channels[at] for at in find_named(request, [each.label for each in channels])]
    kinds = _labelled_kinds(named)
    if request.kind is None and len(kinds) > 1:
        raise request.error(
            f"the channels {listed(named)} are of different kinds. "
            "Name channels of one kind, or give --kind."
        )
    if request.kind is None and all(channel.role == "contractions" for channel in named):
        raise request.error(
            f"by its label, {listed(named)} holds contractions, not heartbeats. "
            "Leave out --channel, or give --kind if the label is wrong."
        )
    if any(channel.role == "maternal-rate" for channel in named):
        kinds = kinds or ["ctg"]
    kind = request.kind or (kinds[0] if kinds else _guess_kind(request, named, fetch))
    check_channel_count(request, kind, [channel.label for channel in named])
    warnings = [
        f"By its label, {channel.label} is the mother's heart rate, not the fetus's."
        for channel in named
        if channel.role == "maternal-rate"
    ]
    return Choice(kind, named, warnings)


def _unnamed(request: Request, channels: Sequence[Channel], fetch: Fetch) -> Choice:
    kinds = _labelled_kinds(channels)
    unlabelled = [channel for channel in channels if channel.role is None]
    if not kinds and not unlabelled:
        raise request.error(
            f"none of its channels ({listed(channels)}) is labelled as a fetal signal. "
            "Name the one to use with --channel, and give --kind."
        )
    kind = request.kind or (kinds[0] if kinds else _guess_kind(request, unlabelled, fetch))
    warnings = []
    if kind in kinds:
        taken = [channel for channel in channels if channel.role == kind]
    else:
        taken = _stand_ins(request, kind, channels, fetch)
        if request.kind is None:
            warnings.append(
                f"The labels do not say what the file holds, so it was taken as {kind} "
                f"({listed(taken)}). If that is wrong, give --kind and --channel."
            )
    warnings += [
        f"The file also holds {other} ({listed([c for c in channels if c.role == other])}). "
        f"To analyse that, give --kind {other}."
        for other in kinds
        if request.kind is None and other != kind
    ]
    if kind == "abdominal-ecg":
        chest = [c for c in channels if names_chest(c.label) and c.rate_hz == taken[0].rate_hz]
        return Choice(kind, taken + chest, warnings)
    by_label = {channel.label: channel for channel in taken}
    if kind == "doppler" and by_label.keys() >= set(GATE_LABELS):
        # The method follows the heart from one depth gate to another.
        labels = [label for label in (*GATE_LABELS, DOPPLER_LABEL) if label in by_label]
        return Choice(kind, [by_label[label] for label in labels], warnings)
    best, *spare = _best_first(request, taken, fetch) if kind == "ctg" else taken
    paired = kind == "ctg" and [names_fetus(c.label) for c in spare] == [names_fetus(best.label)]
    if paired and (joint := joint_of(best, spare[0], fetch)):
        return Choice(kind, joint.channels, [*warnings, joint.warning])
    if spare:
        warnings.append(
            f"{best.label} was analysed, and not {listed(spare)}. To change that, give --channel."
        )
    return Choice(kind, [best], warnings)


def _labelled_kinds(channels: Sequence[Channel]) -> list[Kind]:
    roles = {channel.role for channel in channels}
    return [kind for kind in SIGNAL_ROLES if kind in roles]


def _guess_kind(request: Request, channels: Sequence[Channel], fetch: Fetch) -> Kind:
    """Only two kinds can be told without a label: one ECG lead could be either sort."""
    if any(_looks_like_trace(channel, fetch) for channel in channels):
        return "ctg"
    if sum(unit_of(channel.unit) == "volts" for channel in channels) > 1:
        return "abdominal-ecg"
    labelled = not all(channel.label.isdigit() for channel in channels)
    subject = f"the labels ({listed(channels)}) do not say" if labelled else "has no labels to say"
    raise request.error(
        f"{subject} what kind of signal this is. "
        f"Give --kind with one of: {', '.join(SIGNAL_ROLES)}."
    )


def _stand_ins(
    request: Request, kind: Kind, channels: Sequence[Channel], fetch: Fetch
) -> list[Channel]:
    """Return the channels to take for a kind that no label names."""
    possible = [channel for channel in channels if channel.role is None] or [
        channel for channel in channels if channel.role in SIGNAL_ROLES
    ]
    if kind == "ctg" and len(possible) > 1:
        possible = [channel for channel in possible if _looks_like_trace(channel, fetch)]
    elif kind != "ctg":
        possible = [channel for channel in possible if channel.is_waveform]
        leads = [channel for channel in possible if unit_of(channel.unit) == "volts"]
        possible = leads if leads and kind != "doppler" else possible
    if not possible:
        raise request.error(
            f"none of its channels ({listed(channels)}) can hold {kind}. "
            "Check --kind and the sample rate."
        )
    if len(possible) > 1 and kind != "abdominal-ecg":
        raise request.error(
            f"any of the channels {listed(possible)} could be the {kind} signal. "
            "Name one with --channel."
        )
    return possible


def _best_first(request: Request, traces: list[Channel], fetch: Fetch) -> list[Channel]:
    """Put first the fetal trace with most signal, and leave out empty ones.

    Signal alone cannot decide, since the mother's trace usually has the most.
    """
    if len(traces) == 1:
        return traces
    signal_s = {
        trace: sum(int((block > 0).sum()) for block in scan(trace, fetch)) / trace.rate_hz
        for trace in traces
    }
    live = sorted((trace for trace in traces if signal_s[trace]), key=lambda each: -signal_s[each])
    fetal = [trace for trace in traces if names_fetus(trace.label)]
    # HR1 and HR2 are a monitor's two fetal inputs.
    numbered = len({re.sub(r"\d", "", trace.label) for trace in live}) == 1 and all(
        says(trace.label, r"hr \d") for trace in live
    )
    if not fetal and len(live) > 1 and not numbered:
        raise request.error(
            f"any of the channels {listed(live)} could be the fetus's rate, and another the "
            "mother's. Name one with --channel."
        )
    best = max(fetal or traces, key=signal_s.__getitem__)
    return [best, *(trace for trace in live if trace != best)]


def _share_within(channel: Channel, fetch: Fetch, bpm: tuple[float, float]) -> float | None:
    """Return the share of the signal, loss apart, that lies in a range; None if all is loss."""
    inside = known = 0
    for block in scan(channel, fetch):
        inside += int(np.count_nonzero((block >= bpm[0]) & (block <= bpm[1])))
        known += int(np.count_nonzero(block > 0))
    return inside / known if known else None


def _looks_like_trace(channel: Channel, fetch: Fetch) -> bool:
    return not channel.is_waveform and (_share_within(channel, fetch, USUAL_BPM) or 0) > 0.5


def _check_bpm(request: Request, channel: Channel, fetch: Fetch) -> None:
    share = _share_within(channel, fetch, POSSIBLE_BPM)
    if share is not None and share < 0.5:
        raise request.error(
            f"the values of {channel.label} are not heart rates in bpm. "
            "Convert them to bpm, or choose another --channel or --kind."
        )
