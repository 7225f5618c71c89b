"""The rows of a run, as they come from the native module."""

import importlib
import itertools
import json
import sys
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from . import _native
from .errors import InputError, NovostreamWarning
from .feeding import Feeder

Row = dict[str, Any]
"""A line of the command's JSON Lines: one peptide of a spectrum, or its reason for none."""


def warn(messages: Iterable[str]) -> None:
    """Names the first caller outside this package."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, NovostreamWarning, stacklevel=level)


def chunks_of(run: _native.Run, feeder: Feeder | None = None) -> Iterator[bytes]:
    """Also feeds the run, unless the feeder has a thread of its own."""
    steps = feeder.steps() if feeder and not feeder.thread else ()
    waits = itertools.chain((False for _ in steps), itertools.repeat(True))
    try:
        while (chunk := run.take(wait=next(waits))) is not None:
            warn(run.take_warnings())
            yield chunk
    except InputError:
        if not (feeder and feeder.fault):
            raise
    if feeder and feeder.fault:
        raise feeder.fault


def parsed(run: _native.Run, feeder: Feeder | None) -> Generator[Row, None, None]:
    unfinished = b""
    try:
        for chunk in chunks_of(run, feeder):
            *lines, unfinished = (unfinished + chunk).split(b"\n")
            yield from map(json.loads, lines)
    finally:
        # A traceback that is kept, as in a notebook, must not keep the work going.
        run.stop()
        if feeder and feeder.thread and feeder.thread is not threading.current_thread():
            # The caller may go on with its iterator, but one that waits must not hold it up.
            feeder.thread.join(0.2)
        warn(run.take_warnings())


class Rows(Generator[Row, None, None]):
    """A generator of rows. Closing or dropping it stops the work."""

    def __init__(self, run: _native.Run, feeder: Feeder | None = None) -> None:
        self._run, self._rows = run, parsed(run, feeder)

    def __next__(self) -> Row:
        return next(self._rows)

    def send(self, value: None) -> Row:
        return self._rows.send(value)

    def throw(self, *error: Any) -> Row:
        return self._rows.throw(*error)

    def close(self) -> None:
        self._rows.close()
        self._run.stop()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Lets `polars.DataFrame` take a column's type from all rows, not from the first 100."""
        if polars := sys.modules.get("polars"):
            table = polars.DataFrame(list(self), infer_schema_length=None)
        else:
            table = importlib.import_module("pyarrow").Table.from_pylist(list(self))
        return table.__arrow_c_stream__(requested_schema)
