"""A scan in the one form that the native module takes, whoever has read it."""

import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Precursor:
    mz: float
    charges: list[int]
    window: tuple[float, float] | None


@dataclass
class Scan:
    id: str = ""
    scan: str | None = None
    retention_time: float | None = None
    """In seconds."""
    mz: bytes = b""
    intensity: bytes = b""
    precursors: list[Precursor] = field(default_factory=list)
    is_profile: bool | None = None
    has_mobility_array: bool = False
    title: str = ""
    fields: list[tuple[str, str]] = field(default_factory=list)
    """By their names in MGF. The native module reads them as it reads a file's."""

    def set_peaks(self, mz: Any, intensity: Any) -> None:
        self.mz, self.intensity = doubles(mz), doubles(intensity)

    def add_precursor(
        self, mz: Any, charge: Any, window: tuple[float, float] | None = None
    ) -> None:
        """`charge` is one, several or None."""
        given = charge if isinstance(charge, Iterable) and not isinstance(charge, str) else [charge]
        # A table has NaN where a charge is unknown. The array refuses a number that is too large.
        charges = array.array("i", [int(one) for one in given if one and one == one]).tolist()
        self.precursors.append(Precursor(float(mz), charges, window))

    def add_field(self, name: str, value: object) -> None:
        if value is not None:
            self.fields.append((text(name), text(value)))


def text(value: object) -> str:
    decoded = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return decoded.encode(errors="replace").decode()


def doubles(values: Any) -> bytes:
    if hasattr(values, "decode") and hasattr(values, "compression"):
        # pyteomics, told not to decode its arrays.
        values = values.decode()
    if getattr(values, "ndim", 1) != 1 or isinstance(values, str | bytes):
        raise ValueError("its peaks must be two flat arrays of numbers")
    if hasattr(values, "astype") and hasattr(values, "tobytes"):
        return bytes(values.astype("=f8").tobytes())
    return array.array("d", values).tobytes()
