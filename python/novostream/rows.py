"""The rows of a run, as they come from the native module."""

import json
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from . import _native
from .errors import InputError, NovostreamWarning
from .spectra import fields_of

Row = dict[str, Any]
"""A line of the command's JSON Lines: one peptide of a spectrum, or its reason for none."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, NovostreamWarning, stacklevel=4)


def chunks_of(run: _native.Run, spectra: Iterable[Any]) -> Iterator[bytes]:
    """Feeds the run as it has room. What it has taken is answered even if the next is faulty."""
    fault = None
    try:
        for fields in filter(None, map(fields_of, spectra)):
            is_taken = False
            while not is_taken:
                is_taken = run.offer(fields)
                if (chunk := run.take(wait=False)) is None:
                    return
                yield chunk
    except InputError as error:
        fault = error
    run.close_input()
    while (chunk := run.take(wait=True)) is not None:
        yield chunk
    if fault:
        raise fault


def rows_of(run: _native.Run, spectra: Iterable[Any] = ()) -> Generator[Row, None, None]:
    chunks, unfinished = chunks_of(run, spectra), b""
    try:
        for chunk in chunks:
            *lines, unfinished = (unfinished + chunk).split(b"\n")
            yield from map(json.loads, lines)
    finally:
        messages = run.warnings
        # A traceback that is kept, as in a notebook, must not keep the work going.
        run.stop()
        warn(messages)
