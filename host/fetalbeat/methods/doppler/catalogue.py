"""The table of Doppler methods."""

from typing import Any

from fetalbeat.core.method import Method
from fetalbeat.methods.doppler.channel import clearest_channel, gates_or_clearest
from fetalbeat.methods.doppler.guard import guarded
from fetalbeat.methods.doppler.published import PUBLISHED
from fetalbeat.methods.doppler.tracked import TrackedSettings, tracked

METHODS: tuple[Method[Any], ...] = (
    Method("tracked", tracked, TrackedSettings(), gates_or_clearest),
    *(Method(m.name, guarded(m.run), m.settings, clearest_channel) for m in PUBLISHED),
)
