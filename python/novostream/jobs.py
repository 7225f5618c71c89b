"""Runs that a server sequences by itself, to be collected later."""

import json
import math
import os
import tempfile
import time
from collections.abc import Generator
from typing import Any

from . import _native
from .errors import InputError
from .options import Path, as_settings
from .rows import Row, warn
from .threads import interruptibly

LONGEST_CALL_SECONDS = 30.0


class Job:
    """A job as it was when it was last asked for. `Client` makes them.

    `fields` has its JSON, with `progress`, `settings`, `warnings`, `failure` and `summary`.
    """

    def __init__(self, jobs: _native.Jobs, fields: dict[str, Any]) -> None:
        self._jobs = jobs
        self.fields = fields

    def __repr__(self) -> str:
        return f"<Job {self.id}, {self.state}>"

    @property
    def id(self) -> str:
        return str(self.fields["id"])

    @property
    def state(self) -> str:
        """`queued`, `running`, `done`, `failed` or `cancelled`."""
        return str(self.fields["state"])

    def wait(self, timeout: float | None = None) -> "Job":
        """Waits for the job's end, or for `timeout` seconds, and returns the job in its state then.

        `wait(0)` only brings it up to date.
        """
        end = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            seconds = min(max(end - time.monotonic(), 0), LONGEST_CALL_SECONDS)
            self.fields = json.loads(interruptibly(self._jobs.get, self.id, seconds))
            if self.fields["ended"] or time.monotonic() >= end:
                return self

    def cancel(self) -> "Job":
        """Stops the job, unless it has ended."""
        self.fields = json.loads(interruptibly(self._jobs.cancel, self.id))
        return self

    def delete(self) -> None:
        """Removes the job and its result from the server."""
        interruptibly(self._jobs.delete, self.id)

    def export(self, path: Path, format: str | None = None, **filters: object) -> None:
        """Waits for the job's end, and writes any output, in the format of the extension or in
        `format`. A `.novo` file is the stored run, for `novostream.open`.

        The `filters` are `fdr`, `database_fdr`, `novel_only` and `unfiltered`. A job that failed
        writes its rows so far, and then raises `InputError`.
        """
        written = self._fetch(path, format, filters)
        self._check(f"\n  The results so far are in {written}.")

    def rows(self, **filters: object) -> Generator[Row, None, None]:
        """Waits for the job's end, and yields the rows that `novostream.sequence` would."""
        with tempfile.TemporaryDirectory() as folder:
            with open(self._fetch(os.path.join(folder, "rows"), "jsonl", filters), "rb") as lines:
                yield from map(json.loads, lines)
        self._check("")

    def _fetch(self, path: Path, format: str | None, filters: dict[str, object]) -> Path:
        warn(self.wait().fields["warnings"])
        if not self.fields["has_result"]:
            self._check("")
        options = as_settings({**filters, "format": format})
        is_whole = self.state == "done"
        return interruptibly(self._jobs.result, self.id, options, os.fsdecode(path), is_whole)

    def _check(self, remark: str) -> None:
        if self.state == "failed":
            raise InputError(f"the job failed: {self.fields['failure']}{remark}")
