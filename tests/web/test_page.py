"""The server's page, used in Chromium."""

import re

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def address(serve, demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    peptides = re.findall(r"^SEQ=(.*)", re.sub(r"\[[^]]*\]-?", "", demo.read_text()), re.MULTILINE)
    (folder / "own.fasta").write_text(f">own\nMK{''.join(peptides[:10])}\n")
    (folder / "tokens").write_text("not-a-secret")
    flags = ["--token-file", folder / "tokens", f"--named-database=own={folder}/own.fasta"]
    with serve(*flags) as (_, _, http):
        yield f"http://{http}", folder / "own.fasta"


@pytest.fixture
def page(browser, address):
    """Signed in. It fails the test if it raises an error, or asks for anything from elsewhere."""
    problems, page = [], browser.new_page()
    own = (address[0], f"blob:{address[0]}", "data:")
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
    page.goto(address[0])
    for token in ("wrong", "not-a-secret"):
        page.get_by_label("This server needs a token").fill(token)
        page.get_by_role("button", name="Use it").click()
        expect(page.get_by_role("alert", include_hidden=True)).to_have_text(
            "the bearer token is wrong" if token == "wrong" else ""
        )
    yield page
    page.close()
    assert problems == []


def drop(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        return dataTransfer;
    }"""
    expect(page.locator("#drop")).to_be_visible()
    page.dispatch_event(
        "#drop", "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])}
    )
    page.get_by_role("button", name="Sequence").click()


def test_a_dropped_run_gives_the_commands_table_and_its_report(page, address, sequence, demo):
    page.get_by_label("Protein database").select_option("own")
    page.get_by_label("Variable modifications").fill("Phospho@STY")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Acetyl@N-term").click()
    drop(page, "<b>run.mgf", demo.read_text())
    expect(page.get_by_role("status")).to_have_text("Done: 40 spectra")
    expect(page.frame_locator("#report").locator("#inputs")).to_contain_text("<b>run.mgf")

    with page.expect_download() as download:
        page.get_by_text("Save the table").click()
    rules = [f"--variable-mod={rule}" for rule in ("none", "Oxidation@M", "Phospho@STY")]
    expected = sequence(demo, "--fasta", address[1], *rules).replace(str(demo), "<b>run.mgf")
    assert download.value.path().read_text() == expected


def test_a_long_run_shows_progress_and_can_be_cancelled(page, demo):
    page.locator("#preset").select_option("thorough")
    drop(page, "long.mgf", demo.read_text() * 300)
    expect(page.get_by_role("status")).to_have_text(re.compile(r"^[\d,]+ spectra"))
    assert 0 < float(page.locator("progress").get_attribute("value")) < 1
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("status")).to_have_text("Cancelled")


def test_a_damaged_run_gives_its_error_and_no_table(page, demo):
    drop(page, "cut.mgf", demo.read_text()[:-200])
    expect(page.get_by_role("alert")).to_contain_text("Was the copy cut short?")
    expect(page.locator("#results")).to_be_hidden()
