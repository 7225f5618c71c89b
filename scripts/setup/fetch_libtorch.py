#!/usr/bin/env python3
"""Assemble a CPU libtorch from PyPI wheels, once, and print its folder.

The torch wheel is several GB with its CUDA dependencies. The CPU library needs only the files
picked here.
"""

import os
import platform
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

TORCH_VERSION = "2.15.0"
WHEELS = [f"torch=={TORCH_VERSION}", "nvidia-cuda-cupti==13.2.86", "nvidia-cuda-runtime==13.2.86"]
LIBRARIES = {"libtorch_cpu.so", "libc10.so", "libgomp.so.1", "libcupti.so.13", "libcudart.so.13"}


def unpack(wheel: Path, root: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            name = Path(member.filename)
            if name.name in LIBRARIES:
                member.filename = f"lib/{name.name}"
            elif name.parts[:2] == ("torch", "include"):
                member.filename = member.filename.removeprefix("torch/")
            else:
                continue
            archive.extract(member, root)


def fetch(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        download = [
            sys.executable,
            "-m",
            "pip",
            "download",
            "--quiet",
            "--no-deps",
            "--dest",
            scratch,
            *WHEELS,
        ]
        subprocess.run(download, check=True, stdout=sys.stderr)
        root = Path(scratch, "libtorch")
        for wheel in Path(scratch).glob("*.whl"):
            unpack(wheel, root)
        missing = LIBRARIES - {path.name for path in (root / "lib").iterdir()}
        if missing:
            sys.exit(f"error: the wheels lack {', '.join(sorted(missing))}")
        (root / "lib" / "libtorch.so").symlink_to("libtorch_cpu.so")
        root.rename(target)


def main() -> None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    target = cache / "novostream" / f"libtorch-{TORCH_VERSION}"
    if not target.exists():
        if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
            sys.exit(
                f"error: this script serves x86-64 Linux. "
                f"Install libtorch {TORCH_VERSION} and set LIBTORCH."
            )
        fetch(target)
    print(target)


if __name__ == "__main__":
    main()
