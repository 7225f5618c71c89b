"""The chain view, in the report of a run and in that of an assembly."""

import json
import subprocess
from pathlib import Path

from playwright.sync_api import Page
from report_page import Sequence, Show
from report_spectra import KNOWN, NOVEL, TITLE, simulated

DIGESTS = ["trypsin", "chymotrypsin", "glu-c", "pepsin"]


def shown(page: Page) -> str:
    return "".join(page.locator(".chain-letter").all_text_contents())


def test_a_protein_shows_its_coverage_and_its_variant(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    changed = NOVEL[:4] + "W" + NOVEL[5:]
    (tmp_path / "db.fasta").write_text(f">P1\nMPPK{KNOWN}{changed}PPP\n")
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "known") * 2 + simulated(NOVEL, "variant"))
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    page.get_by_role("button", name="Show its residues").click()
    assert shown(page) == f"mppk{KNOWN}{changed}ppp"
    assert "spectra: 2" in page.inner_text(".chain-facts")
    page.get_by_role("button", name=f"W{4 + len(KNOWN) + 5} variant {NOVEL[4]}").click()
    assert page.locator(".chain-pile .chain-other").all_text_contents() == [NOVEL[4]]
    page.locator(".chain-line").nth(1).click()
    assert page.inner_text("#facts").startswith(NOVEL)


def test_an_assembly_shows_its_chains_their_reads_and_a_spectrum(
    show: Show, binary: str, demo: Path, tmp_path: Path
) -> None:
    inputs = [f"{demo.parent}/antibody/{enzyme}.mgf.gz:{enzyme}" for enzyme in DIGESTS]
    (tmp_path / "more.tsv").write_text(
        f"Scan\tPeptide\tALC (%)\n{TITLE}\tEVQLLESGGGLVQPGGSLRLSCAASGF\t99\n"
    )
    outputs = ["-o", tmp_path / "report.html", "-o", tmp_path / "all.json"]
    command = [binary, "assemble", *inputs, tmp_path / "more.tsv", "--antibody", "human", *outputs]
    subprocess.run(list(map(str, command)), check=True)
    heavy, light = json.loads((tmp_path / "all.json").read_text())["chains"]
    page = show(tmp_path / "report.html")
    assert shown(page) == heavy["sequence"]
    regions = page.locator(".chain-region").all_text_contents()
    assert regions[:8] == ["FR1", "CDR1", "FR2", "CDR2", "FR3", "CDR3", "FR4", "constant"]

    page.locator(".chain-residue").first.click()
    assert f"depth {heavy['residues'][0]['depth']}" in page.inner_text(".chain-facts")
    page.locator(".chain-line", has_text="LSCAASGF").nth(1).click()
    assert TITLE[:30] in page.inner_text("#read-facts")
    assert page.locator("#read-spectrum svg").count() == 0

    page.locator("#chains tr").nth(1).click()
    assert shown(page) == light["sequence"]
    page.locator(".chain-line").nth(1).click()
    assert "y2" in page.locator("#read-spectrum text").all_text_contents()
