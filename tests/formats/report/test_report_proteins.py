"""The report's protein groups, organisms and origins."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import Page
from report_page import Sequence, Show, column, table_of
from report_spectra import KNOWN, NOVEL, simulated


def groups(page: Page, title: str) -> list[str]:
    return column(page, title, "#protein-head", "#proteins")


def test_a_group_shows_what_the_protein_table_has(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    accession = "<img/src=x/onerror=alert(1)>"
    header = "A <b>kinase OS=Mus musculus OX=10090 GN=Abc1"
    protein = KNOWN + "P" * 3 * len(KNOWN)
    (tmp_path / "db.fasta").write_text(f">{accession} {header}\n{protein}\n>twin\n{protein}W\n")
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "known") * 2)
    outputs = ["-o", tmp_path / "run.html", "--proteins", tmp_path / "proteins.tsv"]
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", *outputs)
    page, [group] = show(tmp_path / "run.html"), table_of(tmp_path / "proteins.tsv")
    cells = page.locator("#proteins td").all_inner_texts()
    assert cells[:4] == [accession, "Abc1", "A <b>kinase", "Mus musculus"]
    assert float(cells[4]) == pytest.approx(float(group["q_value"]), abs=6e-5)
    assert cells[5:11] == ["2", "1", "1", "2", "44", "25.0%"]
    assert f"{accession}:1-{len(KNOWN)}" in page.inner_text("#match-facts")
    for words, found in [("abc1", [accession]), ("twin", [accession]), ("human", [])]:
        page.fill("#protein-search", words)
        assert groups(page, "Protein") == found


def test_a_link_lists_its_own_spectra_and_not_those_of_a_longer_name(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    (tmp_path / "db.fasta").write_text(f">P1\nMK{KNOWN}\n>P10\nMK{NOVEL}\n")
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "first") + simulated(NOVEL, "P1 too"))
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    page.fill("#search", NOVEL)
    page.locator("#proteins").get_by_role("button", name="P1", exact=True).click()
    assert column(page, "Title") == ["first"]
    page.click("#group")
    assert page.inner_text("#position") == "1 to 2 of 2"


def test_a_link_finds_spectra_whose_cut_list_lacks_the_protein(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    clones = "".join(f">clone{number}\nMK{KNOWN}\n" for number in range(2000))
    (tmp_path / "db.fasta").write_text(f"{clones}>last\nMK{KNOWN}{NOVEL}\n")
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "shared") + simulated(NOVEL, "own"))
    outputs = ["-o", tmp_path / "run.html", "-o", tmp_path / "run.tsv"]
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", *outputs)
    assert "last" not in table_of(tmp_path / "run.tsv")[0]["proteins"]
    page = show(tmp_path / "run.html")
    assert (groups(page, "Protein"), groups(page, "Spectra")) == (["last"], ["2"])
    page.locator("#proteins").get_by_role("button", name="last").click()
    assert sorted(column(page, "Title")) == ["own", "shared"]
    # At this size for each row, 200 spectra take 4 MB.
    assert len(page.locator("#rows").text_content() or "") < 20_000


def test_the_origins_include_unknown(show: Show, sequence: Sequence, tmp_path: Path) -> None:
    (tmp_path / "db.fasta").write_text(f">P1\nMK{KNOWN}\n")
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "known") + simulated(NOVEL, "stranger"))
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    cells = show(tmp_path / "run.html").locator("#origins td").all_inner_texts()
    assert cells == ["proteome", "1", "0", "unknown", "1", ""]


def test_the_organisms_are_those_of_the_summary(
    show: Show, sequence: Sequence, demo: Path, tmp_path: Path
) -> None:
    spectra = demo.read_text().split("END IONS\n")[:8]
    (tmp_path / "run.mgf").write_text("END IONS\n".join([*spectra, ""]))
    peptides = [re.sub(r"\[.*?\]-?", "", re.findall(r"SEQ=(.*)", it)[0]) for it in spectra]
    entries = [("A_MOUSE", peptides[:5]), ("B_YEAST", peptides[5:])]
    (tmp_path / "db.fasta").write_text("".join(f">{name}\n{''.join(it)}\n" for name, it in entries))
    outputs = ["-o", tmp_path / "run.html", "--summary", tmp_path / "summary.json"]
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", *outputs)
    organisms = json.loads((tmp_path / "summary.json").read_text())["organisms"]
    keys = ["organism", "protein_groups", "unique_peptides", "spectra"]
    cells = show(tmp_path / "run.html").locator("#organisms td").all_inner_texts()
    assert "Mus musculus" in cells
    assert cells == [str(each[key]) for each in organisms for key in keys]
