#!/usr/bin/env python3
"""Open a report in headless Chromium, print how long it takes to respond, and take its picture.

The picture of the docs searches the demo's own peptides, with one residue changed:

(echo '>demo'; grep ^SEQ examples/demo.mgf | sed -E 's/SEQ=|[[][^]]*]//g; s/AQTSF/AQTAF/') >db.fasta
novostream sequence examples/demo.mgf --fasta db.fasta -o report.html
scripts/measure/report.py report.html --novel --picture docs/report.png
"""

import argparse
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def timed(page: Page, name: str, action: Callable[[], object]) -> None:
    start = time.perf_counter()
    action()
    page.evaluate("new Promise(painted => requestAnimationFrame(() => setTimeout(painted)))")
    print(f"{name}\t{time.perf_counter() - start:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("report", type=Path)
    parser.add_argument("--picture", type=Path, help="write a PNG here")
    parser.add_argument("--row", type=int, default=1, help="the row that the picture shows, from 1")
    parser.add_argument("--novel", action="store_true", help="count --row among the novel rows")
    arguments = parser.parse_args()
    print(f"size\t{arguments.report.stat().st_size / 1e6:.1f} MB")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )
        page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
        timed(page, "open", lambda: page.goto(arguments.report.resolve().as_uri()))
        if arguments.novel:
            page.select_option("#match", "novel")
        if arguments.picture:
            page.locator("#body tr").nth(arguments.row - 1).locator("td").first.click()
            if arguments.novel:
                page.select_option("#match", "")
            page.screenshot(path=arguments.picture, full_page=True)
        timed(page, "sort", lambda: page.click("#head button:text-is('Peptide')"))
        timed(page, "search", lambda: page.fill("#search", "LLK"))


if __name__ == "__main__":
    main()
