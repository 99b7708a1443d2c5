"""Tables, as programs, spreadsheets and people save them.

text, rows, cells, header, layout and parsing turn a file into a `Table` of numbers. meaning says
what that holds: series picks one heart's rows, verdicts finds those that count, beat_list or
signals reads them, and account checks what is left.
"""

from contextlib import closing
from pathlib import Path

from fetalbeat.core.beats import Beats
from fetalbeat.core.recording import Recording
from fetalbeat.formats.limits import MOST_LINE_CHARACTERS
from fetalbeat.formats.request import Request
from fetalbeat.formats.table.layout import JUDGED_ROWS, Layout, find_layout
from fetalbeat.formats.table.meaning import interpret
from fetalbeat.formats.table.parsing import parse
from fetalbeat.formats.table.rows import find_separator, split
from fetalbeat.formats.table.text import is_text, read_lines

# A table on its side is turned in memory, so it must lie within this.
_JUDGED_CHARACTERS = 4 * MOST_LINE_CHARACTERS


def recognises(path: Path, head: bytes) -> bool:
    """Any text may be a table."""
    return is_text(head)


def read(request: Request) -> Recording | Beats:
    """Read a table of signals or a list of beats."""
    separator, layout = judge(request)
    if layout is None:
        raise request.error(
            "is text, but no table of numbers. Give a recording, or a list of beats or intervals."
        )
    with closing(read_lines(request)) as lines:
        table = parse(request, layout, split(request, lines, separator))
    return interpret(request, table)


def judge(request: Request) -> tuple[str, Layout | None]:
    """Return the separator and the layout of a text, from its first lines."""
    head: list[str] = []
    size = 0
    with closing(read_lines(request)) as lines:
        while len(head) < JUDGED_ROWS and size < _JUDGED_CHARACTERS and (line := next(lines, "")):
            head.append(line.rstrip("\n"))
            size += len(line)
        whole = not next(lines, "")
    if not head or head[0].lstrip().startswith(("{", "<?xml", "<!")):  # these hold numbers too
        return "", None
    separator = find_separator(request, head)
    return separator, find_layout(request, list(split(request, head, separator)), whole=whole)
