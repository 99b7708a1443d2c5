"""Against a real scheduler and two workers, each a program of its own, all on loopback."""

import json
import socket
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

import dask
import psutil
import pytest

from tests.batch.studies import (
    TIMEOUT_S,
    contents,
    has_ended,
    held_batch,
    running,
    table,
    wait_until,
    write_audio,
    write_beats,
    write_record,
)

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster(NamedTuple):
    address: str
    scheduler: psutil.Process
    workers: list[psutil.Process]


@contextmanager
def started(folder, workers):
    """Its working directory is not the batch's, as on a real cluster."""
    card = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *arguments):
            command = (f"distributed.cli.dask_{program}", *LOOPBACK, *arguments)
            process = running(*command, cwd=folder, stdout=DEVNULL, stderr=DEVNULL)
            return psutil.Process(stack.enter_context(process).pid)

        scheduler = start("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = ("--no-nanny", "--nthreads", 1, "--local-directory", folder)
        yield Cluster(
            address, scheduler, [start("worker", address, *options) for _ in range(workers)]
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), workers=2) as cluster:
        yield cluster


def batch_on(cluster, *arguments):
    with running("fetalbeat", "batch", *arguments, "--scheduler", cluster.address) as batch:
        out, errors = batch.communicate(timeout=TIMEOUT_S)
    return batch.returncode, out, errors


def test_a_cluster_gives_the_same_table_and_files_as_one_process(cli, cluster):
    write_record("study", "r1")
    write_beats("study/a.txt")
    write_audio("study/probe.wav")
    Path("study/broken.edf").write_bytes(b"\x00\x01")
    options = ("study", "--no-report", "--export", "minutes")
    assert batch_on(cluster, *options, "--out", "dask")[0] == 1
    assert not [child for worker in cluster.workers for child in worker.children()]
    assert cli("batch", *options, "--out", "local", "--jobs", 1).status == 1
    assert [bool(row["median_bpm"]) for row in table("dask").values()] == [True, False, True, True]
    assert contents("dask") == contents("local")


def test_a_crash_costs_one_file_and_no_dask_worker(cluster):
    for name in ("a", "crashed", "z"):
        write_beats(f"study/{name}.txt")
    status, out, errors = batch_on(cluster, "study", "--out", "out", "--no-report", "--jobs", 1)
    assert (status, errors.count("\n")) == (1, 1)
    assert "2 analysed, 0 unchanged, 1 failed" in out
    assert "worker died" in table("out")["study/crashed.txt"]["error"]
    assert not any(map(has_ended, cluster.workers))


def test_the_work_on_a_cluster_stops_with_a_killed_batch(cluster):
    write_beats("study/held.txt")
    arguments = ("study", "--out", "out", "--no-report", "--scheduler", cluster.address)
    with held_batch(*arguments) as (batch, worker):
        batch.kill()
        wait_until(lambda: has_ended(worker))
    assert not list(Path("out").rglob("*.part"))


def test_a_lost_dask_worker_costs_nothing_and_a_lost_scheduler_gives_one_message(tmp_path):
    write_beats("study/held.txt")
    with started(tmp_path, workers=2) as cluster:
        arguments = ("study", "--no-report", "--scheduler", cluster.address)
        with held_batch(*arguments, "--out", "out") as (batch, worker):
            worker.parent().kill()
            wait_until(lambda: has_ended(worker))
            Path("hold").unlink()
            assert batch.wait(TIMEOUT_S) == 0
        assert table("out")["study/held.txt"]["median_bpm"]

        with held_batch(*arguments, "--out", "lost") as (batch, _):
            cluster.scheduler.kill()
            _, errors = batch.communicate(timeout=TIMEOUT_S)
    assert (batch.returncode, errors.count("\n")) == (2, 1), errors
    assert "the scheduler was lost" in errors


def test_a_file_that_dask_gives_up_on_gets_a_row_with_an_error(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    write_beats("study/held.txt")
    with started(tmp_path, workers=1) as cluster:
        arguments = ("study", "--out", "out", "--no-report", "--scheduler", cluster.address)
        with held_batch(*arguments) as (batch, _):
            cluster.workers[0].kill()
            assert batch.wait(TIMEOUT_S) == 1
    assert "worker died" in table("out")["study/held.txt"]["error"]


@pytest.mark.parametrize("port", ["closed", "silent"])
def test_a_scheduler_that_does_not_answer_gives_one_message(cli, port):
    with dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}), socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if port == "silent":
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli("batch", write_beats("a.txt"), "--out", "out", "--scheduler", address)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert f"{address}: no Dask scheduler answers" in outcome.err
    assert not Path("out").exists()


def test_an_address_without_a_port_gives_one_message_and_no_traceback_at_exit():
    arguments = (write_beats("a.txt"), "--out", "out", "--scheduler", "127.0.0.1")
    with running("fetalbeat", "batch", *arguments) as batch:
        _, errors = batch.communicate(timeout=TIMEOUT_S)
    assert (batch.returncode, errors.count("\n")) == (2, 1), errors


def test_without_dask_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("batch", write_beats("a.txt"), "--out", "out", "--scheduler", "unused")
    assert outcome.status == 2
    assert 'pip install "dask[distributed]"' in outcome.err
