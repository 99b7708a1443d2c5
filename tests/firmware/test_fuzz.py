"""Both ends' parsers under ASan and UBSan. Many frames have a good CRC, to get past it."""

import random

import numpy as np
import pytest

from fetalbeat.device.board import messages as m
from tests.firmware import oracles, scripts

TYPES = [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x81, 0x82, 0x83, 0x84, 0x84, 0x85, 0x86]
SIZES = [1, 2, 2, 3, 4, 6, 7, 12, 23, 66, 67, 67, 68, 187, 187, 192, 193, 249]


def random_payload(rng):
    likely = [0, 1, 1, 2, 3, 3, 255] if rng.random() < 0.7 else range(256)
    return bytes([rng.choice(TYPES), *rng.choices(likely, k=rng.choice(SIZES) - 1)])


def random_junk(rng):
    frame = bytearray(oracles.frame(random_payload(rng)))
    frame[rng.randrange(1, len(frame) - 1)] ^= rng.randrange(1, 256)
    return rng.choice([bytes(frame), rng.randbytes(rng.randrange(600)), b"\1" * rng.randrange(400)])


def random_command(rng):
    return rng.choice(
        [
            m.Hello(),
            m.Stop(),
            m.SetBaud(baud=rng.choice([0, 115200, 230400, 2**32 - 1])),
            *[m.Start(gate=rng.choice([0, 2, 3, 255]), gate_count=rng.randrange(5))] * 3,
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_host_takes_exactly_the_valid_messages(driver, seed):
    rng = random.Random(seed)
    payloads = [random_payload(rng) for _ in range(10_000)]
    stream = b"".join(random_junk(rng) + oracles.frame(payload) for payload in payloads)
    valid = [oracles.frame(payload) for payload in payloads if oracles.is_message(payload)]
    assert len(valid) > 300
    assert driver(["host"], stream) == b"".join(valid)
    assert [m.encode(message) for message in m.Decoder().feed(stream)] == valid


@pytest.mark.parametrize("seed", range(3))
def test_the_board_sends_only_true_samples_whatever_it_is_told(driver, seed):
    rng = random.Random(seed)
    inputs = oracles.white_inputs(20, seed)
    script = []
    for block in np.split(inputs, len(inputs) // 30):
        heard = [
            m.encode(random_command(rng)),
            oracles.frame(random_payload(rng)),
            random_junk(rng),
        ]
        script += [
            scripts.received(rng.choice(heard)),
            scripts.ticks(block),
            scripts.POLL * rng.randrange(4),
            b"s" + rng.randbytes(1),
        ]
    greeting = scripts.blocks(inputs[:300]) + scripts.commands(m.Hello(tag=99))
    sent = driver(["board"], b"".join(script) + greeting + scripts.blocks(inputs[:300]))

    decoder, expected = (
        m.Decoder(),
        oracles.bandpassed(np.vstack([inputs, inputs[:300], inputs[:300]])),
    )
    messages = decoder.feed(sent)
    frames = [message for message in messages if isinstance(message, m.Samples)]
    assert decoder.rejected_frames == 0
    assert len(frames) > 200
    for frame in frames:
        gates = [frame.gate] if frame.gate_count == 1 else [0, 1, 2]
        np.testing.assert_array_equal(
            frame.values.T, expected[frame.index : frame.index + 30, gates]
        )
    assert (type(messages[-1]), messages[-1].tag) == (m.Identity, 99)


def test_selection_does_not_overflow_between_silence_and_full_scale(driver):
    time = np.arange(18_000)
    square = np.where(time // 4 % 2, 32767, -32768)
    inputs = np.column_stack([square * (time // half % 2) for half in (120, 600, 1800)])
    keep_alive = scripts.commands(m.KeepAlive()) + scripts.POLL + scripts.DRAIN
    script = scripts.START_ALL_GATES + scripts.blocks(inputs.astype(np.int16), keep_alive)
    messages = m.Decoder().feed(driver(["board"], script))
    status = [message for message in messages if isinstance(message, m.Status)][-1]
    assert status.quality_pct[1] > 80  # 150 bpm
    assert status.quality_pct[2] < 25  # 50 bpm
