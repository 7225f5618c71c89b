"""Stored runs in Python and over HTTP, against what the command writes."""

import csv
import json
import subprocess
import urllib.request

import novostream
import pytest
from pyteomics import mass, mgf


@pytest.fixture
def fasta(demo, tmp_path):
    """A protein for each of the first ten peptides."""
    labels = [spectrum["params"]["seq"] for spectrum in mgf.read(str(demo), use_index=False)]
    plain = [label for label in labels if label.isalpha()][:10]
    path = tmp_path / "db.fasta"
    path.write_text("".join(f">p{at} Protein {at}\nMK{it}GG\n" for at, it in enumerate(plain)))
    return path


def command(binary, *arguments):
    done = subprocess.run([binary, *map(str, arguments)], capture_output=True, check=True)
    return done.stdout.decode()


def test_a_stored_run_gives_the_rows_and_tables_of_the_command(binary, demo, fasta, tmp_path):
    run = novostream.store(demo, tmp_path / "run.novo", fasta=fasta, fdr=0.001)
    assert list(run.rows(fdr=0.2)) == list(novostream.sequence(demo, fasta=fasta, fdr=0.2))
    tables = {"peptides": run.peptides(fdr=0.2), "proteins": run.proteins(fdr=0.2)}
    for name, rows in tables.items():
        text = command(binary, "sequence", demo, "--fasta", fasta, "--fdr=0.2", "--format", name)
        written = list(csv.DictReader(text.splitlines(), delimiter="\t"))
        assert len(rows) == len(written) > 3
        for row, line in zip(rows, written, strict=True):
            assert list(row) == list(line)
            assert (row["q_value"], row["spectra"]) == (
                float(line["q_value"]),
                int(line["spectra"]),
            )
            assert ";".join(row["proteins"]) == line["proteins"]
    assert novostream.open([tmp_path / "run.novo"] * 2).summary()["spectra"] == 80
    run.export(tmp_path / "run.ssl", fdr=0.2)
    direct = command(binary, "sequence", demo, "--fasta", fasta, "--fdr=0.2", "--format=ssl")
    assert (tmp_path / "run.ssl").read_text() == direct


def test_a_spectrum_has_its_peaks_and_the_ions_that_pyteomics_calculates(demo, fasta, tmp_path):
    run = novostream.store(demo, tmp_path / "run.novo", fasta=fasta)
    row = next(row for row in run.rows() if row["accepted_as"] == "match" and row["index"] > 0)
    spectrum = run.spectrum(row)
    read = list(mgf.read(str(demo), use_index=False))[row["index"]]
    assert spectrum["mz"] == sorted(read["m/z array"])
    assert spectrum["peptidoform"] == row["accepted_peptide"]
    y_ions = [ion for ion in spectrum["ions"] if ion["name"][0] == "y" and "-" not in ion["name"]]
    assert len(y_ions) > 3
    for ion in y_ions:
        piece = spectrum["peptidoform"][-int(ion["name"][1:]) :]
        expected = mass.fast_mass(piece, ion_type="y", charge=ion["charge"])
        assert spectrum["mz"][ion["peak"]] == pytest.approx(expected, rel=40e-6)


def test_wrong_use_raises_its_kind(demo, tmp_path):
    run = novostream.store(demo, tmp_path / "run.novo")
    for kind, call in [
        (novostream.InputError, lambda: novostream.open(demo)),
        (novostream.InputError, lambda: novostream.open(7)),
        (novostream.InputError, lambda: run.spectrum(40)),
        (novostream.OptionError, run.proteins),
        (novostream.OptionError, lambda: run.peptides(fdr=5)),
        (novostream.OptionError, lambda: run.peptides(beam=5)),
        (novostream.OptionError, lambda: run.export(tmp_path / "run.novo")),
    ]:
        with pytest.raises(kind):
            call()


def test_an_upload_gives_tables_pooling_and_a_stored_run(serve, binary, demo, fasta, tmp_path):
    with serve("--fasta", fasta) as (_, _, address):

        def upload(query):
            url = f"http://{address}/v1/files?pool_replicates=true&{query}"
            with urllib.request.urlopen(url, demo.read_bytes()) as response:
                return response.read()

        (tmp_path / "run.novo").write_bytes(upload("format=novo"))
        for name in ["peptides", "proteins"]:
            flags = ["--fasta", fasta, "--pool-replicates", "--format", name]
            direct = command(binary, "sequence", demo, *flags)
            assert upload(f"format={name}").decode() == direct
            assert command(binary, "export", tmp_path / "run.novo", "--format", name) == direct
        summary = upload("format=summary")
        assert json.loads(summary)["settings"]["pool_replicates"]
        assert str(tmp_path).encode() not in summary
