"""Sequencing in this process or on servers."""

import itertools
import os
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent import futures
from typing import Any

from . import _native
from .errors import InputError, NovostreamError, OptionError
from .options import Path, as_settings, is_path
from .rows import Row, rows_of, warn
from .spectra import Spectrum, is_spectrum
from .stored import StoredRun

Source = Path | Spectrum | Mapping[str, Any] | Iterable[Any]


def open_session(settings: list[tuple[str, str]], token: str | None) -> _native.Session:
    """On another thread, as Ctrl-C cannot reach a call that indexes proteins or awaits a server."""
    opened: futures.Future[_native.Session] = futures.Future()

    def work() -> None:
        try:
            opened.set_result(_native.Session(settings, token))
        except Exception as error:
            opened.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not futures.wait([opened], timeout=0.1).done:
        pass
    return opened.result()


class Base:
    """What a `Sequencer` and a `Client` share. Threads may share one."""

    def __init__(self, options: Mapping[str, object], token: str | None = None) -> None:
        self._session = open_session(as_settings(options), token)
        self._process = os.getpid()
        warn(self._session.warnings())

    def sequence(self, source: Source) -> Generator[Row, None, None]:
        """Yields a row for each MS2 spectrum, or `top` of them, in input order.

        `source` is a file, a folder, a list of those, a spectrum, or any iterable of spectra, such
        as a reader of pyteomics or a pyOpenMS experiment. It is read as the rows are taken, and
        closing the generator stops the work.

        A bad spectrum is a row whose `status` says so. A damaged file gives its rows up to the
        damage, and then `InputError`.
        """
        return self._start(source, None)

    def store(self, source: Source, path: Path) -> StoredRun:
        """Sequences what `sequence` takes, keeps the whole run in the file `path`, and opens that.

        The stored run is never filtered: give error rates to its methods.
        """
        list(self._start(source, os.fsdecode(path)))
        return StoredRun(path)

    def _start(self, source: Source, store: str | None) -> Generator[Row, None, None]:
        if os.getpid() != self._process:
            raise NovostreamError("the workers did not survive a fork: make this object anew")
        if is_path(source) or is_spectrum(source):
            source = [source]
        try:
            items: Iterator[Any] = iter(source)  # type: ignore[arg-type]
        except TypeError:
            raise InputError(f"expected files or spectra, not {type(source).__name__}") from None
        first = list(itertools.islice(items, 1))
        if not (first and is_path(first[0])):
            return rows_of(self._session.sequence_supplied(store), itertools.chain(first, items))
        paths = [*first, *items]
        if not all(map(is_path, paths)):
            raise InputError("give files or spectra, not both")
        return rows_of(self._session.sequence_files([os.fsdecode(path) for path in paths], store))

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
