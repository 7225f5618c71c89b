"""The dicts that the readers of pyteomics give. pyteomics itself is not imported."""

import numbers
from collections.abc import Mapping
from typing import Any

from .scans import Scan, text

Dict = Mapping[str, Any]

SECONDS = {
    **dict.fromkeys(["microsecond", "UO:0000029"], 1e-6),
    **dict.fromkeys(["millisecond", "UO:0000028"], 1e-3),
    **dict.fromkeys(["second", "s", "sec", "UO:0000010", "MS:1000039"], 1.0),
    **dict.fromkeys(["minute", "min", "UO:0000031", "MS:1000038"], 60.0),
    **dict.fromkeys(["hour", "UO:0000032"], 3600.0),
}
# The fields that pyteomics turns into something other than their text.
PARSED_FIELDS = {"pepmass", "charge", "precursor m/z", "title", "scan", "rtinseconds"}


def scan_of(read: Dict) -> Scan:
    scan = Scan()
    if "params" in read:
        read_peak_list(read["params"], scan)
    elif "msLevel" in read:
        read_mzxml(read, scan)
    elif "ms level" in read or "precursorList" in read or "defaultArrayLength" in read:
        read_mzml(read, scan)
    else:
        raise KeyError("params")
    if read.get("ms level", read.get("msLevel", 2)) == 2 and read.get("defaultArrayLength") != 0:
        scan.set_peaks(read["m/z array"], read["intensity array"])
    return scan


def seconds_of(time: Any, usual_unit: str) -> float | None:
    """None also for a unit that is not one of time."""
    unit = str(getattr(time, "unit_info", None) or usual_unit)
    seconds = SECONDS.get(unit) or SECONDS.get(unit.lower().removesuffix("s"))
    return float(time) * seconds if seconds and isinstance(time, numbers.Real) else None


def read_peak_list(params: Dict, scan: Scan) -> None:
    """MGF, and MS2."""
    scan.id = text(params.get("title", ""))
    precursor = params.get("pepmass") or params.get("precursor m/z")
    mz = precursor[0] if isinstance(precursor, tuple | list) else precursor
    if mz is None:
        scan.add_field("charge", params.get("charge"))
    else:
        scan.add_precursor(mz, params.get("charge"))
    number = params.get("scan")
    scan.add_field("scan", str(number[0]).lstrip("0") if isinstance(number, tuple) else number)
    scan.retention_time = seconds_of(params.get("rtinseconds"), "second")
    if scan.retention_time is None:
        scan.add_field("rtinseconds", params.get("rtinseconds"))
        scan.retention_time = seconds_of(params.get("RTime", params.get("RetTime")), "minute")
    for name, value in params.items():
        if name not in PARSED_FIELDS:
            scan.add_field(name, value)


def read_mzxml(read: Dict, scan: Scan) -> None:
    scan.id, scan.scan = f"scan={read['num']}", text(read["num"])
    scan.retention_time = seconds_of(read.get("retentionTime"), "minute")
    if "centroided" in read:
        scan.is_profile = read["centroided"] in (False, "0", "false")
    scan.add_field("mslevel", read["msLevel"])
    scan.add_field("polarity", read.get("polarity"))
    scan.add_field("filter", read.get("filterLine"))
    scan.add_field("activation", read.get("activationMethod"))
    for precursor in read.get("precursorMz") or []:
        if not isinstance(precursor, Mapping):
            # An element with no attributes.
            precursor = {"precursorMz": precursor}
        mz, half = float(precursor["precursorMz"]), float(precursor.get("windowWideness", 0)) / 2
        possible = str(precursor.get("possibleCharges", "")).split(",")
        charge = precursor.get("precursorCharge") or possible
        scan.add_precursor(mz, charge, (mz - half, mz + half) if half else None)
        scan.add_field("activation", precursor.get("activationMethod"))


def children(parent: Dict, name: str) -> list[Dict]:
    return list(parent.get(f"{name}List", {}).get(name) or [])


def read_mzml(read: Dict, scan: Scan) -> None:
    scan.id, scan.title = text(read.get("id", "")), text(read.get("spectrum title", ""))
    if "profile spectrum" in read or "centroid spectrum" in read:
        scan.is_profile = "centroid spectrum" not in read
    scan.has_mobility_array = any(
        name.endswith(" array") and ("mobility" in name or "drift time" in name) for name in read
    )
    precursors = children(read, "precursor")
    scan.add_field("mslevel", int(read.get("ms level", 2 if precursors else 1)))
    scan.add_field("scans", read.get("peak list scans"))
    # Writers differ on whether these stand with the spectrum or with its scan.
    for part in [read, *children(read, "scan")]:
        if scan.retention_time is None:
            scan.retention_time = seconds_of(part.get("scan start time"), "second")
        for polarity in ["positive", "negative"]:
            if f"{polarity} scan" in part:
                scan.add_field("polarity", polarity)
        scan.add_field("filter", part.get("filter string"))
        scan.add_field("mobility", part.get("inverse reduced ion mobility"))
    for precursor in precursors:
        read_precursor(precursor, scan)


def read_precursor(precursor: Dict, scan: Scan) -> None:
    isolation = precursor.get("isolationWindow", {})
    target = isolation.get("isolation window target m/z")
    below, above = (isolation.get(f"isolation window {end} offset") for end in ["lower", "upper"])
    for ion in children(precursor, "selectedIon") or [{}]:
        stated = ion.get("selected ion m/z", ion.get("m/z"))
        # Converters write 0 where the instrument found no monoisotopic peak.
        if (mz := stated or target or stated) is not None:
            centre = target or mz
            window = None if None in (below, above) else (centre - abs(below), centre + above)
            charge = ion.get("charge state") or ion.get("possible charge state")
            scan.add_precursor(mz, charge, window)
        scan.add_field("mobility", ion.get("inverse reduced ion mobility"))
    for term in precursor.get("activation", {}):
        # The others are settings, such as the collision energy.
        if "dissociation" in term.lower() or term.lower() in ("etd", "ecd", "ethcd", "etcid"):
            scan.add_field("activation", term)
