"""The report's table: search, sorting, filters, layout and export."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pyteomics import mass
from report_page import Run, Sequence, Show, box, column, exported
from report_spectra import (
    KNOWN,
    NOVEL,
    TITLE,
    simulated,
)


def test_the_table_sorts_searches_and_filters(show: Show, run: Run) -> None:
    page, rows = show(run[0]), run[1]
    page.get_by_role("button", name="m/z").click()
    assert column(page, "m/z") == [
        f"{mz:.4f}" for mz in sorted(float(row["precursor_mz"]) for row in rows)
    ]
    wanted = [row for row in rows if row["peptidoform"]][-1]
    page.fill("#search", re.sub(r"\[.*?\]-?", "", wanted["peptidoform"]).replace("L", "I").lower())
    assert column(page, "Index") == [wanted["index"]]
    assert wanted["peptidoform"] in page.inner_text("#facts")
    page.select_option("#status", "invalid")
    assert page.inner_text("#position") == "No rows"


def test_a_title_stays_text(show: Show, run: Run) -> None:
    page = show(run[0])
    page.fill("#search", "<script>")
    assert column(page, "Title") == [TITLE]
    assert (page.title(), page.locator("img").count()) == ("novostream report", 0)


@pytest.mark.parametrize(
    "spelling", ["EIFM[Oxidation]DIGTK", "elfm[oxidation]dlg", "EIFMOxDIGTK", "FMDIG"]
)
def test_search_finds_a_peptide_with_an_i_and_a_modification(
    show: Show, modified: Path, spelling: str
) -> None:
    page = show(modified)
    page.fill("#search", spelling)
    assert column(page, "Peptide") == ["EIFMOxDIGTK"]


@pytest.fixture(scope="module")
def modified(sequence: Sequence, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("modified")
    # The spare letter J stands for an oxidised M.
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(mass.std_aa_mass, "J", mass.std_aa_mass["M"] + 15.994915)
        (folder / "run.mgf").write_text(simulated("EIFJDIGTK", "a") + simulated(KNOWN, "b"))
    (folder / "db.fasta").write_text(">P1\nMWKEIFMDIGTKHH\n")
    sequence(folder / "run.mgf", "--fasta", folder / "db.fasta", "-o", folder / "run.html")
    return folder / "run.html"


def test_filters_that_come_back_with_the_page_are_applied(
    show: Show, searched: Path, run: Run
) -> None:
    page = show(searched / "run.html")
    page.fill("#search", "known")
    page.select_option("#status", "sequenced")
    show(run[0]).go_back()
    expect(page.locator("#position")).to_have_text("1 to 1 of 1")
    assert page.input_value("#search") == "known"
    assert len(exported(page, "Export TSV").splitlines()) == 2


def test_the_match_column_sorts_by_what_it_shows(
    show: Show, sequence: Sequence, searched: Path, tmp_path: Path
) -> None:
    # Nothing fits a novel peptide's tag, and noise has no match either.
    noise = "".join(f"{mz}.3 100\n" for mz in range(150, 900, 61))
    unmatched = f"BEGIN IONS\nPEPMASS=500.27\nCHARGE=2+\n{noise}END IONS\n"
    spectra = [unmatched, simulated(NOVEL, "novel"), simulated(KNOWN, "known"), unmatched]
    (tmp_path / "run.mgf").write_text("".join(spectra))
    sequence(tmp_path / "run.mgf", "--fasta", searched / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    page.locator("#head").get_by_role("button", name="Match", exact=True).click()
    assert column(page, "Match") == ["none", "none", "novel", "unique"]


@pytest.mark.parametrize("width", [1280, 390])
def test_the_controls_stay_in_place_as_rows_are_chosen(
    show: Show, searched: Path, width: int
) -> None:
    page = show(searched / "run.html")
    page.set_viewport_size({"width": width, "height": 800})
    places = set()
    # A mirrored spectrum, a plain one, a row with none, and no row.
    for words in [NOVEL, KNOWN, "@x", "no such row"]:
        page.fill("#search", words)
        scrolled = page.evaluate("scrollY")
        places.add(tuple(box(page, name)["y"] + scrolled for name in ["#search", "#next"]))
    assert len(places) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_laptop_shows_rows_and_the_spectrum_at_once(show: Show, searched: Path) -> None:
    page = show(searched / "run.html")
    page.set_viewport_size({"width": 1280, "height": 800})
    expect(page.locator("#body tr").nth(7)).to_be_in_viewport()
    expect(page.locator("#spectrum .own")).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("flags", [[], ["--database-fdr", "0.5"]])
def test_the_exported_table_is_the_tsv_output(
    show: Show, sequence: Sequence, searched: Path, tmp_path: Path, flags: list[str]
) -> None:
    inputs = [searched / "run.mgf", "--fasta", searched / "db.fasta"]
    sequence(*inputs, *flags, "-o", tmp_path / "run.html", "-o", tmp_path / "run.tsv")
    page = show(tmp_path / "run.html")
    assert ("q-value" in page.locator("#head th").all_inner_texts()) == bool(flags)
    page.get_by_role("button", name="Index").click()
    table = exported(page, "Export TSV")
    assert table.decode() == (tmp_path / "run.tsv").read_bytes().decode()
    assert b"\t'=1+1\t" in table and b"\t'=first;'@second\t" in table


def test_the_export_holds_the_filtered_rows_of_every_page(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    broken = "BEGIN IONS\nTITLE={}\nPEPMASS=500\nEND IONS\n"
    (tmp_path / "run.mgf").write_text((broken.format("wanted") + broken.format("other")) * 60)
    sequence(tmp_path / "run.mgf", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    page.fill("#search", "wanted")
    rows = csv.DictReader(exported(page, "Export TSV").decode().splitlines(), delimiter="\t")
    assert [int(row["index"]) for row in rows] == list(range(0, 120, 2))
