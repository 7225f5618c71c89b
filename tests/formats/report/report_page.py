"""Reads and works the page of a report."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import FloatRect, Locator, Page

Show = Callable[[Path], Page]
Sequence = Callable[..., str]
# A report, and the rows of its TSV.
Run = tuple[Path, list[dict[str, str]]]


def table_of(path: Path) -> list[dict[str, str]]:
    with open(path, newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def box(page: Page, selector: str) -> FloatRect:
    found = page.locator(selector).first.bounding_box()
    assert found, selector
    return found


def number(element: Locator, attribute: str) -> float:
    return float(element.get_attribute(attribute) or "")


def column(page: Page, title: str, head: str = "#head", body: str = "#body") -> list[str]:
    at = page.locator(f"{head} th").all_inner_texts().index(title)
    return page.locator(f"{body} td:nth-child({at + 1})").all_inner_texts()


def named(page: Page, selector: str) -> dict[str, float]:
    """The label and the m/z of each ion, from its tooltip."""
    tips = page.locator(f"#spectrum {selector} title").all_text_contents()
    return {tip.split()[0].rstrip(":"): float(re.findall(r"m/z ([\d.]+)", tip)[0]) for tip in tips}


def exported(page: Page, button: str) -> bytes:
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path().read_bytes()
