"""Running a batch on a Dask cluster whose workers share this machine's files.

Each task hands its job to a process of its own. Dask would run several in the threads of one, which
Matplotlib does not allow, and would answer a crash by trying the same file on three more workers.
"""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from fetalbeat.batch.job import Job, Outcome
from fetalbeat.batch.processes import death, dismiss_idle_workers, run_in_worker
from fetalbeat.core.errors import InputError


class Cluster:
    """A connection to a scheduler. Get one from `connect`."""

    def __init__(self, address: str, client: Any) -> None:
        self._address = address
        self._client = client

    def has_workers(self) -> bool:
        """Say whether any worker has joined yet. Some clusters start them only for waiting jobs."""
        return bool(self._client.nthreads())

    def run(
        self, jobs: Sequence[Job], at_once: int | None, done: Callable[[Outcome], None]
    ) -> None:
        """Do the jobs, by default all at once, and pass each outcome to `done` as it comes."""
        from distributed import as_completed

        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        finished: Any = as_completed(loop=self._client.loop)  # type: ignore[no-untyped-call]

        def submit(count: int | None) -> None:
            for job in islice(waiting, count):
                future = self._client.submit(_analyze, job, pure=False)
                running[future] = job
                finished.add(future)

        try:
            submit(at_once)
            for future in finished:
                done(_outcome(future, running.pop(future)))
                submit(1)
        except (OSError, CancelledError) as error:
            raise InputError(
                f"{self._address}: the scheduler was lost, or cancelled the batch. "
                "Run it again: what is finished is kept."
            ) from error
        except Exception as error:
            raise InputError(
                f"{self._address}: the cluster cannot run the batch ({error!r}). "
                "Install this version of fetalbeat for the scheduler and every worker."
            ) from error
        with suppress(OSError):
            self._client.run(dismiss_idle_workers, on_error="ignore")


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to a scheduler, or refuse with one message."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask, which is not installed. Run: pip install "dask[distributed]"'
        ) from error

    with _without_logs():
        try:
            asyncio.run(_greet(address))
            client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # Dask has many ways to refuse an address
            raise InputError(
                f"{address}: no Dask scheduler answers ({_cause(error)}). "
                "Check that it runs, and give its address as tcp://HOST:PORT."
            ) from error
        with client:
            yield Cluster(address, client)


async def _greet(address: str) -> None:
    """`Client` waits for ever on a silent port, and leaves a traceback after a bad address."""
    from dask import config
    from dask.utils import parse_timedelta
    from distributed import Security, rpc

    # Dask's own setting, so that users of a busy scheduler can raise it where they are used to.
    patience_s = parse_timedelta(config.get("distributed.comm.timeouts.connect"))
    credentials = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
    async with asyncio.timeout(patience_s), rpc(address, connection_args=credentials) as scheduler:  # type: ignore[no-untyped-call]
        await scheduler.identity()


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):  # Dask takes the first bytes of any reply for its length
        return "another program does, perhaps its dashboard"
    return str(error) or "timed out"


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask, Tornado and asyncio each log tracebacks of what is reported here in one line."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _outcome(future: Any, job: Job) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return death(job, "on each attempt that Dask allows")
    return outcome


def _analyze(job: Job) -> Outcome:
    """The task. Dask cannot stop one whose client has gone, so it watches for that itself."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return run_in_worker(job, lambda: task.state == "cancelled")
