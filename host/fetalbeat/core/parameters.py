"""A method's settings as users see them: a flat list of names and values.

Settings are frozen dataclasses. A field is a number, a flag, a `Literal`, a tuple of numbers, one
of those or None, or another such dataclass, whose fields are then named `outer.inner`. A settings
class refuses impossible values in `__post_init__`, through `require`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from fetalbeat.core.errors import InputError

Settings = TypeVar("Settings")

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def require(holds: bool, rule: str) -> None:
    """Refuse settings that break a rule, such as "window_s must be above 0"."""
    if not holds:
        raise InputError(rule)


def flatten(settings: Any) -> dict[str, object]:
    """Return every parameter by its full name."""
    flat: dict[str, object] = {}
    for field in fields(settings):
        value = getattr(settings, field.name)
        if is_dataclass(value):
            flat |= {f"{field.name}.{name}": inner for name, inner in flatten(value).items()}
        else:
            flat[field.name] = value
    return flat


def override(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """Return the settings with some parameters changed. A value may be given as text."""
    known = flatten(settings)
    for name in changes:
        if name not in known:
            choice = f"It has: {', '.join(known)}" if known else "It has none"
            raise InputError(f"there is no parameter {name!r}. {choice}")
    changed: Settings = _override(settings, changes, prefix="")
    return changed


def _override(settings: Any, changes: Mapping[str, object], prefix: str) -> Any:
    hints = get_type_hints(type(settings))
    values = {}
    for field in fields(settings):
        name, current = prefix + field.name, getattr(settings, field.name)
        if is_dataclass(current):
            values[field.name] = _override(current, changes, f"{name}.")
        elif name in changes:
            try:
                values[field.name] = _convert(changes[name], hints[field.name])
            except (KeyError, TypeError, ValueError):
                raise InputError(
                    f"{name} cannot be {changes[name]!r}. Give {_describe(hints[field.name])}"
                ) from None
    return replace(settings, **values)


def _convert(value: object, hint: Any) -> object:
    origin, parts, text = get_origin(hint), get_args(hint), str(value).strip().lower()
    if origin in (Union, UnionType):
        return None if text == "none" else _convert(value, _without_none(parts))
    if origin is Literal:
        return {str(part): part for part in parts}[text]
    if origin is tuple:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else None
        pairs = zip(text.split(",") if items is None else items, parts, strict=True)
        return tuple(_convert(item, part) for item, part in pairs)
    if hint is bool:
        return _FLAGS[text]
    number = float(text)
    if not math.isfinite(number) or hint(number) != number:
        raise ValueError(text)
    return hint(number)


def _describe(hint: Any) -> str:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return f"{_describe(_without_none(parts))}, or none"
    if origin is Literal:
        return f"one of: {', '.join(map(str, parts))}"
    if origin is tuple:
        return f"{len(parts)} numbers with commas between them"
    return {bool: "true or false", int: "a whole number", float: "a number"}[hint]


def _without_none(parts: tuple[Any, ...]) -> Any:
    (hint,) = (part for part in parts if part is not NoneType)
    return hint
