"""Runs the binary that NOVOSTREAM_BIN names."""

import os
import subprocess
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "examples" / "demo.mgf"


@pytest.fixture(scope="session")
def sequence():
    binary = os.path.abspath(os.environ["NOVOSTREAM_BIN"])
    clean = {name: value for name, value in os.environ.items() if not name.startswith("NOVOSTREAM_")}

    def run(*arguments):
        subprocess.run([binary, "sequence", "--quiet", *map(str, arguments)], check=True, env=clean)

    return run


@pytest.fixture(scope="session")
def demo():
    return DEMO
