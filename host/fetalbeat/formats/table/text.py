"""Reading text in whichever encoding it was saved."""

import codecs
import re
from collections.abc import Generator
from functools import partial

from fetalbeat.formats.limits import MOST_LINE_CHARACTERS
from fetalbeat.formats.request import Request

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_JUDGED_BYTES = 1 << 16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# A logger may leave a stray control character. A tenth of random bytes are such.
_STRAY_SHARE = 0.02


def is_text(head: bytes) -> bool:
    """Say whether the first bytes of a file are text."""
    text = head.decode(_encoding(head), errors="replace").rstrip("\0")
    return bool(text) and len(_CONTROL.findall(text)) <= _STRAY_SHARE * len(text)


def read_lines(request: Request) -> Generator[str, None, None]:
    """Yield a file's lines, whatever ends them."""
    with request.path.open("rb") as file:
        encoding = _encoding(file.read(_JUDGED_BYTES))
    with request.path.open(encoding=encoding, errors="replace") as text:
        for number, line in enumerate(
            iter(partial(text.readline, MOST_LINE_CHARACTERS + 2), ""), 1
        ):
            if len(line) > MOST_LINE_CHARACTERS + 1:
                raise request.error(
                    f"line {number} is longer than the limit of {MOST_LINE_CHARACTERS:,} "
                    "characters. Save the table with one row for each sample."
                )
            yield line


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits are ASCII, so in UTF-16 every other byte of a table is zero.
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 > head.count(0) - high_bytes.count(0):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong guess can only misspell a label.
        return "cp1252"
    return "utf-8"
