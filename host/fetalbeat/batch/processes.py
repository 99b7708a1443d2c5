"""Running each job in a worker process, so that a crash costs only that job.

The standard pools do not serve: one dead process breaks all of a `ProcessPoolExecutor`, and a Dask
worker, being a daemon, may not start a `multiprocessing` child.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from typing import IO, cast

from fetalbeat.batch.job import Job, Outcome, failure
from fetalbeat.core.threads import ONE_THREAD

_POLL_S = 0.1
# A worker that has not ended this long after its input did is stuck.
_PATIENCE_S = 3.0


class _Worker:
    """The parent's end of worker.py."""

    def __init__(self) -> None:
        # -P: a study's own numpy.py or select.py in the working directory must not be imported.
        command = [sys.executable, "-P", "-m", "fetalbeat.batch.worker"]
        # One thread: the files keep every core busy, and no sum depends on the count of cores.
        self.process = Popen(
            command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=os.environ | ONE_THREAD
        )
        self._requests = cast(IO[bytes], self.process.stdin)
        self._replies = cast(IO[bytes], self.process.stdout)

    def ask(self, job: Job, abandoned: Callable[[], bool]) -> Outcome:
        pickle.dump(job, self._requests)
        self._requests.flush()
        # A thread, because Windows cannot wait on a pipe with a time-out.
        with ThreadPoolExecutor(1) as reader:
            reply = reader.submit(pickle.load, self._replies)
            while not wait([reply], _POLL_S).done:
                if abandoned():
                    self.stop()
        return cast(Outcome, reply.result())

    def stop(self) -> None:
        with suppress(OSError):
            self._requests.close()
        try:
            self.process.wait(_PATIENCE_S)
        except TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._replies.close()


# Workers are used again, because starting one takes longer than most analyses.
_idle: list[_Worker] = []


def run_in_worker(job: Job, abandoned: Callable[[], bool]) -> Outcome:
    """Do a job, or stop it once `abandoned` returns true. Any number of threads may call this."""
    try:
        worker = _take_idle() or _Worker()
    except OSError as error:
        return failure(job, f"no worker could be started ({error}). Try again with fewer --jobs.")
    try:
        outcome = worker.ask(job, abandoned)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        worker.stop()
        return death(job, _describe_end(worker.process.returncode))
    _idle.append(worker)
    return outcome


def death(job: Job, how: str) -> Outcome:
    """Return the outcome of a job whose worker died."""
    return failure(
        job, f"its worker died ({how}). Run the batch again, with fewer --jobs if memory ran out."
    )


def dismiss_idle_workers() -> None:
    """End the workers that have no job."""
    while worker := _take_idle():
        worker.stop()


def _take_idle() -> _Worker | None:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return None


def _describe_end(status: int) -> str:
    return f"exit status {status}" if status >= 0 else f"{signal.strsignal(-status)}"
