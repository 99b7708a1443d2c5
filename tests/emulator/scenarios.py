"""What the image must do in any emulator. pytest runs these under Unicorn, and Robot under Renode.

Each takes `power_up`, which makes a board from an array of Q15 inputs with a column for each gate.
"""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_array_equal

import fetalbeat
from fetalbeat.device import Block, Link, Status, VirtualBoard
from fetalbeat.device.board.messages import Decoder, Hello, Identity, Reply, Start, encode
from fetalbeat.device.simulated import converter_inputs
from fetalbeat.kernels.protocol import HOST_QUIET_S, PROTOCOL_LEVEL, SAMPLE_RATE_HZ, Result
from fetalbeat.synth import SCENES, Simulation, Stay
from tests.firmware.oracles import bandpassed

SILENCE = np.zeros((0, 3), np.int16)
SCENARIOS = {}


def scenario(function):
    SCENARIOS[function.__name__] = function
    return function


def echoes(simulation, seconds):
    each_second = converter_inputs(simulation)
    return np.concatenate([next(each_second) for _ in range(seconds)])


def full_scale_noise(seconds):
    """Every code of the converter, and square waves that drive the filter into saturation."""
    codes = np.random.default_rng(1).integers(-2048, 2048, (seconds * SAMPLE_RATE_HZ, 3))
    codes[900:1200] = np.where(np.arange(300) % 10 < 5, 2047, -2048)[:, np.newaxis]
    return (codes * 16).astype(np.int16)


def connect(board):
    return Link(board, board.clock)


def listen(link, seconds):
    """The blocks and the status reports of the next while."""
    events, end_s = [], link.clock() + seconds
    while link.clock() < end_s:
        events += link.read()
    return ([event for event in events if isinstance(event, kind)] for kind in (Block, Status))


def assert_equal_to_the_hosts_kernel(blocks, inputs):
    expected = bandpassed(inputs)
    assert blocks, "no samples came"
    for block in blocks:
        gates = [0, 1, 2] if block.samples.shape[1] == 3 else [block.gate]
        rows = expected[block.index : block.index + len(block.samples), gates]
        assert_array_equal(block.samples, rows, f"at sample {block.index}")


def analyze_stream(blocks):
    """The default analysis of the selected gate, on the board's time axis."""
    samples = np.concatenate([np.zeros(blocks[0].index), *(block.selected for block in blocks)])
    return fetalbeat.analyze(fetalbeat.Recording.from_samples(samples / 32768, SAMPLE_RATE_HZ))


@scenario
def the_board_boots_and_answers_the_handshake(power_up):
    board = power_up(SILENCE)
    board.run(0.6)  # over twice the watchdog's time
    assert board.read(100) == b"", "the board spoke first"
    identity = connect(board).identity
    assert (identity.level, identity.faults, identity.max_baud) == (PROTOCOL_LEVEL, 0, 921600), (
        identity
    )
    assert abs(identity.index / SAMPLE_RATE_HZ - board.clock()) < 0.04, identity


@scenario
def the_transducer_is_on_only_while_streaming(power_up):
    board = power_up(SILENCE)
    link = connect(board)
    assert not board.transducer_on, "on before the start"
    link.start()
    assert board.transducer_on, "off while streaming"
    link.stop()
    assert not board.transducer_on, "on after the stop"


@scenario
def the_transducer_goes_off_when_the_host_is_quiet(power_up):
    board = power_up(SILENCE)
    connect(board).start()
    board.run(HOST_QUIET_S - 0.1)
    assert board.transducer_on, "off too early"
    board.run(0.15)
    assert not board.transducer_on, "still on"


@scenario
def all_gates_equal_the_hosts_kernel(power_up):
    inputs = full_scale_noise(seconds=2)
    link = connect(power_up(inputs))
    link.start(all_gates=True)
    blocks, reports = listen(link, 1)
    assert_equal_to_the_hosts_kernel(blocks, inputs)
    assert max(block.samples.max() for block in blocks) == 32767, "the filter never saturated"
    assert len(blocks) >= 99, len(blocks)
    assert (link.lost_samples, link.rejected_frames, reports[-1].overruns) == (0, 0, 0)


@scenario
def the_stream_equals_the_pc_ports_byte_for_byte(power_up):
    inputs = echoes(Simulation("labour"), seconds=2)
    emulated, virtual = power_up(inputs), VirtualBoard([inputs], step_s=0.025)
    # Halfway through a block, so that both boards obey at the same sample.
    emulated.run(0.025)
    virtual.read(0)
    streams = []
    for board in (emulated, virtual):
        board.write(encode(Hello()) + encode(Start()))
        stream = b""
        while board.clock() < 1.9:
            stream += board.read(1 << 16)
        streams.append(stream[:12000])
    assert len(streams[0]) == 12000, len(streams[0])
    assert streams[0] == streams[1], "the streams differ"


@scenario
def selection_follows_the_heart_past_a_louder_maternal_vessel(power_up):
    scene = replace(SCENES["labour"], stays=(Stay(2, 6), Stay(0)), maternal_gate=1, maternal_db=6)
    inputs = echoes(Simulation(scene), seconds=12)
    link = connect(power_up(inputs))
    link.start()
    blocks, _ = listen(link, 11.5)
    assert_equal_to_the_hosts_kernel(blocks, inputs)
    for second, gate in ((5, 2), (11, 0)):  # 5 s after the heart came there
        chosen = {block.gate for block in blocks if block.index // SAMPLE_RATE_HZ == second}
        assert chosen == {gate}, f"gates {chosen} at {second} s"


@scenario
def a_fixed_gate_is_kept(power_up):
    inputs = full_scale_noise(seconds=1)
    link = connect(power_up(inputs))
    link.start(gate=2)
    blocks, _ = listen(link, 0.5)
    assert_equal_to_the_hosts_kernel(blocks, inputs)
    assert {block.gate for block in blocks} == {2}


@scenario
def a_corrupt_command_is_counted_and_not_obeyed(power_up):
    board = power_up(SILENCE)
    decoder = Decoder()

    def exchange(data):
        board.write(data)
        return decoder.feed(board.read(1 << 16) + board.read(1 << 16))

    board.run(0.01)
    assert [type(answer) for answer in exchange(encode(Hello()))] == [Identity]
    start = encode(Start(tag=7))
    places = range(1, len(start) - 1)  # all but the delimiters
    for place in places:
        corrupt = bytearray(start)
        corrupt[place] ^= 0x10
        assert exchange(bytes(corrupt)) == [], f"obeyed with byte {place} flipped"
        assert not board.transducer_on, f"on with byte {place} flipped"

    reply = exchange(start)[0]
    assert reply == Reply(tag=7, result=Result.DONE, index=reply.index), reply
    board.run(0.3)
    report = next(message for message in exchange(b"") if isinstance(message, Status))
    assert report.rejected_frames == len(places), report


@scenario
def the_hosts_beats_match_the_simulated_heart(power_up):
    simulation = Simulation("clean", seed=1)
    link = connect(power_up(echoes(simulation, seconds=16)))
    link.start()
    blocks, _ = listen(link, 15)
    assert link.lost_samples == 0, link.lost_samples
    truth = fetalbeat.Beats.from_times(simulation.beat_times_s(15))
    score = fetalbeat.compare(analyze_stream(blocks), truth)
    assert score.error_ms < 2, score.error_ms
    assert score.loss_pct < 10, score.loss_pct
