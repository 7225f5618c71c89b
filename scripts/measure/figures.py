"""What the measurements share: the independent scorer, and the tables that they rewrite."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"
TOOLS = DOCS.parent / "tools"


def setting(name: str) -> Path:
    """A path that the Makefile passes in the environment."""
    path = Path(os.environ.get(name, ""))
    if not os.environ.get(name) or not path.exists():
        sys.exit(f"error: set {name} to a path that exists; the Makefile says what it is")
    return path


def run(*command: str | Path) -> str:
    """Standard output. Settings in the environment are kept from the product, so that its defaults
    are measured.
    """
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("NOVOSTREAM_")
    }
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"error: {' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def score(labelled: Path, results: Path) -> dict[str, float]:
    figures: dict[str, float] = json.loads(
        run(sys.executable, TOOLS / "score.py", labelled, results, "--json")
    )
    return figures


def trained(folder: Path, *arguments: str | Path) -> Path:
    """A model that an earlier run finished is kept, so that a long measurement can be cut off and
    repeated.
    """
    if not folder.exists():
        run(setting("NOVOSTREAM_TRAIN_BIN"), *arguments, "-o", folder)
    return folder


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def publish(page: str, name: str, text: str) -> None:
    """Prints the text, and puts it between the page's two `<!-- name -->` marks."""
    print(f"{text.strip()}\n", flush=True)
    mark, path = f"<!-- {name} -->", DOCS / page
    marked = re.compile(f"{mark}.*{mark}", re.DOTALL)
    updated, count = marked.subn(
        lambda _: f"{mark}\n{text.strip()}\n{mark}", path.read_text(encoding="utf-8")
    )
    if not count:
        sys.exit(f"error: {path} lacks the marks {mark}")
    path.write_text(updated, encoding="utf-8")
