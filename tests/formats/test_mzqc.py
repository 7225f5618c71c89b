"""mzQC, read and checked by pymzqc, the standard's own library."""

import csv
import gzip
import json
import statistics
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import pytest
from mzqc.MZQCFile import JsonSerialisable  # type: ignore[import-untyped]
from mzqc.SemanticCheck import SemanticCheck  # type: ignore[import-untyped]


@pytest.fixture(scope="module")
def folder(
    sequence: Callable[..., str], demo: Path, tmp_path_factory: pytest.TempPathFactory
) -> Path:
    folder = tmp_path_factory.mktemp("mzqc")
    (folder / "empty.mzML").write_text("<mzML></mzML>")
    sequence(demo, folder / "empty.mzML", "-o", folder / "run.mzQC", "-o", folder / "run.tsv")
    return folder


def test_the_validator_finds_no_fault(folder: Path) -> None:
    document = JsonSerialisable.from_json((folder / "run.mzQC").read_text())
    # The validator would download the vocabulary, of which psims has a copy.
    packed = resources.files("psims.controlled_vocabulary.vendor") / "psi-ms.obo.gz"
    (folder / "psi-ms.obo").write_bytes(gzip.decompress(packed.read_bytes()))
    (vocabulary,) = document.controlledVocabularies
    vocabulary.uri = str(folder / "psi-ms.obo")
    check = SemanticCheck(mzqc_obj=document, file_path=".")
    check.validate(load_local=True)
    issues = [issue for kind in check.string_export().values() for issue in kind]
    # Definitions are optional. That it misses them shows that it has looked the terms up.
    assert issues
    assert [issue for issue in issues if "without definition" not in issue] == []


def test_the_metrics_are_those_of_the_confident_rows(folder: Path) -> None:
    with open(folder / "run.tsv", newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    sure = [row for row in rows if float(row["confidence"] or 0) >= 0.9]
    errors = [float(row["ppm_error"]) for row in sure]
    first, empty = (
        {metric["name"]: metric["value"] for metric in run["qualityMetrics"]}
        for run in json.loads((folder / "run.mzQC").read_text())["mzQC"]["runQualities"]
    )
    assert first["number of MS2 spectra"] == len(rows)
    assert first["count of identified spectra"] == len(sure)
    assert first["precursor ppm deviation mean"] == pytest.approx(statistics.mean(errors), abs=0.01)
    assert first["precursor ppm deviation sigma"] == pytest.approx(
        statistics.stdev(errors), abs=0.01
    )
    assert sum(first["table of missed cleavage counts"]["NCIT:C150827"]) == len(sure)
    charge = statistics.mean(int(row["charge"]) for row in sure)
    assert first["mean MS2 precursor charge in identified spectra"] == pytest.approx(charge, 1e-3)
    assert empty == {"number of MS2 spectra": 0, "count of identified spectra": 0}
