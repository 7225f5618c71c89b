"""Each output, read by somebody else's code, says what the TSV says. And what they encode,
novostream decodes.
"""

import base64
import csv
import json
import os
import subprocess
import zlib

import numpy as np
import pynumpress
import pytest
from psm_utils import Peptidoform
from pyteomics import mgf, mztab

NAMES = [
    "out.tsv",
    "out.jsonl",
    "out.mztab",
    "out.csv",
    "out.deepnovo_denovo",
    "out.ssl",
    "out.mgf",
]
# Whatever the model answers, these put a modification on the N terminus, a named one on a residue
# and a bare mass.
MODIFICATIONS = [
    "--fixed-mod",
    "Acetyl@N-term",
    "--fixed-mod",
    "Oxidation@M",
    "--fixed-mod",
    "+8.0142@K",
]


@pytest.fixture(scope="module")
def folder(sequence, demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    for name in NAMES:
        sequence(demo, "-o", folder / name, *MODIFICATIONS)
    return folder


@pytest.fixture(scope="module")
def rows(folder):
    with open(folder / "out.tsv", newline="") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["rank"] == "1"]
    assert len(rows) >= 10
    return rows


def peptidoform(row):
    """With masses for names, as psm_utils would download Unimod to look a name up."""
    text = row["peptidoform"]
    for name, mass in [
        ("Acetyl", "+42.010565"),
        ("Oxidation", "+15.994915"),
        ("Carbamidomethyl", "+57.021464"),
    ]:
        text = text.replace(name, mass)
    return Peptidoform(f"{text}/{row['charge']}")


def test_pyteomics_reads_the_mztab_and_psm_utils_agrees_on_its_masses(folder, rows):
    with open(folder / "out.mztab") as file:
        document = mztab.MzTab(file)
    assert (document.version, document.mode, document.type) == (
        "1.0.0",
        "Summary",
        "Identification",
    )
    for psm, row in zip(document.spectrum_match_table.to_dict("records"), rows, strict=True):
        assert psm["spectra_ref"] == f"ms_run[1]:index={row['index']}"
        assert psm["opt_global_cv_MS:1003169_proforma_peptidoform_sequence"] == row["peptidoform"]
        assert psm["opt_global_aa_scores"] == row["residue_confidence"]
        assert psm["search_engine_score[1]"] == float(row["confidence"])
        assert psm["sequence"] == peptidoform(row).sequence
        assert psm["calc_mass_to_charge"] == pytest.approx(
            peptidoform(row).theoretical_mz, abs=1e-3
        )


def test_pyteomics_reads_the_labelled_mgf(folder, demo, rows):
    originals = list(mgf.MGF(str(demo)))
    for spectrum, row in zip(mgf.MGF(str(folder / "out.mgf")), rows, strict=True):
        original, fields = originals[int(row["index"])], spectrum["params"]
        assert (fields["seq"], fields["charge"]) == (row["peptidoform"], [int(row["charge"])])
        assert all(
            fields[key] == original["params"][key]
            for key in ["title", "pepmass", "scans", "rtinseconds"]
        )
        assert np.array_equal(spectrum["m/z array"], np.sort(original["m/z array"]))


def test_psm_utils_reads_the_peptides_of_the_ssl(folder, rows):
    with open(folder / "out.ssl", newline="") as table:
        for entry, row in zip(csv.DictReader(table, delimiter="\t"), rows, strict=True):
            mass = Peptidoform(entry["sequence"]).theoretical_mass
            assert entry["scan"] == row["index"]
            assert mass == pytest.approx(peptidoform(row).theoretical_mass, abs=1e-3)


def test_json_lines_have_the_columns_of_the_tsv_with_types(folder, rows):
    objects = [json.loads(line) for line in (folder / "out.jsonl").read_text().splitlines()]
    for found, row in zip([each for each in objects if each["rank"] == 1], rows, strict=True):
        assert list(found) == list(row)
        assert (found["peptidoform"], found["confidence"]) == (
            row["peptidoform"],
            float(row["confidence"]),
        )
        assert found["residue_confidence"] == [
            float(value) for value in row["residue_confidence"].split(",")
        ]


@pytest.mark.skipif(
    "MZIDENT_READER" not in os.environ, reason="NOVOSTREAM_CHECK_MZIDENT is not set"
)
@pytest.mark.parametrize("name", ["out.mztab", "out.csv", "out.deepnovo_denovo", "out.ssl"])
def test_mzident_reads_the_same_peptides(folder, rows, name):
    printed = subprocess.check_output([os.environ["MZIDENT_READER"], folder / name], text=True)
    for line, row in zip(printed.splitlines(), rows, strict=True):
        letters, mass, charge, scores = line.split("\t")
        assert (letters, charge) == (peptidoform(row).sequence, row["charge"])
        # The PEAKS table gives each shift to two decimals.
        assert float(mass) == pytest.approx(
            peptidoform(row).theoretical_mass, abs=0.03 if name == "out.csv" else 1e-3
        )
        assert int(scores) == len(letters) or name in ["out.mztab", "out.ssl"]


@pytest.mark.parametrize(
    ("mz_term", "intensity_term", "encode", "pack"),
    [
        (1002312, 1002313, pynumpress.encode_pic, bytes),
        (1002746, 1002748, lambda values: pynumpress.encode_slof(values, 3000.0), zlib.compress),
    ],
)
def test_numpress_from_the_reference_encoder_is_decoded(
    sequence, demo, tmp_path, mz_term, intensity_term, encode, pack
):
    def array(kind, compression, encoded):
        terms = "".join(
            f'<cvParam accession="MS:{accession}"/>' for accession in (kind, compression)
        )
        text = base64.b64encode(pack(bytes(encoded))).decode()
        return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"

    def element(index, spectrum):
        mz, fields = spectrum["m/z array"], spectrum["params"]
        return (
            f'<spectrum id="{index}" defaultArrayLength="{len(mz)}"><precursor><selectedIon>'
            f'<cvParam accession="MS:1000744" value="{fields["pepmass"][0]}"/>'
            "</selectedIon></precursor>"
            + array(
                1000514,
                mz_term,
                pynumpress.encode_linear(mz, pynumpress.optimal_linear_fixed_point(mz)),
            )
            + array(1000515, intensity_term, encode(spectrum["intensity array"].round() + 1))
            + "</spectrum>"
        )

    originals = list(mgf.MGF(str(demo)))[:8]
    (tmp_path / "in.mzML").write_text(
        f"<mzML>{''.join(element(*pair) for pair in enumerate(originals))}</mzML>"
    )
    sequence(tmp_path / "in.mzML", "-o", tmp_path / "out.mgf")
    decoded = list(mgf.MGF(str(tmp_path / "out.mgf")))
    assert len(decoded) >= 4
    for spectrum in decoded:
        original = originals[int(spectrum["params"]["title"])]
        assert spectrum["m/z array"] == pytest.approx(original["m/z array"], abs=1e-5)
        assert spectrum["intensity array"] == pytest.approx(
            original["intensity array"].round() + 1, rel=1e-3
        )
