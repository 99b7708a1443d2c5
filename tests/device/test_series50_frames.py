"""The Series 50 frames, against the figures of the guide, and on damaged and random bytes."""

from binascii import crc_hqx

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fetalbeat.device.series50 import blocks
from fetalbeat.device.series50.framing import Decoder, encode

# Worked out from the guide's tables: 140 and 140.25 green, 132 yellow (which holds a DLE), blank.
CTG_FRAME = bytes.fromhex(
    "1002 43 8000 4230 4231 221010 0000" + 16 * "00" + "14141516 2000 08 00 1003 2AB9"
)
ODD_BYTES = st.lists(st.sampled_from(b"\x10\x10\x02\x03C\x00\xff"), max_size=60).map(bytes)


def decoded(data, size=None):
    decoder, size = Decoder(), size or len(data)
    parts = (data[at : at + size] for at in range(0, len(data), size))
    return [frame for part in parts for frame in decoder.feed(part)]


@pytest.mark.parametrize(
    ("block", "frame"),
    [
        (blocks.START, "1002471003421F"),
        (blocks.STOP, "10024810036E2E"),
        (b"?I", "10023F491003162C"),
    ],
)
def test_requests_have_their_known_frames(block, frame):
    assert encode(block) == bytes.fromhex(frame)


def test_a_ctg_block_is_read_as_the_guide_lays_it_out():
    ((block, _),) = decoded(CTG_FRAME)
    ctg = blocks.parse_ctg(block)
    assert (ctg.rates[:, 0] * blocks.BPM_PER_COUNT).tolist() == [140, 140.25, 132, 0]
    assert ctg.qualities[:, 0].tolist() == [blocks.GREEN, blocks.GREEN, blocks.YELLOW, blocks.RED]
    assert (ctg.toco * blocks.TOCO_PER_COUNT).tolist() == [10, 10, 10.5, 11]
    assert not ctg.rates[:, 1:].any()


def test_each_channel_has_its_place_and_a_fetal_movement_is_no_part_of_the_rate():
    block = bytes.fromhex("43 8001" + 4 * "4A30" + 4 * "2258" + 4 * "4140" + 8 * "00")
    np.testing.assert_array_equal(blocks.parse_ctg(block).rates / 4, 4 * [[140, 150, 80]])
    assert blocks.parse_ctg(block[:-1]) is None


@given(st.lists(ODD_BYTES.filter(len), min_size=1), st.integers(1, 50))
def test_any_blocks_come_back_however_the_bytes_are_cut(sent, size):
    assert decoded(b"".join(map(encode, sent)), size) == [(block, b"") for block in sent]


def damaged_copies(frame):
    for at in range(len(frame)):
        yield frame[:at] + frame[at + 1 :]
        yield frame[: max(at, 3)]
        for bit in range(8):
            yield frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]


def test_a_damaged_frame_is_dropped_and_never_takes_the_next_with_it():
    for damaged in damaged_copies(CTG_FRAME):
        ((block, rejected),) = decoded(damaged + CTG_FRAME, 7)
        assert (encode(block), rejected) == (CTG_FRAME, damaged)
        assert blocks.lost_ctg_blocks(rejected) == 1


@given(ODD_BYTES | st.binary(max_size=2000))
def test_a_frame_is_found_after_any_bytes(noise):
    assert [encode(block) for block, _ in decoded(noise + 2 * CTG_FRAME, 5)][-2:] == 2 * [CTG_FRAME]


def test_random_bytes_give_no_trace_and_fill_no_memory():
    decoder, rng = Decoder(), np.random.default_rng(0)
    noise = [rng.bytes(4096) for _ in range(500)] + [b"\x10\x02"] + 100 * [bytes(4096)]
    assert [frame for part in noise for frame in decoder.feed(part)] == []
    assert decoder.damaged_frames > 10
    assert len(decoder.feed(CTG_FRAME)[0].rejected) <= 1024


def test_a_block_longer_than_the_protocol_allows_is_dropped():
    frame = encode(bytes(513))
    assert crc_hqx(frame, 0) == 0
    assert [len(block) for block, _ in decoded(frame + encode(bytes(512)))] == [512]
