"""Sequencing in this process or on servers."""

import itertools
import json
import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import IO, Any

from . import _native
from .errors import InputError, OptionError
from .feeding import Feeder, Started, chunks_of_file, is_open_file, needs_thread, start_in_thread
from .jobs import Job
from .options import Path, as_settings, is_path
from .rows import Row, Rows, warn
from .scans import Scan, text
from .spectra import Spectrum, is_spectrum, scan_of
from .stored import StoredRun
from .threads import interruptibly

Source = Path | IO[Any] | Spectrum | Mapping[str, Any] | Iterable[Any]


def input_of(source: Any) -> tuple[list[str] | str | None, Iterator[Scan | bytes] | None]:
    """What `Session.sequence` takes, and what is then to be fed to the run."""
    if is_open_file(source):
        if getattr(source, "closed", False):
            raise InputError("the file is closed")
        name = getattr(source, "name", None)
        is_named = isinstance(name, str | bytes) and name
        return text(name) if is_named else "memory", chunks_of_file(source)
    if hasattr(source, "columns"):
        raise InputError(
            f"expected files or spectra, not a table ({type(source).__name__}): give its column of "
            "paths, or make a novostream.Spectrum of each of its rows"
        )
    try:
        items: Iterator[Any] = iter(source)
    except TypeError:
        raise InputError(f"expected files or spectra, not {type(source).__name__}") from None
    first = list(itertools.islice(items, 1))
    if first and is_open_file(first[0]):
        raise InputError("give one open file at a time, or a list of paths")
    if not (first and is_path(first[0])):
        return None, map(scan_of, itertools.chain(first, items))
    paths = [*first, *items]
    if not all(map(is_path, paths)):
        raise InputError("give files or spectra, not both")
    return [os.fsdecode(path) for path in paths], None


class Base:
    """What a `Sequencer` and a `Client` share. Threads may share one."""

    def __init__(self, options: Mapping[str, object], token: str | None = None) -> None:
        self._session = interruptibly(_native.Session, as_settings(options), token)
        warn(self._session.warnings())

    def sequence(self, source: Source, *, live: bool = False) -> Generator[Row, None, None]:
        """Yields a row for each MS2 spectrum, or `top` of them, in input order.

        `source` is a file, a folder, a list of those, an open file, a spectrum, or any iterable of
        spectra, such as a reader of pyteomics or a pyOpenMS experiment. It is read as there is
        room, and closing the generator stops the work. An iterator is read on another thread, so
        that rows come while it waits. With `live`, its spectra go ahead of those of other runs.

        A bad spectrum is a row whose `status` says so. A damaged file gives its rows up to the
        damage, and then `InputError`.
        """
        return self._start(source, None, bool(live))

    def store(self, source: Source, path: Path) -> StoredRun:
        """Sequences what `sequence` takes, keeps the whole run in the file `path`, and opens that.

        The stored run is never filtered: give error rates to its methods.
        """
        list(self._start(source, os.fsdecode(path), False))
        return StoredRun(path)

    def _start(self, source: Source, store: str | None, live: bool) -> Rows:
        given = [source] if is_path(source) or is_spectrum(source) else source

        def start() -> Started:
            named, items = input_of(given)
            run = self._session.sequence(named, store, live)
            return run, None if items is None else Feeder(run.inlet(), items)

        return Rows(*(start_in_thread(start) if needs_thread(given) else start()))

    def sequence_peaks(
        self,
        mz: Iterable[float],
        intensity: Iterable[float],
        precursor_mz: float,
        charge: int | Iterable[int] | None = None,
    ) -> list[Row]:
        """The rows of one spectrum, best first. `sequence` is quicker for many."""
        return list(self.sequence(Spectrum(mz, intensity, precursor_mz, charge)))


class Sequencer(Base):
    """Sequences on all the cores of this machine, with the model and the proteins loaded once.

    `model` is a built-in one's name or a folder. `fasta` is one file or several. The `options` are
    the flags of `novostream sequence`, such as `top=3` or `variable_mod=["Phospho@STY"]`.
    """

    def __init__(
        self,
        model: Path | None = None,
        fasta: Path | Iterable[Path] | None = None,
        **options: object,
    ) -> None:
        super().__init__({"model": model, "fasta": fasta, **options})


class Client(Base):
    """Sequences on servers, over gRPC. As the command does, it spreads a run over the replicas,
    waits for a busy one, and resends what a lost one had not answered.

    `url` is one or several, such as `https://host:50051`. The `options` are those of a `Sequencer`,
    and `tls_ca`, `retry_seconds` and the like. `model` and `database` are the server's names.
    """

    def __init__(
        self, url: str | Iterable[str], token: str | None = None, **options: object
    ) -> None:
        servers = as_settings({"server": url})
        if not servers:
            raise OptionError("give a server's URL")
        if not (token is None or isinstance(token, str) and token.isascii()):
            raise OptionError("a token is printable ASCII")
        super().__init__({**options, "server": [url for _, url in servers]}, token)
        self._jobs = self._session.jobs()

    def submit(
        self,
        files: Path | Iterable[Path] = (),
        *,
        paths: Path | Iterable[Path] = (),
        key: str | None = None,
    ) -> Job:
        """Hands over one job with this client's options, and returns once the server has it safe.

        `files` are uploaded, and `paths` are on the server. The same submission with the same
        idempotency `key` gives the same job.
        """
        uploads, named = ([path for _, path in as_settings({"path": it})] for it in (files, paths))
        return self._job(interruptibly(self._jobs.submit, uploads, named, key))

    def job(self, id: str) -> Job:
        return self._job(interruptibly(self._jobs.get, id, 0))

    def jobs(self, state: str | None = None) -> Generator[Job, None, None]:
        """Yields this caller's jobs, newest first and without their summaries."""
        token: str | None = ""
        while token is not None:
            page = json.loads(interruptibly(self._jobs.page, state, token))
            yield from (Job(self._jobs, fields) for fields in page["jobs"])
            token = page["next_page"]

    def _job(self, text: str) -> Job:
        return Job(self._jobs, json.loads(text))


def sequence(path: Source, **options: object) -> Generator[Row, None, None]:
    """Yields a dict for each row of a run, with the keys and types of the command's JSON Lines.

    It is `Sequencer(**options).sequence(path)`: see those.
    """
    return Base(options).sequence(path)


def store(source: Source, path: Path, **options: object) -> StoredRun:
    """Sequences a run into the file `path`, and opens it for rows, peptides and proteins.

    It is `Sequencer(**options).store(source, path)`: see those.
    """
    return Base(options).store(source, path)
