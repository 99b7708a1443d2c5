"""Steps for `driver board` (see driver.c)."""

from fetalbeat.device.board.messages import Hello, SetBaud, Start, encode

POLL = b"p"
DRAIN = b"s\xff" * 5


def ticks(inputs):
    return b"".join(b"t" + row.tobytes() for row in inputs)


def received(data):
    return b"".join(b"r" + bytes([byte]) for byte in data)


def commands(*messages):
    return received(b"".join(map(encode, messages)))


def blocks(inputs, after_each=POLL + DRAIN):
    return b"".join(ticks(inputs[at : at + 30]) + after_each for at in range(0, len(inputs), 30))


START_ALL_GATES = commands(Hello(), SetBaud(baud=230400), Start(gate_count=3))
