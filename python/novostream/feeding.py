"""Hands a run what only Python can read: spectra in memory, and open files."""

import codecs
import contextvars
import functools
import gc
import io
import queue
import sys
import threading
import types
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any

from . import _native
from .scans import Scan

CHUNK = 1 << 16


class Feeder:
    """Offers the items to a run as it has room. Those before a faulty one are still answered."""

    def __init__(self, inlet: _native.Inlet, items: Iterable[Scan | bytes]) -> None:
        self.fault: Exception | None = None
        self.thread: threading.Thread | None = None
        self._inlet, self._items = inlet, items

    def steps(self) -> Iterator[None]:
        """Yields after each offer, which waits for 50 ms at most."""
        try:
            for item in self._items:
                yield from self._offers(item)
                if not self._inlet.is_open():
                    return
        except Exception as error:
            self.fault = error
            yield from self._offers(ascii(error))
        self._inlet.close()

    def _offers(self, item: Scan | bytes | str) -> Iterator[None]:
        is_taken = False
        while not is_taken and self._inlet.is_open():
            is_taken = self._inlet.offer(item)
            yield


Started = tuple[_native.Run, Feeder | None]


def start_in_thread(start: Callable[[], Started]) -> Started:
    """Starts a run and feeds it on one other thread, so that rows come while the input waits."""
    outcomes: queue.SimpleQueue[Started | BaseException] = queue.SimpleQueue()

    def work() -> None:
        try:
            run, feeder = start()
        except BaseException as error:
            outcomes.put(error)
            return
        if feeder:
            feeder.thread = threading.current_thread()
        outcomes.put((run, feeder))
        # Dropping the rows must stop the run.
        del run
        for _ in feeder.steps() if feeder else ():
            pass

    threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True).start()
    while True:
        try:
            # On Windows, Ctrl-C cannot end a wait.
            outcome = outcomes.get(timeout=0.1)
        except queue.Empty:
            continue
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


def needs_thread(source: Any) -> bool:
    """Whether its next item may be long in coming, and may be awaited on another thread."""
    if is_open_file(source):
        return not is_seekable(source)
    return not (isinstance(source, Sized) or is_of_pyteomics(source) or uses_sqlite(source))


def uses_sqlite(source: Any) -> bool:
    """A connection of sqlite3, as to a spectral library, works only on the thread that made it."""
    if (sqlite3 := sys.modules.get("sqlite3")) is None:
        return False
    found = [source]
    # Deep enough for a generator that wraps a generator of an object that holds the connection.
    for _ in range(6):
        if any(isinstance(one, sqlite3.Connection | sqlite3.Cursor) for one in found):
            return True
        found = [inner for one in found for inner in held_by(one)[:100]][:10_000]
    return False


def held_by(value: object) -> list[object]:
    if isinstance(value, type | types.ModuleType | types.FunctionType):
        return []
    if isinstance(value, types.GeneratorType) and (frame := value.gi_frame):
        return [*frame.f_locals.values(), *map(frame.f_globals.get, frame.f_code.co_names)]
    return gc.get_referents(value)


def is_of_pyteomics(value: object) -> bool:
    return any(kind.__module__.startswith("pyteomics.") for kind in type(value).__mro__)


def is_open_file(value: object) -> bool:
    # The readers of pyteomics pass on the methods of their file.
    return not is_of_pyteomics(value) and callable(getattr(value, "read", None))


def is_seekable(file: Any) -> bool:
    try:
        return bool(file.seekable())
    except (AttributeError, OSError, ValueError):
        return False


def chunks_of_file(file: Any) -> Iterator[bytes]:
    """From a pipe, each comes as soon as it has arrived."""
    if isinstance(file, io.TextIOBase) and not is_seekable(file):
        read = functools.partial(file.readline, CHUNK)
    else:
        read = functools.partial(getattr(file, "read1", file.read), CHUNK)
    is_first = True
    while chunk := read():
        if isinstance(chunk, str):
            # The mark overrides the encoding that an XML declaration names.
            mark = codecs.BOM_UTF8 if is_first and not chunk.startswith("\ufeff") else b""
            yield mark + chunk.encode(errors="surrogateescape")
        else:
            yield bytes(chunk)
        is_first = False
