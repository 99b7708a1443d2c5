import json
from dataclasses import dataclass, field
from typing import Literal, get_args

import pytest

from fetalbeat import InputError
from fetalbeat.core.kinds import Kind
from fetalbeat.core.parameters import flatten, override, require
from fetalbeat.methods.catalogue import methods_for


@dataclass(frozen=True)
class Inner:
    count: int = 1
    shape: Literal["flat", "peaked"] = "flat"

    def __post_init__(self):
        require(self.count > 0, "count must be above 0")


@dataclass(frozen=True)
class Outer:
    band_hz: tuple[float, float] = (1.0, 2.0)
    width_s: float | None = 1.0
    on: bool = True
    inner: Inner = field(default_factory=Inner)


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("band_hz", "300, 600", (300, 600)),
        ("band_hz", [300, 600], (300, 600)),
        ("width_s", "None", None),
        ("width_s", 2, 2),
        ("on", "no", False),
        ("on", False, False),
        ("inner.count", "3", 3),
        ("inner.shape", "Peaked", "peaked"),
    ],
)
def test_one_parameter_changes_and_the_rest_stay(name, given, value):
    assert flatten(override(Outer(), {name: given})) == flatten(Outer()) | {name: value}


@pytest.mark.parametrize(
    ("name", "given", "advice"),
    [
        ("count", 1, "It has: band_hz, width_s, on, inner.count, inner.shape"),
        ("band_hz", "300", "2 numbers"),
        ("width_s", "nan", "a number, or none"),
        ("on", "maybe", "true or false"),
        ("inner.count", 1.5, "a whole number"),
        ("inner.count", 0, "above 0"),
        ("inner.shape", "round", "one of: flat, peaked"),
    ],
)
def test_a_wrong_name_or_value_is_refused_with_the_way_out(name, given, advice):
    with pytest.raises(InputError, match=advice):
        override(Outer(), {name: given})


@pytest.mark.parametrize("kind", [kind for kind in get_args(Kind) if kind != "beats"])
def test_the_parameters_in_a_summary_can_be_given_back(kind):
    for method in methods_for(kind):
        stored = json.loads(json.dumps(flatten(method.settings)))
        assert override(method.settings, stored) == method.settings
