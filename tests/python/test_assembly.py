"""`novostream.assemble`, on the simulated digests of the demo."""

import json
import subprocess
from pathlib import Path

import novostream
import pytest

DIGESTS = ["trypsin", "chymotrypsin", "glu-c", "pepsin"]


def test_it_gives_what_the_command_gives(binary: str, demo: Path, tmp_path: Path) -> None:
    inputs = [(demo.parent / "antibody" / f"{enzyme}.mgf.gz", enzyme) for enzyme in DIGESTS]
    result = novostream.assemble(inputs, antibody="human", output=tmp_path / "chains.fasta")
    assert [chain["kind"] for chain in result["chains"]] == ["heavy", "kappa"]
    assert (tmp_path / "chains.fasta").read_text().startswith(">heavy_1 V=IGHV3-23")
    arguments = [f"{path}:{enzyme}" for path, enzyme in inputs]
    outputs = ["-o", str(tmp_path / "all.json")]
    subprocess.run([binary, "assemble", *arguments, "--antibody=human", *outputs], check=True)
    assert result == json.loads((tmp_path / "all.json").read_text())


def test_each_fault_has_its_exception(tmp_path: Path) -> None:
    table = tmp_path / "few.csv"
    table.write_text("Peptide,ALC (%)\nSAMPLER,99\n")
    with pytest.raises(novostream.InputError, match="too few reads"):
        novostream.assemble(table)
    with pytest.raises(novostream.InputError, match="missing.csv"):
        novostream.assemble([table, tmp_path / "missing.csv"])
    with pytest.raises(novostream.OptionError, match="no germlines of"):
        novostream.assemble(table, antibody="shark")
    with pytest.raises(novostream.OptionError, match="antibdy"):
        novostream.assemble(table, antibdy="human")
