"""Builds and runs the Dockerfile's images with buildah, which needs no container engine."""

import contextlib
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BASES = ("RUST_IMAGE", "PYTHON_IMAGE", "RUNTIME_IMAGE")
BUILD_PACKAGES = "g++ make ca-certificates python3-pip python-is-python3"
# What a machine behind a package mirror needs in order to fetch.
MIRROR_FILES = ("/etc/ssl/certs/ca-certificates.crt", "/etc/pip.conf")

os.environ.setdefault("STORAGE_DRIVER", "vfs")
os.environ.setdefault("BUILDAH_ISOLATION", "chroot")


def run(*command: object, stdin: str | None = None) -> str:
    words = [str(word) for word in command]
    ended = subprocess.run(words, input=stdin, capture_output=True, text=True, check=False)
    if ended.returncode != 0:
        raise RuntimeError(f"{' '.join(words)} failed:\n{ended.stdout[-3000:]}{ended.stderr}")
    return ended.stdout.strip()


@contextlib.contextmanager
def container(image: str) -> Iterator[str]:
    name = run("buildah", "from", "--pull-never", image)
    try:
        yield name
    finally:
        run("buildah", "rm", name)


def make_stand_ins(runtime: str, builder: str) -> None:
    """Debian 12 from debootstrap, and the same with compilers, Python and this machine's Rust."""
    with tempfile.TemporaryDirectory() as scratch, container("scratch") as name:
        system = Path(scratch, "system")
        run("debootstrap", "--variant=minbase", "bookworm", system)
        for path in system.glob("var/cache/apt/archives/*.deb"):
            path.unlink()
        shutil.rmtree(system / "dev")
        run("buildah", "add", name, system, "/")
        path_variable = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        run("buildah", "config", "--env", path_variable, name)
        run("buildah", "commit", name, runtime)
        install = f"apt-get update && apt-get install -y --no-install-recommends {BUILD_PACKAGES}"
        run("buildah", "run", name, "--", "sh", "-c", f"{install} && apt-get clean")
        toolchain = Path(run("rustc", "--print", "sysroot"))
        for part in ("bin", "lib"):
            run("buildah", "add", name, toolchain / part, f"/usr/local/{part}")
        for file in filter(os.path.exists, MIRROR_FILES):
            run("buildah", "add", name, file, file)
        run("buildah", "commit", name, builder)


def base_images() -> dict[str, str]:
    """Those that the environment names, and local stand-ins for the others."""
    runtime, builder = "localhost/novostream-stand-in-runtime", "localhost/novostream-stand-in"
    stand_ins = dict(zip(BASES, (builder, builder, runtime), strict=True))
    bases = {base: os.environ.get(base) or stand_ins[base] for base in BASES}
    known = run("buildah", "images", "--format", "{{.Name}}").split()
    if set(bases.values()) & {runtime, builder} - set(known):
        make_stand_ins(runtime, builder)
    return bases


def build(target: str, bases: Mapping[str, str]) -> str:
    image = f"localhost/novostream:check-{target}"
    arguments = [f"--build-arg={base}={name}" for base, name in bases.items()]
    run("buildah", "build", "--format=docker", "--target", target, "-t", image, *arguments, ROOT)
    return image


def configuration(image: str) -> Any:
    return json.loads(run("buildah", "inspect", "--type=image", image))["Docker"]["config"]


def command_in(
    name: str,
    user: str,
    command: Sequence[str],
    mounts: Mapping[str, Path],
    variables: Mapping[str, str],
) -> list[str]:
    """What runs a command in a container, with no capabilities. Only /tmp is mounted to write."""
    flags = [f"--user={user}", "--cap-drop=ALL"]
    flags += [f"--env={key}={value}" for key, value in variables.items()]
    for place, folder in mounts.items():
        flags.append(f"--volume={folder}:{place}:{'rw' if place == '/tmp' else 'ro'}")
    return ["buildah", "run", *flags, name, "--", *command]
