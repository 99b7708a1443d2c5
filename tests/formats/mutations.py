"""Feed damaged copies of a file to `read`, under caps on memory and time.

    python -m tests.formats.mutations FILE COUNT

It is a process of its own, so that the caps hold and a crash in a C library is seen. On a failure
the damaged copy stays in FILE's place.
"""

import random
import re
import resource
import signal
import sys
import warnings
from collections import Counter
from pathlib import Path

from fetalbeat import InputError, Recording, read
from fetalbeat.formats import files_of, is_recording

MEMORY_BYTES = 1 << 30
SECONDS_A_FILE = 20
NUMBERS = [b"0", b"-1", b"1e308", b"1e-320", b"nan", b"inf", b"99999999", b"9" * 400, b"", b"1:00"]
WORDS = [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", bytes(4), b'"', b",", b";", b"\n", b" ", b"#"]
OPTIONS = [{}] * 4 + [{"rate_hz": 1000}, {"unit": "ms"}, {"kind": "beats"}, {"kind": "ctg"}]


def mutated(original, chance):
    data = bytearray(original)
    for _ in range(chance.choice([1, 1, 2, 8])):
        # Headers are short, and are where damage matters most.
        at = chance.randrange(min(len(data), chance.choice([64, 1200, len(data)])) or 1)
        change = chance.randrange(6)
        if change == 0:
            del data[at:]
        elif change == 1:
            del data[at : at + chance.randrange(1, 40)]
        elif change == 2:
            data[at : at + 1] = chance.randbytes(1)
        elif change == 3:
            word = chance.choice(WORDS)
            data[at : at + len(word)] = word
        elif number := re.search(rb"[\d.]+", bytes(data[at:])):
            start, text = at + number.start(), chance.choice(NUMBERS)
            if change == 4:  # in a field of fixed width
                text = text[:8].ljust(len(number[0]))
            data[start : start + len(text if change == 4 else number[0])] = text
    return bytes(data)


def main(path, count):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("error")
    original = path.read_bytes()
    outcomes = Counter()
    for seed in range(count):
        chance = random.Random(seed)
        path.write_bytes(mutated(original, chance))
        signal.alarm(SECONDS_A_FILE)
        is_recording(path)
        files_of(path)
        try:
            content = read(path, **chance.choice(OPTIONS))
            if isinstance(content, Recording):
                assert sum(map(len, content.blocks())) == content.length
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    path.write_bytes(original)
    print(outcomes["read"], outcomes["refused"])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
