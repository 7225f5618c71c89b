"""The `MSSpectrum` of pyOpenMS, which is not imported."""

from collections.abc import Mapping
from typing import Any

from .scans import Scan, text


def name(member: Any, names: Mapping[int, str]) -> str:
    """Older releases give an enum's number."""
    return str(getattr(member, "name", None) or names.get(int(member), ""))


def meta_value(holder: Any, key: str) -> Any:
    return holder.getMetaValue(key) if holder.metaValueExists(key) else None


def scan_of(read: Any) -> Scan:
    scan = Scan(id=text(read.getNativeID()))
    scan.add_field("mslevel", read.getMSLevel())
    if read.getMSLevel() != 2:
        return scan
    scan.set_peaks(*read.get_peaks())
    scan.title = text(meta_value(read, "spectrum title") or meta_value(read, "TITLE") or "")
    scan.retention_time = read.getRT() if read.getRT() >= 0 else None
    kind = name(read.getType(), {1: "CENTROID", 2: "PROFILE"})
    scan.is_profile = {"CENTROID": False, "PROFILE": True}.get(kind)
    arrays = [text(array.getName()).lower() for array in read.getFloatDataArrays()]
    scan.has_mobility_array = any("mobility" in one or "drift time" in one for one in arrays)
    polarity = name(read.getInstrumentSettings().getPolarity(), {1: "POSITIVE", 2: "NEGATIVE"})
    scan.add_field("polarity", polarity)
    scan.add_field("filter", meta_value(read, "filter string"))
    if hasattr(read, "getDriftTimeUnit") and name(read.getDriftTimeUnit(), {2: "VSSC"}) == "VSSC":
        scan.add_field("mobility", read.getDriftTime())
    for precursor in read.getPrecursors():
        read_precursor(precursor, scan)
    return scan


def read_precursor(precursor: Any, scan: Scan) -> None:
    target = meta_value(precursor, "isolation window target m/z")
    mz = precursor.getMZ() or target or 0.0
    below = precursor.getIsolationWindowLowerOffset()
    above = precursor.getIsolationWindowUpperOffset()
    centre = target or mz
    window = (centre - below, centre + above) if below + above else None
    scan.add_precursor(mz, precursor.getCharge() or precursor.getPossibleChargeStates(), window)
    for method in precursor.getActivationMethods():
        scan.add_field("activation", name(method, {0: "CID", 5: "ECD", 8: "HCID", 11: "ETD"}))
    keys: list[Any] = []
    # It has no member for the newer kinds, such as EAD, and keeps their terms as they are.
    for term in map(text, precursor.getKeys(keys) or keys):
        if "dissociation" in term.lower():
            scan.add_field("activation", term)
