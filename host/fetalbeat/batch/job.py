"""One recording's share of a batch: analyse it and save the results, unless they are there."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import fetalbeat
from fetalbeat.core.errors import InputError
from fetalbeat.core.files import write_text
from fetalbeat.core.kinds import Kind, Unit
from fetalbeat.formats import files_of
from fetalbeat.formats.wfdb.header import Header
from fetalbeat.report.paper import Paper
from fetalbeat.results.folder import SUMMARY, digest, listed_digests, saved_files
from fetalbeat.results.saving import with_events

STAMP = ".fetalbeat-batch"
"""The file that marks a folder as a job's. Once the job is finished, it says what was done."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `analyze` and `save`, the same for every recording."""

    kind: Kind | None = None
    method: str | None = None
    channels: tuple[str, ...] = ()
    rate_hz: float | None = None
    unit: Unit | None = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    start_s: float | None = None
    stop_s: float | None = None
    report: bool = True
    paper: Paper = "eu"
    exports: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Paths are absolute, as its working directory may be any."""

    name: str
    """The input as the user spelt it."""
    path: Path
    folder: Path
    options: Options
    version: str


@dataclass(frozen=True)
class Outcome:
    """What came of a job: the contents of its summary.json, or an error."""

    job: Job
    summary: Mapping[str, Any] | None = None
    unchanged: bool = False
    """Whether the results were those of an earlier run."""
    error: str | None = None


def failure(job: Job, cause: str) -> Outcome:
    """Return the outcome of a job that failed. `cause` includes the way out."""
    return Outcome(job, error=f"{job.name}: {cause}")


def run(job: Job) -> Outcome:
    """Do a job. Whatever goes wrong is part of the outcome."""
    if job.version != fetalbeat.__version__:
        return failure(
            job, f"its worker has fetalbeat {fetalbeat.__version__}. Install {job.version} there."
        )
    if not job.folder.parent.is_dir():
        return failure(job, f"its worker cannot see {job.folder.parent}. Use a shared folder.")
    try:
        return _run(job)
    except InputError as error:
        return Outcome(job, error=str(error).replace(str(job.path), job.name))
    except Exception as error:  # noqa: BLE001 - a fault of ours must not cost the other files
        return failure(
            job, f"failed with {error!r}. Run `fetalbeat analyze` on it to see the details."
        )


def _run(job: Job) -> Outcome:
    # Taken first, so that a file which grows during the analysis counts as changed next time.
    work = _describe_work(job)
    unchanged = _is_finished(job.folder, work)
    if not unchanged:
        _analyse_and_save(job)
        write_text(job.folder / STAMP, _stamp(job.folder, work))
    return Outcome(job, json.loads((job.folder / SUMMARY).read_bytes()), unchanged)


def _analyse_and_save(job: Job) -> None:
    options = job.options
    analysis = fetalbeat.analyze(
        job.path,
        kind=options.kind,
        method=options.method,
        channels=options.channels,
        rate_hz=options.rate_hz,
        unit=options.unit,
        parameters=options.parameters,
        start_s=options.start_s,
        stop_s=options.stop_s,
    )
    write_text(job.folder / STAMP, "")
    fetalbeat.save(
        replace(analysis, input=job.name),
        job.folder,
        report=options.report,
        paper=options.paper,
        exports=with_events(options.exports, job.folder),
    )


def _describe_work(job: Job) -> str:
    """Return all that the results depend on."""
    try:
        if job.path.is_dir():
            next(job.path.iterdir(), None)  # a folder is a job only if this fails
        # Beats that count in samples take their rate from the header of their record.
        header = Header.beside(job.path)
        files = [*files_of(job.path), *([header.path] if header else [])]
        contents = [digest(path) for path in files if path.is_file()]
    except OSError as error:
        raise InputError(
            f"{job.path}: cannot be read ({error.strerror or error}). Check its permissions."
        ) from error
    return json.dumps([job.version, _code_digests(), asdict(job.options), contents], sort_keys=True)


@cache
def _code_digests() -> list[str]:
    """Return the digests of the package's files, since in a clone the version stays the same."""
    files = (path for root in fetalbeat.__path__ for path in Path(root).rglob("*"))
    return sorted(
        digest(path) for path in files if path.is_file() and path.parent.name != "__pycache__"
    )


def _stamp(folder: Path, work: str) -> str:
    return hashlib.sha256((work + digest(folder / SUMMARY)).encode()).hexdigest()


def _is_finished(folder: Path, work: str) -> bool:
    try:
        if (folder / STAMP).read_bytes() != _stamp(folder, work).encode():
            return False
    except OSError:
        return False
    return len(saved_files(folder)) == len(listed_digests(folder))
