"""Reports that several tests open, in Chromium with no network."""

from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page
from report_page import Run, Sequence, Show, table_of
from report_spectra import AWKWARD_TITLES, KNOWN, MINOR_IONS, NOVEL, RIVAL, STRAY, TITLE, simulated


@pytest.fixture
def show(browser: Browser) -> Iterator[Show]:
    """Opens a report, and fails the test if the page raises an error or asks for anything."""
    problems: list[object] = []
    page = browser.new_context(offline=True).new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda it: None if it.is_navigation_request() else problems.append(it.url))

    def show(path: Path) -> Page:
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert problems == []


@pytest.fixture(scope="session")
def run(sequence: Sequence, demo: Path, tmp_path_factory: pytest.TempPathFactory) -> Run:
    """The report and the TSV rows of the demo, plus one broken spectrum with an awkward title."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "run.mgf").write_text(
        f"{demo.read_text()}BEGIN IONS\nTITLE={TITLE}\nPEPMASS=500\nEND IONS\n"
    )
    sequence(folder / "run.mgf", "-o", folder / "run.html", "-o", folder / "run.tsv")
    return folder / "run.html", table_of(folder / "run.tsv")


@pytest.fixture(scope="session")
def searched(sequence: Sequence, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A folder with a novel peptide's spectrum, a known one's, some broken ones, and a report."""
    folder = tmp_path_factory.mktemp("searched")
    other_peaks = [STRAY, *(mz for _, mz in MINOR_IONS.values())]
    broken = [
        f"BEGIN IONS\nTITLE={title}\nPEPMASS=500\nCHARGE=2+ and 3+\nRTINSECONDS={10.0**power}\n"
        "END IONS\n"
        for power, title in zip([-7, -4, 0, 1, 2, 3, 15, 16], AWKWARD_TITLES, strict=True)
    ]
    (folder / "run.mgf").write_text(
        "".join([simulated(NOVEL, f"\x1b{TITLE}", other_peaks), simulated(KNOWN, "known"), *broken])
    )
    (folder / "db.fasta").write_text(f">=first\nMWWK{RIVAL}HHK{KNOWN}\n>@second\nMCR{KNOWN}WW\n")
    sequence(folder / "run.mgf", "--fasta", folder / "db.fasta", "-o", folder / "run.html")
    return folder


@pytest.fixture
def novel(show: Show, searched: Path) -> Page:
    page = show(searched / "run.html")
    page.select_option("#match", "novel")
    assert page.inner_text("#facts").startswith(NOVEL)
    return page
