"""A row's accepted answer in the report, the other answers, and the mirror between two."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import Page
from pyteomics import mass
from report_page import Sequence, Show, column, exported, named, number, table_of
from report_spectra import KNOWN, NOVEL, RIVAL, STRAY, b_and_y, ion_mz, simulated

# The spectrum favours KNOWN, but the protein has two of its residues in the other order.
SWAPPED = "SIVDEFAGTNK"


@pytest.fixture(scope="module")
def disputed(sequence: Sequence, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("disputed")
    swap = [b_and_y(SWAPPED)[name] for name in ["b6", "y5"]]
    (folder / "run.mgf").write_text(simulated(KNOWN, "disputed", swap, other_intensity=200))
    (folder / "db.fasta").write_text(f">P1\nMWWK{SWAPPED}HH\n")
    outputs = ["-o", folder / "run.html", "-o", folder / "run.tsv"]
    sequence(folder / "run.mgf", "--fasta", folder / "db.fasta", *outputs)
    return folder


def letters(page: Page, ladder: str) -> str:
    return "".join(text[0] for text in page.locator(f"{ladder} .letter").all_inner_texts())


def test_the_accepted_match_leads_where_the_de_novo_peptide_differs(
    show: Show, disputed: Path
) -> None:
    [row] = table_of(disputed / "run.tsv")
    assert (row["peptidoform"], row["accepted_peptide"]) == (KNOWN, SWAPPED)
    confidence = float(row["accepted_confidence"])
    assert abs(confidence - float(row["confidence"])) > 0.05
    page = show(disputed / "run.html")
    assert (column(page, "Peptide"), column(page, "Answer")) == ([SWAPPED], ["match"])
    assert float(column(page, "Confidence")[0]) == pytest.approx(confidence, abs=6e-4)
    tips = page.locator("#confidence-chart title").all_text_contents()
    assert ": 1 peptides" in tips[min(int(confidence * 20), 19)]
    assert letters(page, "#ladder") == SWAPPED
    assert named(page, ".own line.y")["y5"] == pytest.approx(ion_mz("AGTNK", "y"), abs=1e-3)
    assert f"<title>{SWAPPED}</title>".encode() in exported(page, "Export SVG")


def test_another_answer_is_drawn_against_the_accepted_one(show: Show, disputed: Path) -> None:
    page = show(disputed / "run.html")
    page.locator("#answers").get_by_text("De novo peptide").click()
    assert (letters(page, "#ladder"), letters(page, "#rival-ladder")) == (KNOWN, SWAPPED)
    assert "not accepted" in page.inner_text("#facts")
    for side, peptide in [(".own", KNOWN), (".rival", SWAPPED)]:
        expected = {name: b_and_y(peptide)[name] for name in ["b6", "y5"]}
        assert named(page, f"{side} line.deciding") == pytest.approx(expected, rel=7e-6)
    assert f"<title>{KNOWN}</title>".encode() in exported(page, "Export SVG")
    page.locator("#answers").get_by_text("Novel candidate").click()
    assert letters(page, "#ladder") == table_of(disputed / "run.tsv")[0]["novel_peptide"]
    page.locator("#answers").get_by_text("accepted").click()
    assert (letters(page, "#ladder"), letters(page, "#rival-ladder")) == (SWAPPED, "")


def test_a_match_shows_its_confidence_and_has_no_mirror(show: Show, searched: Path) -> None:
    page = show(searched / "run.html")
    page.select_option("#match", "unique")
    assert column(page, "Database peptide")[0] == KNOWN
    confidence = float(re.findall(r"confidence ([\d.]+)", page.inner_text("#facts"))[0])
    assert float(column(page, "Match confidence")[0]) == pytest.approx(confidence, abs=6e-4)
    assert page.locator(".own").count() == 1
    assert page.locator(".rival, .deciding, #rival-ladder *").count() == 0


def test_a_novel_peptide_is_mirrored_with_the_ions_that_decide(novel: Page) -> None:
    deciding = [f"b{length}" for length in range(6, 12)] + [f"y{length}" for length in range(7, 12)]
    expected = {name: b_and_y(NOVEL)[name] for name in deciding}
    assert named(novel, ".own line.deciding") == pytest.approx(expected, rel=7e-6)
    assert named(novel, ".rival line.deciding") == pytest.approx({"b6": STRAY}, abs=1e-4)
    assert sorted(named(novel, ".rival line.y")) == [f"y{length}" for length in range(1, 7)]
    assert sorted(novel.locator("#ladder .deciding").all_inner_texts()) == sorted(deciding)
    assert "".join(novel.locator("#rival-ladder .letter").all_inner_texts()) == RIVAL
    lighter = mass.fast_mass(NOVEL) - mass.fast_mass(RIVAL)
    assert novel.inner_text("#rival-facts").endswith(
        f"{lighter:.4f} Da lighter · deciding peaks: 11 for the novel peptide, 1 for this one"
    )
    above, below = (novel.locator(f"{side} line.y").first for side in [".own", ".rival"])
    assert number(above, "y2") < number(above, "y1")
    assert number(below, "y2") > number(below, "y1")
    assert novel.locator("#caution").is_hidden()


def test_a_rival_with_more_peaks_is_said_to_miss_the_precursor(
    show: Show, sequence: Sequence, searched: Path, tmp_path: Path
) -> None:
    both_charges = [mz for charge in [1, 2] for mz in b_and_y(RIVAL, charge).values()]
    (tmp_path / "run.mgf").write_text(simulated(NOVEL, "novel", both_charges, other_intensity=10))
    sequence(tmp_path / "run.mgf", "--fasta", searched / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    lighter = mass.fast_mass(NOVEL) - mass.fast_mass(RIVAL)
    assert f"22 against 11, but it misses the precursor by {lighter:.2f} Da" in page.inner_text(
        "#caution"
    )
    assert "misses the precursor" in page.inner_text("#rival-facts")
    assert b"which misses the precursor" in exported(page, "Export SVG")


def test_a_rival_of_the_same_mass_is_not_said_to_miss_the_precursor(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    (tmp_path / "run.mgf").write_text(simulated(NOVEL, "novel"))
    # The protein's A, with an oxidation nearby, weighs what the S does.
    (tmp_path / "db.fasta").write_text(f">P1\nMWWK{NOVEL.replace('ST', 'AT')}HH\n")
    sequence(tmp_path / "run.mgf", "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    facts = show(tmp_path / "run.html").inner_text("#rival-facts")
    assert "the same mass" in facts and "misses" not in facts
