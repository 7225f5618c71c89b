"""Spectra in memory: our own, and those of pyteomics and pyOpenMS."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import from_pyopenms, from_pyteomics
from .errors import InputError
from .scans import Scan, text


@dataclass
class Spectrum:
    """One MS2 spectrum. The arrays may be NumPy's or any sequences of numbers, in any order."""

    mz: Iterable[float]
    intensity: Iterable[float]
    precursor_mz: float
    charge: int | Iterable[int] | None = None
    """One, several that it may have, or None if unknown."""
    id: str = ""
    retention_time: float | None = None
    """In seconds."""
    scan: str | int | None = None
    is_profile: bool | None = None
    """With None, the peaks' spacing tells. A profile is centroided."""
    is_negative: bool = False
    activation: str = ""
    """Such as "HCD". A spectrum of ETD or its like is skipped."""
    analyser: str = ""
    """What measured the fragments: "ion-trap", "orbitrap", "astral", "tof" or "ft-icr"."""
    mobility: float | None = None
    """The precursor's 1/K0."""


def is_spectrum(value: object) -> bool:
    return isinstance(value, Spectrum | Mapping) or hasattr(value, "getPrecursors")


def scan_of(value: Any) -> Scan:
    if not is_spectrum(value):
        kinds = "a novostream.Spectrum, or a spectrum of pyteomics or pyOpenMS"
        raise InputError(f"expected {kinds}, not {type(value).__name__}")
    try:
        if isinstance(value, Spectrum):
            return scan_of_own(value)
        if isinstance(value, Mapping):
            return from_pyteomics.scan_of(value)
        return from_pyopenms.scan_of(value)
    except (KeyError, IndexError) as error:
        raise InputError(f"the spectrum lacks {error}") from error
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise InputError(f"the spectrum cannot be read: {error}") from error


def scan_of_own(spectrum: Spectrum) -> Scan:
    seconds = spectrum.retention_time
    scan = Scan(
        id=text(spectrum.id),
        scan=None if spectrum.scan is None else text(spectrum.scan),
        retention_time=None if seconds is None else float(seconds),
        is_profile=None if spectrum.is_profile is None else bool(spectrum.is_profile),
    )
    scan.set_peaks(spectrum.mz, spectrum.intensity)
    scan.add_precursor(spectrum.precursor_mz, spectrum.charge)
    scan.add_field("polarity", "negative" if spectrum.is_negative else None)
    scan.add_field("activation", spectrum.activation or None)
    scan.add_field("analyser", spectrum.analyser or None)
    scan.add_field("mobility", spectrum.mobility)
    return scan
