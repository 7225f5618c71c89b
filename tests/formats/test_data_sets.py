"""The data sets are those of the list of sources, and the independent scorer finds the documented
recall on them.
"""

import csv
import gzip
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_each_set_has_the_spectra_of_its_sources(data):
    listed = Counter()
    with open(ROOT / "tools/sources.tsv", newline="") as table:
        for source in csv.DictReader(table, delimiter="\t"):
            listed[source["file"]] += int(source["spectra"])
    assert "test/jurkat.mgf.gz" in listed
    assert {
        name: gzip.decompress((data / name).read_bytes()).count(b"BEGIN IONS") for name in listed
    } == listed


@pytest.mark.parametrize("name", ["jurkat", "bacterium", "hla", "tof", "phospho"])
def test_recall_is_within_two_points_of_the_documented_figure(data, sequence, tmp_path, name):
    page = (ROOT / "docs/methods/accuracy.md").read_text().split("<!-- recall -->")[1]
    flags, documented = re.search(
        rf"^\| {name}(?:, `(.*)`)? \| [\d,]+ \| ([\d.]+) ", page, re.MULTILINE
    ).groups("")
    labelled = data / f"test/{name}.mgf.gz"
    sequence(labelled, "-o", tmp_path / "run.tsv", *flags.split())
    figures = subprocess.check_output(
        [sys.executable, ROOT / "tools/score.py", labelled, tmp_path / "run.tsv", "--json"]
    )
    assert json.loads(figures)["peptide_recall"] == pytest.approx(float(documented), abs=0.02)
