"""Runs a page's steps in one shell, as a reader would in one terminal."""

import contextlib
import os
import re
import shlex
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from guide_blocks import Step

ADDRESS = re.compile(r"127\.0\.0\.1:\d+")
# Only a page that hangs meets these.
PAGE_SECONDS = 600
STOP_SECONDS = 20


@contextlib.contextmanager
def free_addresses(steps: list[Step]) -> Iterator[dict[str, str]]:
    """A free address for each of the page's own.

    A socket stays bound to each, so the system gives the port to no other program. A server can
    still listen there, as both sockets have SO_REUSEADDR.
    """
    with contextlib.ExitStack() as holders:
        addresses = {}
        for written in {address for step in steps for address in ADDRESS.findall(step.code)}:
            holder = holders.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            addresses[written] = f"127.0.0.1:{holder.getsockname()[1]}"
        yield addresses


def running_in(group: int) -> bool:
    """Zombies do not count, as nothing may reap them in a container."""
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, its_group = stat.read_bytes().rpartition(b")")[2].split()[:3]
            if int(its_group) == group and state != b"Z":
                return True
    return False


def ends_soon(group: int) -> bool:
    deadline = time.monotonic() + STOP_SECONDS
    while running_in(group) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not running_in(group)


def stop(group: int) -> None:
    for number in [signal.SIGTERM, signal.SIGKILL]:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, number)
        if ends_soon(group):
            return


def run(steps: list[Step], folder: Path, environment: dict[str, str]) -> list[str]:
    """What each step prints. Every command must succeed, and the page must stop what it starts."""
    records = folder / ".steps"
    records.mkdir()
    outputs = [records / f"{step.line}.out" for step in steps]
    with free_addresses(steps) as addresses:
        script = ["set -eu"]
        for step, output in zip(steps, outputs, strict=True):
            source = output.with_suffix(f".{step.language}")
            source.write_text(ADDRESS.sub(lambda written: addresses[written[0]], step.code))
            command = "python3" if step.language == "python" else "source"
            script.append(f"{command} {shlex.quote(str(source))} >{shlex.quote(str(output))} 2>&1")
        shell = subprocess.Popen(
            ["bash", "-c", "\n".join(script)],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                shell.wait(PAGE_SECONDS)
            printed = [output.read_text() for output in outputs if output.exists()]
            last = steps[len(printed) - 1]
            logs = "".join(f"\n{log.name}:\n{log.read_text()}" for log in folder.rglob("*.log"))
            assert shell.returncode == 0, f"line {last.line}:\n{last.code}\n{printed[-1]}{logs}"
            assert ends_soon(shell.pid), "the page leaves a process running"
        finally:
            stop(shell.pid)
            shell.wait()
    return printed
