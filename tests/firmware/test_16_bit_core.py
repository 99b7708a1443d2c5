"""The codec and the application give the PC's bytes on an emulated core with a 16-bit `int`.

tests/kernels/test_paths.py does the same for the kernels.
"""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fetalbeat.device.board import messages as m
from fetalbeat.kernels.protocol import Result
from fetalbeat.synth import SCENES, Simulation, Stay
from tests.avr import build_for_avr
from tests.emulator.scenarios import echoes, full_scale_noise
from tests.firmware import oracles, scripts
from tests.firmware.test_fuzz import random_command, random_junk, random_payload


@pytest.fixture(scope="module")
def on_both(driver, tmp_path_factory):
    """Runs driver.c on both processors, and returns the output, which must be the same."""
    source, folder = Path(__file__).with_name("driver.c"), tmp_path_factory.mktemp("avr")
    on_16_bits = build_for_avr(source, ["shared_c", "firmware/app"], folder)

    def run(mode, data):
        output = driver([mode], data)
        assert on_16_bits([mode], data) == output
        return output

    return run


def selected(on_both, gates):
    """The chosen gate and the three qualities, a row for each 10 ms."""
    blocks = gates.astype("<i2").reshape(-1, 30, 3).transpose(0, 2, 1)
    return np.frombuffer(on_both("selection", blocks.tobytes()), np.uint8).reshape(-1, 4)


def test_the_codec_takes_the_same_messages(on_both):
    rng = random.Random(0)
    payloads = [random_payload(rng) for _ in range(10_000)]
    payloads = payloads[:300] + [payload for payload in payloads if oracles.is_message(payload)]
    stream = b"".join(random_junk(rng) + oracles.frame(payload) for payload in payloads)
    assert len({type(message) for message in m.Decoder().feed(on_both("host", stream))}) == 10


def test_the_application_streams_the_same_bytes_as_its_index_wraps(on_both):
    inputs = full_scale_noise(seconds=1)[:1800]
    near_the_end = b"i" + (2**32 - 900).to_bytes(4, "little")
    sent = on_both("board", near_the_end + scripts.START_ALL_GATES + scripts.blocks(inputs))
    messages = m.Decoder().feed(sent)
    frames = [message.values.T for message in messages if isinstance(message, m.Samples)]
    np.testing.assert_array_equal(np.concatenate(frames), oracles.bandpassed(inputs))
    assert any(isinstance(message, m.Status) and min(message.clipped) for message in messages)


def test_the_application_answers_any_command_alike_and_stops_when_the_host_is_quiet(on_both):
    rng = random.Random(0)
    block = scripts.blocks(oracles.white_inputs(0.01))
    script = b"".join(
        scripts.commands(*(random_command(rng) for _ in range(3))) + block for _ in range(20)
    )
    script += scripts.commands(m.Hello(), m.Start()) + block
    # A 16-bit count of the samples since the last command would take this for no time at all.
    script += b"i" + (2**16 + 600).to_bytes(4, "little") + block
    *_, reply = m.Decoder().feed(on_both("board", script + scripts.commands(m.Stop()) + block))
    assert reply.result == Result.NO_SESSION


def test_selection_follows_a_move_past_a_twin_alike(on_both):
    scene = replace(SCENES["twins"], stays=(Stay(1, 14), Stay(0)), movements_per_min=0)
    chosen = selected(on_both, oracles.bandpassed(echoes(Simulation(scene), 20)))[:, 0]
    assert (set(chosen[:1400]), set(chosen[1500:])) == ({1}, {0})


def test_selection_is_alike_between_silence_and_full_scale(on_both):
    time = np.arange(36_000)
    square = np.where(time // 4 % 2, 32767, -32768)
    gates = np.column_stack([square * (time // half % 2) for half in (360, 600, 1800)])
    gates[24_000:] = gates[24_000:, [0, 2, 1]] * [1, 0, 1]
    assert selected(on_both, gates)[:, 1:].max() > 80
