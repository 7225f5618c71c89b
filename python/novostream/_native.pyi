from typing import final

from .scans import Scan

__all__ = ["VERSION", "Session", "Stored", "Run", "Inlet", "assemble", "command"]

VERSION: str

@final
class Session:
    def __new__(cls, options: list[tuple[str, str]], token: str | None) -> Session: ...
    def warnings(self) -> list[str]: ...
    def sequence(self, source: list[str] | str | None, store: str | None, live: bool) -> Run:
        """Takes paths, the name of an open file, or None for scans. Those two use the inlet."""

@final
class Stored:
    def __new__(cls, paths: list[str]) -> Stored: ...
    def files(self) -> list[str]: ...
    def export(
        self, filters: list[tuple[str, str]], format: str | None, output: str | None
    ) -> Run: ...
    def spectrum(self, file: int, index: int, peptide: str | None) -> str | None: ...

@final
class Run:
    """Dropping it stops the work. No call waits for more than 50 ms."""

    def inlet(self) -> Inlet: ...
    def take_warnings(self) -> list[str]: ...
    def stop(self) -> None: ...
    def take(self, wait: bool) -> bytes | None:
        """JSON Lines, of which the last may be unfinished, or None at the end."""

@final
class Inlet:
    def offer(self, item: Scan | bytes | str) -> bool:
        """False if it has not been taken within 50 ms. A text says why the input has failed."""

    def is_open(self) -> bool: ...
    def close(self) -> None: ...

def assemble(arguments: list[str], options: list[tuple[str, str]]) -> str:
    """The assembly as JSON."""

def command(arguments: list[str]) -> int: ...
