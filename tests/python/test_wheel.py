"""The wheel as a stranger gets it, and the examples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_it_installs_without_rust_and_runs_the_readmes_example(mzml, tmp_path):
    [wheel] = (ROOT / "dist").glob("novostream-*-abi3-*.whl")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    # With nothing else on the path, there is no compiler.
    environment = {**os.environ, "PATH": str(tmp_path / "venv/bin")}
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    shutil.copy(mzml, tmp_path / "run.mzML")

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    run("pip", "install", "--quiet", "--no-compile", wheel, "pandas")
    table = run("novostream", "sequence", "run.mzML")
    surest = max((row.split("\t") for row in table.splitlines()[1:]), key=lambda row: row[12])
    assert surest[10] in run("python", "-c", example)


def test_the_example_goes_from_an_mzml_to_psm_utils_and_a_plot(mzml, tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/table_to_plot.py", mzml, tmp_path], check=True)
    assert len((tmp_path / "peptides.tsv").read_text().splitlines()) == 41
    assert "scan=2\t" in (tmp_path / "psms.tsv").read_text()
    assert "y3" in (tmp_path / "best.svg").read_text()
