"""Spectra in memory: our own, and those of pyteomics and pyOpenMS. Neither is imported."""

import array
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError

SECONDS = {"minute": 60.0, "millisecond": 0.001, "hour": 3600.0}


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


def is_spectrum(value: object) -> bool:
    return isinstance(value, Spectrum | Mapping) or hasattr(value, "getPrecursors")


def fields_of(value: Any) -> dict[str, Any] | None:
    """What the native half takes, or None for a scan that is not MS2."""
    if not is_spectrum(value):
        kinds = "a novostream.Spectrum, or a spectrum of pyteomics or pyOpenMS"
        raise InputError(f"expected {kinds}, not {type(value).__name__}")
    try:
        if isinstance(value, Mapping):
            value = from_pyteomics(value)
        elif not isinstance(value, Spectrum):
            value = from_pyopenms(value)
        return None if value is None else plain(value)
    except (KeyError, IndexError) as error:
        raise InputError(f"the spectrum lacks {error}") from error
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise InputError(f"the spectrum cannot be read: {error}") from error


def plain(spectrum: Spectrum) -> dict[str, Any]:
    given = spectrum.charge
    charges: Any = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    seconds = spectrum.retention_time
    return {
        "id": text(spectrum.id),
        "scan": None if spectrum.scan is None else text(spectrum.scan),
        "retention_time": None if seconds is None else float(seconds),
        "precursor_mz": float(spectrum.precursor_mz),
        # A table has NaN where a charge is unknown.
        "charges": array.array("i", [int(one) for one in charges if one and one == one]).tolist(),
        "mz": doubles(spectrum.mz),
        "intensity": doubles(spectrum.intensity),
        "is_profile": None if spectrum.is_profile is None else bool(spectrum.is_profile),
        "is_negative": bool(spectrum.is_negative),
        "activation": text(spectrum.activation),
    }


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


def seconds_of(time: Any, usual_unit: str) -> float | None:
    if not isinstance(time, numbers.Real):
        return None
    unit = str(getattr(time, "unit_info", None) or usual_unit)
    return float(time) * SECONDS.get(unit, 1.0)


def from_pyteomics(scan: Mapping[str, Any]) -> Spectrum | None:
    if scan.get("ms level", scan.get("msLevel", 2)) != 2:
        return None
    spectrum = Spectrum(scan["m/z array"], scan["intensity array"], float("nan"))
    if "params" in scan:
        read_peak_list(scan["params"], spectrum)
    elif "msLevel" in scan:
        read_mzxml(scan, spectrum)
    elif "ms level" in scan or "precursorList" in scan:
        read_mzml(scan, spectrum)
    else:
        raise KeyError("params")
    return spectrum


def read_peak_list(params: Mapping[str, Any], spectrum: Spectrum) -> None:
    """MGF, and MS2."""
    spectrum.id, spectrum.charge = params.get("title", ""), params.get("charge")
    precursor = params.get("pepmass") or params.get("precursor m/z") or float("nan")
    spectrum.precursor_mz = precursor[0] if isinstance(precursor, tuple | list) else precursor
    scan = params.get("scans", params.get("scan"))
    spectrum.scan = str(scan[0]).lstrip("0") if isinstance(scan, tuple) else scan
    spectrum.retention_time = seconds_of(params.get("rtinseconds"), "second")
    if spectrum.retention_time is None:
        spectrum.retention_time = seconds_of(params.get("RTime", params.get("RetTime")), "minute")
    spectrum.activation = params.get("activation", params.get("ActivationType", ""))


def read_mzxml(scan: Mapping[str, Any], spectrum: Spectrum) -> None:
    precursor = (scan.get("precursorMz") or [{}])[0]
    spectrum.id, spectrum.scan = f"scan={scan['num']}", scan["num"]
    spectrum.precursor_mz = precursor.get("precursorMz", float("nan"))
    possible = str(precursor.get("possibleCharges", "")).split(",")
    spectrum.charge = precursor.get("precursorCharge") or [int(one) for one in possible if one]
    spectrum.retention_time = seconds_of(scan.get("retentionTime"), "minute")
    spectrum.is_profile = not scan["centroided"] if "centroided" in scan else None
    spectrum.is_negative = scan.get("polarity") == "-"
    spectrum.activation = precursor.get("activationMethod", "")


def read_mzml(scan: Mapping[str, Any], spectrum: Spectrum) -> None:
    def first(parent: Mapping[str, Any], name: str) -> Any:
        return (parent.get(f"{name}List", {}).get(name) or [{}])[0]

    precursor = first(scan, "precursor")
    ion = first(precursor, "selectedIon")
    target = precursor.get("isolationWindow", {}).get("isolation window target m/z", float("nan"))
    spectrum.id = scan.get("id", "")
    spectrum.precursor_mz = ion.get("selected ion m/z") or target
    spectrum.charge = ion.get("charge state") or ion.get("possible charge state")
    spectrum.retention_time = seconds_of(first(scan, "scan").get("scan start time"), "second")
    if "profile spectrum" in scan or "centroid spectrum" in scan:
        spectrum.is_profile = "profile spectrum" in scan
    spectrum.is_negative = "negative scan" in scan
    spectrum.activation = " ".join(precursor.get("activation", {}))


def from_pyopenms(scan: Any) -> Spectrum | None:
    def name(member: Any, names: Mapping[int, str]) -> str:
        """Older releases give an enum's number."""
        return str(getattr(member, "name", None) or names.get(int(member), ""))

    if scan.getMSLevel() != 2:
        return None
    mz, intensity = scan.get_peaks()
    spectrum = Spectrum(mz, intensity, float("nan"), id=scan.getNativeID())
    spectrum.retention_time = scan.getRT() if scan.getRT() >= 0 else None
    kind = name(scan.getType(), {1: "CENTROID", 2: "PROFILE"})
    spectrum.is_profile = {"CENTROID": False, "PROFILE": True}.get(kind)
    polarity = scan.getInstrumentSettings().getPolarity()
    spectrum.is_negative = name(polarity, {2: "NEGATIVE"}) == "NEGATIVE"
    for precursor in scan.getPrecursors()[:1]:
        spectrum.precursor_mz = precursor.getMZ()
        spectrum.charge = precursor.getCharge() or precursor.getPossibleChargeStates()
        methods = precursor.getActivationMethods()
        spectrum.activation = " ".join(name(one, {5: "ECD", 11: "ETD"}) for one in methods)
    return spectrum
