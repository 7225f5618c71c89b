"""Paths and options, as the native module takes them."""

import os
from collections.abc import Iterable, Mapping

from .errors import OptionError

Path = str | os.PathLike[str]


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def as_settings(options: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each value as text beside its name. A list gives several, and None gives none."""
    settings = []
    for name, given in options.items():
        values = given if isinstance(given, Iterable) and not is_path(given) else [given]
        for value in (value for value in values if value is not None):
            text = os.fsdecode(value) if isinstance(value, bytes | os.PathLike) else str(value)
            if text.encode(errors="replace").decode() != text:
                raise OptionError(f"{name}: {text!r} is not Unicode text")
            settings.append((name, text))
    return settings
