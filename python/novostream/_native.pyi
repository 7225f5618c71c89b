from typing import Any, final

__all__ = ["VERSION", "Session", "Stored", "Run", "command"]

VERSION: str

@final
class Session:
    def __new__(cls, options: list[tuple[str, str]], token: str | None) -> Session: ...
    def warnings(self) -> list[str]: ...
    def sequence_files(self, paths: list[str], store: str | None) -> Run: ...
    def sequence_supplied(self, store: str | None) -> Run: ...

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

    @property
    def warnings(self) -> list[str]:
        """Empty until the run has ended."""

    def offer(self, fields: dict[str, Any]) -> bool:
        """False if the spectrum has not been taken."""

    def close_input(self) -> None: ...
    def stop(self) -> None: ...
    def take(self, wait: bool) -> bytes | None:
        """JSON Lines, of which the last may be unfinished, or None at the end."""

def command(arguments: list[str]) -> int: ...
