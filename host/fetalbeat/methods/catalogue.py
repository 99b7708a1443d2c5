"""Which methods serve which kind of recording."""

from importlib import import_module
from typing import Any

from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind
from fetalbeat.core.method import Method

# Module and name of each kind's table, whose first method is the default. Only the table in use is
# imported: loading the others would be a noticeable part of a short analysis.
_TABLES: dict[Kind, tuple[str, str]] = {
    "doppler": ("fetalbeat.methods.doppler.catalogue", "METHODS"),
    "direct-ecg": ("fetalbeat.methods.ecg.catalogue", "DIRECT"),
    "abdominal-ecg": ("fetalbeat.methods.ecg.catalogue", "ABDOMINAL"),
    "ctg": ("fetalbeat.methods.trace.catalogue", "METHODS"),
}


def methods_for(kind: Kind) -> tuple[Method[Any], ...]:
    """Return the methods for a kind of recording, the default first."""
    module, name = _TABLES[kind]
    table: tuple[Method[Any], ...] = getattr(import_module(module), name)
    return table


def find_method(kind: Kind, name: str | None) -> Method[Any]:
    """Return the method of that name, or the default."""
    table = methods_for(kind)
    for method in table:
        if name in (None, "default", method.name):
            return method
    for other in _TABLES:
        if any(method.name == name for method in methods_for(other)):
            raise InputError(
                f"{name} is a method for {other}, and this input was taken as {kind}. "
                f"If it holds that too, give --kind {other}"
            )
    names = ", ".join(method.name for method in table)
    raise InputError(f"there is no method {name!r} for {kind} input. Use one of: {names}")
