"""From recordings to jobs: where each one's results go, and what is refused before any work."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import fetalbeat
from fetalbeat.batch.job import Job, Options
from fetalbeat.batch.table import TABLE, is_table
from fetalbeat.core.errors import InputError
from fetalbeat.core.kinds import Kind
from fetalbeat.methods.catalogue import methods_for
from fetalbeat.results.folder import check_writable
from fetalbeat.results.saving import file_names

# Among 10 000 files with equal names, in folders with equal names, two collide once in 5 million.
_DIGEST_DIGITS = 12
# Two parts of four bytes a character, and the digest, fit the 255 bytes of a file name.
_LONGEST_PART = 30


def plan(recordings: Sequence[Path], out: Path, options: Options) -> list[Job]:
    """Return a job for each recording. Nothing is written."""
    file_names(report=options.report, exports=options.exports)
    _check_method(options.method)
    check_writable(out, [TABLE])
    if (out / TABLE).exists() and not is_table(out / TABLE):
        raise InputError(
            f"{out / TABLE}: is not the table of an earlier batch, and would be replaced. "
            "Move it, or choose another --out."
        )
    jobs = [_job(path, out.resolve(), options) for path in recordings]
    folders = {job.folder for job in jobs}
    for job in jobs:
        if Path(os.path.realpath(job.path)).parent in folders:
            raise InputError(
                f"{job.name}: lies among the results of another input, which may replace it. "
                "Choose another --out."
            )
    return jobs


def _job(path: Path, out: Path, options: Options) -> Job:
    # The file keeps its name if it is a link, because the rest of its record lies beside the link.
    absolute = Path(os.path.realpath(path.parent), path.name)
    return Job(str(path), absolute, out / _folder_name(absolute), options, fetalbeat.__version__)


def _folder_name(path: Path) -> str:
    """The name depends on this path alone, so no other input of any run can change or take it."""
    parts = (
        re.sub(r"[^\w-]+", "_", part)[:_LONGEST_PART] for part in (path.parent.name, path.stem)
    )
    digest = hashlib.sha256(os.fsencode(path)).hexdigest()[:_DIGEST_DIGITS]
    return "-".join([*parts, digest]).lstrip("-")


def _check_method(name: str | None) -> None:
    if name in (None, "default"):
        return
    kinds = (kind for kind in get_args(Kind) if kind != "beats")
    known = dict.fromkeys(method.name for kind in kinds for method in methods_for(kind))
    if name not in known:
        raise InputError(f"there is no method {name!r}. Use one of: {', '.join(known)}.")
