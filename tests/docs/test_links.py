"""Every link between the repository's files leads somewhere. Nothing is fetched."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parents[2]
# Git is not asked for the files, as a source archive has no history.
NOT_OURS = {"target", "dist", "node_modules", "__pycache__", "corpus", "artifacts", "secrets"}
FENCED_CODE = re.compile(r"^ *(`{3,}|~{3,}).*?^ *\1", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\]\(<?([^)\s>]+)|^\[[^]]+\]: +(\S+)|(?:href|src)=\"([^\"]+)", re.MULTILINE)
# A path inside a URL belongs to another project.
NAMED_PAGE = re.compile(r"(?<![\w/-])(?:\.\./)*(docs/[\w/-]+\.md(?:#[\w-]+)?)")


def text_files(root: Path) -> Iterator[tuple[Path, str]]:
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [
            name
            for name in subfolders
            if name not in NOT_OURS
            and (name == ".ci" or not name.startswith("."))
            and not Path(folder, name, "pyvenv.cfg").exists()
        ]
        for path in (Path(folder, name) for name in names):
            if path.is_file() and path.stat().st_size < 1_000_000:
                yield path, path.read_text(encoding="utf-8", errors="replace")


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings. A repeated heading gets a number."""
    text = FENCED_CODE.sub("", page.read_text(encoding="utf-8"))
    titles = re.findall(r"^#{1,6} +(.*?) *$", text, re.MULTILINE)
    plain = (re.sub(r"\]\([^)]*\)", "", title).lower() for title in titles)
    counts = Counter(re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in plain)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


def resolves(link: str, page: Path) -> bool:
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    if not target.exists():
        return False
    return not anchor or target.suffix != ".md" or anchor in anchors(target)


def broken_links(root: Path) -> list[str]:
    broken = []
    for page, text in text_files(root):
        if page.suffix == ".md":
            prose = re.sub(r"`[^`]*`", "", FENCED_CODE.sub("", text))
            for link in map("".join, LINK.findall(prose)):
                if not re.match(r"[a-z]+:", link) and not resolves(link, page):
                    broken.append(f"{page.relative_to(root)}: {link}")
    return sorted(broken)


def missing_pages(root: Path) -> list[str]:
    return sorted(
        f"{path.relative_to(root)}: {named}"
        for path, text in text_files(root)
        if path.suffix != ".md" and path != Path(__file__).resolve()
        for named in NAMED_PAGE.findall(text)
        if not resolves(named, root / "README.md")
    )


def test_every_relative_link_and_anchor_resolves() -> None:
    broken = broken_links(ROOT)
    assert not broken, "\n".join(broken)


def test_every_page_that_code_or_a_chart_names_exists() -> None:
    missing = missing_pages(ROOT)
    assert not missing, "\n".join(missing)


def test_the_index_lists_every_page() -> None:
    docs = ROOT / "docs"
    listed = set(map("".join, LINK.findall((docs / "README.md").read_text(encoding="utf-8"))))
    pages = {page.relative_to(docs).as_posix() for page in docs.rglob("*.md")}
    assert pages - listed == {"README.md"}


def test_a_missing_file_or_heading_is_found_and_code_is_passed_over(tmp_path: Path) -> None:
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/a.md").write_text("# The `--top` flag\n```sh\n# Comment\n[x](code.md)\n```\n")
    (tmp_path / "README.md").write_text(
        "[`a`](docs/a.md#the---top-flag) [b](docs/a.md#comment) ![c](c.png) `[d](d.md)` [e](#e)"
    )
    (tmp_path / "Makefile").write_text("# See docs/a.md and docs/b.md.\n")
    assert broken_links(tmp_path) == [
        "README.md: #e",
        "README.md: c.png",
        "README.md: docs/a.md#comment",
    ]
    assert missing_pages(tmp_path) == ["Makefile: docs/b.md"]
