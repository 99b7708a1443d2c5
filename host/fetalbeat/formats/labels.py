"""What a channel's or a column's label and unit say about its content."""

import re
from typing import Literal

Role = Literal[
    "direct-ecg", "abdominal-ecg", "doppler", "ctg",
    "maternal-rate", "contractions", "time", "interval", "other",
]  # fmt: skip

SIGNAL_ROLES: tuple[Literal["direct-ecg", "abdominal-ecg", "doppler", "ctg"], ...] = (
    "direct-ecg", "abdominal-ecg", "doppler", "ctg",
)  # fmt: skip
"""The roles that can be analysed, the most exact first."""

_MOTHER = r"\b(mat|matern\w*|mothers?|mom|mum|mutter|madre|m[eè]re|moeder|mat?ka|матери)\b"
_FETUS = r"\b(fo?et(al\w*|us|o)|fœtal\w*|baby|child|kind|twins?|плода)\b"
_RATE = r"\b(hr|heart ?rate|rate|pulse|bpm|hf|fc|чсс)\b"
# The abbreviations of English, German and the Romance languages.
_MATERNAL_RATE = r"m ?hr|hr ?m|mp|mhf|fcm|rcm"
_FETAL_RATE = r"f ?hr|fhf|fcf|rcf|bcf"

# The first match counts. Patterns see lower-case words and numbers, one space apart.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("other", r"\b(quality|valid|flags?|status|marks?|marker|events?|chosen|baseline|sp ?o 2)\b"),
    ("other", r"^(notes?|comments?|remarks?)$"),
    ("maternal-rate", rf"\b({_MATERNAL_RATE})\b|{_MOTHER}.*{_RATE}|{_RATE}.*{_MOTHER}|^pulse\b"),
    ("contractions", r"\b(uc|ua|toco\w*|iup|uterine|contractions?)\b"),
    ("other", rf"{_MOTHER}(?!.*\babd)|\b(m ?(ecg|qrs|rri?)|tho|thora\w+|chest)\b"),
    ("other", r"\b(resp\w*|matrsp|ehg|temp|temperature?|battery)\b"),
    ("time", r"^sample intervals?$"),  # PhysioNet's name for the sample's number
    ("interval", r"\b(f?rri?|r r|nni?|ibi|intervals?|periods?)\b"),
    ("ctg", rf"\b({_FETAL_RATE}|hr|heart ?rate|fetal rate|ctg|bpm|чсс)\b"),
    ("time", r"\b(times?|timestamps?|datetime|elapsed|clock|beats?|peaks?|f?qrs|onsets?)\b"),
    ("time", r"^(zeit|tiempo|temps|tempo|tijd|czas|время)\b"),
    ("time", r"^(t|s|(m|milli ?|micro ?)?sec(ond)?s?|ms|min|minutes|samples?|index)\b(?! \d)"),
    ("abdominal-ecg", r"\b(abd\w*|a ?ecg|ni ?f ?ecg)\b"),
    ("direct-ecg", r"\b(direct|scalp|fse|d ?f? ?ecg|f ?ecg|fo?etal ecg)\b"),
    ("doppler", r"\b(doppler|dus|us|ultrasound|audio|echo|gate)\b"),
)

_UNITS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milli ?sec(ond)?s?",
    "us": r"[uµμ]s|[uµμ]secs?|micros|micro ?sec(ond)?s?",
    "ns": r"ns|nsecs?|nanos|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hours?",
    "samples": r"samples?|index|sample (intervals?|number|no)",
    "bpm": r"bpm|(1|beats) (per )?min(ute)?",
    "volts": r"[munµμ]?v|(milli|micro)?volts?",
}


def words(text: str) -> str:
    """Return the text as lower-case words and numbers: `fetalHR_1` gives `fetal hr 1`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def role_of(label: str, unit: str = "") -> Role | None:
    """Return what a channel with this label and unit holds, or None if they do not say."""
    text = words(label) + (" bpm" if unit_of(unit) == "bpm" else "")
    return next((role for role, pattern in _ROLES if re.search(pattern, text)), None)


def names_mother(label: str) -> bool:
    """Say whether the label is of something of the mother's."""
    return says(label, rf"{_MOTHER}|{_MATERNAL_RATE}|m ?(ecg|qrs|rri?)")


def names_fetus(label: str) -> bool:
    """Say whether the label is of something of the fetus's, or of a sensor that only it has."""
    fetal = rf"{_FETUS}|{_FETAL_RATE}|f ?(ecg|qrs|rri?)|d ?ecg|us|doppler|scalp|fse"
    return says(label, fetal) and not names_mother(label)


def names_chest(label: str) -> bool:
    """Say whether the label is of an ECG lead that shows the mother alone."""
    chest = says(label, r"tho|thora\w+|chest|m ?ecg") or (
        names_mother(label) and says(label, "ecg")
    )
    return chest and role_of(label) == "other" and not says(label, r"resp\w*|belt|quality")


def says(label: str, pattern: str) -> bool:
    """Say whether some whole words of the label match a pattern."""
    return re.search(rf"\b(?:{pattern})\b", words(label)) is not None


def is_unit(text: str) -> bool:
    """Say whether the text is only a unit, as in the second row of a header."""
    units = "|".join([*_UNITS.values(), r"mm ?hg|kpa|nd|a ?u|adu|(hh )?mm ss( \w+)*"])
    if text.strip() == "US":  # ultrasound
        return False
    return text.strip() == "%" or re.fullmatch(units, words(text)) is not None


def unit_of(text: str) -> str | None:
    """Return the unit that the text ends with: one of time, samples, bpm or volts."""
    ending = words(text)
    # Backwards, so that "beats per minute" is no unit of time.
    for unit, pattern in reversed(_UNITS.items()):
        if re.search(rf"\b({pattern})$", ending):
            return unit
    return None
