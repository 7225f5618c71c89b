"""The README and the guides, run as they are written, in a folder that stands for a clone.

With NOVOSTREAM_REWRITE_GUIDES=1, the real output replaces the output that a page shows. Then read
the page's text again, as it speaks of those rows.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import guide_shell
import helm_python as helm
import pytest
import yaml
from guide_blocks import agrees, rewritten, steps_of

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs/guides").glob("*.md"))]
# Read now, as a fixture of other tests clears the variables.
VARIABLES = dict(os.environ)
PROGRAMS = {"novostream": "NOVOSTREAM_BIN", "novostream-train": "NOVOSTREAM_TRAIN_BIN"}


@pytest.fixture
def environment(tmp_path: Path) -> dict[str, str]:
    """The built programs, this Python, and no variable that changes a default."""
    programs = tmp_path / ".programs"
    programs.mkdir()
    for name, variable in PROGRAMS.items():
        (programs / name).symlink_to(os.path.abspath(VARIABLES[variable]))
    folders = [str(programs), str(Path(sys.executable).parent), VARIABLES["PATH"]]
    unwanted = re.compile(r"NOVOSTREAM_.*|AWS_.*|PG.*|.*_proxy", re.IGNORECASE)
    kept = {name: value for name, value in VARIABLES.items() if not unwanted.fullmatch(name)}
    return {**kept, "PATH": os.pathsep.join(folders), "LC_ALL": "C.UTF-8"}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_the_commands_print_what_the_page_shows(
    path: Path, tmp_path: Path, environment: dict[str, str]
) -> None:
    page = path.read_text()
    steps = steps_of(page)
    assert any(step.shown is not None for step in steps), "the page shows no output"
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    outputs = guide_shell.run(steps, tmp_path, environment)
    if VARIABLES.get("NOVOSTREAM_REWRITE_GUIDES"):
        path.write_text(rewritten(page, steps, outputs))
        pytest.skip(f"{path.name} was rewritten, not checked")
    for step, output in zip(steps, outputs, strict=True):
        assert step.shown is None or agrees(step.shown, output), (
            f"{path.name}, line {step.line} shows\n{step.shown}but prints\n{output}"
            "If that is right, run this with NOVOSTREAM_REWRITE_GUIDES=1"
        )


def test_the_cluster_guides_values_give_replicas_that_share_their_jobs() -> None:
    [text] = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/guides/cluster.md").read_text(), re.S)
    values = yaml.safe_load(text)
    with helm.Chart.load(ROOT / "helm/novostream") as chart:
        chart.validate_schema(values)
        files = chart.render(values, name="lab", namespace="default")
    manifests = "".join(text for name, text in files.items() if name.endswith(".yaml"))
    for wanted in ["replicas: 2", values["jobs"]["existingSecret"], values["jobs"]["bucket"]]:
        assert wanted in manifests


SHOWN = "scan  peptide  change  confidence  spectra\n128   PEPTLDE  K277A   0.9500      80\n"


@pytest.mark.parametrize(("old", "new"), [("0.9500", "0.9213"), ("80", "83"), ("  ", "   ")])
def test_a_small_change_of_a_number_is_tolerated(old: str, new: str) -> None:
    assert agrees(SHOWN, SHOWN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.9500", "0.8"),
        ("80", "90"),
        ("128", "129"),
        ("PEPTLDE", "PEPTIDE"),
        ("K277A", "K278A"),
        ("confidence", "score"),
        ("80\n", "80\nwarning\n"),
    ],
)
def test_any_other_change_is_noticed(old: str, new: str) -> None:
    assert not agrees(SHOWN, SHOWN.replace(old, new))


def test_a_failing_command_fails_the_page(tmp_path: Path, environment: dict[str, str]) -> None:
    steps = steps_of("```sh\nsleep 600 &\n```\n```sh\nfalse\ntrue\n```\n")
    with pytest.raises(AssertionError, match="line 4"):
        guide_shell.run(steps, tmp_path, environment)
