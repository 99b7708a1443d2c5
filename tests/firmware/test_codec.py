import re
from pathlib import Path

import numpy as np
import pytest

from fetalbeat.device.board import messages as m
from tests.firmware import oracles

VALUES = np.array([[0, 1, -1, 256, -32768, 32767] * 5], np.int16)
SAMPLES = m.Samples(index=0x01020304, gate=2, gate_count=1, values=VALUES)
STATUS = m.Status(
    gate=1,
    quality_pct=(5, 70, 0),
    clipped=(0, 258, 750),
    overruns=1,
    unsent_frames=2,
    rejected_frames=0xFFFFFFFF,
)
LAYOUTS = [
    (m.Hello(tag=7), "01 07"),
    (m.Start(tag=8, gate=2, gate_count=3), "02 08 02 03"),
    (m.Stop(tag=9), "03 09"),
    (m.SetBaud(tag=1, baud=230400), "04 01 00840300"),
    (m.KeepAlive(), "05 00"),
    (
        m.Identity(tag=7, level=1, faults=4, max_baud=921600, index=30),
        "81 07 01 04 00100e00 1e000000",
    ),
    (m.Reply(tag=8, result=2, index=0x01020304), "82 08 02 04030201"),
    (STATUS, "83 01 054600 0000 0201 ee02 01000000 02000000 ffffffff"),
    (SAMPLES, "84 04030201 02 01" + " 0000 0100 ffff 0001 0080 ff7f" * 5),
    (m.Twin(gate=2), "85 02"),
]


@pytest.mark.parametrize(("message", "payload"), LAYOUTS)
def test_each_message_has_its_documented_bytes_both_ways(message, payload):
    frame = oracles.frame(bytes.fromhex(payload))
    assert m.encode(message) == frame
    (decoded,) = m.Decoder().feed(frame)
    assert type(decoded) is type(message)
    np.testing.assert_equal(vars(decoded), vars(message))


def test_the_frames_in_the_manual_are_real():
    manual = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text(encoding="utf-8")
    frames = re.findall(r"`(00(?: [0-9A-F]{2})+ 00)`", manual)
    assert [m.Decoder().feed(bytes.fromhex(frame)) for frame in frames] == [
        [m.Hello(tag=1)],
        [m.Start(tag=2)],
        [m.KeepAlive()],
    ]


@pytest.mark.parametrize("size", [1, 7, 31, 33, 1023])
def test_any_split_gives_the_same_messages(size):
    stream = b"".join(m.encode(message) for message, _ in LAYOUTS)
    decoder = m.Decoder()
    found = [
        message
        for at in range(0, len(stream), size)
        for message in decoder.feed(stream[at : at + size])
    ]
    assert b"".join(map(m.encode, found)) == stream
    assert decoder.rejected_frames == 0


@pytest.mark.parametrize("junk", [b"login: ", b"\xff" * 1000, b"\0\0\5\0", m.encode(SAMPLES)[:40]])
def test_a_whole_frame_is_read_whatever_came_before(junk):
    decoder = m.Decoder()
    assert decoder.feed(junk + m.encode(STATUS)) == [STATUS]
    assert decoder.rejected_frames == 1


def test_no_change_to_one_byte_passes_or_harms_the_next_frame():
    frame, following = m.encode(SAMPLES), m.encode(STATUS)
    decoder = m.Decoder()
    for at in range(1, len(frame) - 1):
        for byte in [b"", *(bytes([value]) for value in range(256) if value != frame[at])]:
            assert decoder.feed(frame[:at] + byte + frame[at + 1 :] + following) == [STATUS]


def test_a_message_outside_the_protocol_is_not_encoded():
    with pytest.raises(ValueError, match="no such SAMPLES"):
        m.encode(m.Samples(index=0, gate=0, gate_count=200, values=VALUES))
