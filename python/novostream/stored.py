"""Stored runs: every table of a run, at any error rate, with no new search."""

import json
import os
from collections.abc import Generator, Iterable
from typing import Any

from . import _native
from .errors import InputError
from .options import Path, as_settings, is_path
from .rows import Row, Rows, chunks_of


class StoredRun:
    """One `.novo` file, or several that count as one run of all their inputs.

    The `filters` of its methods are `fdr`, `database_fdr`, `novel_only` and `length`, as the
    flags of `novostream export`.
    """

    def __init__(self, path: Path | Iterable[Path]) -> None:
        given: Any = path
        paths = list(given) if isinstance(given, Iterable) and not is_path(given) else [given]
        if not (paths and all(map(is_path, paths))):
            raise InputError("give the path of a stored run, or a list of those")
        self._stored = _native.Stored([os.fsdecode(each) for each in paths])

    @property
    def files(self) -> list[str]:
        """The inputs, as the `file` of their rows names them."""
        return self._stored.files()

    def rows(self, **filters: object) -> Generator[Row, None, None]:
        """Yields the rows that `novostream.sequence` would."""
        return Rows(self._stored.export(as_settings(filters), "jsonl", None))

    def peptides(self, **filters: object) -> list[Row]:
        """The table of `--peptides`: a dict for each distinct peptide, the surest first."""
        return list(Rows(self._stored.export(as_settings(filters), "peptides-jsonl", None)))

    def proteins(self, **filters: object) -> list[Row]:
        """The table of `--proteins`: a dict for each protein group, the surest first."""
        return list(Rows(self._stored.export(as_settings(filters), "proteins-jsonl", None)))

    def summary(self, **filters: object) -> dict[str, Any]:
        """The JSON of `--summary`. It holds the run's warnings and failures, so it raises none."""
        text = b""
        try:
            for chunk in chunks_of(self._stored.export(as_settings(filters), "summary", None)):
                text += chunk
        except InputError:
            if not text:
                raise
        return dict(json.loads(text))

    def spectrum(
        self, index: int | Row, file: int | str = 0, peptide: str | None = None
    ) -> dict[str, Any]:
        """The peaks of a row's spectrum, or of the spectrum with this `index` in `file`.

        `mz` and `intensity` are in rising m/z. Each of the `ions` has its `peak` (an index into
        those), `name`, `charge` and `ppm_error`. They are the fragments of `peptidoform`, which is
        `peptide` or else the spectrum's accepted answer.
        """
        if isinstance(index, dict):
            return self.spectrum(int(index["index"]), index["file"], peptide)
        number = self.files.index(file) if file in self.files else file
        found = None
        if isinstance(number, int) and min(number, index) >= 0 and max(number, index) < 2**63:
            found = self._stored.spectrum(number, index, peptide)
        if found is None:
            raise InputError(f"the run has no spectrum of index {index} in the file {file!r}")
        return dict(json.loads(found))

    def export(self, path: Path, format: str | None = None, **filters: object) -> None:
        """Writes any output, in the format of the extension or in `format`."""
        list(Rows(self._stored.export(as_settings(filters), format, os.fsdecode(path))))


def open(path: Path | Iterable[Path]) -> StoredRun:
    """Opens a run that `novostream sequence -o run.novo` or `novostream.store` has written."""
    return StoredRun(path)
