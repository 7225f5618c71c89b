"""The HTML report, used in Chromium with no network."""

import csv
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

TITLE = '</script><script>document.title = "run"</script><img src=x onerror=alert(1)><!-- =1 "q"'
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )


@pytest.fixture
def show(browser):
    """Opens a report, and fails the test if the page raises an error or asks for anything."""
    problems = []
    page = browser.new_context(offline=True).new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on(
        "request", lambda request: request.is_navigation_request() or problems.append(request.url)
    )

    def show(path):
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert problems == []


@pytest.fixture(scope="module")
def run(sequence, demo, tmp_path_factory):
    """The report and the TSV rows of the demo, plus one broken spectrum with an awkward title."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "run.mgf").write_text(
        f"{demo.read_text()}BEGIN IONS\nTITLE={TITLE}\nPEPMASS=500\nEND IONS\n"
    )
    for name in ["run.html", "run.tsv"]:
        sequence(folder / "run.mgf", "-o", folder / name)
    with open(folder / "run.tsv", newline="") as table:
        return folder / "run.html", list(csv.DictReader(table, delimiter="\t"))


def column(page, title):
    at = page.locator("th").all_inner_texts().index(title)
    return page.locator(f"tbody td:nth-child({at + 1})").all_inner_texts()


def test_it_opens_on_the_evidence_for_the_most_confident_peptide(show, run):
    page, rows = show(run[0]), run[1]
    row = rows[int(column(page, "Index")[0])]
    assert float(row["confidence"]) == max(float(row["confidence"] or 0) for row in rows)
    assert row["peptidoform"] in page.inner_text("#facts")
    assert page.locator("#ladder .letter").count() == len(row["residue_confidence"].split(","))
    assert (
        page.locator("#spectrum line.y").count() > 0
        and page.locator("#spectrum line.b").count() > 0
    )
    assert re.search(
        rf"spectra\s+{len(rows)}\b.*invalid\s+1", page.inner_text("#counts"), re.DOTALL
    )


def test_the_table_sorts_searches_and_filters(show, run):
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


def test_a_title_stays_text(show, run):
    page = show(run[0])
    page.fill("#search", "<script>")
    assert column(page, "Title") == [TITLE]
    assert (page.title(), page.locator("img").count()) == ("novostream report", 0)


def test_a_large_run_shows_one_page_and_says_what_it_leaves_out(show, sequence, demo, tmp_path):
    (tmp_path / "large.mgf").write_text(
        "BEGIN IONS\nPEPMASS=500\nEND IONS\n" * 100_000 + demo.read_text()
    )
    sequence(tmp_path / "large.mgf", "-o", tmp_path / "large.html")
    page = show(tmp_path / "large.html")
    assert page.locator("tbody tr").count() == 50
    assert int(column(page, "Index")[0]) >= 100_000
    assert "all but the 100,000 most confident of 100,0" in page.inner_text("#left-out")
    page.click("#next")
    assert page.inner_text("#position") == "51 to 100 of 100,000"


def test_a_run_with_no_spectra_gives_a_page(show, sequence, tmp_path):
    (tmp_path / "none.mzML").write_text("<mzML></mzML>")
    sequence(tmp_path / "none.mzML", "-o", tmp_path / "none.html")
    assert show(tmp_path / "none.html").inner_text("#position") == "No rows"


def test_proteins_show_their_coverage_and_lead_to_their_spectra(
    show, run, sequence, demo, tmp_path
):
    best = max(run[1], key=lambda row: float(row["confidence"] or 0))
    letters = re.sub(r"\[.*?\]-?", "", best["peptidoform"])
    accession = "<img/src=x/onerror=alert(1)>"
    (tmp_path / "db.fasta").write_text(f">{accession}\n{letters}{'P' * 3 * len(letters)}\n")
    sequence(demo, "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    assert page.locator("#proteins td").all_inner_texts()[:6] == [
        accession,
        "1",
        "1",
        "1",
        str(4 * len(letters)),
        "25.0%",
    ]
    page.get_by_role("button", name=accession).click()
    assert page.inner_text("#position") == "1 to 1 of 1"
    assert f"{accession}:1-{len(letters)}" in page.inner_text("#match-facts")
    page.fill("#search", "")
    page.select_option("#match", "none")
    assert page.inner_text("#position").endswith(
        f"of {sum(row['rank'] == '1' for row in run[1]) - 1}"
    )
